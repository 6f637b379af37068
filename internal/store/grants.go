package store

import (
	"context"
	"fmt"
	"slices"

	"github.com/uptrace/bun"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// Grant is one row of permissions_granted, with the ids of what it refers to.
type Grant struct {
	perm.Grant
	GroupID, ItemID, SourceID string
	// HelperID is empty if the grant names no helper group.
	HelperID  string
	UpdatedAt instant.Time
}

// scheduleColumns names the columns of a grant's schedule: the instant from which each view level holds, from INFO up.
var scheduleColumns = [...]string{"info_from", "content_from", "descendants_from", "solution_from"}

// readGrantWithoutIDs reads p, a row of permissions_granted.
func readGrantWithoutIDs() reader[perm.Grant] {
	var row perm.Grant
	return reader[perm.Grant]{
		`p.group_key, p.item_key, p.source_key, p.origin, p.can_view, p.can_grant_view, p.can_watch, p.can_edit, p.is_owner,
		p.can_make_session_official, p.can_enter_from, p.can_enter_until, p.expires_at, p.helper_key, ` +
			qualify("p", scheduleColumns[:]...),
		[]any{
			&row.Group, &row.Item, &row.Source, nullAsEmpty(&row.Origin),
			nullAsZero(&row.CanView), nullAsZero(&row.CanGrantView), nullAsZero(&row.CanWatch), nullAsZero(&row.CanEdit),
			&row.IsOwner, &row.CanMakeSessionOfficial, nullAsNever(&row.CanEnterFrom), nullAsNever(&row.CanEnterUntil),
			nullAsNever(&row.ExpiresAt), nullAsZero(&row.Helper),
			nullAsNever(&row.Schedule[0]), nullAsNever(&row.Schedule[1]), nullAsNever(&row.Schedule[2]), nullAsNever(&row.Schedule[3]),
		},
		func() perm.Grant { return row },
	}
}

// readGrant reads p, a row of permissions_granted, and looks up the ids of what it refers to.
func readGrant() reader[Grant] {
	var row Grant
	withoutIDs := readGrantWithoutIDs()
	return reader[Grant]{
		withoutIDs.columns + `, p.updated_at,
		(SELECT id FROM groups WHERE key = p.group_key), (SELECT id FROM items WHERE key = p.item_key),
		(SELECT id FROM groups WHERE key = p.source_key), (SELECT id FROM groups WHERE key = p.helper_key)`,
		append(withoutIDs.targets, nullAsNever(&row.UpdatedAt), &row.GroupID, &row.ItemID, &row.SourceID, nullAsEmpty(&row.HelperID)),
		func() Grant { row.Grant = withoutIDs.value(); return row },
	}
}

// Grant returns the grant with this receiver, item, source and origin, or nil if there is none.
func (q *Queries) Grant(ctx context.Context, key perm.GrantKey) (*Grant, error) {
	return selectOne(ctx, q, readGrant(),
		`permissions_granted p WHERE (group_key, item_key, source_key, origin) = (@group, @item, @source, @origin)`,
		args{"group": key.Group, "item": key.Item, "source": key.Source, "origin": string(key.Origin)})
}

// GrantByIDs is like Grant, for the ids of the receiver, the item and the source.
func (q *Queries) GrantByIDs(ctx context.Context, receiverID, itemID, sourceID string, origin perm.Origin) (*Grant, error) {
	return selectOne(ctx, q, readGrant(), `permissions_granted p
		WHERE group_key = (SELECT key FROM groups WHERE id = @receiver) AND item_key = (SELECT key FROM items WHERE id = @item)
			AND source_key = (SELECT key FROM groups WHERE id = @source) AND origin = @origin`,
		args{"receiver": receiverID, "item": itemID, "source": sourceID, "origin": string(origin)})
}

// GrantsAmong returns the grants to these groups on these items, in order of creation. It may also return grants on
// other items.
func (q *Queries) GrantsAmong(ctx context.Context, groups []GroupKey, items []ItemKey) ([]Grant, error) {
	a := args{"groups": groups}
	// The inner ORDER BY makes PostgreSQL use the primary key's index for each group.
	return selectAll(ctx, q, readGrant(), `unnest(@groups::bigint[]) wanted(key), LATERAL (
			SELECT * FROM permissions_granted WHERE group_key = wanted.key AND `+inKeysOrTheirRange("item_key", items, a)+`
			ORDER BY item_key, source_key OFFSET 0) p
		ORDER BY p.key`, a)
}

// inKeysOrTheirRange returns an SQL condition that holds if the column has one of these keys. If the keys are close
// together, it accepts the whole range from the lowest to the highest. Items made together have close keys, and one
// range scan costs far less than a lookup for each. It adds its arguments to a.
func inKeysOrTheirRange(column string, keys []ItemKey, a args) string {
	const maxRangePerKey = 4
	if len(keys) > 0 {
		if low, high := slices.Min(keys), slices.Max(keys); int(high-low) < maxRangePerKey*len(keys) {
			a["low"], a["high"] = low, high
			return column + " BETWEEN @low AND @high"
		}
	}
	a["among"] = keys
	return column + " = ANY(@among)"
}

// GrantsFrom returns the grants whose source is this group.
func (q *Queries) GrantsFrom(ctx context.Context, source GroupKey) ([]Grant, error) {
	return selectAll(ctx, q, readGrant(), `permissions_granted p WHERE source_key = @source ORDER BY p.key`,
		args{"source": source})
}

// LapsedGrants returns the grants of origin GROUP_MEMBERSHIP that lose their basis when a membership ends, in order of
// creation. At the time `before`, the membership put each grant's receiver inside the grant's source. At the time
// `now`, the receiver is no longer inside the source.
func (q *Queries) LapsedGrants(ctx context.Context, m *Membership, before, now instant.Time) ([]Grant, error) {
	return selectAll(ctx, q, readGrant(), `descendants_of(ARRAY[@member::bigint], @before) receiver, LATERAL (
			SELECT * FROM permissions_granted WHERE group_key = receiver.key AND origin = 'GROUP_MEMBERSHIP' OFFSET 0) p
		WHERE p.source_key IN (SELECT key FROM ancestors_of(@group, false, @before))
			AND NOT EXISTS (SELECT FROM ancestors_of(receiver.key, receiver.is_user, @now) WHERE key = p.source_key)
		ORDER BY p.key`, args{"group": m.Group, "member": m.Member, "before": before, "now": now})
}

// GrantsOn lists the grants on each of these items, oldest first. It keeps a grant only if the viewer may inspect its
// receiver on that item. If receiverID is set, it keeps only the grants to that group.
func (q *Queries) GrantsOn(
	viewer *perm.Subject, groupAccess *perm.GroupAccess, items []ItemKey, receiverID *string,
) Lists[ItemKey, Grant] {
	s := viewerPermissionSQL(viewer, args{"receiver": receiverID})
	from := `(SELECT owner.key) wanted` + s.joinItemWithRights("wanted.key") + `, permissions_granted p
		WHERE p.item_key = owner.key AND ` + s.mayInspect(groupAccess, "p.group_key")
	if receiverID != nil {
		from += ` AND p.group_key = (SELECT key FROM groups WHERE id = @receiver)`
	}
	return Lists[ItemKey, Grant]{q: q, owners: items, read: readGrant(), from: from, key: "p.key", args: s.args}
}

// GrantsTo lists the grants to these groups that the viewer may inspect or revoke.
func (q *Queries) GrantsTo(
	viewer *perm.Subject, groupAccess *perm.GroupAccess, groups []GroupKey,
) Lists[GroupKey, Grant] {
	s := viewerPermissionSQL(viewer, args{"now": viewer.At})
	sources := groupAccess.GroupsManagedWith(perm.Management{CanGrantGroupAccess: true})
	sources.UsersOf = nil // This leaves out the users in those groups. Only an admin may revoke a grant whose source is a user.
	isRevocable := `p.origin = 'GROUP_MEMBERSHIP' AND ` + inGroupSet(sources, "p.source_key", "sources", s.args)
	return Lists[GroupKey, Grant]{
		q: q, owners: groups, read: readGrant(), key: "p.key", args: s.args,
		from: `permissions_granted p` + s.joinItemWithRights("p.item_key") + `
			WHERE p.group_key = owner.key AND ` + anyOf(isRevocable, s.mayInspect(groupAccess, "p.group_key")),
	}
}

// mayInspect returns the SQL condition that the subject may see a group's permissions on the item i. It restates
// perm.GroupAccess.MayInspect. groupKey is an SQL expression.
func (s permissionSQL) mayInspect(groupAccess *perm.GroupAccess, groupKey string) string {
	s.args["own"], s.args["now"] = groupAccess.OwnGroups, s.subject.At
	alternatives := []string{groupKey + ` = ANY(@own)`}
	for n, inspection := range perm.Inspections {
		name := fmt.Sprintf("inspected_%c", 'a'+n) // The name of an argument cannot have digits.
		isManaged := inGroupSet(groupAccess.GroupsManagedWith(inspection.OverGroup), groupKey, name, s.args)
		alternatives = append(alternatives, allOf(s.hasLevels(inspection.OnItem), isManaged))
	}
	return allOf(s.sees(perm.ViewInfo), anyOf(alternatives...))
}

// grantRecord is the row of permissions_granted that bun writes.
type grantRecord struct {
	bun.BaseModel `bun:"table:permissions_granted"`
	GroupKey      GroupKey    `bun:",pk"`
	ItemKey       ItemKey     `bun:",pk"`
	SourceKey     GroupKey    `bun:",pk"`
	Origin        perm.Origin `bun:",pk"`
	perm.Rights
	perm.Window
	InfoFrom, ContentFrom, DescendantsFrom, SolutionFrom instant.Time
	HelperKey                                            GroupKey `bun:",nullzero"`
	ExpiresAt, UpdatedAt                                 instant.Time
}

// SaveGrant creates or replaces a grant, or deletes it if it gives nothing.
func (q *Queries) SaveGrant(ctx context.Context, g perm.Grant, now instant.Time) error {
	record := &grantRecord{
		GroupKey: g.Group, ItemKey: g.Item, SourceKey: g.Source, Origin: g.Origin, Rights: g.Rights, Window: g.Window,
		InfoFrom: g.Schedule[0], ContentFrom: g.Schedule[1], DescendantsFrom: g.Schedule[2], SolutionFrom: g.Schedule[3],
		HelperKey: g.Helper, ExpiresAt: g.ExpiresAt, UpdatedAt: now,
	}
	if g.Terms == (perm.Terms{}) {
		return q.deleteRow(ctx, record)
	}
	return q.upsert(ctx, record)
}

// GrantsNamingHelper returns the grants that name this helper group.
func (q *Queries) GrantsNamingHelper(ctx context.Context, helper GroupKey) ([]Grant, error) {
	return selectAll(ctx, q, readGrant(), `permissions_granted p WHERE helper_key = @helper ORDER BY p.key`,
		args{"helper": helper})
}
