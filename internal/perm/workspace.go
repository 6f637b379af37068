package perm

import (
	"slices"

	"canopy/internal/fault"
)

// StewardLevel is the level at which a manager of a workspace is its steward.
const StewardLevel = ManageMembershipsAndGroup

// Policy is a workspace's sharing policy. The workspace is locked while Write is WriteNobody.
type Policy struct {
	Read  ReadAccess  `json:"read"`
	Write WriteAccess `json:"write"`
	// AdminOverride exempts the workspace's stewards from the lock.
	AdminOverride bool `json:"adminOverride"`
}

// Standing is a group's role towards an item in a workspace. From the lowest: anyone at all, any user, a member of the
// workspace, the item's author while a member, and a steward.
type Standing uint8

// Each standing gives all the rights that the standings before it give.
const (
	AsAnyone Standing = iota
	AsUser
	AsMember
	AsAuthor
	AsSteward
)

// underNoPolicy is higher than every WriteAccess, so a right that needs it is never given.
const underNoPolicy = WriteWorldReadEdit + 1

// lowestPolicyFor has, for each standing, the lowest value of a policy's Read or Write that gives each right. In the names
// of those values, Owner means the item's author, Group the workspace's members, and World those outside it too.
// ReadOnly allows personal settings (personalize), ReadLink also notes and links (annotate), and ReadEdit also editing and deleting.
var lowestPolicyFor = [...]struct {
	view                        ReadAccess
	personalize, annotate, edit WriteAccess
}{
	AsSteward: {ReadPrivate, WriteNobody, WriteNobody, WriteNobody},
	AsAuthor:  {ReadPrivate, WriteOwner, WriteOwner, WriteOwner},
	AsMember:  {ReadGroup, WriteGroupReadOnly, WriteGroupReadLink, WriteGroupReadEdit},
	AsUser:    {ReadWorld, WriteWorldReadLink, WriteWorldReadLink, WriteWorldReadEdit},
	AsAnyone:  {ReadWorld, underNoPolicy, underNoPolicy, underNoPolicy},
}

// Check refuses a policy that would let somebody write what they cannot read.
func (p Policy) Check() error {
	needed := ReadPrivate
	switch {
	case p.Write >= WriteWorldReadLink:
		needed = ReadWorld
	case p.Write >= WriteGroupReadOnly:
		needed = ReadGroup
	}
	if p.Read < needed {
		return fault.BadInput.New("who writes must read: write %s needs read %s, not %s", p.Write, needed, p.Read)
	}
	return nil
}

// MayBeWorkspace reports whether a group of this type may have a sharing policy.
func (t GroupType) MayBeWorkspace() bool {
	return t != TypeUser && t != TypeTeam && t != TypeBase && t != TypeParticipants
}

// IsStewardOf reports whether the subject is a steward of the workspace.
func (s *Subject) IsStewardOf(workspace GroupKey) bool {
	return workspace != 0 && (s.IsAdmin() || slices.Contains(s.StewardedWorkspaces, workspace))
}

// IsLockedOutOf reports whether the workspace is locked, and the lock applies to the subject. It is false for the key
// zero, which means no workspace.
func (s *Subject) IsLockedOutOf(workspace GroupKey, policy Policy) bool {
	return workspace != 0 && policy.Write == WriteNobody && (!policy.AdminOverride || !s.IsStewardOf(workspace))
}

// RequireCreatingIn refuses unless the subject may put items into the workspace.
func (s *Subject) RequireCreatingIn(workspace GroupKey, policy Policy) error {
	if !s.IsUnder(workspace) && !s.IsStewardOf(workspace) {
		return fault.Forbidden.New("you need to be a member or a steward of the workspace")
	}
	if s.IsLockedOutOf(workspace, policy) {
		return fault.Forbidden.New("the workspace is locked")
	}
	return nil
}

// MayMoveToWorkspace reports whether a subject with these permissions on the item may move it to another workspace.
// An owner may not if there are other owners, because the stewards of the new workspace could lock them out.
func (s *Subject) MayMoveToWorkspace(item *Item, p Permissions, hasOtherOwners bool) bool {
	return p.CanDelete && (s.IsAdmin() || item.Author == s.Key || p.IsOwner && !hasOtherOwners)
}

// RequirePlacingInWorkspace refuses to put an item into a workspace other than that of the item's scope, unless the
// subject has the action GRANT on the item. The other workspace's stewards could publish the item, or lock out those who
// look after the scope. An item with no scope may go into any workspace.
func (s *Subject) RequirePlacingInWorkspace(item *Item, workspace, workspaceOfScope GroupKey) error {
	if item.Scope() == 0 || workspace == 0 || workspace == workspaceOfScope || s.HasActionOn(ActionGrant, item) {
		return nil
	}
	return fault.Forbidden.New("you need a scoped grant of GRANT to put an item into another workspace than its scope's").
		With("requires", ActionGrant)
}

// standing returns the subject's highest standing towards an item that is in a workspace.
func (s *Subject) standing(item *Item) Standing {
	isMember := s.IsUnder(item.Workspace)
	switch {
	case s.IsStewardOf(item.Workspace):
		return AsSteward
	case isMember && item.Author == s.Key:
		return AsAuthor
	case isMember:
		return AsMember
	default:
		return s.outsiderStanding()
	}
}

// outsiderStanding returns the subject's standing in a workspace of which it is neither a member nor a steward.
func (s *Subject) outsiderStanding() Standing {
	if s.Type == TypeUser {
		return AsUser
	}
	return AsAnyone
}

// workspaceAbilities returns what the policy of the item's workspace gives the subject, before the lock is applied.
func (s *Subject) workspaceAbilities(item *Item) (can abilities) {
	if item.Workspace == 0 {
		return 0
	}
	lowest := lowestPolicyFor[s.standing(item)]
	if item.Policy.Read >= lowest.view {
		can |= mayView
	}
	if item.Policy.Write >= lowest.personalize {
		can |= mayPersonalize
	}
	if item.Policy.Write >= lowest.annotate {
		can |= mayAnnotate
	}
	if item.Policy.Write >= lowest.edit {
		can |= mayUpdate | mayDelete
	}
	return can
}
