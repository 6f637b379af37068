package access

import (
	"context"

	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// ScopedGrant is a scoped grant that is the caller's own, or that it could remove.
type ScopedGrant struct {
	Member[ScopedGrant]
	GroupID                   string
	Action                    perm.Action
	ItemType, ScopeID, ItemID *string
	row                       store.ScopedGrant
}

// ScopedGrantConnection is a page of scoped grants.
type ScopedGrantConnection struct{ Page[*ScopedGrant] }

// ScopedGrantSearch keeps the scoped grants with these ends.
type ScopedGrantSearch = store.ScopedGrantSearch

// ScopedGrants lists the caller's own, and those that it could remove.
func (s *Session) ScopedGrants(ctx context.Context, search ScopedGrantSearch, args PageArgs) (*ScopedGrantConnection, error) {
	rows, err := s.q.ScopedGrantsNear(ctx, s.user, search)
	if err != nil {
		return nil, err
	}
	grants, err := s.showScopedGrants(ctx, rows)
	if err != nil {
		return nil, err
	}
	shown := decided[int64, *ScopedGrant]{}
	for _, grant := range grants {
		if grant != nil && (search.ScopeID == nil || grant.ScopeID != nil) {
			shown.add(store.Root, grant.row.Key, grant)
		}
	}
	pages, err := loadPages(ctx, s, "scoped grants", args, shown, func(page []*ScopedGrant) ([]*ScopedGrant, error) { return s.batchScopedGrants(page), nil })
	if err != nil {
		return nil, err
	}
	page, _ := pages.of(store.Root)
	return &ScopedGrantConnection{page}, nil
}

// showScopedGrants returns what the caller is shown of each row, or nil. They are in no batch yet.
func (s *Session) showScopedGrants(ctx context.Context, rows []store.ScopedGrant) ([]*ScopedGrant, error) {
	ends, err := s.targets(ctx, mapped(rows, func(row store.ScopedGrant) ItemKey { return max(row.Item, row.Scope) }))
	return mapped(rows, func(row store.ScopedGrant) *ScopedGrant {
		end := ends[max(row.Item, row.Scope)]
		if s.user.IsAnonymous || end == nil && max(row.Item, row.Scope) != 0 {
			return nil
		}
		isRemovable := s.user.Covers(perm.ActionGrant, targetOf(row.ScopedGrant, end))
		isNamed := isRemovable || end.isVisible()
		if !isRemovable && !s.user.IsUnder(row.Group) || row.Item != 0 && !isNamed {
			return nil
		}
		grant := &ScopedGrant{GroupID: row.GroupID, Action: row.Action, ItemType: orNil(row.ItemType), row: row}
		if row.Item != 0 {
			grant.ItemID = &end.ID
		} else if row.Scope != 0 && isNamed {
			grant.ScopeID = &end.ID
		}
		return grant
	}), err
}

func (s *Session) batchScopedGrants(grants []*ScopedGrant) []*ScopedGrant {
	batch := &Batch[ScopedGrant]{Session: s}
	for _, grant := range grants {
		if grant != nil {
			grant.Member = batch.add(grant)
		}
	}
	return grants
}

// targetOf returns what must be covered to add or remove a grant. End is its item or its scope, if it has either.
func targetOf(grant perm.ScopedGrant, end *target) *perm.Item {
	switch {
	case end == nil:
		return perm.TypeBelow(grant.ItemType, nil)
	case grant.Item != 0:
		return &end.Item.Item
	default:
		return perm.TypeBelow(grant.ItemType, &end.Item.Item)
	}
}

// ScopedReceivers returns each scoped grant's group.
func (s *Session) ScopedReceivers(ctx context.Context, grants []*ScopedGrant, _ None) ([]*Group, error) {
	return visibleGroupsOf(ctx, s, grants, func(g *ScopedGrant) GroupKey { return g.row.Group })
}

// GrantScopes returns each scoped grant's scope.
func (s *Session) GrantScopes(ctx context.Context, grants []*ScopedGrant, _ None) ([]*Item, error) {
	return itemsOf(ctx, s, grants, func(g *ScopedGrant) ItemKey { return g.row.Scope })
}

// ScopedItems returns each scoped grant's item.
func (s *Session) ScopedItems(ctx context.Context, grants []*ScopedGrant, _ None) ([]*Item, error) {
	return itemsOf(ctx, s, grants, func(g *ScopedGrant) ItemKey { return g.row.Item })
}

// ScopedGrantInput names a scoped grant.
type ScopedGrantInput struct {
	GroupID                   string
	Action                    perm.Action
	ItemType, ScopeID, ItemID *string
}

// ScopedGrantPayload returns the scoped grant that was added.
type ScopedGrantPayload struct {
	*Outcome
	written *ScopedGrant
}

// ScopedGrant is nil after a removal.
func (p *ScopedGrantPayload) ScopedGrant(ctx context.Context) (*ScopedGrant, error) {
	if p.written == nil {
		return nil, nil
	}
	s, err := p.session(ctx)
	if err != nil {
		return nil, err
	}
	return s.batchScopedGrants([]*ScopedGrant{new(*p.written)})[0], nil
}

// AddScopedGrant needs GRANT and the action, both covering the target, and a receiver that is visible or a user.
func (s *Session) AddScopedGrant(ctx context.Context, in ScopedGrantInput, preview Preview) (*ScopedGrantPayload, error) {
	written := &ScopedGrant{GroupID: in.GroupID, Action: in.Action, ItemType: in.ItemType, ScopeID: in.ScopeID, ItemID: in.ItemID}
	outcome, err := s.mutate(ctx, plan{action: "addScopedGrant", locks: []string{in.GroupID}, Preview: preview}, func(c *change) error {
		grant, end, err := c.coveredGrant(ctx, in)
		if err != nil {
			return err
		}
		if in.ItemType != nil {
			if err := c.checkName("itemType", *in.ItemType); err != nil {
				return err
			}
		}
		if end != nil && !end.isVisible() {
			return notFound("item", end.ID)
		}
		if !c.user.Covers(in.Action, targetOf(grant, end)) {
			return lacksCover(in.Action)
		}
		receiver, err := c.userOrVisibleGroup(ctx, in.GroupID)
		if err != nil {
			return err
		}
		if err := refuseParticipants(receiver); err != nil {
			return err
		}
		grant.Group = receiver.Key
		written.row.ScopedGrant = grant
		isNew, err := c.q.AddScopedGrant(ctx, grant)
		if err != nil {
			return err
		}
		return c.recordScopedGrant(ctx, in, grant, !isNew, true)
	})
	if err != nil {
		return nil, err
	}
	return &ScopedGrantPayload{outcome, written}, nil
}

// RemoveScopedGrant needs GRANT covering the target, which may be hidden.
func (s *Session) RemoveScopedGrant(ctx context.Context, in ScopedGrantInput, preview Preview) (*ScopedGrantPayload, error) {
	outcome, err := s.mutate(ctx, plan{action: "removeScopedGrant", locks: []string{in.GroupID}, Preview: preview}, func(c *change) error {
		grant, end, err := c.coveredGrant(ctx, in)
		if err != nil {
			return err
		}
		receiver, err := c.anyGroup(ctx, in.GroupID)
		existed := false
		if receiver != nil {
			grant.Group = receiver.Key
			existed, err = c.q.RemoveScopedGrant(ctx, grant)
		}
		switch {
		case err != nil:
			return err
		case existed:
			return c.recordScopedGrant(ctx, in, grant, true, false)
		case end != nil && !end.isVisible():
			return notFound("item", end.ID)
		default:
			return fault.NotFound.New("group %q has no such scoped grant", in.GroupID)
		}
	})
	if err != nil {
		return nil, err
	}
	return &ScopedGrantPayload{Outcome: outcome}, nil
}

// coveredGrant reads a scoped grant's target, and checks that the caller holds GRANT covering it.
func (c *change) coveredGrant(ctx context.Context, in ScopedGrantInput) (grant perm.ScopedGrant, end *target, err error) {
	if (in.ItemType == nil) == (in.ItemID == nil) || in.ItemID != nil && in.ScopeID != nil {
		return grant, nil, fault.BadInput.New("give either itemType, with an optional scopeId, or itemId")
	}
	grant.Action = in.Action
	endID, endKey := in.ItemID, &grant.Item
	if in.ItemType != nil {
		grant.ItemType, endID, endKey = *in.ItemType, in.ScopeID, &grant.Scope
		if grant.ItemType == "" {
			return grant, nil, fault.BadInput.New("itemType cannot be empty")
		}
	}
	if endID != nil {
		if end, err = c.anyItem(ctx, *endID); err != nil {
			return grant, nil, err
		}
		if end == nil {
			return grant, nil, notFound("item", *endID)
		}
		*endKey = end.Key
	}
	switch {
	case c.user.Covers(perm.ActionGrant, targetOf(grant, end)):
		return grant, end, nil
	case end != nil && !end.isVisible():
		return grant, nil, notFound("item", end.ID)
	default:
		return grant, nil, lacksCover(perm.ActionGrant)
	}
}

func lacksCover(action perm.Action) error {
	return fault.Forbidden.New("you need a scoped grant of %s that covers this target", action).With("requires", action)
}

func (c *change) recordScopedGrant(ctx context.Context, in ScopedGrantInput, grant perm.ScopedGrant, existed, exists bool) error {
	entry := store.AuditEntry{SubjectID: in.GroupID, SubjectKey: grant.Group}
	assign(&entry.ItemID, in.ItemID)
	assign(&entry.ItemID, in.ScopeID)
	described := map[bool]fields{true: {"action": in.Action, "itemType": in.ItemType, "scopeId": in.ScopeID, "itemId": in.ItemID}}
	c.record(entry, described[existed], described[exists])
	err := c.touchAllOf(ctx, grant.Group, func() (*perm.Subject, error) { return &perm.Subject{Scoped: []perm.ScopedGrant{grant}}, nil })
	if err != nil || grant.Action != perm.ActionCreate {
		return err
	}
	return c.touchAuthors(ctx, c.touched[grant.Group]) // CREATE gives its group nothing on them, and their authors OWNER
}
