package query

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
)

// WaysIn stands for the ways in to an item that the caller owns.
type WaysIn struct{ Item *Item }

// WaysIn is nil unless the caller owns the item.
func (i *Item) WaysIn() *WaysIn {
	if !isOwned(i) {
		return nil
	}
	return &WaysIn{i}
}

func isOwned(i *Item) bool { return i.Permissions.IsOwner }

// WayIn is the part that every kind of way in has.
type WayIn struct {
	WayInID string
	// Refusal says why it cannot be cut off. It is nil if it can.
	Refusal *string
}

// CanCutOff reports whether the caller may cut it off.
func (w WayIn) CanCutOff() bool { return w.Refusal == nil }

// GrantWayIn is a grant on an item that the caller owns. A group that the caller may not inspect is nil.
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

// ParentWayIn is a relation to an item that the caller owns.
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

// wayInIDs ties a sealed id to ways in, so that no cursor can pass for one.
const wayInIDs = "way in"

func (r *Reader) newWayIn(kind perm.WayInKind, row int64, refusal error) WayIn {
	way := WayIn{WayInID: r.cursors.Seal(wayInIDs, int(kind), row)}
	if r.Caller.TeamID != "" {
		way.Refusal = new("nothing can be cut off under the X-Canopy-Team header")
	} else if refusal != nil {
		way.Refusal = new(refusal.Error())
	}
	return way
}

// OpenWayInID returns the key that a way in's id was sealed from. It returns the zero key for any other text.
func (r *Reader) OpenWayInID(id string) perm.WayInKey {
	kind, row, err := r.cursors.Open(wayInIDs, id)
	if err != nil {
		return perm.WayInKey{}
	}
	return perm.WayInKey{Kind: perm.WayInKind(kind), Row: row}
}

// GrantWaysIn lists all the grants on each item. It is empty unless the caller owns the item.
func (r *Reader) GrantWaysIn(ctx context.Context, items []*Item, args PageArgs) ([]*Page[*GrantWayIn], error) {
	owned := itemsByKey(items)
	toNodes := func(rows []store.Pair[int64, store.Grant]) ([]*GrantWayIn, error) {
		var ways []session.WayIn
		var groupKeys []GroupKey
		for _, row := range rows {
			grant := &row.Second
			ways = append(ways, r.GrantAsWayIn(owned[grant.Item].row, grant))
			groupKeys = append(groupKeys, grant.Group, grant.Source)
		}
		refusals, err := r.RefusalsToCutOff(ctx, ways)
		if err != nil {
			return nil, err
		}
		groups, err := r.loadGroupsToName(ctx, groupKeys)
		if err != nil {
			return nil, err
		}
		nodes := make([]*GrantWayIn, len(rows))
		for i, row := range rows {
			grant, item := &row.Second, owned[row.Second.Item]
			nodes[i] = &GrantWayIn{
				WayIn: r.newWayIn(perm.WayInByGrant, row.First, refusals[i]),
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

// ParentWaysIn lists all the relations to each item. It is empty unless the caller owns the item.
func (r *Reader) ParentWaysIn(ctx context.Context, items []*Item, args PageArgs) ([]*Page[*ParentWayIn], error) {
	toNodes := func(rows []store.Pair[int64, store.NamedRelation]) ([]*ParentWayIn, error) {
		var ways []session.WayIn
		var parentKeys []ItemKey
		for _, row := range rows {
			ways, parentKeys = append(ways, session.RelationAsWayIn(&row.Second)), append(parentKeys, row.Second.Parent)
		}
		refusals, err := r.RefusalsToCutOff(ctx, ways)
		if err != nil {
			return nil, err
		}
		parents, err := r.visibleItems(ctx, parentKeys)
		if err != nil {
			return nil, err
		}
		nodes := make([]*ParentWayIn, len(rows))
		for i, row := range rows {
			nodes[i] = &ParentWayIn{
				WayIn:  r.newWayIn(perm.WayInByParent, row.First, refusals[i]),
				Parent: parents[row.Second.Parent], Propagation: row.Second.Propagation,
			}
		}
		return nodes, nil
	}
	return listWaysIn(ctx, r, items, "ways in by parent", args, r.Store.AllRelationsTo, toNodes)
}

// ScopedGrantWaysIn lists all the scoped grants on each item. It is empty unless the caller owns the item.
func (r *Reader) ScopedGrantWaysIn(
	ctx context.Context, items []*Item, args PageArgs,
) ([]*Page[*ScopedGrantWayIn], error) {
	owned := itemsByKey(items)
	toNodes := func(rows []store.ScopedGrant) ([]*ScopedGrantWayIn, error) {
		var ways []session.WayIn
		var groupKeys []GroupKey
		for _, row := range rows {
			ways, groupKeys = append(ways, session.ScopedGrantAsWayIn(owned[row.Item].row, &row)), append(groupKeys, row.Group)
		}
		refusals, err := r.RefusalsToCutOff(ctx, ways)
		if err != nil {
			return nil, err
		}
		groups, err := r.loadGroupsToName(ctx, groupKeys)
		if err != nil {
			return nil, err
		}
		nodes := make([]*ScopedGrantWayIn, len(rows))
		for i, row := range rows {
			nodes[i] = &ScopedGrantWayIn{
				WayIn: r.newWayIn(perm.WayInByScopedGrant, row.Key, refusals[i]),
				Group: groups.ifInspectable(row.Group, owned[row.Item]), GroupType: groups.byKey[row.Group].Type,
				Action: row.Action, ExpiresAt: row.ExpiresAt,
			}
		}
		return nodes, nil
	}
	return listWaysIn(ctx, r, items, "ways in by scoped grant", args, r.Store.AllScopedGrantsOn, toNodes)
}

// listWaysIn loads one page for each item, from the list that rowsOf gives for the items that the caller owns.
func listWaysIn[R, N any](
	ctx context.Context, r *Reader, items []*Item, name string, args PageArgs,
	rowsOf func([]ItemKey) store.Lists[ItemKey, R], toNodes func([]R) ([]N, error),
) ([]*Page[N], error) {
	pages, err := loadPages(ctx, r, name, args, rowsOf(collect.KeysWhere(items, itemKey, isOwned)), toNodes)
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

// groupsToName holds the groups of a page of ways in, hidden ones included.
type groupsToName struct {
	byKey  map[GroupKey]*Group
	access *perm.GroupAccess
}

func (r *Reader) loadGroupsToName(ctx context.Context, keys []GroupKey) (groups groupsToName, err error) {
	if groups.access, err = r.GroupAccess(ctx); err != nil {
		return groups, err
	}
	groups.byKey, err = r.namedGroups(ctx, keys)
	return groups, err
}

// ifInspectable returns a group if the caller may inspect it on the item, and else nil.
func (g groupsToName) ifInspectable(key GroupKey, item *Item) *Group {
	if group := g.byKey[key]; g.access.MayInspect(&group.row.Group, item.Permissions.Permissions) {
		return group
	}
	return nil
}
