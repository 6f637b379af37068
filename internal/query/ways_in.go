package query

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
)

// WaysIn is the GraphQL object that has the three lists of ways in to an item: its grants, its parents and its scoped grants.
type WaysIn struct{ Item *Item }

// WaysIn returns nil unless the caller owns the item.
func (i *Item) WaysIn() *WaysIn {
	if !isOwned(i) {
		return nil
	}
	return &WaysIn{i}
}

func isOwned(i *Item) bool { return i.Permissions.IsOwner }

// WayIn is the part that every kind of way in has.
type WayIn struct {
	// WayInID is the opaque id that cutOffWayIn takes.
	WayInID string
	// Refusal says why the caller may not cut off, that is remove, this way in. It is nil if the caller may.
	Refusal *string
}

// CanCutOff reports whether the caller may remove this way in.
func (w WayIn) CanCutOff() bool { return w.Refusal == nil }

// GrantWayIn is a grant on an item that the caller owns. Group is the receiver. Group and SourceGroup are each nil
// unless the caller may inspect that group on the item, but GroupType, the receiver's type, is always shown.
type GrantWayIn struct {
	WayIn
	Group, SourceGroup *Group
	GroupType          perm.GroupType
	Origin             perm.Origin
	perm.Rights
	perm.Window
	ViewSchedule         []perm.ScheduledView
	ExpiresAt, UpdatedAt instant.Time
}

// ParentWayIn is a relation whose child is an item that the caller owns.
type ParentWayIn struct {
	WayIn
	// Parent is nil where it is hidden.
	Parent *Item
	perm.Propagation
}

// ScopedGrantWayIn is a scoped grant on an item that the caller owns.
type ScopedGrantWayIn struct {
	WayIn
	// Group is nil unless the caller may inspect it.
	Group     *Group
	GroupType perm.GroupType
	Action    perm.Action
	ExpiresAt instant.Time
}

// wayInIDLabel takes the place of a list's name when a way in's id is sealed like a cursor. No list has this name, so a
// cursor cannot pass for such an id.
const wayInIDLabel = "way in"

// newWaysIn returns the id of each row's way in, and whether the caller may cut it off. The rows may be of any of the
// three kinds: describe returns what identifies a row, and the facts that decide about cutting it off.
func newWaysIn[R any](
	ctx context.Context, r *Reader, rows []R, describe func(R) (perm.WayInKey, session.WayIn),
) ([]WayIn, error) {
	keys, facts := make([]perm.WayInKey, len(rows)), make([]session.WayIn, len(rows))
	for i, row := range rows {
		keys[i], facts[i] = describe(row)
	}
	refusals, err := r.RefusalsToCutOff(ctx, facts)
	if err != nil {
		return nil, err
	}
	ways := make([]WayIn, len(rows))
	for i, key := range keys {
		ways[i].WayInID = r.cursors.Seal(wayInIDLabel, int(key.Kind), key.Row)
		if r.Caller.TeamID != "" {
			ways[i].Refusal = new("nothing can be cut off under the X-Canopy-Team header")
		} else if refusals[i] != nil {
			ways[i].Refusal = new(refusals[i].Error())
		}
	}
	return ways, nil
}

// OpenWayInID decodes a WayInID. It returns the zero key, which identifies nothing, for any other text.
func (r *Reader) OpenWayInID(id string) perm.WayInKey {
	kind, row, err := r.cursors.Open(wayInIDLabel, id)
	if err != nil {
		return perm.WayInKey{}
	}
	return perm.WayInKey{Kind: perm.WayInKind(kind), Row: row}
}

// GrantWaysIn lists all the grants on each item. A list is empty unless the caller owns the item.
func (r *Reader) GrantWaysIn(ctx context.Context, items []*Item, args PageArgs) ([]*Page[*GrantWayIn], error) {
	type keyAndGrant = store.Pair[int64, store.Grant]
	itemByKey := itemsByKey(items)
	describe := func(row keyAndGrant) (perm.WayInKey, session.WayIn) {
		key, grant := row.First, &row.Second
		return perm.WayInKey{Kind: perm.WayInByGrant, Row: key}, r.GrantAsWayIn(itemByKey[grant.Item].row, grant)
	}
	toNodes := func(rows []keyAndGrant) ([]*GrantWayIn, error) {
		ways, err := newWaysIn(ctx, r, rows, describe)
		if err != nil {
			return nil, err
		}
		var groupKeys []GroupKey
		for _, row := range rows {
			groupKeys = append(groupKeys, row.Second.Group, row.Second.Source)
		}
		groups, err := r.loadWayInGroups(ctx, groupKeys)
		if err != nil {
			return nil, err
		}
		nodes := make([]*GrantWayIn, len(rows))
		for i, row := range rows {
			grant, item := &row.Second, itemByKey[row.Second.Item]
			nodes[i] = &GrantWayIn{
				WayIn: ways[i],
				Group: groups.ifInspectable(grant.Group, item), GroupType: groups.byKey[grant.Group].Type,
				SourceGroup: groups.ifInspectable(grant.Source, item), Origin: grant.Origin,
				Rights: grant.Rights, Window: grant.Window, ViewSchedule: grant.Schedule.Entries(),
				ExpiresAt: grant.ExpiresAt, UpdatedAt: grant.UpdatedAt,
			}
		}
		return nodes, nil
	}
	return listWaysIn(ctx, r, items, "ways in by grant", args, r.Store.AllGrantsOn, toNodes)
}

