package bulk

import (
	"context"

	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
)

// LastKeys returns the highest keys ever given to a group and to an item.
func LastKeys(ctx context.Context, q *store.Queries) (group perm.GroupKey, item perm.ItemKey, err error) {
	err = q.BulkSQL().Scan(ctx, `SELECT
		greatest(pg_sequence_last_value(pg_get_serial_sequence('groups', 'key')), (SELECT max(key) FROM groups)),
		greatest(pg_sequence_last_value(pg_get_serial_sequence('items', 'key')), (SELECT max(key) FROM items), 0)`,
		nil, []any{&group, &item}, func() {})
	return group, item, err
}

// Nesting is a membership whose member is a group, and not a user.
type Nesting struct{ Group, Member perm.GroupKey }

// Nestings returns every nesting, even if it has expired. retyped has the groups whose type is about to change. Their
// memberships are included even if they are users now.
func Nestings(ctx context.Context, q *store.Queries, retyped []perm.GroupKey) (nestings []Nesting, err error) {
	var row Nesting
	err = q.BulkSQL().Scan(ctx,
		`SELECT group_key, member_key FROM memberships WHERE NOT is_of_user OR member_key = ANY(@retyped)`,
		args{"retyped": retyped}, []any{&row.Group, &row.Member}, func() { nestings = append(nestings, row) })
	return nestings, err
}

// JoinCodes returns every join code, by group.
func JoinCodes(ctx context.Context, q *store.Queries) (map[perm.GroupKey]string, error) {
	codes := map[perm.GroupKey]string{}
	var group perm.GroupKey
	var code string
	return codes, q.BulkSQL().Scan(ctx, `SELECT group_key, code FROM join_codes`, nil, []any{&group, &code},
		func() { codes[group] = code })
}

// Admins returns the set of the ids of the members of admins, leaving out memberships that have expired.
func Admins(ctx context.Context, q *store.Queries, now instant.Time) (map[string]bool, error) {
	isAdmin := map[string]bool{}
	var id string
	return isAdmin, q.BulkSQL().Scan(ctx, `SELECT (SELECT id FROM groups WHERE key = member_key) FROM memberships
		WHERE group_key = @admins AND (expires_at IS NULL OR @now < expires_at)`,
		args{"admins": perm.Admins, "now": now}, []any{&id}, func() { isAdmin[id] = true })
}

// GroupNames returns the names of these groups, by id.
func GroupNames(ctx context.Context, q *store.Queries, ids []string) (map[string]string, error) {
	return textsByID(ctx, q, `SELECT id, name FROM groups WHERE id = ANY(@ids::text[])`, ids)
}

// ItemTitles returns the titles of these items, by id.
func ItemTitles(ctx context.Context, q *store.Queries, ids []string) (map[string]string, error) {
	return textsByID(ctx, q, `SELECT id, title FROM items WHERE id = ANY(@ids::text[])`, ids)
}

func textsByID(ctx context.Context, q *store.Queries, statement string, ids []string) (map[string]string, error) {
	texts := map[string]string{}
	if len(ids) == 0 {
		return texts, nil
	}
	var id, value string
	return texts, q.BulkSQL().Scan(ctx, statement, args{"ids": ids}, []any{&id, &value}, func() { texts[id] = value })
}

// GrantsDependingOnMemberships returns the grants that depend on their receiver being inside their source at the given
// instant. Those are the grants with the origin GROUP_MEMBERSHIP whose source is an ancestor of the receiver, other than
// itself. It looks at the grants to these members and to the groups inside them, and returns them oldest first. Only the
// group, the item and the source of each record are filled in.
func (refs *Refs) GrantsDependingOnMemberships(
	ctx context.Context, q *store.Queries, members []perm.GroupKey, at instant.Time,
) (grants []*record.Grant, err error) {
	var group, source perm.GroupKey
	var item perm.ItemKey
	err = q.BulkSQL().Scan(ctx, `SELECT p.group_key, p.item_key, p.source_key
		FROM descendants_of(@members::bigint[], @at) receiver, LATERAL (
			SELECT * FROM permissions_granted
			WHERE group_key = receiver.key AND source_key <> group_key AND origin = 'GROUP_MEMBERSHIP' OFFSET 0) p
		WHERE EXISTS (SELECT FROM ancestors_of(receiver.key, receiver.is_user, @at) WHERE key = p.source_key)
		ORDER BY p.key`,
		args{"members": members, "at": at}, []any{&group, &item, &source}, func() {
			grants = append(grants,
				&record.Grant{Group: refs.group(group), Item: refs.item(item), SourceGroup: refs.group(source)})
		})
	if err != nil {
		return nil, err
	}
	// The new references to groups and items hold only keys. Complete fills in the rest, such as their ids.
	return grants, refs.Complete(ctx, q)
}

// GrantsCutOff returns the grants whose source is not among the receiver's ancestors at the given instant, in the order
// given.
func GrantsCutOff(
	ctx context.Context, q *store.Queries, grants []*record.Grant, at instant.Time,
) (cut []record.Record, err error) {
	var groups, sources []perm.GroupKey
	for _, grant := range grants {
		groups, sources = append(groups, grant.Group.Key), append(sources, grant.SourceGroup.Key)
	}
	var nth int
	err = q.BulkSQL().Scan(ctx, `SELECT nth
		FROM unnest(@groups::bigint[], @sources::bigint[]) WITH ORDINALITY given(receiver, source, nth)
		WHERE NOT EXISTS (
			SELECT FROM (SELECT type = 'USER' AS is_user FROM groups WHERE key = receiver) g,
				ancestors_of(receiver, g.is_user, @at) above
			WHERE above.key = source OFFSET 0)
		ORDER BY nth`,
		args{"groups": groups, "sources": sources, "at": at}, []any{&nth}, func() { cut = append(cut, grants[nth-1]) })
	return cut, err
}
