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

// GrantName identifies a grant by its receiver (GroupID), item, source and origin.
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

// SetGrant creates or changes a grant. The caller needs canGrantGroupAccess over the source. To raise any right, the
// caller also needs the rights on the item that giving that right takes, which perm.GrantChange decides.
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
	if maxInputs := w.Limits.GrantInputs; len(inputs) > maxInputs {
		return nil, limits.GrantInputs.Exceeded("setGrants has too many inputs", maxInputs)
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

// RevokeGrant deletes a grant. The caller needs canGrantGroupAccess over the source. For a grant made by an unlock
// rule, the caller instead needs canGrantGroupAccess over the receiver, and the right to inspect the receiver on the
// item.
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
func grantPlan(mutationName string, preview Preview, grants ...GrantName) plan {
	p := plan{name: mutationName, Preview: preview}
	for _, grant := range grants {
		p.exclusiveLocks = append(p.exclusiveLocks, grant.GroupID)
		p.groupsToLookUp = append(p.groupsToLookUp, grant.GroupID, grant.SourceGroupID)
		p.itemsToLookUp = append(p.itemsToLookUp, grant.ItemID)
	}
	return p
}

// foundGrant has the groups, the item and the stored grant that a GrantName refers to. The source is visible to the
// caller. The receiver and the item may be hidden, and are nil if they do not exist.
type foundGrant struct {
	source, receiver *session.Group
	item             *session.Item
	// stored is nil if there is no such grant.
	stored *store.Grant
}

// findGrant looks up what a GrantName refers to. It checks that the caller has canGrantGroupAccess over the source,
// which every change to a grant needs. Only admins may name an origin other than GROUP_MEMBERSHIP.
func (c *change) findGrant(ctx context.Context, in GrantName) (found foundGrant, err error) {
	if in.Origin != perm.OriginGroupMembership {
		if err := c.RequireAdmin("write a grant of origin " + string(in.Origin)); err != nil {
			return found, err
		}
	}
	named, err := c.FindGrantParts(ctx, in.SourceGroupID, in.GroupID, in.ItemID, in.Origin)
	if err != nil {
		return found, err
	}
	found = foundGrant{source: named.Source, receiver: named.Receiver, item: named.Item, stored: named.Stored}
	if !found.source.IsVisible() {
		return found, session.NotFound("group", in.SourceGroupID)
	}
	if err := found.source.Require(rightToGrantAccess); err != nil {
		return found, err
	}
	// An import can store grants that no mutation would make. Admins must be able to change or revoke those, so they
	// skip the checks below. The exception is the grant that Canopy itself gives to a timed item's participants.
	if found.stored != nil && c.User.IsAdmin() &&
		found.stored.GrantKey != perm.ParticipantsGrant(found.item.Participants, found.item.Key).GrantKey {
		return found, nil
	}
	// A group that holds a timed item's participants is kept by Canopy, so no grant made here may name it.
	if err := refuseParticipantsGroups(found.source); err != nil {
		return found, err
	}
	if in.Origin == perm.OriginGroupMembership && !found.source.Type.MayBeSource() {
		return found, fault.BadInput.New("the source of a GROUP_MEMBERSHIP grant cannot be a %s", found.source.Type)
	}
	return found, nil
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
		if err := refuseParticipantsGroups(found.receiver); err != nil {
			return nil, err
		}
		old = &store.Grant{Grant: perm.Grant{GrantKey: found.key(in.Origin)}, GroupID: in.GroupID, ItemID: in.ItemID,
			SourceID: in.SourceGroupID}
	}
	wanted, err := c.applyGrantInput(ctx, *old, in)
	if err != nil {
		return nil, err
	}
	// The source of a new or raised GROUP_MEMBERSHIP grant must be an ancestor of the receiver. Every group is its own
	// ancestor, so there is nothing to check when the two are the same group.
	mustBeUnderSource := in.Origin == perm.OriginGroupMembership && old.Group != old.Source &&
		(found.stored == nil || old.IsRaisedBy(wanted.Terms))
	var receiver *perm.Subject
	if mustBeUnderSource || wanted.NeedsInheritedView(c.Now) {
		if receiver, err = c.Subject(ctx, old.Group, c.Now); err != nil {
			return nil, err
		}
	}
	if mustBeUnderSource && !receiver.IsUnder(old.Source) {
		return nil, fault.Forbidden.New("the source %q is not an ancestor of group %q", in.SourceGroupID, in.GroupID)
	}
	grantChange := perm.GrantChange{Old: old.Terms, Giver: found.item.Can.Rights, Now: c.Now}
	// Some rights need a view level, as canEdit needs CONTENT. If this grant does not give that level itself, find the view
	// that the receiver has from elsewhere.
	if wanted.NeedsInheritedView(c.Now) {
		lineages, err := c.Lineages(ctx, receiver, []ItemKey{old.Item})
		if err != nil {
			return nil, err
		}
		lineage := lineages.ByItem[old.Item]
		grantChange, _ = lineage.PrepareGrantChange(old.GrantKey, receiver.IfEnabled(), found.item.Facts(), found.item.Can.Rights)
	}
	if old.IsRaisedBy(wanted.Terms) {
		if grantChange.Tenure, err = c.TenureOn(ctx, found.item); err != nil {
			return nil, err
		}
		if grantChange.RightOverSourceEnd, err = c.ManagementExpiresAt(ctx, found.source.Group, rightToGrantAccess); err != nil {
			return nil, err
		}
	}
	// Decide refuses what the caller may not give. If the view is lowered, it also drops the rights that needed that view.
	if wanted.Terms, err = grantChange.Decide(wanted.Terms); err != nil {
		return nil, err
	}
	if err := c.writeGrants(ctx, grantWrite{old: *old, new: wanted}); err != nil || wanted.Terms == (perm.Terms{}) {
		return nil, err
	}
	if wanted.Terms != old.Terms {
		wanted.UpdatedAt = c.Now
	}
	return &wanted, nil
}

