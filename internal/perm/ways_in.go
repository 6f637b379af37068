package perm

import "canopy/internal/fault"

// WayInKind says whether a way in is a grant, a relation from a parent, or a scoped grant.
type WayInKind int

// The kinds of way in. The zero value is none of them.
const (
	WayInByGrant WayInKind = iota + 1
	WayInByParent
	WayInByScopedGrant
)

// WayInKey identifies a way in. The zero value identifies none.
type WayInKey struct {
	Kind WayInKind
	// Row is the database key of the grant, the relation or the scoped grant.
	Row int64
}

// WayIn has the facts that decide whether an item's owner may cut off one way in to that item.
type WayIn struct {
	// GivesOwnership is set for a grant that makes its receiver an owner.
	GivesOwnership bool
	// IsForParticipants is set for the grant through which the participants of a timed item read it.
	IsForParticipants bool
	// Feed is the name of a feed that lists the grant, the relation or the scoped grant. It is empty if no feed does.
	Feed string
}

// RequireCuttingOff returns an error unless the subject may cut off this way in. The subject must already be known to
// own the item.
func (s *Subject) RequireCuttingOff(way WayIn) error {
	switch {
	case way.GivesOwnership:
		return fault.Forbidden.New("an owner cannot be cut off; whoever manages the source of that grant can revoke it")
	case way.IsForParticipants:
		return fault.Forbidden.New("the grant of a timed item's participants is kept by Canopy, and cannot be cut off")
	case way.Feed != "" && !s.IsAdmin():
		return fault.Forbidden.New("feed %q lists this way in; only that feed or an admin can cut it off", way.Feed).
			With("feed", way.Feed)
	}
	return nil
}

// PassesNothing reports whether no right on the parent gives anything on the child.
func (p Propagation) PassesNothing() bool { return p == Propagation{} }

// MayTakeBackUnlock reports whether a caller with these permissions on an item may delete the ITEM_UNLOCKING grant
// that a user has there.
func (c *GroupAccess) MayTakeBackUnlock(user *Group, onItem Permissions) bool {
	overUser, _ := c.Management(user)
	return user.Type == TypeUser && overUser.CanGrantGroupAccess && c.MayInspect(user, onItem)
}
