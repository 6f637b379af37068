package perm

import "canopy/internal/fault"

// NewUser is the key of a user who is asked about and does not exist. No stored row has it.
const NewUser GroupKey = -1

// UserIsDisabled is the answer to every request of a disabled user.
func UserIsDisabled(id string) error { return fault.Unauthenticated.New("user %q is disabled", id) }

// IfEnabled returns the subject as it would be if it were not disabled. Whatever is stored for a disabled user is
// judged that way, so that the user loses none of it.
func (s *Subject) IfEnabled() *Subject {
	enabled := *s
	enabled.IsDisabled = false
	return &enabled
}

// RequireActing refuses a sender who may act for no user. The sender is nil if it does not exist.
func RequireActing(senderID string, sender *Subject, holders PrivilegeHolders) error {
	if sender != nil && sender.IsDisabled {
		return UserIsDisabled(senderID)
	}
	if sender == nil || sender.Type != TypeUser || !sender.HasPrivilege(PrivilegeActAs, holders) {
		return PrivilegeActAs.Refusal("send X-Canopy-User")
	}
	return nil
}

// RequireActingFor keeps ACT_AS from being a way to become an admin.
func RequireActingFor(sender, user *Subject) error {
	if user.IsAdmin() && !sender.IsAdmin() {
		return fault.Forbidden.New("only an admin may act for an admin")
	}
	return nil
}

// SeesPrivateFieldsOf reports whether the subject is shown a user's metadata, and whether that user is disabled.
func (s *Subject) SeesPrivateFieldsOf(user GroupKey) bool { return s.Key == user || s.IsAdmin() }
