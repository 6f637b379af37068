package store

import (
	"context"
	"slices"

	"canopy/internal/perm"
	"canopy/internal/record"
)

const importIDsAtOnce = 50_000

// ImportLock keeps every other writer out, even a user's first request, so that an import can give out keys.
func (q *Queries) ImportLock(ctx context.Context) error {
	if err := q.LockWorld(ctx); err != nil {
		return err
	}
	if err := q.PlanForBulk(ctx); err != nil {
		return err
	}
	return q.script(ctx, `LOCK TABLE groups IN SHARE ROW EXCLUSIVE MODE`)
}

// ImportLastKeys returns the highest keys ever given to a group and to an item.
func (q *Queries) ImportLastKeys(ctx context.Context) (group, item Key, err error) {
	_, err = q.one(ctx, `SELECT
		greatest(pg_sequence_last_value(pg_get_serial_sequence('groups', 'key')), (SELECT max(key) FROM groups)),
		greatest(pg_sequence_last_value(pg_get_serial_sequence('items', 'key')), (SELECT max(key) FROM items), 0)`, nil, &group, &item)
	return group, item, err
}

// ImportResolveGroups makes each reference say what is stored under its id, if anything.
func (q *Queries) ImportResolveGroups(ctx context.Context, refs []*record.GroupRef) error {
	for some := range slices.Chunk(refs, importIDsAtOnce) {
		ids := make([]string, len(some))
		for i, ref := range some {
			ids[i], *ref = ref.ID, record.GroupRef{ID: ref.ID, FirstLine: ref.FirstLine}
		}
		var nth int
		var row record.GroupRef
		err := q.scan(ctx, `SELECT nth, key, type, EXISTS (SELECT FROM sharing_policies WHERE group_key = g.key)
			FROM unnest(@ids::text[]) WITH ORDINALITY wanted(id, nth) JOIN groups g USING (id)`,
			args{"ids": ids}, []any{&nth, &row.Key, orEmpty(&row.Type), &row.HasPolicy}, func() {
				ref := some[nth-1]
				ref.Key, ref.Type, ref.HasPolicy = row.Key, row.Type, row.HasPolicy
			})
		if err != nil {
			return err
		}
	}
	return nil
}

// ImportResolveItems is ImportResolveGroups for items. It returns the durations of those that are timed.
func (q *Queries) ImportResolveItems(ctx context.Context, refs []*record.ItemRef) (map[Key]int, error) {
	durations := map[Key]int{}
	for some := range slices.Chunk(refs, importIDsAtOnce) {
		ids := make([]string, len(some))
		for i, ref := range some {
			ids[i], *ref = ref.ID, record.ItemRef{ID: ref.ID, FirstLine: ref.FirstLine}
		}
		var nth, duration int
		var key, participants Key
		err := q.scan(ctx, `SELECT nth, key, participants_key, duration_seconds
			FROM unnest(@ids::text[]) WITH ORDINALITY wanted(id, nth) JOIN items USING (id)`,
			args{"ids": ids}, []any{&nth, &key, orZero(&participants), orZero(&duration)}, func() {
				some[nth-1].Key, some[nth-1].Participants = key, participants
				if duration > 0 {
					durations[key] = duration
				}
			})
		if err != nil {
			return nil, err
		}
	}
	return durations, nil
}

// ImportSubgroups returns every membership, live or not, whose member is not a user or is one of these: the group, and then the member.
func (q *Queries) ImportSubgroups(ctx context.Context, retyped []Key) ([]Pair[Key, Key], error) {
	return selectAll(ctx, q, both(column[Key]("group_key"), column[Key]("member_key")),
		`memberships WHERE NOT is_of_user OR member_key = ANY(@retyped)`, args{"retyped": retyped})
}

// ImportRelations returns the whole item graph, with its positions.
func (q *Queries) ImportRelations(ctx context.Context) ([]Relation, error) {
	return selectAll(ctx, q, readRelation(), `item_relations r`, nil)
}

// ImportPlacings returns the place of every item that has a scope or an identifier.
func (q *Queries) ImportPlacings(ctx context.Context) ([]Placed, error) {
	return selectAll(ctx, q, readPlaced(), `items WHERE scope_chain IS NOT NULL OR identifier IS NOT NULL ORDER BY key`, nil)
}

// ImportJoinCodes returns every join code, by group.
func (q *Queries) ImportJoinCodes(ctx context.Context) (map[Key]string, error) {
	return selectMap(ctx, q, "group_key", column[string]("code"), `join_codes`, nil)
}

// ImportCountGrants returns the number of stored grants.
func (q *Queries) ImportCountGrants(ctx context.Context) (count int, err error) {
	_, err = q.one(ctx, `SELECT count(*) FROM permissions_granted`, nil, &count)
	return count, err
}

// ImportDeleteGrants deletes those of these grants that exist.
func (q *Queries) ImportDeleteGrants(ctx context.Context, grants []perm.GrantKey) error {
	var groups, items, sources []Key
	var origins []string
	for _, g := range grants {
		groups, items = append(groups, g.Group), append(items, g.Item)
		sources, origins = append(sources, g.Source), append(origins, string(g.Origin))
	}
	return q.replanned().exec(ctx, `DELETE FROM permissions_granted WHERE (group_key, item_key, source_key, origin) IN (
		SELECT * FROM unnest(@groups::bigint[], @items::bigint[], @sources::bigint[], @origins::text[]))`,
		args{"groups": groups, "items": items, "sources": sources, "origins": origins})
}
