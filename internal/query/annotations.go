package query

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
)

// Annotation is an annotation that the caller sees.
type Annotation struct {
	InBatch[Annotation]
	ID                   string
	Kind                 perm.AnnotationKind
	Promotable, Promoted bool
	perm.AnnotationRights
	row    store.Annotation
	onItem *store.Item
}

// newAnnotations returns one Annotation for each of these, as one batch.
func (r *Reader) newAnnotations(visible []*session.Annotation) []*Annotation {
	batch := &Batch[Annotation]{Reader: r}
	for _, a := range visible {
		annotation := &Annotation{
			ID: a.Row.ID, Kind: a.Row.Kind, Promotable: a.Row.Promotable, Promoted: a.Row.Promoted,
			AnnotationRights: a.Rights, row: a.Row, onItem: a.Item.Item,
		}
		batch.Add(annotation, &annotation.InBatch)
	}
	return batch.Members
}

// Annotations returns each item's notes and settings, and the links that start or end at it, oldest first.
func (r *Reader) Annotations(ctx context.Context, items []*Item, args PageArgs) ([]*Page[*Annotation], error) {
	rows, err := r.Store.AnnotationsFor(ctx, r.User.Key, collect.Map(items, itemKey))
	if err != nil {
		return nil, err
	}
	visible, err := r.VisibleAnnotations(ctx, rows)
	if err != nil {
		return nil, err
	}
	byItem := listsInMemory[ItemKey, *session.Annotation]{}
	for _, a := range visible {
		if a.Rights.IsListedAtItem {
			byItem.add(a.Row.Item, a.Row.Key, a)
		}
		if a.Rights.IsListedAtLinkedItem && a.Row.LinkedItem != a.Row.Item {
			byItem.add(a.Row.LinkedItem, a.Row.Key, a)
		}
	}
	pages, err := loadPages(ctx, r, "annotations", args, byItem, func(page []*session.Annotation) ([]*Annotation, error) {
		return r.newAnnotations(page), nil
	})
	if err != nil {
		return nil, err
	}
	return collect.Map(items, func(item *Item) *Page[*Annotation] { return pages.pageOf(item.row.Key) }), nil
}

// AnnotatedItems returns each annotation's item.
func (r *Reader) AnnotatedItems(_ context.Context, annotations []*Annotation) ([]*Item, error) {
	batch := r.newItemBatch(len(annotations))
	return collect.Map(annotations, func(a *Annotation) *Item { return batch.of(a.onItem) }), nil
}

// LinkedItems returns the other end of each LINK.
func (r *Reader) LinkedItems(ctx context.Context, annotations []*Annotation) ([]*Item, error) {
	return VisibleItemsOf(ctx, r, annotations, func(a *Annotation) ItemKey { return a.row.LinkedItem })
}

// Annotators returns each annotation's author.
func (r *Reader) Annotators(ctx context.Context, annotations []*Annotation) ([]*Group, error) {
	return namedGroupsOf(ctx, r, annotations, func(a *Annotation) GroupKey { return a.row.Author })
}

// Annotation returns an annotation, or nil if it is hidden or missing.
func (r *Reader) Annotation(ctx context.Context, id string) (*Annotation, error) {
	found, err := r.FindAnnotation(ctx, id)
	if err != nil || found == nil {
		return nil, err
	}
	return r.newAnnotations([]*session.Annotation{found})[0], nil
}
