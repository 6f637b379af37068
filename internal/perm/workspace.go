package perm

import (
	"slices"

	"canopy/internal/fault"
)

// StewardLevel is what a manager holds over a workspace to be its steward.
const StewardLevel = ManageMembershipsAndGroup

// Policy is a workspace's sharing policy.
type Policy struct {
	Read          ReadAccess  `json:"read"`
	Write         WriteAccess `json:"write"`
	AdminOverride bool        `json:"adminOverride"`
}

// Standing says what a group is to an item in a workspace: its author, a member, a steward or an outsider.
type Standing uint8

// Each standing gives all the rights that the standings before it give.
const (
	AsAnyone Standing = iota
	AsUser
	AsMember
	AsAuthor
	AsSteward
)

// underNoPolicy is higher than every write state, so a right that needs it is never given.
const underNoPolicy = WriteWorldReadEdit + 1

// sharing has, for each standing, the lowest read or write state that gives each right.
var sharing = [...]struct {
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
	return workspace != 0 && (s.IsAdmin() || slices.Contains(s.Stewarded, workspace))
}

// IsLockedOutOf reports whether the workspace is locked, and the lock binds the subject. The workspace may be zero.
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

// RequirePlacingInWorkspace refuses to put an item that has a scope into another workspace than its scope's, unless
// the subject holds GRANT covering the item. That workspace's stewards could publish it, or lock the scope's staff out.
func (s *Subject) RequirePlacingInWorkspace(item *Item, workspace, workspaceOfScope GroupKey) error {
	if item.Scope() == 0 || workspace == 0 || workspace == workspaceOfScope || s.Covers(ActionGrant, item) {
		return nil
	}
	return fault.Forbidden.New("you need a scoped grant of GRANT to put an item into another workspace than its scope's").
		With("requires", ActionGrant)
}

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
	row := sharing[s.standing(item)]
	if item.Policy.Read >= row.view {
		can |= mayView
	}
	if item.Policy.Write >= row.personalize {
		can |= mayPersonalize
	}
	if item.Policy.Write >= row.annotate {
		can |= mayAnnotate
	}
	if item.Policy.Write >= row.edit {
		can |= mayUpdate | mayDelete
	}
	return can
}
