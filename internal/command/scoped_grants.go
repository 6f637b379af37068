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

// ScopedGrantInput names a scoped grant.
type ScopedGrantInput struct {
	GroupID                   string
	Action                    perm.Action
	ItemType, ScopeID, ItemID *string
	ExpiresAt                 optional.Field[*instant.Time]
}

// AddScopedGrant needs GRANT and the action, both covering the target, and a receiver that is visible or a user.
func (w *Writer) AddScopedGrant(ctx context.Context, in ScopedGrantInput, preview Preview) (*ScopedGrantResult, error) {
	written := &store.NamedScopedGrant{ScopeID: in.ScopeID, ItemID: in.ItemID}
	outcome, err := w.mutate(ctx, plan{action: "addScopedGrant", locks: []string{in.GroupID}, Preview: preview},
		func(c *change) error {
			grant, end, err := c.coveredGrant(ctx, in)
			if err != nil {
				return err
			}
			if in.ItemType != nil {
				if err := c.CheckName("itemType", *in.ItemType); err != nil {
					return err
				}
			}
			if end != nil && !end.IsVisible() {
				return session.NotFound("item", end.ID)
			}
			if !c.User.Covers(in.Action, end.TargetOf(grant)) {
				return lacksCover(in.Action)
			}
			receiver, err := c.UserOrVisibleGroup(ctx, in.GroupID)
			if err != nil {
				return err
			}
			if err := refuseParticipants(receiver); err != nil {
				return err
			}
			grant.Group = receiver.Key
			oldEnd, err := c.Store.ScopedGrantEnd(ctx, grant)
			if err != nil {
				return err
			}
			grant.ExpiresAt = optional.OrZero(oldEnd)
			optional.AssignOrClear(&grant.ExpiresAt, in.ExpiresAt)
			if target := end.TargetOf(grant); oldEnd == nil || oldEnd.Before(grant.ExpiresAt) {
				limit := instant.Earliest(c.User.EndOfCover(perm.ActionGrant, target), c.User.EndOfCover(in.Action, target))
				if err := perm.RequireEndBy(grant.ExpiresAt, limit, "give this scoped grant"); err != nil {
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

// RemoveScopedGrant needs GRANT covering the target, which may be hidden.
func (w *Writer) RemoveScopedGrant(ctx context.Context, in ScopedGrantInput, preview Preview) (*ScopedGrantResult, error) {
	outcome, err := w.mutate(ctx, plan{action: "removeScopedGrant", locks: []string{in.GroupID}, Preview: preview},
		func(c *change) error {
			grant, end, err := c.coveredGrant(ctx, in)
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
			case end != nil && !end.IsVisible():
				return session.NotFound("item", end.ID)
			default:
				return fault.NotFound.New("group %q has no such scoped grant", in.GroupID)
			}
		})
	if err != nil {
		return nil, err
	}
	return &ScopedGrantResult{Outcome: outcome}, nil
}

// coveredGrant reads a scoped grant's target, and checks that the caller holds GRANT covering it.
func (c *change) coveredGrant(
	ctx context.Context, in ScopedGrantInput,
) (grant perm.ScopedGrant, end *session.Item, err error) {
	if err := perm.CheckScopedTarget(in.ItemID != nil, in.ItemType != nil, in.ScopeID != nil); err != nil {
		return grant, nil, err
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
		if end, err = c.FindItem(ctx, *endID); err != nil {
			return grant, nil, err
		}
		if end == nil {
			return grant, nil, session.NotFound("item", *endID)
		}
		*endKey = end.Key
	}
	switch {
	case c.User.Covers(perm.ActionGrant, end.TargetOf(grant)):
		return grant, end, nil
	case end != nil && !end.IsVisible():
		return grant, nil, session.NotFound("item", end.ID)
	default:
		return grant, nil, lacksCover(perm.ActionGrant)
	}
}

func lacksCover(action perm.Action) error {
	return fault.Forbidden.New("you need a scoped grant of %s that covers this target", action).With("requires", action)
}

// recordScopedGrant records a scoped grant with its end before and after, each nil where it does not exist.
// It also notes whom that may affect.
func (c *change) recordScopedGrant(
	ctx context.Context, in ScopedGrantInput, grant perm.ScopedGrant, oldEnd, newEnd *instant.Time,
) error {
	entry := store.AuditEntry{SubjectID: in.GroupID, SubjectKey: grant.Group}
	optional.Assign(&entry.ItemID, in.ItemID)
	optional.Assign(&entry.ItemID, in.ScopeID)
	describe := func(end *instant.Time) fields {
		if end == nil {
			return nil
		}
		return fields{"action": in.Action, "itemType": in.ItemType, "scopeId": in.ScopeID, "itemId": in.ItemID,
			"expiresAt": end}
	}
	c.record(entry, describe(oldEnd), describe(newEnd))
	err := c.touchAllOf(ctx, grant.Group,
		func() (*perm.Subject, error) { return &perm.Subject{Scoped: []perm.ScopedGrant{grant}}, nil })
	if err != nil || grant.Action != perm.ActionCreate {
		return err
	}
	return c.touchAuthors(ctx, c.touched[grant.Group]) // CREATE gives its group nothing on them, and their authors OWNER
}
