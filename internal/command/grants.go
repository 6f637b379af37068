package command

import (
	"context"
	"errors"

	"canopy/internal/collect"
	"canopy/internal/fault"
	"canopy/internal/instant"
	"canopy/internal/limits"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
)

// GrantName has the four parts that tell one grant from all others.
type GrantName struct {
	GroupID, ItemID, SourceGroupID string
	Origin                         perm.Origin
}

// SetGrantInput names a grant, and the fields to change.
type SetGrantInput struct {
	GrantName
	perm.OptionalLevels
	IsOwner, CanMakeSessionOfficial *bool
	CanEnterFrom, CanEnterUntil     optional.Field[*instant.Time]
	ExpiresAt                       optional.Field[*instant.Time]
	ViewSchedule                    optional.Field[[]perm.ScheduledView]
	CanRequestHelpToID              optional.Field[*string]
}

// SetGrant creates or changes a grant. The caller needs canGrantGroupAccess over the source. To raise anything, it also
// needs the rights that perm.GrantChange asks for.
func (w *Writer) SetGrant(ctx context.Context, in SetGrantInput, preview Preview) (*GrantResult, error) {
	var written *store.Grant
	result, err := w.mutateItem(ctx, in.ItemID, grantPlan("setGrant", preview, in.GrantName), func(c *change) (err error) {
		written, err = c.setGrant(ctx, in)
		return err
	})
	if err != nil {
		return nil, err
	}
	return &GrantResult{*result, written}, nil
}

