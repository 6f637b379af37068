package auth

import (
	"slices"
	"strings"

	"github.com/golang-jwt/jwt/v5"

	"canopy/internal/fault"
)

// otherTokenTypes are the values of the `typ` header that mark a JWT as something other than a sign-in.
// Providers sign these with the same keys, and often give them a `sub` and an audience. Unknown types are
// accepted, because providers and back ends name their access tokens in many ways.
var otherTokenTypes = []string{
	"logout+jwt", "secevent+jwt", "dpop+jwt", "oauth-authz-req+jwt", "token-introspection+jwt", "userinfo+jwt",
	"client-authentication+jwt", "authorization-grant+jwt", "oauth-id-jag+jwt", "rt+jwt", "refresh+jwt",
	"entity-statement+jwt", "trust-mark+jwt", "resolve-response+jwt", "jwk-set+jwt", "statuslist+jwt",
	"kb+jwt", "vc+jwt", "vp+jwt", "sd-jwt", "vc+sd-jwt", "dc+sd-jwt",
}

// otherKeycloakTypes are the values of the `typ` claim that mark a JWT as something other than a sign-in. Keycloak puts
// a token's type there, and not in the header.
var otherKeycloakTypes = []string{"Logout", "Refresh", "Offline"}

// logoutEvent, in the `events` claim, marks an OIDC logout token. Such a token need not have a `typ` header.
const logoutEvent = "http://schemas.openid.net/event/backchannel-logout"

// checkPurpose refuses a token that was signed for something other than signing in. It also refuses a token with a
// `crit` header, which lists JWT extensions that the reader must support: Canopy supports none.
func checkPurpose(header map[string]any, claims jwt.MapClaims) error {
	if _, hasCritical := header["crit"]; hasCritical {
		return fault.Unauthenticated.New("the token's crit header asks for an extension that is not supported")
	}
	headerType, _ := header["typ"].(string)
	mediaType, _, _ := strings.Cut(strings.ToLower(headerType), ";")
	mediaType = strings.TrimPrefix(strings.TrimSpace(mediaType), "application/")
	claimedType, _ := claims["typ"].(string)
	events, _ := claims["events"].(map[string]any)
	_, isLogout := events[logoutEvent]
	if isLogout || slices.Contains(otherTokenTypes, mediaType) || slices.Contains(otherKeycloakTypes, claimedType) {
		return fault.Unauthenticated.New("the token is neither an access token nor an ID token")
	}
	return nil
}
