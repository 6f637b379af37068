package access

import (
	"context"
	"errors"

	"github.com/99designs/gqlgen/graphql"

	"canopy/internal/fault"
	"canopy/internal/instant"
	"canopy/internal/limits"
	"canopy/internal/perm"
	"canopy/internal/propagate"
	"canopy/internal/store"
)

// RevokeGrantInput names a grant.
type RevokeGrantInput struct {
	GroupID, ItemID, SourceGroupID string
	Origin                         perm.Origin
}

// SetGrantInput names a grant, and the fields to change.
type SetGrantInput struct {
	RevokeGrantInput
	LevelFilter
	IsOwner, CanMakeSessionOfficial *bool
	CanEnterFrom, CanEnterUntil     graphql.Omittable[*instant.Time]
	ViewSchedule                    graphql.Omittable[[]perm.ScheduledView]
	CanRequestHelpToID              graphql.Omittable[*string]
}

// SetGrant needs canGrantGroupAccess over the source and, to raise anything, what perm.GrantChange asks.
func (s *Session) SetGrant(ctx context.Context, in SetGrantInput, preview Preview) (*GrantPayload, error) {
	var written *store.Grant
	payload, err := s.changeItem(ctx, in.ItemID, plan{action: "setGrant", locks: []string{in.GroupID}, Preview: preview}, func(c *change) (err error) {
		written, err = c.setGrant(ctx, in)
		return err
	})
	if err != nil {
		return nil, err
	}
	return &GrantPayload{*payload, written}, nil
}

