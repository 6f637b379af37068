package bulk

import (
	"context"
	"slices"

	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
)

// idsAtOnce is the most ids that one statement looks up.
const idsAtOnce = 50_000

// These are the columns that fill in a reference, in the order of groupScanFields and itemScanFields.
const (
	groupRefColumns = `key, id, type, EXISTS (SELECT FROM sharing_policies WHERE group_key = groups.key)`
	itemRefColumns  = `key, id, participants_key, duration_seconds`
)

// Refs turns the keys in stored rows into references (record.GroupRef and record.ItemRef). There is one reference for each
// group or item, which the stored records and the records of a file share.
type Refs struct {
	groups map[perm.GroupKey]*record.GroupRef
	items  map[perm.ItemKey]*record.ItemRef
	// incompleteGroups and incompleteItems have the keys that were met in stored rows and had no reference yet. Their
	// references hold only the key, until Complete fills them in.
	incompleteGroups []perm.GroupKey
	incompleteItems  []perm.ItemKey
	// hasAll says that every stored group and item has a reference, so any other key stands for something deleted.
	hasAll bool
}

// Resolve looks up each group and item that the records in world name by id, and fills in its reference with the key and the
// other stored details. A reference whose id is not stored is left with the key zero. It returns the references that were
// found.
func Resolve(ctx context.Context, q *store.Queries, world *record.World) (*Refs, error) {
	refs := newRefs()
	for chunk := range slices.Chunk(world.GroupRefs, idsAtOnce) {
		ids := make([]string, len(chunk))
		for i, ref := range chunk {
			ids[i] = ref.ID
			*ref = record.GroupRef{ID: ref.ID, FirstLine: ref.FirstLine} // Forget what an earlier attempt found.
		}
		var nth int
		var row record.GroupRef
		err := q.BulkSQL().Scan(ctx,
			`SELECT nth, `+groupRefColumns+` FROM unnest(@ids::text[]) WITH ORDINALITY wanted(id, nth) JOIN groups USING (id)`,
			args{"ids": ids}, append([]any{&nth}, groupScanFields(&row)...), func() {
				ref := chunk[nth-1]
				ref.Key, ref.Type, ref.HasPolicy = row.Key, row.Type, row.HasPolicy
				refs.groups[ref.Key] = ref
			})
		if err != nil {
			return nil, err
		}
	}
	for chunk := range slices.Chunk(world.ItemRefs, idsAtOnce) {
		ids := make([]string, len(chunk))
		for i, ref := range chunk {
			ids[i] = ref.ID
			*ref = record.ItemRef{ID: ref.ID, FirstLine: ref.FirstLine}
		}
		var nth int
		var row record.ItemRef
		err := q.BulkSQL().Scan(ctx,
			`SELECT nth, `+itemRefColumns+` FROM unnest(@ids::text[]) WITH ORDINALITY wanted(id, nth) JOIN items USING (id)`,
			args{"ids": ids}, append([]any{&nth}, itemScanFields(&row)...), func() {
				ref := chunk[nth-1]
				ref.Key, ref.Participants, ref.DurationSeconds = row.Key, row.Participants, row.DurationSeconds
				refs.items[ref.Key] = ref
			})
		if err != nil {
			return nil, err
		}
	}
	return refs, nil
}

func newRefs() *Refs {
	return &Refs{groups: map[perm.GroupKey]*record.GroupRef{}, items: map[perm.ItemKey]*record.ItemRef{}}
}

// allRefs loads a reference for every stored group and item.
func allRefs(ctx context.Context, q *store.Queries) (*Refs, error) {
	refs := newRefs()
	refs.hasAll = true
	var group record.GroupRef
	err := q.BulkSQL().Scan(ctx, `SELECT `+groupRefColumns+` FROM groups`, nil, groupScanFields(&group),
		func() { refs.groups[group.Key] = new(group) })
	if err != nil {
		return nil, err
	}
	var item record.ItemRef
	return refs, q.BulkSQL().Scan(ctx, `SELECT `+itemRefColumns+` FROM items`, nil, itemScanFields(&item),
		func() { refs.items[item.Key] = new(item) })
}

// Complete fills in the references that hold only a key. Reading stored records creates such references.
func (refs *Refs) Complete(ctx context.Context, q *store.Queries) error {
	groups, items := refs.incompleteGroups, refs.incompleteItems
	refs.incompleteGroups, refs.incompleteItems = nil, nil
	if len(groups) > 0 {
		var row record.GroupRef
		err := q.BulkSQL().Scan(ctx, `SELECT `+groupRefColumns+` FROM groups WHERE key = ANY(@keys)`,
			args{"keys": groups},
			groupScanFields(&row), func() { *refs.groups[row.Key] = row })
		if err != nil {
			return err
		}
	}
	if len(items) == 0 {
		return nil
	}
	var row record.ItemRef
	return q.BulkSQL().Scan(ctx, `SELECT `+itemRefColumns+` FROM items WHERE key = ANY(@keys)`, args{"keys": items},
		itemScanFields(&row), func() { *refs.items[row.Key] = row })
}

func groupScanFields(row *record.GroupRef) []any {
	return []any{store.NumberTarget(&row.Key), &row.ID, store.TextTarget(&row.Type), &row.HasPolicy}
}

func itemScanFields(row *record.ItemRef) []any {
	return []any{
		store.NumberTarget(&row.Key), &row.ID, store.NumberTarget(&row.Participants),
		store.NumberTarget(&row.DurationSeconds),
	}
}

// group returns the reference for a key, and makes an incomplete one if there is none yet. It returns nil for the key zero,
// and for a group that is known to be deleted.
func (refs *Refs) group(key perm.GroupKey) *record.GroupRef {
	ref := refs.groups[key]
	if ref == nil && key != 0 && !refs.hasAll {
		ref = &record.GroupRef{Key: key}
		refs.groups[key], refs.incompleteGroups = ref, append(refs.incompleteGroups, key)
	}
	return ref
}

// item returns the reference for a key, and makes an incomplete one if there is none yet. It returns nil for the key zero,
// and for an item that is known to be deleted.
func (refs *Refs) item(key perm.ItemKey) *record.ItemRef {
	ref := refs.items[key]
	if ref == nil && key != 0 && !refs.hasAll {
		ref = &record.ItemRef{Key: key}
		refs.items[key], refs.incompleteItems = ref, append(refs.incompleteItems, key)
	}
	return ref
}
