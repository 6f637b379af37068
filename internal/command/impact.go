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
	// changes has only what the caller may inspect, by group and then by item.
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

// FirstChanges returns the first few changes, or all of them if first is nil.
func (i *Impact) FirstChanges(first *int) ([]*PermissionChange, error) {
	if first == nil {
		return i.changes, nil
	}
	if *first < 0 {
		return nil, fault.BadInput.New("`first` cannot be negative")
	}
	return i.changes[:min(*first, len(i.changes))], nil
}

// touched lists, for each group, the items on which a mutation may have changed its permissions.
type touched map[GroupKey][]ItemKey

// touch notes that these groups' permissions may have changed on these items. It does nothing outside a rehearsal.
func (c *change) touch(pairs ...store.GroupAndItem) {
	if c.touched != nil {
		for _, pair := range pairs {
			c.touched[pair.Group] = append(c.touched[pair.Group], pair.Item)
		}
	}
}

// touchAllOf notes that a group may gain or lose all that another subject holds, as it does on joining or leaving. It
// calls source to load that subject, and only in a rehearsal.
func (c *change) touchAllOf(ctx context.Context, group GroupKey, source func() (*perm.Subject, error)) error {
	if c.touched == nil {
		return nil
	}
	subject, err := source()
	if err != nil {
		return err
	}
	items, err := c.Store.ItemsConcerning(ctx, subject)
	c.touched[group] = append(c.touched[group], items...)
	return err
}

// touchAuthors notes that the author of each of these items may be affected on it.
func (c *change) touchAuthors(ctx context.Context, keys []ItemKey) error {
	if c.touched == nil {
		return nil
	}
	rows, err := c.Store.ItemsByKey(ctx, c.Viewer, keys)
	c.touch(collect.Map(rows, func(row store.Item) store.GroupAndItem {
		return store.GroupAndItem{Group: row.Author, Item: row.Key}
	})...)
	return err
}

// touchHolders notes that anyone with a source of rights on these items, as things stand, may be affected.
func (c *change) touchHolders(ctx context.Context, keys []ItemKey) error {
	if c.touched == nil {
		return nil
	}
	if err := c.touchGrantHolders(ctx, keys); err != nil {
		return err
	}
	rows, err := c.Store.ItemsByKey(ctx, c.Viewer, keys)
	if err != nil {
		return err
	}
	items := collect.Map(rows, func(row store.Item) *perm.Item { return &row.Item })
	sources, err := c.Sources(ctx, items)
	for i := range sources {
		for _, group := range append(sources[i].Groups(items[i]), perm.Everyone, items[i].Author) {
			c.touch(store.GroupAndItem{Group: group, Item: items[i].Key})
		}
	}
	return err
}

// withImpact rehearses the work to learn where to look, evaluates there, and then does the work and evaluates again.
// So a preview runs the real mutation and the real evaluator, and cannot disagree with them.
func (c *change) withImpact(ctx context.Context, work func(*change) error) (*Impact, error) {
	rehearsal := &change{Session: c.Session, plan: c.plan, touched: touched{}}
	if err := c.Store.Rehearse(ctx, func() error { return work(rehearsal) }); err != nil {
		return nil, err
	}
	pairs, err := c.inspectable(ctx, rehearsal.touched)
	if err != nil {
		return nil, err
	}
	if err := c.evaluatePairs(ctx, pairs, func(c *PermissionChange) *perm.Permissions { return &c.Before }); err != nil {
		return nil, err
	}
	if err := work(c); err != nil {
		return nil, err
	}
	if err := c.evaluatePairs(ctx, pairs, func(c *PermissionChange) *perm.Permissions { return &c.After }); err != nil {
		return nil, err
	}
	changes := slices.DeleteFunc(slices.Concat(pairs...), func(c *PermissionChange) bool { return c.Before == c.After })
	return &Impact{c.hasChanged(), changes}, nil
}

// changesPerObject bounds how many pairs of a group and an item an impact may look at, for each object that a response
// may hold. Most pairs do not change, or are only counted.
const changesPerObject = 5

// inspectable returns, for each group, an empty change for each touched item on which the caller may inspect it.
func (c *change) inspectable(ctx context.Context, where touched) (byGroup [][]*PermissionChange, err error) {
	access, err := c.GroupAccess(ctx)
	if err != nil {
		return nil, err
	}
	groups, err := c.Store.GroupsByKey(ctx, slices.Sorted(maps.Keys(where)), c.Now)
	if err != nil {
		return nil, err
	}
	groups = slices.DeleteFunc(groups, func(g store.Group) bool { return len(access.ToInspect(&g.Group)) == 0 })
	itemsByGroup := collect.Map(groups, func(g store.Group) []ItemKey { return where[g.Key] })
	items, err := c.FindItems(ctx, slices.Concat(itemsByGroup...))
	if err != nil {
		return nil, err
	}
	room := changesPerObject * c.Limits.Objects
	for _, group := range groups {
		var pairs []*PermissionChange
		for _, key := range slices.Compact(slices.Sorted(slices.Values(where[group.Key]))) {
			if item := items[key]; item != nil && access.MayInspect(&group.Group, item.Can) {
				pairs = append(pairs, &PermissionChange{
					GroupID: group.ID, ItemID: item.ID, Keys: store.GroupAndItem{Group: group.Key, Item: key},
				})
			}
		}
		if room -= len(pairs); room < 0 {
			return nil, limits.Objects.Exceeded("the impact is too large to work out; leave it out", c.Limits.Objects)
		}
		if len(pairs) > 0 {
			byGroup = append(byGroup, pairs)
		}
	}
	return byGroup, nil
}

// evaluatePairs works out each group's present permissions on each of its items. It stores them in the field that side
// picks, which is Before or After.
func (c *change) evaluatePairs(
	ctx context.Context, byGroup [][]*PermissionChange, side func(*PermissionChange) *perm.Permissions,
) error {
	groups := collect.Map(byGroup, func(pairs []*PermissionChange) GroupKey { return pairs[0].Keys.Group })
	subjects, err := c.Store.Subjects(ctx, groups, c.Now)
	if err != nil {
		return err
	}
	for _, pairs := range byGroup {
		items := collect.Map(pairs, func(c *PermissionChange) ItemKey { return c.Keys.Item })
		held, err := c.PermissionsOn(ctx, subjects[pairs[0].Keys.Group], items)
		if err != nil {
			return err
		}
		for _, pair := range pairs {
			*side(pair) = held[pair.Keys.Item]
		}
	}
	return nil
}

// touchingHolders runs a write that changes the scope, workspace or policy of these items. It notes everybody who has
// a right on them before the write or after it.
func (c *change) touchingHolders(ctx context.Context, items []ItemKey, write func() error) error {
	if err := c.touchHolders(ctx, items); err != nil {
		return err
	}
	if err := write(); err != nil {
		return err
	}
	return c.touchHolders(ctx, items)
}
