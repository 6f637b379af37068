package record

import (
	"cmp"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// LeftMembership is the end that a membership had when its user left. A join code brings the user back with that end.
type LeftMembership struct {
	Head
	Group     *GroupRef    `json:"group"`
	User      *GroupRef    `json:"user"`
	ExpiresAt instant.Time `json:"expiresAt"`
}

func (r *LeftMembership) key() any { return [2]*GroupRef{r.Group, r.User} }

// Check refuses what could not have been a user's membership.
func (r *LeftMembership) Check() error {
	return cmp.Or(checkType("user", r.User, perm.TypeUser), checkJoinable(r.Group))
}
