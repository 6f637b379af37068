package access

import (
	"context"
	"maps"
	"slices"

	"canopy/internal/fault"
	"canopy/internal/limits"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// Impact is what a mutation changed, or would change.
type Impact struct {
	Changed bool
	changes []*PermissionChange
	outcome *Outcome
}

// PermissionChange is one group's permissions on one item, before and after.
type PermissionChange struct {
	Member[PermissionChange]
	GroupID, ItemID string
	Before, After   perm.Permissions
	cell            store.GroupAndItem
}

// TotalCount is the number of changes.
func (i *Impact) TotalCount() int { return len(i.changes) }

// Changes returns the first few changes, or all, by group and then by item.
func (i *Impact) Changes(ctx context.Context, first *int) ([]*PermissionChange, error) {
	count := len(i.changes)
	assign(&count, first)
	if count < 0 {
		return nil, fault.BadInput.New("`first` cannot be negative")
	}
	s, err := i.outcome.session(ctx)
	if err != nil {
		return nil, err
	}
	batch := &Batch[PermissionChange]{Session: s}
	for _, known := range i.changes[:min(count, len(i.changes))] {
		change := *known
		change.Member = batch.add(&change)
	}
	return batch.Members, nil
}

// ChangedGroups returns each change's group.
func (s *Session) ChangedGroups(ctx context.Context, changes []*PermissionChange, _ None) ([]*Group, error) {
	return visibleGroupsOf(ctx, s, changes, func(c *PermissionChange) GroupKey { return c.cell.Group })
}

// ChangedItems returns each change's item.
func (s *Session) ChangedItems(ctx context.Context, changes []*PermissionChange, _ None) ([]*Item, error) {
	return itemsOf(ctx, s, changes, func(c *PermissionChange) ItemKey { return c.cell.Item })
}

// touched lists, for each group, the items on which its permissions may have changed.
type touched map[GroupKey][]ItemKey

func (c *change) touch(cells ...store.GroupAndItem) {
	if c.touched != nil {
		for _, cell := range cells {
			c.touched[cell.Group] = append(c.touched[cell.Group], cell.Item)
		}
	}
}

// touchAllOf notes that a group gains or loses what this subject has.
func (c *change) touchAllOf(ctx context.Context, group GroupKey, source func() (*perm.Subject, error)) error {
	if c.touched == nil {
		return nil
	}
	subject, err := source()
	if err != nil {
		return err
	}
	items, err := c.q.ItemsConcerning(ctx, subject)
	c.touched[group] = append(c.touched[group], items...)
	return err
}

// touchAuthors notes that the author of each of these items may be affected on it.
func (c *change) touchAuthors(ctx context.Context, keys []ItemKey) error {
	if c.touched == nil {
		return nil
	}
	rows, err := c.q.ItemsByKey(ctx, c.viewer, keys)
	c.touch(mapped(rows, func(row store.Item) store.GroupAndItem { return store.GroupAndItem{Group: row.Author, Item: row.Key} })...)
	return err
}

// touchHolders notes that anyone with a source of rights on these items, as things stand, may be affected.
func (c *change) touchHolders(ctx context.Context, keys []ItemKey) error {
	if c.touched == nil {
		return nil
	}
	rows, err := c.q.ItemsByKey(ctx, c.viewer, keys)
	if err != nil {
		return err
	}
	items := mapped(rows, func(row store.Item) *perm.Item { return &row.Item })
	sources, err := c.sources(ctx, items)
	for i := range sources {
		for _, group := range append(sources[i].Groups(items[i]), perm.Everyone, items[i].Author) {
			c.touch(store.GroupAndItem{Group: group, Item: items[i].Key})
		}
	}
	return err
}

// withImpact rehearses the work to learn where to look, evaluates there, and then does the work and evaluates again.
// So a preview runs the real mutation and the real evaluator, and cannot disagree with them.
func (c *change) withImpact(ctx context.Context, outcome *Outcome, work func(*change) error) (*Impact, error) {
	rehearsal := &change{Session: c.Session, plan: c.plan, touched: touched{}}
	if err := c.q.Rehearse(ctx, func() error { return work(rehearsal) }); err != nil {
		return nil, err
	}
	cells, err := c.inspectable(ctx, rehearsal.touched)
	if err != nil {
		return nil, err
	}
	if err := c.evaluateCells(ctx, cells, func(c *PermissionChange) *perm.Permissions { return &c.Before }); err != nil {
		return nil, err
	}
	if err := work(c); err != nil {
		return nil, err
	}
	if err := c.evaluateCells(ctx, cells, func(c *PermissionChange) *perm.Permissions { return &c.After }); err != nil {
		return nil, err
	}
	changes := slices.DeleteFunc(slices.Concat(cells...), func(c *PermissionChange) bool { return c.Before == c.After })
	return &Impact{c.hasChanged(), changes, outcome}, nil
}

// cellsPerObject bounds the cells that an impact may look at. Most do not change, or are only counted.
const cellsPerObject = 5

// inspectable returns, for each group, the touched cells whose permissions the caller is shown.
func (c *change) inspectable(ctx context.Context, where touched) (byGroup [][]*PermissionChange, err error) {
	groupAccess, err := c.groupAccess(ctx)
	if err != nil {
		return nil, err
	}
	groups, err := c.q.GroupsByKey(ctx, slices.Sorted(maps.Keys(where)), c.now)
	if err != nil {
		return nil, err
	}
	groups = slices.DeleteFunc(groups, func(g store.Group) bool { return len(groupAccess.ToInspect(&g.Group)) == 0 })
	items, err := c.targets(ctx, slices.Concat(mapped(groups, func(g store.Group) []ItemKey { return where[g.Key] })...))
	if err != nil {
		return nil, err
	}
	room := cellsPerObject * c.service.options.Limits.Objects
	for _, group := range groups {
		var cells []*PermissionChange
		for _, key := range slices.Compact(slices.Sorted(slices.Values(where[group.Key]))) {
			if item := items[key]; item != nil && groupAccess.MayInspect(&group.Group, item.can) {
				cells = append(cells, &PermissionChange{GroupID: group.ID, ItemID: item.ID, cell: store.GroupAndItem{Group: group.Key, Item: key}})
			}
		}
		if room -= len(cells); room < 0 {
			return nil, limits.Objects.Exceeded("the impact is too large to work out; leave it out", c.service.options.Limits.Objects)
		}
		if len(cells) > 0 {
			byGroup = append(byGroup, cells)
		}
	}
	return byGroup, nil
}

func (c *change) evaluateCells(ctx context.Context, byGroup [][]*PermissionChange, side func(*PermissionChange) *perm.Permissions) error {
	subjects, err := c.q.Subjects(ctx, mapped(byGroup, func(cells []*PermissionChange) GroupKey { return cells[0].cell.Group }), c.now)
	if err != nil {
		return err
	}
	for _, cells := range byGroup {
		held, err := c.permissionsOn(ctx, subjects[cells[0].cell.Group], mapped(cells, func(c *PermissionChange) ItemKey { return c.cell.Item }))
		if err != nil {
			return err
		}
		for _, cell := range cells {
			*side(cell) = held[cell.cell.Item]
		}
	}
	return nil
}

// touchingHolders makes a change to the scope, workspace or policy of these items.
func (c *change) touchingHolders(ctx context.Context, items []ItemKey, write func() error) error {
	if err := c.touchHolders(ctx, items); err != nil {
		return err
	}
	if err := write(); err != nil {
		return err
	}
	return c.touchHolders(ctx, items)
}
