package session

import (
	"context"

	"canopy/internal/perm"
	"canopy/internal/store"
)

// GrantParts has the two groups and the item that a grant refers to. Each may be hidden, and is nil if it is missing.
type GrantParts struct {
	Source, Receiver *Group
	Item             *Item
	// Stored is the grant itself, or nil if there is none.
	Stored *store.Grant
}

// FindGrantParts returns a grant's source, receiver and item, as FindGroup and FindItem would, and the grant itself.
// It takes one round trip.
func (s *Session) FindGrantParts(
	ctx context.Context, sourceID, receiverID, itemID string, origin perm.Origin,
) (parts GrantParts, err error) {
	// A mutation takes database locks on what it looks up. In a read, lockBeforeLookup does nothing.
	locks := store.Locks{GroupIDs: []string{sourceID, receiverID}, ItemIDs: []string{itemID}}
	if err := s.lockBeforeLookup(ctx, locks); err != nil {
		return parts, err
	}
	var access *perm.GroupAccess
	var source, receiver *store.Group
	var items []store.Item
	err = s.Store.Together(ctx,
		func(q *store.Queries) (err error) {
			access, err = s.groupAccess.Get(func() (*perm.GroupAccess, error) { return q.GroupAccess(ctx, s.User) })
			return err
		},
		func(q *store.Queries) (err error) {
			source, err = q.GroupByID(ctx, sourceID, s.Now)
			return err
		},
		func(q *store.Queries) (err error) {
			if receiverID != sourceID {
				receiver, err = q.GroupByID(ctx, receiverID, s.Now)
			}
			return err
		},
		func(q *store.Queries) (err error) {
			items, err = q.ItemsByID(ctx, s.Viewer, itemID)
			return err
		},
		func(q *store.Queries) (err error) {
			parts.Stored, err = q.GrantByIDs(ctx, receiverID, itemID, sourceID, origin)
			return err
		},
	)
	if err != nil {
		return parts, err
	}
	if receiverID == sourceID {
		receiver = source
	}
	parts.Source, parts.Receiver = newGroup(source, access), newGroup(receiver, access)
	if len(items) > 0 {
		parts.Item = &Item{&items[0], s.Evaluate(&items[0])}
	}
	return parts, nil
}
