package record

import (
	"cmp"

	"canopy/internal/instant"
)

// LeftMembership is the end that a membership had when its user left. A join code brings the user back with that end.
type LeftMembership struct {
	Head
	Group     *GroupRef    `json:"group" record:"key"`
	User      *GroupRef    `json:"user" record:"key"`
	ExpiresAt instant.Time `json:"expiresAt"`
}

// Check refuses what could not have been a user's membership.
func (r *LeftMembership) Check() error {
	return cmp.Or(checkIsUser(r.User), checkJoinable(r.Group))
}
