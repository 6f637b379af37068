package command

import (
	"context"

	"canopy/internal/fault"
	"canopy/internal/instant"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
)

// ScopedGrantInput identifies a scoped grant, and gives its end. The grant's target is what it applies to: either one
// item (ItemID), or all the items of a type (ItemType), which ScopeID can narrow to one scope.
type ScopedGrantInput struct {
	GroupID                   string
	Action                    perm.Action
	ItemType, ScopeID, ItemID *string
	ExpiresAt                 optional.Field[*instant.Time]
}

// AddScopedGrant creates a scoped grant, or changes its end. The caller's own scoped grants must give both GRANT and
// the action itself on the whole target. The receiver must be a user, or a group that the caller sees.
func (w *Writer) AddScopedGrant(ctx context.Context, in ScopedGrantInput, preview Preview) (*ScopedGrantResult, error) {
	written := &store.ScopedGrantWithIDs{ScopeID: in.ScopeID, ItemID: in.ItemID}
	outcome, err := w.mutate(ctx, plan{name: "addScopedGrant", exclusiveLocks: []string{in.GroupID}, Preview: preview},
		func(c *change) error {
			grant, itemOrScope, err := c.scopedGrantToChange(ctx, in)
			if err != nil {
				return err
			}
			if in.ItemType != nil {
				if err := c.CheckName("itemType", *in.ItemType); err != nil {
					return err
				}
			}
			if itemOrScope != nil && !itemOrScope.IsVisible() {
				return session.NotFound("item", itemOrScope.ID)
			}
			// ItemsCoveredBy returns the target as one item, which may stand for a whole type. It accepts a nil itemOrScope.
			if !c.User.HasActionOn(in.Action, itemOrScope.ItemsCoveredBy(grant)) {
				return missingScopedGrantError(in.Action)
			}
			receiver, err := c.UserOrVisibleGroup(ctx, in.GroupID)
			if err != nil {
				return err
			}
			if err := refuseParticipantsGroups(receiver); err != nil {
				return err
			}
			grant.Group = receiver.Key
			oldEnd, err := c.Store.ScopedGrantEnd(ctx, grant)
			if err != nil {
				return err
			}
			grant.ExpiresAt = optional.OrZero(oldEnd)
			optional.AssignOrClear(&grant.ExpiresAt, in.ExpiresAt)
			if target := itemOrScope.ItemsCoveredBy(grant); oldEnd == nil || oldEnd.Before(grant.ExpiresAt) {
				callersEnd := instant.Earliest(c.User.EndOfActionOn(perm.ActionGrant, target), c.User.EndOfActionOn(in.Action, target))
				if err := perm.RequireEndBy(grant.ExpiresAt, callersEnd, "give this scoped grant"); err != nil {
					return err
				}
			}
			written.ScopedGrant = store.ScopedGrant{ScopedGrant: grant, GroupID: in.GroupID}
			if err := c.Store.SaveScopedGrant(ctx, grant); err != nil {
				return err
			}
			return c.recordScopedGrant(ctx, in, grant, oldEnd, &grant.ExpiresAt)
		})
	if err != nil {
		return nil, err
	}
	return &ScopedGrantResult{outcome, written}, nil
}

// RemoveScopedGrant deletes a scoped grant. The caller's own scoped grants must give GRANT on the whole target, which
// may be hidden from the caller.
func (w *Writer) RemoveScopedGrant(ctx context.Context, in ScopedGrantInput, preview Preview) (*ScopedGrantResult, error) {
	outcome, err := w.mutate(ctx, plan{name: "removeScopedGrant", exclusiveLocks: []string{in.GroupID}, Preview: preview},
		func(c *change) error {
			grant, itemOrScope, err := c.scopedGrantToChange(ctx, in)
			if err != nil {
				return err
			}
			receiver, err := c.FindGroup(ctx, in.GroupID)
			var oldEnd *instant.Time
			if receiver != nil {
				grant.Group = receiver.Key
				oldEnd, err = c.Store.ScopedGrantEnd(ctx, grant)
			}
			switch {
			case err != nil:
				return err
			case oldEnd != nil:
				if _, err := c.Store.RemoveScopedGrant(ctx, grant); err != nil {
					return err
				}
				return c.recordScopedGrant(ctx, in, grant, oldEnd, nil)
			case itemOrScope != nil && !itemOrScope.IsVisible():
				return session.NotFound("item", itemOrScope.ID)
			default:
				return fault.NotFound.New("group %q has no such scoped grant", in.GroupID)
			}
		})
	if err != nil {
		return nil, err
	}
	return &ScopedGrantResult{Outcome: outcome}, nil
}

