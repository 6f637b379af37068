package perm

import (
	"slices"

	"canopy/internal/fault"
)

// Privilege is a right that is held on the whole service, and not on one item or group.
type Privilege string

// The values of Privilege.
const (
	PrivilegeCreateGroup Privilege = "CREATE_GROUP"
	// PrivilegeCreateRootItem allows creating an item with no parent and no workspace.
	PrivilegeCreateRootItem Privilege = "CREATE_ROOT_ITEM"
	// PrivilegePublish allows making a group public, or a workspace readable by everyone.
	PrivilegePublish    Privilege = "PUBLISH"
	PrivilegeRenameSelf Privilege = "RENAME_SELF"
	// PrivilegeNameAnyManager allows naming as a manager a group that the caller does not manage.
	PrivilegeNameAnyManager Privilege = "NAME_ANY_MANAGER"
	// PrivilegeUnlockFromAnyItem allows an unlock rule whose prerequisite the caller may neither watch nor edit. The
	// prerequisite is the item on which the score is earned.
	PrivilegeUnlockFromAnyItem Privilege = "UNLOCK_FROM_ANY_ITEM"
	// PrivilegeEnrol allows adding any user to a group whose memberships the caller manages, without asking the user.
	PrivilegeEnrol Privilege = "ENROL"
	// PrivilegeInspectAll allows asking about any user through the AuthZEN endpoints.
	PrivilegeInspectAll Privilege = "INSPECT_ALL"
	// PrivilegeActAs allows acting for another user.
	PrivilegeActAs Privilege = "ACT_AS"
)

// Privileges lists every Privilege.
var Privileges = []Privilege{
	PrivilegeCreateGroup, PrivilegeCreateRootItem, PrivilegePublish, PrivilegeRenameSelf, PrivilegeNameAnyManager,
	PrivilegeUnlockFromAnyItem, PrivilegeEnrol, PrivilegeInspectAll, PrivilegeActAs,
}

// UnmarshalText reads a name in any letter case.
func (p *Privilege) UnmarshalText(text []byte) error { return parseStringEnum(p, Privileges, text) }

// PrivilegeHolders has the groups that are listed for each privilege.
type PrivilegeHolders map[Privilege][]GroupKey

// HasPrivilege reports whether the subject is an admin, or has an ancestor that is listed for the privilege. An anonymous
// or disabled subject has no privilege.
func (s *Subject) HasPrivilege(privilege Privilege, holders PrivilegeHolders) bool {
	return !s.IsAnonymous && !s.IsDisabled && (s.IsAdmin() || slices.ContainsFunc(holders[privilege], s.IsUnder))
}

// Refusal returns the error for a caller who lacks the privilege. The attempted action completes the message "you need
// the privilege X to ...".
func (p Privilege) Refusal(attemptedAction string) error {
	return fault.Forbidden.New("you need the privilege %s to %s", p, attemptedAction).With("requires", p)
}

// CheckHolder refuses a group that cannot be listed for the privilege, whatever the caller's rights. INSPECT_ALL and
// ACT_AS give power over every user, so only single users may have them. If a group had one, its managers could hand it
// out by adding a member.
func (p Privilege) CheckHolder(id string, groupType GroupType) error {
	switch {
	case (p == PrivilegeInspectAll || p == PrivilegeActAs) && groupType != TypeUser:
		return fault.BadInput.New("only a USER can hold %s, and %q is a %s group", p, id, groupType)
	case groupType == TypeParticipants:
		return fault.BadInput.New("a PARTICIPANTS group cannot hold a privilege, and %q is one", id)
	}
	return nil
}
