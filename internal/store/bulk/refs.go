package bulk

import (
	"context"
	"slices"

	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
)

const idsAtOnce = 50_000

const (
	groupRefColumns = `key, id, type, EXISTS (SELECT FROM sharing_policies WHERE group_key = groups.key)`
	itemRefColumns  = `key, id, participants_key, duration_seconds`
)

// Refs turns the keys in stored rows into references, so that stored records and those of a file share them.
type Refs struct {
	groups map[perm.GroupKey]*record.GroupRef
	items  map[perm.ItemKey]*record.ItemRef
	// A key that no reference had gets one with only that key, until Complete fills it in.
	bareGroups []perm.GroupKey
	bareItems  []perm.ItemKey
	// hasAll says that every stored group and item has a reference, so any other key stands for something deleted.
	hasAll bool
}

// Resolve makes each of a world's references say what is stored under its id, if anything.
func Resolve(ctx context.Context, q *store.Queries, world *record.World) (*Refs, error) {
	refs := newRefs(len(world.GroupRefs), len(world.ItemRefs))
	for some := range slices.Chunk(world.GroupRefs, idsAtOnce) {
		ids := make([]string, len(some))
		for i, ref := range some {
			ids[i], *ref = ref.ID, record.GroupRef{ID: ref.ID, FirstLine: ref.FirstLine}
		}
		var nth int
		var row record.GroupRef
		err := q.BulkSQL().Scan(ctx,
			`SELECT nth, `+groupRefColumns+` FROM unnest(@ids::text[]) WITH ORDINALITY wanted(id, nth) JOIN groups USING (id)`,
			args{"ids": ids}, append([]any{&nth}, groupTargets(&row)...), func() {
				ref := some[nth-1]
				ref.Key, ref.Type, ref.HasPolicy = row.Key, row.Type, row.HasPolicy
				refs.groups[ref.Key] = ref
			})
		if err != nil {
			return nil, err
		}
	}
	for some := range slices.Chunk(world.ItemRefs, idsAtOnce) {
		ids := make([]string, len(some))
		for i, ref := range some {
			ids[i], *ref = ref.ID, record.ItemRef{ID: ref.ID, FirstLine: ref.FirstLine}
		}
		var nth int
		var row record.ItemRef
		err := q.BulkSQL().Scan(ctx,
			`SELECT nth, `+itemRefColumns+` FROM unnest(@ids::text[]) WITH ORDINALITY wanted(id, nth) JOIN items USING (id)`,
			args{"ids": ids}, append([]any{&nth}, itemTargets(&row)...), func() {
				ref := some[nth-1]
				ref.Key, ref.Participants, ref.DurationSeconds = row.Key, row.Participants, row.DurationSeconds
				refs.items[ref.Key] = ref
			})
		if err != nil {
			return nil, err
		}
	}
	return refs, nil
}

func newRefs(groups, items int) *Refs {
	return &Refs{groups: make(map[perm.GroupKey]*record.GroupRef, groups),
		items: make(map[perm.ItemKey]*record.ItemRef, items)}
}

func allRefs(ctx context.Context, q *store.Queries) (*Refs, error) {
	refs := newRefs(0, 0)
	refs.hasAll = true
	var group record.GroupRef
	err := q.BulkSQL().Scan(ctx, `SELECT `+groupRefColumns+` FROM groups`, nil, groupTargets(&group),
		func() { refs.groups[group.Key] = new(group) })
	if err != nil {
		return nil, err
	}
	var item record.ItemRef
	return refs, q.BulkSQL().Scan(ctx, `SELECT `+itemRefColumns+` FROM items`, nil, itemTargets(&item),
		func() { refs.items[item.Key] = new(item) })
}

// Complete fills in the references that reading stored records has added.
func (refs *Refs) Complete(ctx context.Context, q *store.Queries) error {
	groups, items := refs.bareGroups, refs.bareItems
	refs.bareGroups, refs.bareItems = nil, nil
	if len(groups) > 0 {
		var row record.GroupRef
		err := q.BulkSQL().Scan(ctx, `SELECT `+groupRefColumns+` FROM groups WHERE key = ANY(@keys)`,
			args{"keys": groups},
			groupTargets(&row), func() { *refs.groups[row.Key] = row })
		if err != nil {
			return err
		}
	}
	if len(items) == 0 {
		return nil
	}
	var row record.ItemRef
	return q.BulkSQL().Scan(ctx, `SELECT `+itemRefColumns+` FROM items WHERE key = ANY(@keys)`, args{"keys": items},
		itemTargets(&row), func() { *refs.items[row.Key] = row })
}

func groupTargets(row *record.GroupRef) []any {
	return []any{store.NumberTarget(&row.Key), &row.ID, store.TextTarget(&row.Type), &row.HasPolicy}
}

func itemTargets(row *record.ItemRef) []any {
	return []any{
		store.NumberTarget(&row.Key), &row.ID, store.NumberTarget(&row.Participants),
		store.NumberTarget(&row.DurationSeconds),
	}
}

// group returns the reference for a key, or nil for none.
func (refs *Refs) group(key perm.GroupKey) *record.GroupRef {
	ref := refs.groups[key]
	if ref == nil && key != 0 && !refs.hasAll {
		ref = &record.GroupRef{Key: key}
		refs.groups[key], refs.bareGroups = ref, append(refs.bareGroups, key)
	}
	return ref
}

// item returns the reference for a key, or nil for none.
func (refs *Refs) item(key perm.ItemKey) *record.ItemRef {
	ref := refs.items[key]
	if ref == nil && key != 0 && !refs.hasAll {
		ref = &record.ItemRef{Key: key}
		refs.items[key], refs.bareItems = ref, append(refs.bareItems, key)
	}
	return ref
}
