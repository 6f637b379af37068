package model

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/command"
	"canopy/internal/query"
)

// PermissionChange is one entry of a mutation's impact: one group's permissions on one item, before and after. It is
// part of a batch, so that the groups and the items of all the entries are loaded together.
type PermissionChange struct {
	query.InBatch[PermissionChange]
	*command.PermissionChange
}

// NewPermissionChanges returns the changes as one batch.
func NewPermissionChanges(r *query.Reader, changes []*command.PermissionChange) []PermissionChange {
	batch := &query.Batch[PermissionChange]{Reader: r}
	for _, change := range changes {
		batched := &PermissionChange{PermissionChange: change}
		batch.Add(batched, &batched.InBatch)
	}
	return collect.Values(batch.Members)
}

// ChangedGroups returns each change's group, or nil where it is hidden.
func ChangedGroups(ctx context.Context, r *query.Reader, changes []*PermissionChange) ([]*query.Group, error) {
	return query.VisibleGroupsOf(ctx, r, changes, func(c *PermissionChange) query.GroupKey { return c.Keys.Group })
}

// ChangedItems returns each change's item, or nil where it is hidden.
func ChangedItems(ctx context.Context, r *query.Reader, changes []*PermissionChange) ([]*query.Item, error) {
	return query.VisibleItemsOf(ctx, r, changes, func(c *PermissionChange) query.ItemKey { return c.Keys.Item })
}
