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
	// HelperID is empty if it names no helper.
	HelperID  string
	UpdatedAt instant.Time
}

// scheduleColumns names the start of each view level, from INFO up.
var scheduleColumns = [...]string{"info_from", "content_from", "descendants_from", "solution_from"}

func readTerms() reader[perm.Grant] {
	var row perm.Grant
	return reader[perm.Grant]{
		`p.group_key, p.item_key, p.source_key, p.origin, p.can_view, p.can_grant_view, p.can_watch, p.can_edit, p.is_owner,
		p.can_make_session_official, p.can_enter_from, p.can_enter_until, p.expires_at, p.helper_key, ` +
			qualify("p", scheduleColumns[:]...),
		[]any{
			&row.Group, &row.Item, &row.Source, orEmpty(&row.Origin),
			orZero(&row.CanView), orZero(&row.CanGrantView), orZero(&row.CanWatch), orZero(&row.CanEdit),
			&row.IsOwner, &row.CanMakeSessionOfficial, orNever(&row.CanEnterFrom), orNever(&row.CanEnterUntil),
			orNever(&row.ExpiresAt), orZero(&row.Helper),
			orNever(&row.Schedule[0]), orNever(&row.Schedule[1]), orNever(&row.Schedule[2]), orNever(&row.Schedule[3]),
		},
		func() perm.Grant { return row },
	}
}

func readGrant() reader[Grant] {
	var row Grant
	terms := readTerms()
	return reader[Grant]{
		terms.columns + `, p.updated_at,
		(SELECT id FROM groups WHERE key = p.group_key), (SELECT id FROM items WHERE key = p.item_key),
		(SELECT id FROM groups WHERE key = p.source_key), (SELECT id FROM groups WHERE key = p.helper_key)`,
		append(terms.targets, orNever(&row.UpdatedAt), &row.GroupID, &row.ItemID, &row.SourceID, orEmpty(&row.HelperID)),
		func() Grant { row.Grant = terms.value(); return row },
	}
}

// Grant returns the grant with this key, or nil if there is none.
func (q *Queries) Grant(ctx context.Context, key perm.GrantKey) (*Grant, error) {
	return selectOne(ctx, q, readGrant(),
		`permissions_granted p WHERE (group_key, item_key, source_key, origin) = (@group, @item, @source, @origin)`,
		args{"group": key.Group, "item": key.Item, "source": key.Source, "origin": string(key.Origin)})
}

// GrantsAmong returns the grants to these groups on these items, in order of creation. It may also return grants on
// other items.
func (q *Queries) GrantsAmong(ctx context.Context, groups []GroupKey, items []ItemKey) ([]Grant, error) {
	a := args{"groups": groups}
	// The inner order keeps each lookup on the primary key.
	return selectAll(ctx, q, readGrant(), `unnest(@groups::bigint[]) wanted(key), LATERAL (
			SELECT * FROM permissions_granted WHERE group_key = wanted.key AND `+roughlyAmong("item_key", items, a)+`
			ORDER BY item_key, source_key OFFSET 0) p
		ORDER BY p.key`, a)
}

// roughlyAmong is a condition that holds for these keys, and perhaps for others.
// Items made together have close keys, and one range scan costs far less than a lookup for each.
func roughlyAmong(column string, keys []ItemKey, a args) string {
	const worthwhileSpread = 4
	if len(keys) > 0 {
		if low, high := slices.Min(keys), slices.Max(keys); int(high-low) < worthwhileSpread*len(keys) {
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

// LapsedGrants returns the GROUP_MEMBERSHIP grants that depended on a membership. At the instant before, that
// membership put each grant's source above its receiver. At the instant now, the source is no longer above the
// receiver.
func (q *Queries) LapsedGrants(ctx context.Context, m *Membership, before, now instant.Time) ([]Grant, error) {
	return selectAll(ctx, q, readGrant(), `descendants_of(ARRAY[@member::bigint], @before) receiver, LATERAL (
			SELECT * FROM permissions_granted WHERE group_key = receiver.key AND origin = 'GROUP_MEMBERSHIP' OFFSET 0) p
		WHERE p.source_key IN (SELECT key FROM ancestors_of(@group, false, @before))
			AND NOT EXISTS (SELECT FROM ancestors_of(receiver.key, receiver.is_user, @now) WHERE key = p.source_key)
		ORDER BY p.key`, args{"group": m.Group, "member": m.Member, "before": before, "now": now})
}

// GrantsOn lists the grants on these items whose receiver the viewer may inspect there.
// If receiverID is set, it keeps only the grants to that group.
func (q *Queries) GrantsOn(
	viewer *perm.Subject, groupAccess *perm.GroupAccess, items []ItemKey, receiverID *string,
) Lists[ItemKey, Grant] {
	s := viewerPermissions(viewer, args{"receiver": receiverID})
	from := `(SELECT owner.key) wanted` + s.item("wanted.key") + `, permissions_granted p
		WHERE p.item_key = owner.key AND ` + s.inspects(groupAccess, "p.group_key")
	if receiverID != nil {
		from += ` AND p.group_key = (SELECT key FROM groups WHERE id = @receiver)`
	}
	return Lists[ItemKey, Grant]{q: q, owners: items, read: readGrant(), from: from, key: "p.key", args: s.args}
}

// GrantsTo lists the grants to these groups that the viewer may inspect or revoke.
func (q *Queries) GrantsTo(
	viewer *perm.Subject, groupAccess *perm.GroupAccess, groups []GroupKey,
) Lists[GroupKey, Grant] {
	s := viewerPermissions(viewer, args{"now": viewer.At})
	sources := groupAccess.Managing(perm.Management{CanGrantGroupAccess: true})
	sources.UsersOf = nil
	isRevocable := `p.origin = 'GROUP_MEMBERSHIP' AND ` + inGroupSet(sources, "p.source_key", "sources", s.args)
	return Lists[GroupKey, Grant]{
		q: q, owners: groups, read: readGrant(), key: "p.key", args: s.args,
		from: `permissions_granted p` + s.item("p.item_key") + `
			WHERE p.group_key = owner.key AND ` + anyOf(isRevocable, s.inspects(groupAccess, "p.group_key")),
	}
}

// inspects is perm.GroupAccess.MayInspect as a predicate, on the item i and the group with this key.
func (s permissionSQL) inspects(groupAccess *perm.GroupAccess, group string) string {
	s.args["own"], s.args["now"] = groupAccess.Own, s.subject.At
	ways := []string{group + ` = ANY(@own)`}
	for n, way := range perm.Inspections {
		name := fmt.Sprintf("inspected_%c", 'a'+n)
		isManaged := inGroupSet(groupAccess.Managing(way.OverGroup), group, name, s.args)
		ways = append(ways, allOf(s.holds(way.OnItem), isManaged))
	}
	return allOf(s.sees(perm.ViewInfo), anyOf(ways...))
}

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
