package access

import (
	"context"

	"canopy/internal/store"
)

// Outcome is what every accepted mutation returns. Its payload's objects are read after the transaction has ended,
// and only if they are asked for.
type Outcome struct {
	// Impact is nil unless it was wanted.
	Impact *Impact
	origin *Session
	after  lazy[*Session]
}

// session returns the caller as it stands after the mutation.
func (o *Outcome) session(ctx context.Context, itemIDs ...string) (*Session, error) {
	return o.after.get(func() (*Session, error) { return o.origin.openPayload(ctx, itemIDs) })
}

func (o *Outcome) item(ctx context.Context, id string) (*Item, error) {
	s, err := o.session(ctx, id)
	if err != nil {
		return nil, err
	}
	return s.Item(ctx, id)
}

// DeletePayload names what was deleted.
type DeletePayload struct{ ID string }

// ItemPayload returns an item.
type ItemPayload struct {
	*Outcome
	id string
}

// Item is nil if the change hid it.
func (p *ItemPayload) Item(ctx context.Context) (*Item, error) { return p.item(ctx, p.id) }

// GroupPayload returns a group.
type GroupPayload struct {
	*Outcome
	id string
}

// Group is nil if the change hid it.
func (p *GroupPayload) Group(ctx context.Context) (*Group, error) {
	s, err := p.session(ctx)
	if err != nil {
		return nil, err
	}
	return s.Group(ctx, p.id)
}

// ItemRelationPayload returns the relation that was written.
type ItemRelationPayload struct {
	*Outcome
	written store.NamedRelation
}

// Relation is returned even if its child is hidden.
func (p *ItemRelationPayload) Relation(ctx context.Context) (*ItemRelation, error) {
	child, err := p.item(ctx, p.written.ChildID)
	return newRelation(p.written.Relation, p.written.ParentID, p.written.ChildID, child), err
}

// GrantsPayload returns the grants that were written.
type GrantsPayload struct {
	*Outcome
	written []*store.Grant
}

// Grants has nil for each one that now gives nothing.
func (p *GrantsPayload) Grants(ctx context.Context) ([]*Grant, error) {
	s, err := p.session(ctx)
	if err != nil {
		return nil, err
	}
	return mapped(p.written, s.newGrantBatch().of), nil
}

// GrantPayload returns the grant that was written, and its item.
type GrantPayload struct {
	ItemPayload
	written *store.Grant
}

// Grant is nil if it now gives nothing.
func (p *GrantPayload) Grant(ctx context.Context) (*Grant, error) {
	s, err := p.session(ctx, p.id)
	if err != nil {
		return nil, err
	}
	return s.newGrantBatch().of(p.written), nil
}

func (s *Session) changeItem(ctx context.Context, id string, p plan, work func(*change) error) (*ItemPayload, error) {
	outcome, err := s.mutate(ctx, p, work)
	if err != nil {
		return nil, err
	}
	return &ItemPayload{outcome, id}, nil
}

func (s *Session) changeGroup(ctx context.Context, id string, p plan, work func(*change) error) (*GroupPayload, error) {
	outcome, err := s.mutate(ctx, p, work)
	if err != nil {
		return nil, err
	}
	return &GroupPayload{outcome, id}, nil
}

func (s *Session) delete(ctx context.Context, id string, p plan, work func(*change) error) (*DeletePayload, error) {
	if _, err := s.mutate(ctx, p, work); err != nil {
		return nil, err
	}
	return &DeletePayload{id}, nil
}
