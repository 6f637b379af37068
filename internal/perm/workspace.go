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

// Standing is how a group stands to an item in a workspace.
type Standing uint8

// Each standing has all that the ones before it have.
const (
	AsAnyone Standing = iota
	AsUser
	AsMember
	AsAuthor
	AsSteward
)

const never = WriteWorldReadEdit + 1

// sharing has the lowest state of the policy that gives each thing.
var sharing = [...]struct {
	view                        ReadAccess
	personalize, annotate, edit WriteAccess
}{
	AsSteward: {ReadPrivate, WriteNobody, WriteNobody, WriteNobody},
	AsAuthor:  {ReadPrivate, WriteOwner, WriteOwner, WriteOwner},
	AsMember:  {ReadGroup, WriteGroupReadOnly, WriteGroupReadLink, WriteGroupReadEdit},
	AsUser:    {ReadWorld, WriteWorldReadLink, WriteWorldReadLink, WriteWorldReadEdit},
	AsAnyone:  {ReadWorld, never, never, never},
}

// Check refuses a policy under which some who write could not read.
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

// IsLockedOutOf reports whether the lock of the workspace, which may be none, binds the subject.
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

// MayMoveToWorkspace reports whether the subject, with these permissions on the item, may move it to another workspace.
// An owner who is not the only one may not, because a workspace's stewards can lock all others out.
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

func (s *Subject) outsiderStanding() Standing {
	if s.Type == TypeUser {
		return AsUser
	}
	return AsAnyone
}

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
