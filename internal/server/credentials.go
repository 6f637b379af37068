package server

import (
	"context"
	"encoding/json"
	"net/http"
	"strings"

	"canopy/internal/auth"
	"canopy/internal/fault"
	"canopy/internal/guard"
	"canopy/internal/perm"
	"canopy/internal/session"
)

const (
	teamHeader = "X-Canopy-Team"
	userHeader = "X-Canopy-User"
)

// credentials holds the headers, not yet verified, in which a request says who is calling.
type credentials struct {
	// authorization is the Authorization header, and team is X-Canopy-Team. A missing header is "".
	authorization, team string
	// users has each value of X-Canopy-User, the header that names the user to act for.
	users []string
}

func credentialsIn(header http.Header) credentials {
	return credentials{authorization: header.Get("Authorization"), team: header.Get(teamHeader), users: header.Values(userHeader)}
}

// overriddenBy returns the credentials, with each header replaced by the field of the same name in the payload of a
// WebSocket's connection_init message, if that field is there. The names match in any letter case.
func (given credentials) overriddenBy(payload json.RawMessage) (credentials, error) {
	if len(payload) == 0 {
		return given, nil
	}
	fields := struct {
		Authorization string          `json:"Authorization"`
		Team          string          `json:"X-Canopy-Team"`
		User          json.RawMessage `json:"X-Canopy-User"`
	}{Authorization: given.authorization, Team: given.team}
	if err := decodeJSON("the payload", payload, &fields); err != nil {
		return given, err
	}
	given.authorization, given.team = fields.Authorization, fields.Team
	if fields.User == nil {
		return given, nil
	}
	given.users = []string{""} // A JSON null leaves this id empty, and checkUserHeader refuses an empty id.
	return given, decodeJSON(userHeader, fields.User, &given.users[0])
}

// identify returns who is calling, which is nobody if there is no token. It verifies the token and the form of the
// headers. Whether the sender may act for the user in X-Canopy-User is checked later.
func (s *Server) identify(ctx context.Context, given credentials) (identity auth.Identity, err error) {
	if given.authorization != "" {
		scheme, token, _ := strings.Cut(given.authorization, " ")
		if !strings.EqualFold(scheme, "Bearer") {
			return identity, fault.Unauthenticated.New(`Authorization must be "Bearer", a space and a token`)
		}
		if identity, err = s.options.Verifier.Verify(ctx, strings.TrimSpace(token)); err != nil {
			return identity, err
		}
	}
	if len(given.users) > 0 {
		if err := s.checkUserHeader(identity.Caller, given.users); err != nil {
			return identity, err
		}
		// The token's claims are about the sender, so none of them is kept.
		identity.Caller = session.Caller{UserID: given.users[0], SenderID: identity.Caller.UserID}
	}
	identity.Caller.TeamID = given.team
	return identity, guard.CheckID(teamHeader, given.team, s.options.Limits)
}

// checkUserHeader requires a signed-in sender, and exactly one user id in X-Canopy-User. An empty value is refused,
// because a back end may send one for a visitor whom it does not know. Ignoring it would give that visitor the back
// end's own rights.
func (s *Server) checkUserHeader(sender session.Caller, users []string) error {
	switch {
	case sender.IsAnonymous():
		return fault.Unauthenticated.New("sign in to send %s", userHeader)
	case len(users) > 1 || users[0] == "":
		return fault.BadInput.New("%s must be the id of one user", userHeader)
	}
	return guard.CheckID(userHeader, users[0], s.options.Limits)
}

// mayAct returns an error unless the sender may act for other users.
func (s *Server) mayAct(ctx context.Context, senderID string) error {
	if s.options.MayAct == nil {
		return perm.PrivilegeActAs.Refusal("send " + userHeader)
	}
	ctx, cancel := context.WithTimeoutCause(ctx, s.options.Limits.RequestTime, s.errTooSlow)
	defer cancel()
	return s.options.MayAct(ctx, senderID)
}
