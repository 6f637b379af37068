package command

import (
	"context"

	"canopy/internal/fault"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
)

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

// CreateAnnotation adds an annotation to an item. The caller needs canAnnotate there, or canPersonalize for a SETTING.
// For a LINK, the caller must also see the linked item.
func (w *Writer) CreateAnnotation(ctx context.Context, in CreateAnnotationInput) (*AnnotationResult, error) {
	id := store.NewID()
	_, err := w.mutate(ctx, plan{name: "createAnnotation"}, func(c *change) error {
		row := &store.Annotation{ID: id}
		row.Kind, row.Author, row.Promotable = in.Kind, c.User.Key, in.Promotable
		if err := row.Check(in.LinkedItemID != nil); err != nil {
			return err
		}
		item, err := c.VisibleItem(ctx, in.ItemID, func(item *session.Item) error {
			return item.Can.RequireAnnotating(in.Kind, item.ID)
		})
		if err != nil {
			return err
		}
		// MadeIn remembers the item's present workspace, even if the item moves later.
		row.Item, row.MadeIn = item.Key, item.Workspace
		if in.LinkedItemID != nil {
			linkedItem, err := c.VisibleItem(ctx, *in.LinkedItemID)
			if err != nil {
				return err
			}
			row.LinkedItem = linkedItem.Key
		}
		c.record(itemAuditEntry(item.Item), nil, annotationForAudit(row))
		return c.Store.CreateAnnotation(ctx, row, in.Body)
	})
	if err != nil {
		return nil, err
	}
	return &AnnotationResult{id}, nil
}

// UpdateAnnotation edits an annotation, which also undoes its promotion. Only the author may call it, and only while
// the author could still create the annotation.
func (w *Writer) UpdateAnnotation(ctx context.Context, in UpdateAnnotationInput) (*AnnotationResult, error) {
	return w.mutateAnnotation(ctx, "updateAnnotation", in.ID, func(
		c *change, a *session.Annotation,
	) (*store.Annotation, error) {
		if !a.Rights.CanEdit {
			return nil, annotationRefusal(a,
				"only its author may edit an annotation, and only while it has the right to make one there")
		}
		row := a.Row
		optional.Assign(&row.Promotable, in.Promotable)
		// Edited returns the state of promotion after an edit, in which nobody has agreed to publish the annotation.
		row.Promotion = row.Edited(row.Promotable)
		if err := row.Check(row.LinkedItem != 0); err != nil {
			return nil, err
		}
		return &row, c.Store.UpdateAnnotation(ctx, &row, in.Body)
	})
}

// DeleteAnnotation deletes an annotation. Its author, stewards and admins may call it.
func (w *Writer) DeleteAnnotation(ctx context.Context, in IDInput) (*DeleteResult, error) {
	_, err := w.mutateAnnotation(ctx, "deleteAnnotation", in.ID, func(
		c *change, a *session.Annotation,
	) (*store.Annotation, error) {
		if !a.Rights.CanDelete {
			return nil, annotationRefusal(a, "only its author, a steward or an admin may delete an annotation")
		}
		return nil, c.Store.DeleteAnnotation(ctx, &a.Row)
	})
	if err != nil {
		return nil, err
	}
	return &DeleteResult{in.ID}, nil
}

// mutateAnnotation runs work on an annotation that the caller sees, and records the change. Work returns the annotation
// as it is afterwards, or nil if it was deleted.
func (w *Writer) mutateAnnotation(
	ctx context.Context, mutationName, id string, work func(*change, *session.Annotation) (*store.Annotation, error),
) (*AnnotationResult, error) {
	_, err := w.mutate(ctx, plan{name: mutationName, exclusiveLocks: []string{id}}, func(c *change) error {
		annotation, err := c.FindAnnotation(ctx, id)
		if err != nil {
			return err
		}
		if annotation == nil {
			return session.NotFound("annotation", id)
		}
		after, err := work(c, annotation)
		c.record(itemAuditEntry(annotation.Item.Item), annotationForAudit(&annotation.Row), annotationForAudit(after))
		return err
	})
	if err != nil {
		return nil, err
	}
	return &AnnotationResult{id}, nil
}

// annotationRefusal returns a FORBIDDEN error with this message. If the annotation's item is in a locked workspace, the
// error says that instead.
func annotationRefusal(a *session.Annotation, message string) error {
	if a.Item.Can.IsLocked {
		return fault.Forbidden.New("item %q is in a locked workspace, so its annotations cannot change", a.Item.ID)
	}
	return fault.Forbidden.New("%s", message)
}