// ParentWaysIn lists the relations from all of each item's parents. A list is empty unless the caller owns the item.
func (r *Reader) ParentWaysIn(ctx context.Context, items []*Item, args PageArgs) ([]*Page[*ParentWayIn], error) {
	type keyAndRelation = store.Pair[int64, store.RelationWithIDs]
	describe := func(row keyAndRelation) (perm.WayInKey, session.WayIn) {
		key, relation := row.First, &row.Second
		return perm.WayInKey{Kind: perm.WayInByParent, Row: key}, session.RelationAsWayIn(relation)
	}
	toNodes := func(rows []keyAndRelation) ([]*ParentWayIn, error) {
		ways, err := newWaysIn(ctx, r, rows, describe)
		if err != nil {
			return nil, err
		}
		parents, err := r.visibleItems(ctx, collect.Map(rows, func(row keyAndRelation) ItemKey { return row.Second.Parent }))
		if err != nil {
			return nil, err
		}
		nodes := make([]*ParentWayIn, len(rows))
		for i, row := range rows {
			nodes[i] = &ParentWayIn{WayIn: ways[i], Parent: parents[row.Second.Parent], Propagation: row.Second.Propagation}
		}
		return nodes, nil
	}
	return listWaysIn(ctx, r, items, "ways in by parent", args, r.Store.AllRelationsTo, toNodes)
}

// ScopedGrantWaysIn lists all the scoped grants on each item. A list is empty unless the caller owns the item.
func (r *Reader) ScopedGrantWaysIn(
	ctx context.Context, items []*Item, args PageArgs,
) ([]*Page[*ScopedGrantWayIn], error) {
	itemByKey := itemsByKey(items)
	describe := func(grant store.ScopedGrant) (perm.WayInKey, session.WayIn) {
		key := perm.WayInKey{Kind: perm.WayInByScopedGrant, Row: grant.Key}
		return key, session.ScopedGrantAsWayIn(itemByKey[grant.Item].row, &grant)
	}
	toNodes := func(grants []store.ScopedGrant) ([]*ScopedGrantWayIn, error) {
		ways, err := newWaysIn(ctx, r, grants, describe)
		if err != nil {
			return nil, err
		}
		groups, err := r.loadWayInGroups(ctx, collect.Map(grants, func(grant store.ScopedGrant) GroupKey { return grant.Group }))
		if err != nil {
			return nil, err
		}
		nodes := make([]*ScopedGrantWayIn, len(grants))
		for i, grant := range grants {
			nodes[i] = &ScopedGrantWayIn{
				WayIn: ways[i],
				Group: groups.ifInspectable(grant.Group, itemByKey[grant.Item]), GroupType: groups.byKey[grant.Group].Type,
				Action: grant.Action, ExpiresAt: grant.ExpiresAt,
			}
		}
		return nodes, nil
	}
	return listWaysIn(ctx, r, items, "ways in by scoped grant", args, r.Store.AllScopedGrantsOn, toNodes)
}

// listWaysIn returns one page for each item, in order. rowsOf is given only the items that the caller owns, so the other
// items' pages are empty.
func listWaysIn[R, N any](
	ctx context.Context, r *Reader, items []*Item, listName string, args PageArgs,
	rowsOf func([]ItemKey) store.Lists[ItemKey, R], toNodes func([]R) ([]N, error),
) ([]*Page[N], error) {
	pages, err := loadPages(ctx, r, listName, args, rowsOf(collect.KeysWhere(items, itemKey, isOwned)), toNodes)
	if err != nil {
		return nil, err
	}
	return collect.Map(items, func(item *Item) *Page[N] { return pages.pageOf(item.row.Key) }), nil
}

func itemsByKey(items []*Item) map[ItemKey]*Item {
	byKey := make(map[ItemKey]*Item, len(items))
	for _, item := range items {
		byKey[item.row.Key] = item
	}
	return byKey
}

// wayInGroups has the receivers and sources of some ways in, hidden ones included, and the caller's group access.
type wayInGroups struct {
	byKey  map[GroupKey]*Group
	access *perm.GroupAccess
}

func (r *Reader) loadWayInGroups(ctx context.Context, keys []GroupKey) (groups wayInGroups, err error) {
	if groups.access, err = r.GroupAccess(ctx); err != nil {
		return groups, err
	}
	groups.byKey, err = r.groupsEvenIfHidden(ctx, keys)
	return groups, err
}

// ifInspectable returns a group if the caller may inspect it on the item, and else nil.
func (g wayInGroups) ifInspectable(key GroupKey, item *Item) *Group {
	if group := g.byKey[key]; g.access.MayInspect(&group.row.Group, item.Permissions.Permissions) {
		return group
	}
	return nil
}
