package command

import (
	"context"
	"maps"
	"slices"

	"canopy/internal/collect"
	"canopy/internal/fault"
	"canopy/internal/limits"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// Impact is what a mutation changed, or would change.
type Impact struct {
	// Changed says whether the mutation changed any stored row, even one that affects nobody's permissions.
	Changed bool
	// changes is ordered by group and then by item. It has only the pairs that the caller may inspect.
	changes []*PermissionChange
}

// PermissionChange is one group's permissions on one item, before and after.
type PermissionChange struct {
	GroupID, ItemID string
	Keys            store.GroupAndItem
	Before, After   perm.Permissions
}

// TotalCount is the number of changes.
func (i *Impact) TotalCount() int { return len(i.changes) }

// FirstChanges returns up to `first` changes from the start of the list, or all the changes if first is nil.
func (i *Impact) FirstChanges(first *int) ([]*PermissionChange, error) {
	if first == nil {
		return i.changes, nil
	}
	if *first < 0 {
		return nil, fault.BadInput.New("`first` cannot be negative")
	}
	return i.changes[:min(*first, len(i.changes))], nil
}

// affectedItems lists, for each group, the items on which a mutation may have changed its permissions.
type affectedItems map[GroupKey][]ItemKey

// noteAffected notes that each pair's group may have different permissions on the pair's item. It does nothing outside a
// rehearsal.
func (c *change) noteAffected(pairs ...store.GroupAndItem) {
	if c.affected != nil {
		for _, pair := range pairs {
			c.affected[pair.Group] = append(c.affected[pair.Group], pair.Item)
		}
	}
}

// noteAffectedOnItemsOf notes that a group's permissions may change on every item on which the subject that loadSubject
// returns has any right. For example, group is a new member, and the subject is the group that it joins. It does nothing
// outside a rehearsal.
func (c *change) noteAffectedOnItemsOf(ctx context.Context, group GroupKey, loadSubject func() (*perm.Subject, error)) error {
	if c.affected == nil {
		return nil
	}
	subject, err := loadSubject()
	if err != nil {
		return err
	}
	items, err := c.Store.ItemsWithAnyRight(ctx, subject)
	c.affected[group] = append(c.affected[group], items...)
	return err
}

// noteAuthorsAffected notes that each item's author may have different permissions on that item.
func (c *change) noteAuthorsAffected(ctx context.Context, keys []ItemKey) error {
	if c.affected == nil {
		return nil
	}
	rows, err := c.Store.ItemsByKey(ctx, c.Viewer, keys)
	c.noteAffected(collect.Map(rows, func(row store.Item) store.GroupAndItem {
		return store.GroupAndItem{Group: row.Author, Item: row.Key}
	})...)
	return err
}

// noteHoldersAffected notes every group that may now have a right on one of these items, whether through a grant or in any
// other way.
func (c *change) noteHoldersAffected(ctx context.Context, keys []ItemKey) error {
	if c.affected == nil {
		return nil
	}
	if err := c.noteGrantHoldersAffected(ctx, keys); err != nil {
		return err
	}
	rows, err := c.Store.ItemsByKey(ctx, c.Viewer, keys)
	if err != nil {
		return err
	}
	items := collect.Map(rows, func(row store.Item) *perm.Item { return &row.Item })
	// sources[i] has the scoped grants and the stewards of items[i]. These are sources of rights, not a grant's source group.
	sources, err := c.NonGrantSources(ctx, items)
	for i := range sources {
		for _, group := range append(sources[i].Groups(items[i]), perm.Everyone, items[i].Author) {
			c.noteAffected(store.GroupAndItem{Group: group, Item: items[i].Key})
		}
	}
	return err
}

// withImpact runs the work and returns its impact. It first rehearses the work, to learn which groups and items may be
// affected. It then evaluates their permissions, runs the work, and evaluates them again. A preview thus uses the real
// mutation and the real evaluator, and cannot disagree with them.
func (c *change) withImpact(ctx context.Context, work func(*change) error) (*Impact, error) {
	rehearsal := &change{Session: c.Session, plan: c.plan, affected: affectedItems{}}
	if err := c.Store.Rehearse(ctx, func() error { return work(rehearsal) }); err != nil {
		return nil, err
	}
	pairs, err := c.inspectablePairs(ctx, rehearsal.affected)
	if err != nil {
		return nil, err
	}
	if err := c.evaluatePairs(ctx, pairs, func(p *PermissionChange) *perm.Permissions { return &p.Before }); err != nil {
		return nil, err
	}
	if err := work(c); err != nil {
		return nil, err
	}
	if err := c.evaluatePairs(ctx, pairs, func(p *PermissionChange) *perm.Permissions { return &p.After }); err != nil {
		return nil, err
	}
	changes := slices.DeleteFunc(slices.Concat(pairs...), func(p *PermissionChange) bool { return p.Before == p.After })
	return &Impact{Changed: c.hasChanged(), changes: changes}, nil
}

// impactPairsPerObject bounds an impact: for each object that a response may hold, it may evaluate this many pairs of a
// group and an item. It is above 1 because most pairs do not change, or are only counted.
const impactPairsPerObject = 5

// inspectablePairs returns the affected pairs of a group and an item that the caller may inspect, in one list for each
// group. Each pair is a PermissionChange whose Before and After are not yet filled in. It fails if there are too many
// pairs.
func (c *change) inspectablePairs(ctx context.Context, affected affectedItems) (byGroup [][]*PermissionChange, err error) {
	access, err := c.GroupAccess(ctx)
	if err != nil {
		return nil, err
	}
	groups, err := c.Store.GroupsByKey(ctx, slices.Sorted(maps.Keys(affected)), c.Now)
	if err != nil {
		return nil, err
	}
	// Drop the groups that no right on any item would let the caller inspect.
	groups = slices.DeleteFunc(groups, func(g store.Group) bool { return len(access.WaysToInspect(&g.Group)) == 0 })
	itemsByGroup := collect.Map(groups, func(g store.Group) []ItemKey { return affected[g.Key] })
	items, err := c.FindItems(ctx, slices.Concat(itemsByGroup...))
	if err != nil {
		return nil, err
	}
	pairsLeft := impactPairsPerObject * c.Limits.Objects
	for _, group := range groups {
		var pairs []*PermissionChange
		for _, key := range slices.Compact(slices.Sorted(slices.Values(affected[group.Key]))) {
			if item := items[key]; item != nil && access.MayInspect(&group.Group, item.Can) {
				pairs = append(pairs, &PermissionChange{
					GroupID: group.ID, ItemID: item.ID, Keys: store.GroupAndItem{Group: group.Key, Item: key},
				})
			}
		}
		if pairsLeft -= len(pairs); pairsLeft < 0 {
			return nil, limits.Objects.Exceeded("the impact is too large to work out; leave it out", c.Limits.Objects)
		}
		if len(pairs) > 0 {
			byGroup = append(byGroup, pairs)
		}
	}
	return byGroup, nil
}

// evaluatePairs works out each group's present permissions on each of its items. It stores them in the field that
// beforeOrAfter points to.
func (c *change) evaluatePairs(
	ctx context.Context, byGroup [][]*PermissionChange, beforeOrAfter func(*PermissionChange) *perm.Permissions,
) error {
	groups := collect.Map(byGroup, func(pairs []*PermissionChange) GroupKey { return pairs[0].Keys.Group })
	subjects, err := c.Store.Subjects(ctx, groups, c.Now)
	if err != nil {
		return err
	}
	for _, pairs := range byGroup {
		items := collect.Map(pairs, func(p *PermissionChange) ItemKey { return p.Keys.Item })
		permissions, err := c.PermissionsOn(ctx, subjects[pairs[0].Keys.Group], items)
		if err != nil {
			return err
		}
		for _, pair := range pairs {
			*beforeOrAfter(pair) = permissions[pair.Keys.Item]
		}
	}
	return nil
}

// writeAndNoteHolders runs a write that changes the scope, the workspace or the sharing policy of these items. It notes as
// affected every group that has a right on the items before the write or after it.
func (c *change) writeAndNoteHolders(ctx context.Context, items []ItemKey, write func() error) error {
	if err := c.noteHoldersAffected(ctx, items); err != nil {
		return err
	}
	if err := write(); err != nil {
		return err
	}
	return c.noteHoldersAffected(ctx, items)
}
