package command

import (
	"context"

	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
)

// The ends of an annotation are the item that it is on and, for a LINK, the linked item. An annotation is promoted once
// somebody with canPromote has agreed for every end.

// PromoteAnnotation agrees to promote an annotation, for each end on which the caller has canPromote. The caller needs
// that right on at least one end, and neither end may be in a locked workspace.
func (w *Writer) PromoteAnnotation(ctx context.Context, in IDInput) (*AnnotationResult, error) {
	return w.changePromotion(ctx, "promoteAnnotation", in.ID, func(a *session.Annotation) (perm.Promotion, error) {
		// changePromotion has checked the caller's right, so only a lock can make CanPromote false here.
		if !a.Rights.CanPromote {
			return perm.Promotion{}, fault.Forbidden.New("one end of the link is in a locked workspace")
		}
		// CanPromoteAt says on which ends the caller has canPromote, and PromotedAt adds the agreement for those ends.
		return a.Row.PromotedAt(a.Rights.CanPromoteAt), nil
	})
}

// DemoteAnnotation withdraws the agreement to promote an annotation, for each end on which the caller has canPromote.
// The caller needs that right on at least one end.
func (w *Writer) DemoteAnnotation(ctx context.Context, in IDInput) (*AnnotationResult, error) {
	return w.changePromotion(ctx, "demoteAnnotation", in.ID, func(a *session.Annotation) (perm.Promotion, error) {
		return a.Row.DemotedAt(a.Rights.CanPromoteAt), nil
	})
}

// RejectAnnotation turns down the author's offer of an annotation. The annotation stays, but is no longer promoted or
// promotable: nobody can promote it until its author offers it again. The caller needs canPromote on at least one end.
func (w *Writer) RejectAnnotation(ctx context.Context, in IDInput) (*AnnotationResult, error) {
	return w.changePromotion(ctx, "rejectAnnotation", in.ID, func(*session.Annotation) (perm.Promotion, error) {
		return perm.Promotion{Rejected: true}, nil // This replaces the whole state, and so clears Promotable.
	})
}

// changePromotion stores the state of promotion that decide returns for an annotation. The annotation must be
// promotable, and the caller needs canPromote on at least one end.
func (w *Writer) changePromotion(
	ctx context.Context, mutationName, id string, decide func(*session.Annotation) (perm.Promotion, error),
) (*AnnotationResult, error) {
	return w.mutateAnnotation(ctx, mutationName, id, func(c *change, a *session.Annotation) (_ *store.Annotation, err error) {
		// CanDemote is what all three mutations need: the author offers the annotation, and the caller has canPromote on an end.
		if !a.Rights.CanDemote {
			return nil, annotationRefusal(a,
				"you need canPromote on an end of the annotation, and its author must have made it promotable")
		}
		row := a.Row
		if row.Promotion, err = decide(a); err != nil {
			return nil, err
		}
		return &row, c.Store.UpdateAnnotation(ctx, &row, nil) // A nil body keeps the stored body.
	})
}
