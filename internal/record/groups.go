package record

import (
	"cmp"
	"fmt"
	"slices"
	"unicode/utf8"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// Each type here is a kind of record in a world file, and Head is the part that all records have. The tag record:"key" marks
// the fields that identify a record, and record:"filled" a field for which an import supplies a default. A method canonical
// returns a normalized copy, so that two records that mean the same compare as equal.

// Group is a group or a user.
type Group struct {
	Head
	ID         *GroupRef      `json:"id" record:"key"`
	Type       perm.GroupType `json:"type"`
	Name       *Text          `json:"name"`
	IsPublic   bool           `json:"isPublic,omitzero"`
	IsDisabled bool           `json:"isDisabled,omitzero"`
	// IsDisabledByFeed says that a feed disabled the user. Only then may a feed enable the user again.
	IsDisabledByFeed   bool     `json:"isDisabledByFeed,omitzero"`
	Metadata           Metadata `json:"metadata,omitzero"`
	IsMembershipLocked bool     `json:"isMembershipLocked,omitzero"`
	MaxMembers         *int     `json:"maxMembers,omitzero"`
}

// clearOutdatedFields clears the stored isDisabledByFeed if the input has isDisabled but not isDisabledByFeed. Whether the
// user is disabled is then this input's decision, and no longer a feed's.
func (r *Group) clearOutdatedFields() {
	if IsGiven(r, "isDisabled") && !IsGiven(r, "isDisabledByFeed") {
		r.IsDisabledByFeed = false
	}
}

// Check refuses the type PARTICIPANTS, the type BASE on any but the three built-in groups, another type on those three, a
// disabled group that is not a user, and membership rules that do not fit the group.
func (r *Group) Check() error {
	// The built-in groups have the three lowest keys, and admins has the last of those. A new group has its key by now.
	switch isBuiltIn := r.ID.Key <= perm.Admins; {
	case r.Type == perm.TypeParticipants:
		return fmt.Errorf("a PARTICIPANTS group comes with its timed item, and has no record")
	case isBuiltIn != (r.Type == perm.TypeBase):
		return fmt.Errorf("everyone, all-users and admins have the type BASE, and no other group has")
	case r.IsDisabled && r.Type != perm.TypeUser:
		return fmt.Errorf("only a USER can be disabled")
	case r.IsDisabledByFeed && !r.IsDisabled:
		return fmt.Errorf("isDisabledByFeed needs isDisabled")
	}
	admission := perm.Admission{IsMembershipLocked: r.IsMembershipLocked}
	if r.MaxMembers != nil {
		admission.MaxMembers = *r.MaxMembers
	}
	return cmp.Or(perm.CheckUserLimit("maxMembers", r.MaxMembers), admission.Check(r.Type))
}

// Membership puts a member in a group.
type Membership struct {
	Head
	Group     *GroupRef    `json:"group" record:"key"`
	Member    *GroupRef    `json:"member" record:"key"`
	ExpiresAt instant.Time `json:"expiresAt,omitzero"`
	// IsAutomatic says that an auto-join rule made the membership.
	IsAutomatic bool `json:"isAutomatic,omitzero"`
	// Signer names the signer of the token that made an automatic membership.
	Signer Text `json:"signer,omitzero"`
	// IsFreeToLeave lets the member leave without asking, even if the group has isMembershipLocked.
	IsFreeToLeave bool `json:"isFreeToLeave,omitzero"`
}

// clearOutdatedFields forgets the signer of a membership that is no longer automatic.
func (r *Membership) clearOutdatedFields() {
	if !r.IsAutomatic {
		r.Signer = ""
	}
}

// Check refuses a member that the group cannot hold.
func (r *Membership) Check() error {
	if err := perm.CheckMembership(r.Group.group(), r.Member.group()); err != nil {
		return fmt.Errorf("%q cannot be a member of %q: %w", r.Member.ID, r.Group.ID, err)
	}
	return nil
}

// Manager gives rights over a group.
type Manager struct {
	Head
	Group               *GroupRef        `json:"group" record:"key"`
	Manager             *GroupRef        `json:"manager" record:"key"`
	CanManage           perm.ManageLevel `json:"canManage,omitzero"`
	CanGrantGroupAccess bool             `json:"canGrantGroupAccess,omitzero"`
	CanWatchMembers     bool             `json:"canWatchMembers,omitzero"`
	ExpiresAt           instant.Time     `json:"expiresAt,omitzero"`
}

// Check refuses a manager that the group cannot have.
func (r *Manager) Check() error {
	if err := perm.CheckManager(r.Group.group(), r.Manager.group()); err != nil {
		return fmt.Errorf("%q cannot manage %q: %w", r.Manager.ID, r.Group.ID, err)
	}
	return nil
}

// SharingPolicy makes a group a workspace.
type SharingPolicy struct {
	Head
	Group         *GroupRef         `json:"group" record:"key"`
	Read          *perm.ReadAccess  `json:"read"`
	Write         *perm.WriteAccess `json:"write"`
	AdminOverride *bool             `json:"adminOverride,omitzero" record:"filled"`
}

// Policy returns the record as a perm.Policy. An omitted adminOverride is true.
func (r *SharingPolicy) Policy() perm.Policy {
	return perm.Policy{Read: *r.Read, Write: *r.Write, AdminOverride: r.AdminOverride == nil || *r.AdminOverride}
}

func (r *SharingPolicy) canonical() Record {
	normalized := *r
	normalized.AdminOverride = new(r.AdminOverride == nil || *r.AdminOverride)
	return &normalized
}

// Check refuses a group that cannot be a workspace, and an invalid policy.
func (r *SharingPolicy) Check() error {
	return cmp.Or(perm.CheckWorkspaceType(r.Group.ID, r.Group.Type), r.Policy().Check())
}

// JoinCode is the code with which users join a group.
type JoinCode struct {
	Head
	Group     *GroupRef    `json:"group" record:"key"`
	Code      Text         `json:"code"`
	ExpiresAt instant.Time `json:"expiresAt,omitzero"`
}

// NormalizedCode returns the code in the form in which it is stored: in capitals, without spaces or dashes.
func (r *JoinCode) NormalizedCode() string { return perm.NormalizeJoinCode(string(r.Code)) }

func (r *JoinCode) canonical() Record {
	normalized := *r
	normalized.Code = Text(r.NormalizedCode())
	return &normalized
}

// Check refuses a code that is easy to guess, and a group that cannot have one.
func (r *JoinCode) Check() error {
	const shortest, longest = 10, 64
	if length := utf8.RuneCountInString(r.NormalizedCode()); length < shortest || length > longest {
		return fmt.Errorf("a join code has from %d to %d characters, not %d", shortest, longest, length)
	}
	if err := perm.CheckJoinCodeHolder(r.Group.group()); err != nil {
		return fmt.Errorf("%q cannot have a join code: %w", r.Group.ID, err)
	}
	return nil
}

// Proposal has the fields that invitations, join requests and leave requests share. Each is a change to a user's
// membership that one side has asked for, and the other side has yet to answer.
type Proposal struct {
	Head
	Group *GroupRef `json:"group" record:"key"`
	User  *GroupRef `json:"user" record:"key"`
}

// Invitation is a group's offer to a user to join it.
type Invitation struct{ Proposal }

// JoinRequest is a user's request to join a group.
type JoinRequest struct{ Proposal }

// LeaveRequest is a member's request to leave a group whose membership is locked.
type LeaveRequest struct{ Proposal }

// Check refuses a User that is not a user, and a group that users cannot join.
func (r *Proposal) Check() error {
	return cmp.Or(checkIsUser(r.User), checkJoinable(r.Group))
}

// AutoJoinRule makes a user a member of the group if the user's token has this value in this claim.
type AutoJoinRule struct {
	Head
	Group *GroupRef `json:"group" record:"key"`
	Claim *Text     `json:"claim" record:"key"`
	Value *Text     `json:"value" record:"key"`
}

// Check refuses a group that users cannot join.
func (r *AutoJoinRule) Check() error { return checkJoinable(r.Group) }

// LatestToken says when the newest token that Canopy has seen of a user was issued. Older tokens do not change the user's
// automatic memberships. A user has one record for each combination of signer and left-out claims.
type LatestToken struct {
	Head
	User     *GroupRef    `json:"user" record:"key"`
	IssuedAt instant.Time `json:"issuedAt"`
	Signer   Text         `json:"signer,omitzero" record:"key"`
	// LeftOut names the claims that the token declared it had left out, such as a list of groups that was too long.
	LeftOut []Text `json:"leftOut,omitzero" record:"key"`
}

func (r *LatestToken) canonical() Record {
	normalized := *r
	normalized.LeftOut = slices.Compact(slices.Sorted(slices.Values(r.LeftOut)))
	return &normalized
}

// LeftOutNames returns the names of the left-out claims as they are stored: sorted, and each once.
func (r *LatestToken) LeftOutNames() []string {
	names := make([]string, len(r.LeftOut))
	for i, name := range r.LeftOut {
		names[i] = string(name)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Check refuses a group that is not a user, and names that are too long to be indexed.
func (r *LatestToken) Check() error {
	if len(r.Signer) > perm.MaxSignerBytes || !perm.LeftOutClaims(r.LeftOutNames()).IsStorable() {
		return fmt.Errorf("signer or leftOut is longer than that of any token")
	}
	return checkIsUser(r.User)
}

func checkJoinable(group *GroupRef) error {
	if err := perm.CheckJoinable(group.group()); err != nil {
		return fmt.Errorf("users cannot join %q: %w", group.ID, err)
	}
	return nil
}

func checkIsUser(user *GroupRef) error { return perm.CheckIsUser("user", user.ID, user.Type) }
