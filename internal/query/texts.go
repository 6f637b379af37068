package query

import (
	"context"
	"unicode/utf8"

	"canopy/internal/collect"
	"canopy/internal/limits"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// Descriptions returns each item's description, or nil where it has none. An item's row holds the start of its
// description, as Synopsis, so an SQL statement is needed only for long descriptions.
func (r *Reader) Descriptions(ctx context.Context, items []*Item) ([]*string, error) {
	mayBeTruncated := func(i *Item) bool {
		return i.row.Synopsis != nil && utf8.RuneCountInString(*i.row.Synopsis) == store.SynopsisLength
	}
	fullTexts, err := readTexts(ctx, r, store.Descriptions, collect.KeysWhere(items, itemKey, mayBeTruncated))
	return collect.Map(items, func(i *Item) *string {
		if mayBeTruncated(i) {
			return fullTexts[i.row.Key]
		}
		return i.row.Synopsis
	}), err
}

// ItemText names one of an item's long texts, with the view level that is needed to read it.
type ItemText struct {
	name       string
	neededView perm.ViewLevel
}

// These texts are not part of an item's row. They are loaded only when a query asks for them.
var (
	Content  = ItemText{"content", perm.ViewContent}
	Solution = ItemText{"solution", perm.ViewSolution}
)

// ItemTexts returns the content or the solution of each item. It is nil where the item has none, or where the viewer's
// canView is too low.
func (r *Reader) ItemTexts(ctx context.Context, items []*Item, text ItemText) ([]*string, error) {
	texts, err := readTexts(ctx, r, store.ItemText(text.name), collect.KeysWhere(items, itemKey, hasViewLevel(text.neededView)))
	return collect.Map(items, func(i *Item) *string { return texts[i.row.Key] }), err
}

// AnnotationBodies returns each annotation's text.
func (r *Reader) AnnotationBodies(ctx context.Context, annotations []*Annotation) ([]string, error) {
	bodies, err := readTexts(ctx, r, store.AnnotationBodies, collect.Map(annotations, func(a *Annotation) int64 { return a.row.Key }))
	return collect.Map(annotations, func(a *Annotation) (body string) {
		optional.Assign(&body, bodies[a.row.Key])
		return body
	}), err
}

// readTexts loads one kind of long text for these keys. It fails if the texts together exceed the limit on a response's
// size.
func readTexts[K ~int64](ctx context.Context, r *Reader, text store.LongText[K], keys []K) (map[K]*string, error) {
	limit := r.Limits.ResponseBytes
	texts, isWithinLimit, err := text.Read(ctx, r.Store, keys, limit)
	if err == nil && !isWithinLimit {
		return nil, limits.ResponseBytes.Exceeded("the response is too large", limit)
	}
	return texts, err
}
