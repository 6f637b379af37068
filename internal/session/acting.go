package session

import (
	"context"

	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// loadActedFor loads the caller of a request whose X-Canopy-User header names a user to act for. In the same round trip
// it loads the sender, and checks that the sender may act for that user. A user who does not exist gets the key
// perm.UnknownUser, so that asking about a user creates nobody. The items with itemIDs are loaded too, with the caller's rights.
func (s *Session) loadActedFor(ctx context.Context, itemIDs []string) (loaded store.LoadedCaller, err error) {
	var sender store.Sender
	err = s.Store.Together(ctx,
		func(q *store.Queries) (err error) {
			sender, err = q.LoadSender(ctx, s.Caller.SenderID, s.Now)
			return err
		},
		func(q *store.Queries) (err error) {
			loaded, err = q.LoadCaller(ctx, s.Caller.UserID, itemIDs, s.Now)
			return err
		},
	)
	if err != nil {
		return loaded, err
	}
	if err := perm.RequireActAsPrivilege(s.Caller.SenderID, sender.Subject, sender.ActAsHolders); err != nil {
		return loaded, err
	}
	s.Sender = sender.Subject
	if loaded.Subject == nil {
		return s.Store.LoadNewUser(ctx, itemIDs, s.Now)
	}
	if loaded.Subject.Type != perm.TypeUser {
		return loaded, fault.Unauthenticated.New("X-Canopy-User does not name a user")
	}
	return loaded, perm.RequireActingFor(s.Sender, loaded.Subject)
}

// IsNewUser reports whether the caller is a user who is not stored yet, and is treated as if it had just been created.
func (s *Session) IsNewUser() bool { return s.User.Key == perm.UnknownUser }

// GroupByID returns a group even if it is hidden, or nil if it is missing. Unlike the store's GroupByID, it also finds a
// caller who is not stored yet.
func (s *Session) GroupByID(ctx context.Context, id string) (*store.Group, error) {
	if s.User != nil && s.IsNewUser() && id == s.Caller.UserID {
		return s.CallerAsGroup(), nil
	}
	return s.Store.GroupByID(ctx, id, s.Now)
}
