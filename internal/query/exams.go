package query

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/instant"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// RequiresEntry reports whether the item is a timed item, which has to be entered before it can be read.
func (i *Item) RequiresEntry() bool { return isTimed(i) }

// EntryRules returns each item's rules for the teams that enter it, such as their largest size. They are zero for an
// item that is not timed.
func (r *Reader) EntryRules(ctx context.Context, items []*Item) ([]perm.EntryRules, error) {
	rules, err := r.Store.EntryRules(ctx, collect.KeysWhere(items, itemKey, isTimed)...)
	return collect.Map(items, func(i *Item) perm.EntryRules { return rules[i.row.Key] }), err
}

// EntryObstacle is a reason why an item cannot be entered.
type EntryObstacle = perm.EntryObstacle

// Entry says whether the caller, or its team, could enter a timed item now.
type Entry struct{ Obstacles []perm.EntryObstacle }

// CanEnter reports whether enterItem would succeed.
func (e *Entry) CanEnter() bool { return len(e.Obstacles) == 0 }

// EntryStatuses returns, for each item, whether the caller or its team could enter it now, and if not, why. It is nil for an
// item that is not timed.
func (r *Reader) EntryStatuses(ctx context.Context, items []*Item) ([]*Entry, error) {
	// A candidate has the facts that decide whether the caller may enter one item.
	candidates, err := r.Store.EntryCandidates(ctx, r.User.Key, r.Viewer.Key, collect.KeysWhere(items, itemKey, isTimed), r.Now)
	return collect.Map(items, func(i *Item) *Entry {
		if !isTimed(i) {
			return nil
		}
		return &Entry{candidates[i.row.Key].Obstacles(r.Viewer, i.Permissions.Permissions)}
	}), err
}

// Participation is one participant's time on a timed item.
type Participation struct {
	InBatch[Participation]
	StartedAt instant.Time
	// EndsAt is instant.LastSecond if the participation has no end, because the API's field cannot be null.
	EndsAt instant.Time
	// IsRunning says that EndsAt has not come yet.
	IsRunning bool
	// IsEnded says that endParticipation ended it, so that EndsAt is final. It is false if the time just ran out.
	IsEnded bool
	row     *store.Participation
}

// newParticipations returns one Participation for each row, as one batch. A nil row gives nil.
func (r *Reader) newParticipations(rows []*store.Participation) []*Participation {
	batch := &Batch[Participation]{Reader: r}
	return collect.Map(rows, func(row *store.Participation) *Participation {
		if row == nil {
			return nil
		}
		p := &Participation{
			StartedAt: row.StartedAt, EndsAt: row.EndsAt, IsRunning: r.Now.Before(row.EndsAt), IsEnded: row.IsEnded, row: row,
		}
		if p.EndsAt == instant.Never {
			p.EndsAt = instant.LastSecond
		}
		batch.Add(p, &p.InBatch)
		return p
	})
}

// OwnParticipations returns the caller's participation in each item, or its team's. It is nil where there is none.
func (r *Reader) OwnParticipations(ctx context.Context, items []*Item) ([]*Participation, error) {
	found, err := r.Store.ParticipationsOf(ctx, r.Viewer.Key, collect.KeysWhere(items, itemKey, isTimed))
	return r.newParticipations(collect.Map(items, func(i *Item) *store.Participation { return found[i.row.Key] })), err
}

// ParticipationsArgs asks for a page of an item's participations. If GroupID is not empty, only that group and the
// participants inside it are listed.
type ParticipationsArgs struct {
	PageArgs
	GroupID string
}

// Participations lists the participations in each item. It lists only the participants to whom the caller may give
// additional time.
func (r *Reader) Participations(
	ctx context.Context, items []*Item, args ParticipationsArgs,
) ([]*Page[*Participation], error) {
	access, err := r.GroupAccess(ctx)
	if err != nil {
		return nil, err
	}
	// This checks only the rights on the item, by assuming every right over the group. The SQL below checks the rights
	// over each participant.
	const anyGroupID = ""
	mayGiveTimeOn := collect.KeysWhere(items, itemKey, func(i *Item) bool {
		return isTimed(i) && perm.RequireAdditionalTimeRights(i.ID, i.Permissions.Rights, anyGroupID, perm.FullManagement) == nil
	})
	var withinGroup GroupKey
	if args.GroupID != "" {
		group, err := r.FindGroup(ctx, args.GroupID)
		if err != nil {
			return nil, err
		}
		// Only a group's managers may learn who is in it.
		if group == nil || !access.Manages(group.Facts()) {
			mayGiveTimeOn = nil
		} else {
			withinGroup = group.Key
		}
	}
	// Giving time takes both of these rights over a participant. The caller may have them through two different groups.
	mayGrantTo := access.GroupsManagedWith(perm.Management{CanGrantGroupAccess: true})
	mayWatch := access.GroupsManagedWith(perm.Management{CanWatchMembers: true})
	pages, err := loadPages(ctx, r, "participations", args.PageArgs,
		r.Store.Participations(mayGiveTimeOn, mayGrantTo, mayWatch, withinGroup, r.Now),
		func(rows []*store.Participation) ([]*Participation, error) { return r.newParticipations(rows), nil })
	if err != nil {
		return nil, err
	}
	return collect.Map(items, func(i *Item) *Page[*Participation] { return pages.pageOf(i.row.Key) }), nil
}

func participantKey(p *Participation) GroupKey { return p.row.Participant }

// Participants returns the user or the team of each participation.
func (r *Reader) Participants(ctx context.Context, participations []*Participation) ([]*Group, error) {
	return groupsOfEvenIfHidden(ctx, r, participations, participantKey)
}

// ParticipantAdditionalTimes returns the additional time of each participation's participant.
func (r *Reader) ParticipantAdditionalTimes(ctx context.Context, participations []*Participation) ([]*AdditionalTime, error) {
	participants, err := r.Store.Subjects(ctx, collect.Distinct(collect.Map(participations, participantKey)), r.Now)
	if err != nil {
		return nil, err
	}
	items := collect.Distinct(collect.Map(participations, func(p *Participation) ItemKey { return p.row.Item }))
	times, err := r.Store.AdditionalTimes(ctx, items, nil) // Nil asks for the times of every group.
	return collect.Map(participations, func(p *Participation) *AdditionalTime {
		seconds, ancestors := times[p.row.Item], optional.OrZero(participants[p.row.Participant]).Ancestors
		return &AdditionalTime{seconds[p.row.Participant], perm.TotalAdditionalTime(seconds, ancestors)}
	}), err
}