// applyGrantInput returns the grant with the fields that the input gives in place of its own.
func (c *change) applyGrantInput(ctx context.Context, grant store.Grant, in SetGrantInput) (_ store.Grant, err error) {
	grant.Rights = in.ApplyTo(grant.Rights)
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
		return grant, refuseParticipantsGroups(helper)
	}
	return grant, nil
}

// grantWrite is one grant before and after a write. Old has zero Terms if the grant is new, and new has zero Terms if
// the grant is to be deleted.
type grantWrite struct{ old, new store.Grant }

// writeGrants stores grants, and records them in the audit log. It propagates nothing, because rights are passed down
// to descendants when they are read. Every change to the table permissions_granted goes through it.
func (c *change) writeGrants(ctx context.Context, writes ...grantWrite) error {
	for _, write := range writes {
		c.record(grantAuditEntry(write.old), grantForAudit(write.old), grantForAudit(write.new))
		if write.old.Terms == write.new.Terms {
			continue
		}
		if err := c.Store.Deferred().SaveGrant(ctx, write.new.Grant, c.Now); err != nil {
			return err
		}
		if err := c.noteAffectedByGrant(ctx, write); err != nil { // A rehearsal learns here where to look for the impact.
			return err
		}
	}
	return nil
}

func (c *change) deleteGrants(ctx context.Context, grants ...store.Grant) error {
	return c.writeGrants(ctx, collect.Map(grants, func(g store.Grant) grantWrite { return writeOfTerms(g, perm.Terms{}) })...)
}

// writeOfTerms returns the write that replaces a grant's terms with these.
func writeOfTerms(old store.Grant, terms perm.Terms) grantWrite {
	write := grantWrite{old: old, new: old}
	write.new.Terms = terms.ZeroIfOnlyEnd() // Terms that have nothing but an end give nothing, so the grant is deleted.
	return write
}

// selfGrant returns a grant that has the group as both its receiver and its source, and has no terms yet.
func selfGrant(group *store.Group, item *store.Item, origin perm.Origin) store.Grant {
	key := perm.GrantKey{Group: group.Key, Item: item.Key, Source: group.Key, Origin: origin}
	return store.Grant{Grant: perm.Grant{GrantKey: key}, GroupID: group.ID, ItemID: item.ID, SourceID: group.ID}
}