// SetGrants is SetGrant for each input in turn, all or nothing.
func (s *Session) SetGrants(ctx context.Context, inputs []SetGrantInput, preview Preview) (*GrantsPayload, error) {
	if bound := s.service.options.Limits.GrantInputs; len(inputs) > bound {
		return nil, limits.GrantInputs.Exceeded("setGrants has too many inputs", bound)
	}
	written := make([]*store.Grant, len(inputs))
	receivers := mapped(inputs, func(in SetGrantInput) string { return in.GroupID })
	outcome, err := s.mutate(ctx, plan{action: "setGrants", locks: receivers, Preview: preview}, func(c *change) (err error) {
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
	return &GrantsPayload{outcome, written}, nil
}

// RevokeGrant needs canGrantGroupAccess over the source.
func (s *Session) RevokeGrant(ctx context.Context, in RevokeGrantInput, preview Preview) (*GrantPayload, error) {
	payload, err := s.changeItem(ctx, in.ItemID, plan{action: "revokeGrant", locks: []string{in.GroupID}, Preview: preview}, func(c *change) error {
		found, err := c.findGrant(ctx, in)
		if err != nil {
			return err
		}
		if found.stored == nil {
			return fault.NotFound.New("group %q has no such grant on item %q", in.GroupID, in.ItemID)
		}
		return c.deleteGrants(ctx, *found.stored)
	})
	if err != nil {
		return nil, err
	}
	return &GrantPayload{ItemPayload: *payload}, nil
}

// foundGrant is what a grant's key names. All but source may be nil, or hidden.
type foundGrant struct {
	source, receiver *party
	item             *target
	stored           *store.Grant
}

// findGrant checks the right that even lowering a grant needs.
func (c *change) findGrant(ctx context.Context, in RevokeGrantInput) (found foundGrant, err error) {
	if in.Origin != perm.OriginGroupMembership {
		if err := c.requireAdmin("write a grant of origin " + string(in.Origin)); err != nil {
			return found, err
		}
	}
	if found.source, err = c.managedGroup(ctx, in.SourceGroupID, overGrants); err != nil {
		return found, err
	}
	if found.receiver, err = c.anyGroup(ctx, in.GroupID); err != nil {
		return found, err
	}
	if found.item, err = c.anyItem(ctx, in.ItemID); err != nil {
		return found, err
	}
	if found.receiver != nil && found.item != nil {
		if found.stored, err = c.q.Grant(ctx, found.key(in.Origin)); err != nil {
			return found, err
		}
	}
	// An import can store grants that no mutation would make. Admins must be able to change or revoke them.
	if found.stored != nil && c.user.IsAdmin() &&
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

func (f foundGrant) key(origin perm.Origin) perm.GrantKey {
	return perm.GrantKey{Group: f.receiver.Key, Item: f.item.Key, Source: f.source.Key, Origin: origin}
}

// setGrant returns the grant as it is stored, or nil if it gives nothing.
func (c *change) setGrant(ctx context.Context, in SetGrantInput) (*store.Grant, error) {
	found, err := c.findGrant(ctx, in.RevokeGrantInput)
	if err != nil {
		return nil, err
	}
	old := found.stored
	if old == nil {
		if !found.receiver.isVisible() {
			return nil, notFound("group", in.GroupID)
		}
		if found.item == nil || !found.item.can.HasAnyLevel() {
			return nil, notFound("item", in.ItemID)
		}
		if err := refuseParticipants(found.receiver); err != nil {
			return nil, err
		}
		old = &store.Grant{Grant: perm.Grant{GrantKey: found.key(in.Origin)}, GroupID: in.GroupID, ItemID: in.ItemID, SourceID: in.SourceGroupID}
	}
	wanted, err := c.applyGrantInput(ctx, *old, in)
	if err != nil {
		return nil, err
	}
	receiver, err := c.subject(ctx, old.Group, c.now)
	if err != nil {
		return nil, err
	}
	if in.Origin == perm.OriginGroupMembership && (found.stored == nil || old.Raises(wanted.Terms)) && !receiver.IsUnder(old.Source) {
		return nil, fault.Forbidden.New("the source %q is not an ancestor of group %q", in.SourceGroupID, in.GroupID)
	}
	l, err := c.lineages(ctx, receiver, []ItemKey{old.Item})
	if err != nil {
		return nil, err
	}
	giving, _ := l.byItem[old.Item].Change(old.GrantKey, receiver, &found.item.Item.Item, found.item.can.Rights)
	if wanted.Terms, err = giving.Decide(wanted.Terms); err != nil {
		return nil, err
	}
	if err := c.writeGrants(ctx, grantWrite{*old, wanted}); err != nil || wanted.Terms == (perm.Terms{}) {
		return nil, err
	}
	if wanted.Terms != old.Terms {
		wanted.UpdatedAt = c.now
	}
	return &wanted, nil
}

func (c *change) applyGrantInput(ctx context.Context, grant store.Grant, in SetGrantInput) (_ store.Grant, err error) {
	in.applyTo(&grant.Rights)
	assign(&grant.IsOwner, in.IsOwner)
	assign(&grant.CanMakeSessionOfficial, in.CanMakeSessionOfficial)
	assignOrClear(&grant.CanEnterFrom, in.CanEnterFrom)
	assignOrClear(&grant.CanEnterUntil, in.CanEnterUntil)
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
		helper, err := c.visibleGroup(ctx, *helperID)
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

// writeGrants stores, records and propagates grants. Every change to permissions_granted goes through it.
func (c *change) writeGrants(ctx context.Context, writes ...grantWrite) error {
	var changes []propagate.GrantChange
	for _, w := range writes {
		c.record(aboutGrant(w.old), grantSnapshot(w.old), grantSnapshot(w.new))
		if w.old.Terms == w.new.Terms {
			continue
		}
		if err := c.q.SaveGrant(ctx, w.new.Grant, c.now); err != nil {
			return err
		}
		c.touch(store.GroupAndItem{Group: w.old.Group, Item: w.old.Item})
		changes = append(changes, propagate.GrantChange{GrantKey: w.old.GrantKey, Old: w.old.Terms, New: w.new.Terms})
	}
	cells, err := propagate.Grants(ctx, c.q, changes...)
	c.touch(cells...)
	return err
}

func (c *change) deleteGrants(ctx context.Context, grants ...store.Grant) error {
	return c.writeGrants(ctx, mapped(grants, func(g store.Grant) grantWrite { return withTerms(g, perm.Terms{}) })...)
}

func withTerms(old store.Grant, terms perm.Terms) grantWrite {
	write := grantWrite{old, old}
	write.new.Terms = terms
	return write
}

// selfGrant is a grant, as yet without terms, whose source is its receiver.
func selfGrant(group *store.Group, item *store.Item, origin perm.Origin) store.Grant {
	key := perm.GrantKey{Group: group.Key, Item: item.Key, Source: group.Key, Origin: origin}
	return store.Grant{Grant: perm.Grant{GrantKey: key}, GroupID: group.ID, ItemID: item.ID, SourceID: group.ID}
}