// SetGrants is SetGrant for each input in turn, all or nothing.
func (w *Writer) SetGrants(ctx context.Context, inputs []SetGrantInput, preview Preview) (*GrantsResult, error) {
	if bound := w.Limits.GrantInputs; len(inputs) > bound {
		return nil, limits.GrantInputs.Exceeded("setGrants has too many inputs", bound)
	}
	written := make([]*store.Grant, len(inputs))
	names := collect.Map(inputs, func(in SetGrantInput) GrantName { return in.GrantName })
	outcome, err := w.mutate(ctx, grantPlan("setGrants", preview, names...), func(c *change) (err error) {
		for i, in := range inputs {
			if written[i], err = c.setGrant(ctx, in); err != nil {
				if refusal, ok := errors.AsType[*fault.Error](err); ok {
					return refusal.With("index", i)
				}
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return &GrantsResult{outcome, written}, nil
}

// RevokeGrant deletes a grant. The caller needs canGrantGroupAccess over the source or, for an unlock, the rights that
// takeBackUnlock asks for.
func (w *Writer) RevokeGrant(ctx context.Context, in GrantName, preview Preview) (*GrantResult, error) {
	result, err := w.mutateItem(ctx, in.ItemID, grantPlan("revokeGrant", preview, in), func(c *change) error {
		if in.Origin == perm.OriginItemUnlocking && !c.User.IsAdmin() {
			return c.takeBackUnlock(ctx, in)
		}
		found, err := c.findGrant(ctx, in)
		if err != nil {
			return err
		}
		if found.stored == nil {
			return noSuchGrant(in)
		}
		return c.deleteGrants(ctx, *found.stored)
	})
	if err != nil {
		return nil, err
	}
	return &GrantResult{ItemResult: *result}, nil
}

// grantPlan is the plan of a mutation that changes these grants.
func grantPlan(action string, preview Preview, grants ...GrantName) plan {
	p := plan{action: action, Preview: preview}
	for _, grant := range grants {
		p.locks = append(p.locks, grant.GroupID)
		p.groups = append(p.groups, grant.GroupID, grant.SourceGroupID)
		p.items = append(p.items, grant.ItemID)
	}
	return p
}

// foundGrant has the things that a GrantName names. The source is visible; the others may be hidden or nil.
type foundGrant struct {
	source, receiver *session.Group
	item             *session.Item
	stored           *store.Grant
	// subject is the receiver with its ancestors. It is set if both the receiver and the item exist.
	subject *perm.Subject
}

// findGrant looks up what a name refers to, and checks the right over the source that even lowering a grant needs.
func (c *change) findGrant(ctx context.Context, in GrantName) (found foundGrant, err error) {
	if in.Origin != perm.OriginGroupMembership {
		if err := c.RequireAdmin("write a grant of origin " + string(in.Origin)); err != nil {
			return found, err
		}
	}
	ends, err := c.FindGrantEnds(ctx, in.SourceGroupID, in.GroupID, in.ItemID)
	if err != nil {
		return found, err
	}
	found = foundGrant{source: ends.Source, receiver: ends.Receiver, item: ends.Item}
	if !found.source.IsVisible() {
		return found, session.NotFound("group", in.SourceGroupID)
	}
	if err := found.source.Require(toGrantAccess); err != nil {
		return found, err
	}
	if found.receiver != nil && found.item != nil {
		if err := c.loadStoredGrant(ctx, &found, in.Origin); err != nil {
			return found, err
		}
	}
	// An import can store grants that no mutation would make. Admins must be able to change or revoke them.
	if found.stored != nil && c.User.IsAdmin() &&
		found.stored.GrantKey != perm.ParticipantsGrant(found.item.Participants, found.item.Key).GrantKey {
		return found, nil
	}
	if err := refuseParticipants(found.source); err != nil {
		return found, err
	}
	if in.Origin == perm.OriginGroupMembership && !found.source.Type.MayBeSource() {
		return found, fault.BadInput.New("the source of a GROUP_MEMBERSHIP grant cannot be a %s", found.source.Type)
	}
	return found, nil
}

// loadStoredGrant loads the grant itself and its receiver's ancestors, in one round trip.
func (c *change) loadStoredGrant(ctx context.Context, found *foundGrant, origin perm.Origin) error {
	return c.Store.Together(ctx,
		func(q *store.Queries) (err error) {
			found.stored, err = q.Grant(ctx, found.key(origin))
			return err
		},
		func(q *store.Queries) error {
			subjects, err := q.Subjects(ctx, []GroupKey{found.receiver.Key}, c.Now)
			found.subject = subjects[found.receiver.Key]
			return err
		},
	)
}

func (f foundGrant) key(origin perm.Origin) perm.GrantKey {
	return perm.GrantKey{Group: f.receiver.Key, Item: f.item.Key, Source: f.source.Key, Origin: origin}
}

// setGrant checks and writes one grant. It returns the grant as it is stored, or nil if it gives nothing.
func (c *change) setGrant(ctx context.Context, in SetGrantInput) (*store.Grant, error) {
	found, err := c.findGrant(ctx, in.GrantName)
	if err != nil {
		return nil, err
	}
	old := found.stored
	if old == nil {
		if !found.receiver.IsVisible() {
			return nil, session.NotFound("group", in.GroupID)
		}
		if found.item == nil || !found.item.Can.HasAnyLevel() {
			return nil, session.NotFound("item", in.ItemID)
		}
		if err := refuseParticipants(found.receiver); err != nil {
			return nil, err
		}
		old = &store.Grant{Grant: perm.Grant{GrantKey: found.key(in.Origin)}, GroupID: in.GroupID, ItemID: in.ItemID,
			SourceID: in.SourceGroupID}
	}
	wanted, err := c.applyGrantInput(ctx, *old, in)
	if err != nil {
		return nil, err
	}
	receiver := found.subject
	if in.Origin == perm.OriginGroupMembership && (found.stored == nil || old.Raises(wanted.Terms)) && !receiver.IsUnder(old.Source) {
		return nil, fault.Forbidden.New("the source %q is not an ancestor of group %q", in.SourceGroupID, in.GroupID)
	}
	giving := perm.GrantChange{Old: old.Terms, Giver: found.item.Can.Rights, Now: c.Now}
	if wanted.NeedsInheritedView(c.Now) {
		l, err := c.Lineages(ctx, receiver, []ItemKey{old.Item})
		if err != nil {
			return nil, err
		}
		giving, _ = l.ByItem[old.Item].Change(old.GrantKey, receiver.IfEnabled(), found.item.Facts(), found.item.Can.Rights)
	}
	if old.Raises(wanted.Terms) {
		if giving.Tenure, err = c.TenureOn(ctx, found.item); err != nil {
			return nil, err
		}
		if giving.SourceEnd, err = c.EndOfManaging(ctx, found.source.Group, toGrantAccess); err != nil {
			return nil, err
		}
	}
	if wanted.Terms, err = giving.Decide(wanted.Terms); err != nil {
		return nil, err
	}
	if err := c.writeGrants(ctx, grantWrite{*old, wanted}); err != nil || wanted.Terms == (perm.Terms{}) {
		return nil, err
	}
	if wanted.Terms != old.Terms {
		wanted.UpdatedAt = c.Now
	}
	return &wanted, nil
}

func (c *change) applyGrantInput(ctx context.Context, grant store.Grant, in SetGrantInput) (_ store.Grant, err error) {
	grant.Rights = in.Over(grant.Rights)
	optional.Assign(&grant.IsOwner, in.IsOwner)
	optional.Assign(&grant.CanMakeSessionOfficial, in.CanMakeSessionOfficial)
	optional.AssignOrClear(&grant.CanEnterFrom, in.CanEnterFrom)
	optional.AssignOrClear(&grant.CanEnterUntil, in.CanEnterUntil)
	optional.AssignOrClear(&grant.ExpiresAt, in.ExpiresAt)
	if entries, isSet := in.ViewSchedule.ValueOK(); isSet {
		if grant.Schedule, err = perm.NewSchedule(entries); err != nil {
			return grant, err
		}
	}
	switch helperID, isSet := in.CanRequestHelpToID.ValueOK(); {
	case !isSet:
	case helperID == nil:
		grant.Helper, grant.HelperID = 0, ""
	case grant.Helper == 0 || *helperID != grant.HelperID:
		helper, err := c.VisibleGroup(ctx, *helperID)
		if err != nil {
			return grant, err
		}
		grant.Helper, grant.HelperID = helper.Key, helper.ID
		return grant, refuseParticipants(helper)
	}
	return grant, nil
}

// grantWrite is one grant before and after. Terms are zero where it does not exist.
type grantWrite struct{ old, new store.Grant }

// writeGrants stores and records grants, which reads then pass down. Every change to permissions_granted goes through it.
func (c *change) writeGrants(ctx context.Context, writes ...grantWrite) error {
	for _, w := range writes {
		c.record(aboutGrant(w.old), grantSnapshot(w.old), grantSnapshot(w.new))
		if w.old.Terms == w.new.Terms {
			continue
		}
		if err := c.Store.Deferred().SaveGrant(ctx, w.new.Grant, c.Now); err != nil {
			return err
		}
		if err := c.touchBelowGrant(ctx, w); err != nil {
			return err
		}
	}
	return nil
}

func (c *change) deleteGrants(ctx context.Context, grants ...store.Grant) error {
	return c.writeGrants(ctx, collect.Map(grants, func(g store.Grant) grantWrite { return withTerms(g, perm.Terms{}) })...)
}

// withTerms returns the write that gives a grant these terms.
func withTerms(old store.Grant, terms perm.Terms) grantWrite {
	write := grantWrite{old, old}
	write.new.Terms = terms.OrNothing()
	return write
}

// selfGrant returns a grant with no terms yet, whose source is its own receiver.
func selfGrant(group *store.Group, item *store.Item, origin perm.Origin) store.Grant {
	key := perm.GrantKey{Group: group.Key, Item: item.Key, Source: group.Key, Origin: origin}
	return store.Grant{Grant: perm.Grant{GrantKey: key}, GroupID: group.ID, ItemID: item.ID, SourceID: group.ID}
}
