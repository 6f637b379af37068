package perm

import "canopy/internal/fault"

// UnknownUser is the key that stands for a user who is not stored, so that its permissions can be evaluated. No stored group
// has it.
const UnknownUser GroupKey = -1

// UserIsDisabled returns the error that answers every request of a disabled user.
func UserIsDisabled(id string) error { return fault.Unauthenticated.New("user %q is disabled", id) }

// IfEnabled returns a copy of the subject that is not disabled. Checks on what is stored for a user, such as its grants
// and annotations, use this copy, so that the user loses none of it for being disabled.
func (s *Subject) IfEnabled() *Subject {
	enabled := *s
	enabled.IsDisabled = false
	return &enabled
}

// RequireActAsPrivilege refuses a sender that may not act for other users, which takes the privilege ACT_AS. The sender is nil if
// the token's user is not stored. holders has the groups that have been given each privilege.
func RequireActAsPrivilege(senderID string, sender *Subject, holders PrivilegeHolders) error {
	if sender != nil && sender.IsDisabled {
		return UserIsDisabled(senderID)
	}
	if sender == nil || sender.Type != TypeUser || !sender.HasPrivilege(PrivilegeActAs, holders) {
		return PrivilegeActAs.Refusal("send X-Canopy-User")
	}
	return nil
}

// RequireActingFor refuses a sender that is not an admin but acts for one. ACT_AS would otherwise be a way to become an
// admin.
func RequireActingFor(sender, user *Subject) error {
	if user.IsAdmin() && !sender.IsAdmin() {
		return fault.Forbidden.New("only an admin may act for an admin")
	}
	return nil
}

// SeesPrivateFieldsOf reports whether the subject may read a user's fields metadata and isDisabled.
func (s *Subject) SeesPrivateFieldsOf(user GroupKey) bool { return s.Key == user || s.IsAdmin() }
