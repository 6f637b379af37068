package command

import (
	"context"

	"canopy/internal/perm"
	"canopy/internal/store"
)

// A result names what a mutation changed. The items and groups in the mutation's payload are read after the transaction
// has ended, and only if the request asks for them.

// Outcome is the part that the results of most mutations have in common.
type Outcome struct {
	// Impact is nil unless the request asked for it.
	Impact *Impact
}

// DeleteResult names what was deleted.
type DeleteResult struct{ ID string }

// ItemResult names the item that was changed.
type ItemResult struct {
	Outcome
	ItemID string
}

// GroupResult names the group that was changed.
type GroupResult struct {
	Outcome
	GroupID string
}

// RelationResult has the relation that was written.
type RelationResult struct {
	Outcome
	Written store.RelationWithIDs
}

// GrantResult has the grant that was written, which is nil if it now gives nothing.
type GrantResult struct {
	ItemResult
	Written *store.Grant
}

// GrantsResult has the grants that were written, with nil for each one that now gives nothing.
type GrantsResult struct {
	Outcome
	Written []*store.Grant
}

// ScopedGrantResult has the scoped grant that was added. It is nil after a removal.
type ScopedGrantResult struct {
	Outcome
	Written *store.ScopedGrantWithIDs
}

// AnnotationResult names the annotation that was changed.
type AnnotationResult struct{ AnnotationID string }

// UnlockResult lists the items that a score unlocked. It leaves out the items that were unlocked already.
type UnlockResult struct{ ItemKeys []perm.ItemKey }

// mutateItem runs work in one transaction, through mutate, for a mutation whose payload has the item with this id.
func (w *Writer) mutateItem(ctx context.Context, id string, p plan, work func(*change) error) (*ItemResult, error) {
	outcome, err := w.mutate(ctx, p, work)
	if err != nil {
		return nil, err
	}
	return &ItemResult{outcome, id}, nil
}

// mutateGroup is like mutateItem, for a mutation whose payload has a group.
func (w *Writer) mutateGroup(ctx context.Context, id string, p plan, work func(*change) error) (*GroupResult, error) {
	outcome, err := w.mutate(ctx, p, work)
	if err != nil {
		return nil, err
	}
	return &GroupResult{outcome, id}, nil
}

// mutateDeleting is like mutateItem, for a mutation whose payload has the id of what it deleted.
func (w *Writer) mutateDeleting(ctx context.Context, id string, p plan, work func(*change) error) (*DeleteResult, error) {
	if _, err := w.mutate(ctx, p, work); err != nil {
		return nil, err
	}
	return &DeleteResult{id}, nil
}
