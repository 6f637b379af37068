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

// Descriptions returns each item's description. Short ones came with their items, so only long ones cost a statement.
func (r *Reader) Descriptions(ctx context.Context, items []*Item) ([]*string, error) {
	isCut := func(i *Item) bool {
		return i.row.Synopsis != nil && utf8.RuneCountInString(*i.row.Synopsis) == store.SynopsisLength
	}
	whole, err := readTexts(ctx, r, store.Descriptions, collect.KeysWhere(items, itemKey, isCut))
	return collect.Map(items, func(i *Item) *string {
		if isCut(i) {
			return whole[i.row.Key]
		}
		return i.row.Synopsis
	}), err
}

// ItemText is a field of store.Texts, with the view that it takes to read it.
type ItemText struct {
	name  string
	needs perm.ViewLevel
}

// The texts that are read only when they are asked for.
var (
	Content  = ItemText{"content", perm.ViewContent}
	Solution = ItemText{"solution", perm.ViewSolution}
)

// ItemTexts returns one text of each item, or nil where the caller does not see enough of the item.
func (r *Reader) ItemTexts(ctx context.Context, items []*Item, text ItemText) ([]*string, error) {
	texts, err := readTexts(ctx, r, store.ItemText(text.name), collect.KeysWhere(items, itemKey, sees(text.needs)))
	return collect.Map(items, func(i *Item) *string { return texts[i.row.Key] }), err
}

// Bodies returns each annotation's text.
func (r *Reader) Bodies(ctx context.Context, annotations []*Annotation) ([]string, error) {
	bodies, err := readTexts(ctx, r, store.AnnotationBodies, collect.Map(annotations, func(a *Annotation) int64 { return a.row.Key }))
	return collect.Map(annotations, func(a *Annotation) (body string) {
		optional.Assign(&body, bodies[a.row.Key])
		return body
	}), err
}

func readTexts[K ~int64](ctx context.Context, r *Reader, text store.LongText[K], keys []K) (map[K]*string, error) {
	bound := r.Limits.ResponseBytes
	texts, fit, err := text.Read(ctx, r.Store, keys, bound)
	if err == nil && !fit {
		return nil, limits.ResponseBytes.Exceeded("the response is too large", bound)
	}
	return texts, err
}
