package query

import (
	"context"
	"errors"

	"canopy/internal/collect"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
)

// Annotation is an annotation that the caller sees.
type Annotation struct {
	InBatch[Annotation]
	ID   string
	Kind perm.AnnotationKind
	perm.Promotion
	perm.AnnotationRights
	row    store.Annotation
	onItem *store.Item
}

// AgreedAtItem reports whether somebody with canPromote on the annotation's item has agreed to promote the annotation.
func (a *Annotation) AgreedAtItem() bool { return a.Agreed().Item }

// AgreedAtLinkedItem is like AgreedAtItem, for the item that a LINK points to. It is nil for other kinds of annotation.
func (a *Annotation) AgreedAtLinkedItem() *bool {
	if a.Kind != perm.KindLink {
		return nil
	}
	return new(a.Agreed().LinkedItem)
}

// newAnnotations returns one Annotation for each visible annotation, in order, as one batch.
func (r *Reader) newAnnotations(visible []*session.Annotation) []*Annotation {
	batch := &Batch[Annotation]{Reader: r}
	for _, a := range visible {
		annotation := &Annotation{
			ID: a.Row.ID, Kind: a.Row.Kind, Promotion: a.Row.Promotion,
			AnnotationRights: a.Rights, row: a.Row, onItem: a.Item.Item,
		}
		batch.Add(annotation, &annotation.InBatch)
	}
	return batch.Members
}

// Annotations returns each item's notes and settings, and the links that start or end at it, oldest first.
func (r *Reader) Annotations(ctx context.Context, items []*Item, args PageArgs) ([]*Page[*Annotation], error) {
	whereCallerMayPromote := collect.KeysWhere(items, itemKey, func(i *Item) bool { return i.Permissions.CanPromote })
	listed := r.Store.AnnotationsListedAt(r.User, r.Viewer, collect.Map(items, itemKey), whereCallerMayPromote)
	pages, err := loadAnnotationPages(ctx, r, "annotations", args, listed)
	if err != nil {
		return nil, err
	}
	return collect.Map(items, func(item *Item) *Page[*Annotation] { return pages.pageOf(item.row.Key) }), nil
}

// AnnotationsAwaitingPromotion lists, oldest first, the notes and links that wait for the caller to promote or reject.
func (r *Reader) AnnotationsAwaitingPromotion(ctx context.Context, args PageArgs) (*Page[*Annotation], error) {
	pages, err := loadAnnotationPages(ctx, r, "waiting annotations", args, r.Store.AnnotationsAwaitingPromotion(r.Viewer))
	if err != nil {
		return nil, err
	}
	return pages.pageOf(store.NoOwner), nil
}

// loadAnnotationPages loads one page of each list of annotations in source. The lists must have only annotations that the
// caller sees; a hidden one means that the SQL and package perm disagree, and is an internal error.
func loadAnnotationPages[K ~int64](
	ctx context.Context, r *Reader, listName string, args PageArgs, source listSource[K, store.Annotation],
) (*pageSet[K, store.Annotation, *Annotation], error) {
	return loadPages(ctx, r, listName, args, source, func(rows []store.Annotation) ([]*Annotation, error) {
		visible, err := r.VisibleAnnotations(ctx, rows)
		if err == nil && len(visible) != len(rows) {
			err = errors.New("a list of annotations holds one that the rules hide")
		}
		return r.newAnnotations(visible), err
	})
}

// AnnotatedItems returns each annotation's item.
func (r *Reader) AnnotatedItems(_ context.Context, annotations []*Annotation) ([]*Item, error) {
	batch := r.newItemBatch(len(annotations))
	return collect.Map(annotations, func(a *Annotation) *Item { return batch.addRow(a.onItem) }), nil
}

// LinkedItems returns the item that each LINK points to, and nil for an annotation of any other kind.
func (r *Reader) LinkedItems(ctx context.Context, annotations []*Annotation) ([]*Item, error) {
	return VisibleItemsOf(ctx, r, annotations, func(a *Annotation) ItemKey { return a.row.LinkedItem })
}

// AnnotationAuthors returns each annotation's author, even if the caller does not otherwise see that user.
func (r *Reader) AnnotationAuthors(ctx context.Context, annotations []*Annotation) ([]*Group, error) {
	return groupsOfEvenIfHidden(ctx, r, annotations, func(a *Annotation) GroupKey { return a.row.Author })
}

// Annotation returns an annotation, or nil if it is hidden or missing.
func (r *Reader) Annotation(ctx context.Context, id string) (*Annotation, error) {
	found, err := r.FindAnnotation(ctx, id)
	if err != nil || found == nil {
		return nil, err
	}
	return r.newAnnotations([]*session.Annotation{found})[0], nil
}
