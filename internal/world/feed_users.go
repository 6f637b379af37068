package world

import (
	"context"

	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
	"canopy/internal/store/bulk"
)

// settleUsers decides which users a feed disables and enables. It runs once the records are merged.
func (p *plan) settleUsers(ctx context.Context, q *store.Queries) error {
	if p.feed.name == "" {
		return nil
	}
	isAdmin, err := bulk.Admins(ctx, q, p.Now)
	if err != nil {
		return err
	}
	for _, r := range p.Memberships {
		if r.Group.Key == perm.Admins && p.Now.Before(r.ExpiresAt) {
			isAdmin[r.Member.ID] = true
		}
	}
	var returning []*record.Group
	for _, r := range p.Groups {
		var stored record.Group
		if found := p.stored[r]; found != nil {
			stored = *found.(*record.Group)
		}
		isGiven, wantsDisabled := record.Gives(r, "isDisabled"), r.IsDisabled
		r.IsDisabled, r.IsDisabledByFeed = stored.IsDisabled, stored.IsDisabledByFeed
		switch {
		case !isGiven:
			if stored.IsDisabledByFeed && p.feed.newGroups[r.ID.ID] {
				returning = append(returning, r)
			}
		case wantsDisabled == stored.IsDisabled:
		case wantsDisabled && isAdmin[r.ID.ID]:
			p.warnings.add("admin", r.Line(), "%q is an admin, and a feed never disables one", r.ID.ID)
		case !wantsDisabled && !stored.IsDisabledByFeed:
			p.warnings.add("disabled", r.Line(), "an admin disabled %q, so only an admin can enable that user", r.ID.ID)
		default:
			r.IsDisabled, r.IsDisabledByFeed = wantsDisabled, wantsDisabled
		}
	}
	p.disableDropped(isAdmin)
	return p.enableReturning(ctx, q, returning)
}

// disableDropped adds a record for each user that the feed dropped, because a user is disabled and never deleted.
func (p *plan) disableDropped(isAdmin map[string]bool) {
	for _, stored := range p.dropped.users {
		switch {
		case stored.IsDisabled:
		case isAdmin[stored.ID.ID]:
			p.changes = append(p.changes, change{action: Kept, before: stored, reason: "a feed never disables an admin"})
		default:
			user := new(*stored)
			user.IsDisabled, user.IsDisabledByFeed = true, true
			p.Groups, p.stored[user], p.dropped.isLeaver[user] = append(p.Groups, user), stored, true
		}
	}
}

// enableReturning enables the users that are back in a feed, unless another feed says that they are disabled.
func (p *plan) enableReturning(ctx context.Context, q *store.Queries, users []*record.Group) error {
	listings, err := p.otherListings(ctx, q, asRecords(users))
	for _, user := range users {
		if ownerOf(listings[rowOf(user)], "isDisabled") == nil {
			user.IsDisabled, user.IsDisabledByFeed = false, false
		}
	}
	return err
}
