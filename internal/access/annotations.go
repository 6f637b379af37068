package access

import (
	"context"

	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// Annotation is an annotation that the caller sees.
type Annotation struct {
	Member[Annotation]
	ID                   string
	Kind                 perm.AnnotationKind
	Promotable, Promoted bool
	perm.AnnotationRights
	row    store.Annotation
	onItem *target
}

// AnnotationConnection is a page of annotations.
type AnnotationConnection struct{ Page[*Annotation] }

// showAnnotations returns those that the caller sees. They are in no batch yet.
func (s *Session) showAnnotations(ctx context.Context, rows []store.Annotation) (shown []*Annotation, err error) {
	var keys []ItemKey
	for _, row := range rows {
		keys = append(keys, row.Item, row.LinkedItem)
	}
	ends, err := s.targets(ctx, keys)
	for _, row := range rows {
		item, other := ends[row.Item], ends[row.Item]
		if row.LinkedItem != 0 {
			other = ends[row.LinkedItem]
		}
		if item == nil || other == nil {
			continue
		}
		if rights := s.user.Over(row.Annotation, item.asEnd(), other.asEnd()); rights.CanSee {
			shown = append(shown, &Annotation{
				ID: row.ID, Kind: row.Kind, Promotable: row.Promotable, Promoted: row.Promoted, AnnotationRights: rights, row: row, onItem: item,
			})
		}
	}
	return shown, err
}

func (t *target) asEnd() perm.AnnotationEnd {
	return perm.AnnotationEnd{Workspace: t.Workspace, Can: t.can}
}

func (s *Session) batchAnnotations(annotations []*Annotation) []*Annotation {
	batch := &Batch[Annotation]{Session: s}
	for _, annotation := range annotations {
		annotation.Member = batch.add(annotation)
	}
	return annotations
}

// Annotations lists those at either end of which each item is.
func (s *Session) Annotations(ctx context.Context, items []*Item, args PageArgs) ([]*AnnotationConnection, error) {
	rows, err := s.q.AnnotationsFor(ctx, s.user.Key, mapped(items, itemKey))
	if err != nil {
		return nil, err
	}
	annotations, err := s.showAnnotations(ctx, rows)
	if err != nil {
		return nil, err
	}
	shown := decided[ItemKey, *Annotation]{}
	for _, annotation := range annotations {
		row := annotation.row
		if annotation.IsListedAtItem {
			shown.add(row.Item, row.Key, annotation)
		}
		if annotation.IsListedAtLinkedItem && row.LinkedItem != row.Item {
			shown.add(row.LinkedItem, row.Key, annotation)
		}
	}
	pages, err := loadPages(ctx, s, "annotations", args, shown, func(page []*Annotation) ([]*Annotation, error) { return s.batchAnnotations(page), nil })
	if err != nil {
		return nil, err
	}
	return mapped(items, func(item *Item) *AnnotationConnection {
		page, _ := pages.of(item.row.Key)
		return &AnnotationConnection{page}
	}), nil
}

// AnnotatedItems returns each annotation's item.
func (s *Session) AnnotatedItems(_ context.Context, annotations []*Annotation, _ None) ([]*Item, error) {
	batch := s.newItemBatch(len(annotations))
	return mapped(annotations, func(a *Annotation) *Item { return batch.of(a.onItem.Item) }), nil
}

// LinkedItems returns the other end of each LINK.
func (s *Session) LinkedItems(ctx context.Context, annotations []*Annotation, _ None) ([]*Item, error) {
	return itemsOf(ctx, s, annotations, func(a *Annotation) ItemKey { return a.row.LinkedItem })
}

// Annotators returns each annotation's author.
func (s *Session) Annotators(ctx context.Context, annotations []*Annotation, _ None) ([]*Group, error) {
	return namedGroupsOf(ctx, s, annotations, func(a *Annotation) GroupKey { return a.row.Author })
}

// annotation returns nil if it is hidden or missing.
func (s *Session) annotation(ctx context.Context, id string) (*Annotation, error) {
	row, err := s.q.AnnotationByID(ctx, id)
	if err != nil || row == nil {
		return nil, err
	}
	shown, err := s.showAnnotations(ctx, []store.Annotation{*row})
	if err != nil || len(shown) == 0 {
		return nil, err
	}
	return s.batchAnnotations(shown)[0], nil
}

// CreateAnnotationInput describes a new annotation.
type CreateAnnotationInput struct {
	ItemID       string
	Kind         perm.AnnotationKind
	Body         string
	LinkedItemID *string
	Promotable   bool
}

// UpdateAnnotationInput names an annotation, and the fields to change.
type UpdateAnnotationInput struct {
	ID         string
	Body       *string
	Promotable *bool
}

// AnnotationPayload returns an annotation.
type AnnotationPayload struct {
	outcome *Outcome
	id      string
}

// Annotation is nil if the change hid it.
func (p *AnnotationPayload) Annotation(ctx context.Context) (*Annotation, error) {
	s, err := p.outcome.session(ctx)
	if err != nil {
		return nil, err
	}
	return s.annotation(ctx, p.id)
}

// CreateAnnotation needs canAnnotate, or canPersonalize for a SETTING. A LINK needs INFO on its other end.
func (s *Session) CreateAnnotation(ctx context.Context, in CreateAnnotationInput) (*AnnotationPayload, error) {
	id := store.NewID()
	outcome, err := s.mutate(ctx, plan{action: "createAnnotation"}, func(c *change) error {
		row := &store.Annotation{ID: id, Annotation: perm.Annotation{Kind: in.Kind, Author: c.user.Key, Promotable: in.Promotable}}
		if err := row.Check(in.LinkedItemID != nil); err != nil {
			return err
		}
		item, err := c.visibleItem(ctx, in.ItemID, func(t *target) error { return t.can.RequireAnnotating(in.Kind, t.ID) })
		if err != nil {
			return err
		}
		row.Item, row.MadeIn = item.Key, item.Workspace
		if in.LinkedItemID != nil {
			other, err := c.visibleItem(ctx, *in.LinkedItemID)
			if err != nil {
				return err
			}
			row.LinkedItem = other.Key
		}
		c.record(aboutItem(item.Item), nil, annotationSnapshot(row))
		return c.q.CreateAnnotation(ctx, row, in.Body)
	})
	if err != nil {
		return nil, err
	}
	return &AnnotationPayload{outcome, id}, nil
}

// UpdateAnnotation is for the author, while it could still make the annotation. It demotes.
func (s *Session) UpdateAnnotation(ctx context.Context, in UpdateAnnotationInput) (*AnnotationPayload, error) {
	return s.changeAnnotation(ctx, "updateAnnotation", in.ID, func(c *change, a *Annotation) (*store.Annotation, error) {
		if !a.CanEdit {
			return nil, a.refusal("only its author may edit an annotation, and only while it has the right to make one there")
		}
		row := a.row
		row.Promoted = false
		assign(&row.Promotable, in.Promotable)
		if err := row.Check(row.LinkedItem != 0); err != nil {
			return nil, err
		}
		return &row, c.q.UpdateAnnotation(ctx, &row, in.Body)
	})
}

// DeleteAnnotation is for the author, stewards and admins.
func (s *Session) DeleteAnnotation(ctx context.Context, in IDInput) (*DeletePayload, error) {
	_, err := s.changeAnnotation(ctx, "deleteAnnotation", in.ID, func(c *change, a *Annotation) (*store.Annotation, error) {
		if !a.CanDelete {
			return nil, a.refusal("only its author, a steward or an admin may delete an annotation")
		}
		return nil, c.q.DeleteAnnotation(ctx, &a.row)
	})
	if err != nil {
		return nil, err
	}
	return &DeletePayload{in.ID}, nil
}

// PromoteAnnotation needs canPromote on every end.
func (s *Session) PromoteAnnotation(ctx context.Context, in IDInput) (*AnnotationPayload, error) {
	return s.setPromoted(ctx, "promoteAnnotation", in.ID, true)
}

// DemoteAnnotation needs canPromote on every end.
func (s *Session) DemoteAnnotation(ctx context.Context, in IDInput) (*AnnotationPayload, error) {
	return s.setPromoted(ctx, "demoteAnnotation", in.ID, false)
}

func (s *Session) setPromoted(ctx context.Context, action, id string, isPromoted bool) (*AnnotationPayload, error) {
	return s.changeAnnotation(ctx, action, id, func(c *change, a *Annotation) (*store.Annotation, error) {
		if !a.CanPromote {
			return nil, a.refusal("you need canPromote on every end of the annotation, and its author must have made it promotable")
		}
		row := a.row
		row.Promoted = isPromoted
		return &row, c.q.UpdateAnnotation(ctx, &row, nil)
	})
}

// changeAnnotation runs work on a visible annotation. Work returns it as it is afterwards, or nil.
func (s *Session) changeAnnotation(ctx context.Context, action, id string, work func(*change, *Annotation) (*store.Annotation, error)) (*AnnotationPayload, error) {
	outcome, err := s.mutate(ctx, plan{action: action, locks: []string{id}}, func(c *change) error {
		annotation, err := c.annotation(ctx, id)
		if err != nil {
			return err
		}
		if annotation == nil {
			return notFound("annotation", id)
		}
		after, err := work(c, annotation)
		c.record(aboutItem(annotation.onItem.Item), annotationSnapshot(&annotation.row), annotationSnapshot(after))
		return err
	})
	if err != nil {
		return nil, err
	}
	return &AnnotationPayload{outcome, id}, nil
}

func (a *Annotation) refusal(message string) error {
	if a.onItem.can.IsLocked {
		return fault.Forbidden.New("item %q is in a locked workspace, so its annotations cannot change", a.onItem.ID)
	}
	return fault.Forbidden.New("%s", message)
}
