package world

import (
	"context"

	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
	"canopy/internal/store/bulk"
)

// disableAndEnableUsers decides which users a feed disables and enables. A feed never disables an admin, and never enables a
// user whom an admin disabled. This step must come after the records are merged with the stored rows.
func (p *importPlan) disableAndEnableUsers(ctx context.Context, q *store.Queries) error {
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
	// returning has the users whom a feed disabled, and whom this feed now starts to list.
	var returning []*record.Group
	for _, r := range p.Groups {
		var stored record.Group
		if found := p.storedRowOf(r); found != nil {
			stored = *found.(*record.Group)
		}
		// The input only asks for a change. The record goes back to the stored values, and the switch decides.
		isGiven, wantsDisabled := record.IsGiven(r, "isDisabled"), r.IsDisabled
		r.IsDisabled, r.IsDisabledByFeed = stored.IsDisabled, stored.IsDisabledByFeed
		switch {
		case !isGiven:
			// newGroups has the ids that are new to this feed, whether or not their groups are stored.
			if stored.IsDisabledByFeed && p.feed.newGroups[r.ID.ID] {
				returning = append(returning, r)
			}
		case wantsDisabled == stored.IsDisabled:
		case wantsDisabled && isAdmin[r.ID.ID]:
			// The first argument is a topic that similar warnings share. It is not shown.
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

// disableDropped adds a record that disables each user whom the feed dropped, because a feed never deletes a user. It leaves
// admins alone.
func (p *importPlan) disableDropped(isAdmin map[string]bool) {
	for _, stored := range p.dropped.users {
		switch {
		case stored.IsDisabled:
		case isAdmin[stored.ID.ID]:
			p.changes.add(rowChange{action: Kept, before: stored, reason: "a feed never disables an admin"})
		default:
			user := new(*stored)
			user.IsDisabled, user.IsDisabledByFeed = true, true
			p.Groups = append(p.Groups, user)
			p.stored[user] = stored
			p.dropped.disablesUser[user] = true
		}
	}
}

// enableReturning enables the users who are back in a feed, unless another feed sets their field isDisabled.
func (p *importPlan) enableReturning(ctx context.Context, q *store.Queries, users []*record.Group) error {
	entriesByRow, err := p.entriesOfOtherFeeds(ctx, q, asRecords(users))
	for _, user := range users {
		if entryGiving(entriesByRow[rowIDOf(user)], "isDisabled") == nil {
			user.IsDisabled, user.IsDisabledByFeed = false, false
		}
	}
	return err
}
