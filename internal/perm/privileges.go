package perm

import (
	"slices"

	"canopy/internal/fault"
)

// Privilege is a right that is held on the whole service, and not on one item or group.
type Privilege string

// The values of Privilege.
const (
	PrivilegeCreateGroup       Privilege = "CREATE_GROUP"
	PrivilegeCreateRootItem    Privilege = "CREATE_ROOT_ITEM"
	PrivilegePublish           Privilege = "PUBLISH"
	PrivilegeRenameSelf        Privilege = "RENAME_SELF"
	PrivilegeNameAnyManager    Privilege = "NAME_ANY_MANAGER"
	PrivilegeUnlockFromAnyItem Privilege = "UNLOCK_FROM_ANY_ITEM"
	PrivilegeEnrol             Privilege = "ENROL"
	PrivilegeInspectAll        Privilege = "INSPECT_ALL"
	PrivilegeActAs             Privilege = "ACT_AS"
)

// Privileges lists every Privilege.
var Privileges = []Privilege{
	PrivilegeCreateGroup, PrivilegeCreateRootItem, PrivilegePublish, PrivilegeRenameSelf, PrivilegeNameAnyManager,
	PrivilegeUnlockFromAnyItem, PrivilegeEnrol, PrivilegeInspectAll, PrivilegeActAs,
}

// UnmarshalText reads a name in any letter case.
func (p *Privilege) UnmarshalText(text []byte) error { return parseKind(p, Privileges, text) }

// PrivilegeHolders has the groups that are listed for each privilege.
type PrivilegeHolders map[Privilege][]GroupKey

// HasPrivilege reports whether the subject is an admin, or is under one of the privilege's holders.
func (s *Subject) HasPrivilege(privilege Privilege, holders PrivilegeHolders) bool {
	return !s.IsAnonymous && !s.IsDisabled && (s.IsAdmin() || slices.ContainsFunc(holders[privilege], s.IsUnder))
}

// Refusal is the error for a caller who lacks the privilege. The deed completes "you need the privilege to".
func (p Privilege) Refusal(deed string) error {
	return fault.Forbidden.New("you need the privilege %s to %s", p, deed).With("requires", p)
}

// CheckHolder refuses a group that cannot be listed for the privilege, whoever asks. Those that reach every user are
// for single users, because whoever manages a group could otherwise hand them out by adding a member.
func (p Privilege) CheckHolder(id string, groupType GroupType) error {
	switch {
	case (p == PrivilegeInspectAll || p == PrivilegeActAs) && groupType != TypeUser:
		return fault.BadInput.New("only a USER can hold %s, and %q is a %s group", p, id, groupType)
	case groupType == TypeParticipants:
		return fault.BadInput.New("a PARTICIPANTS group cannot hold a privilege, and %q is one", id)
	}
	return nil
}
