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

// credentials is what a request says about who is calling.
type credentials struct {
	authorization, team string
	// users has each value of the user header.
	users []string
}

func credentialsIn(header http.Header) credentials {
	return credentials{header.Get("Authorization"), header.Get(teamHeader), header.Values(userHeader)}
}

// overriddenBy returns the credentials with those of a WebSocket's first payload, whose names match in any letter case.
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
	given.users = []string{""} // Null leaves it empty, which is refused.
	return given, decodeJSON(userHeader, fields.User, &given.users[0])
}

// identify verifies the token and the form of the headers. Whether the caller may act for a user is checked later.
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

// checkUserHeader refuses an empty value, because ignoring it would give an unknown visitor the back end's own rights.
func (s *Server) checkUserHeader(sender session.Caller, users []string) error {
	switch {
	case sender.IsAnonymous():
		return fault.Unauthenticated.New("sign in to send %s", userHeader)
	case len(users) > 1 || users[0] == "":
		return fault.BadInput.New("%s must be the id of one user", userHeader)
	}
	return guard.CheckID(userHeader, users[0], s.options.Limits)
}

// mayAct refuses a sender who may act for no user.
func (s *Server) mayAct(ctx context.Context, senderID string) error {
	if s.options.MayAct == nil {
		return perm.PrivilegeActAs.Refusal("send " + userHeader)
	}
	ctx, cancel := context.WithTimeoutCause(ctx, s.options.Limits.RequestTime, s.errTooSlow)
	defer cancel()
	return s.options.MayAct(ctx, senderID)
}