// scopedGrantToChange returns the scoped grant that the input describes, with no receiver or end yet. It also returns
// the item or the scope that the input names, or nil if it names neither. It refuses a caller whose own scoped grants
// do not give GRANT on the whole target.
func (c *change) scopedGrantToChange(
	ctx context.Context, in ScopedGrantInput,
) (grant perm.ScopedGrant, itemOrScope *session.Item, err error) {
	if err := perm.CheckScopedTarget(in.ItemID != nil, in.ItemType != nil, in.ScopeID != nil); err != nil {
		return grant, nil, err
	}
	grant.Action = in.Action
	itemOrScopeID, keyField := in.ItemID, &grant.Item
	if in.ItemType != nil {
		grant.ItemType, itemOrScopeID, keyField = *in.ItemType, in.ScopeID, &grant.Scope
		if grant.ItemType == "" {
			return grant, nil, fault.BadInput.New("itemType cannot be empty")
		}
	}
	if itemOrScopeID != nil {
		if itemOrScope, err = c.FindItem(ctx, *itemOrScopeID); err != nil {
			return grant, nil, err
		}
		if itemOrScope == nil {
			return grant, nil, session.NotFound("item", *itemOrScopeID)
		}
		*keyField = itemOrScope.Key
	}
	switch {
	case c.User.HasActionOn(perm.ActionGrant, itemOrScope.ItemsCoveredBy(grant)):
		return grant, itemOrScope, nil
	case itemOrScope != nil && !itemOrScope.IsVisible():
		return grant, nil, session.NotFound("item", itemOrScope.ID)
	default:
		return grant, nil, missingScopedGrantError(perm.ActionGrant)
	}
}

func missingScopedGrantError(action perm.Action) error {
	return fault.Forbidden.New("you need a scoped grant of %s that covers this target", action).With("requires", action)
}

// recordScopedGrant records a change to a scoped grant. OldEnd is nil for a new grant, and newEnd is nil for a deleted
// grant. In a rehearsal it also notes whose permissions may change.
func (c *change) recordScopedGrant(
	ctx context.Context, in ScopedGrantInput, grant perm.ScopedGrant, oldEnd, newEnd *instant.Time,
) error {
	entry := store.AuditEntry{SubjectID: in.GroupID, SubjectKey: grant.Group}
	optional.Assign(&entry.ItemID, in.ItemID)
	optional.Assign(&entry.ItemID, in.ScopeID)
	forAudit := func(end *instant.Time) auditFields {
		if end == nil {
			return nil
		}
		return auditFields{"action": in.Action, "itemType": in.ItemType, "scopeId": in.ScopeID, "itemId": in.ItemID,
			"expiresAt": end}
	}
	c.record(entry, forAudit(oldEnd), forAudit(newEnd))
	// The receiver is affected on the items that the grant covers. They are found through a subject that has only this grant.
	err := c.noteAffectedOnItemsOf(ctx, grant.Group,
		func() (*perm.Subject, error) { return &perm.Subject{ScopedGrants: []perm.ScopedGrant{grant}}, nil })
	if err != nil || grant.Action != perm.ActionCreate {
		return err
	}
	// CREATE gives the receiver no right on the items that it covers, but gives their authors the action OWNER on them.
	return c.noteAuthorsAffected(ctx, c.affected[grant.Group])
}
