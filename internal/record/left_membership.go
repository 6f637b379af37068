package record

import (
	"cmp"

	"canopy/internal/instant"
)

// LeftMembership remembers the expiresAt of a membership that its user left. If the user comes back with a join code, the
// new membership gets the same expiresAt, so leaving cannot be used to extend it.
type LeftMembership struct {
	// Head is the part that every record has, such as its line in the input.
	Head
	Group     *GroupRef    `json:"group" record:"key"`
	User      *GroupRef    `json:"user" record:"key"`
	ExpiresAt instant.Time `json:"expiresAt"`
}

// Check refuses a User that is not a user, and a group that users cannot join.
func (r *LeftMembership) Check() error {
	return cmp.Or(checkIsUser(r.User), checkJoinable(r.Group))
}
