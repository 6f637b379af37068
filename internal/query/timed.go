package query

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/perm"
)

// OfficialItems returns the item of which each group is an official session, or nil where there is none or it is
// hidden.
func (r *Reader) OfficialItems(ctx context.Context, groups []*Group) ([]*Item, error) {
	tied, err := r.Store.OfficialItems(ctx, collect.KeysWhere(groups, groupKey, isSeen))
	if err != nil {
		return nil, err
	}
	return VisibleItemsOf(ctx, r, groups, func(g *Group) ItemKey { return tied[g.row.Key] })
}

// AdditionalTime is what a group has been given on a timed item.
type AdditionalTime struct{ Seconds, TotalSeconds int }

func isTimed(i *Item) bool { return i.row.Participants != 0 }

// AdditionalTimes returns a group's additional time on each item. It is nil where the item is not timed, or where the
// caller neither is that group nor may set its time.
func (r *Reader) AdditionalTimes(ctx context.Context, items []*Item, groupID string) ([]*AdditionalTime, error) {
	group, err := r.inspect(ctx, InspectArgs{GroupID: groupID})
	if err != nil || group == nil {
		return make([]*AdditionalTime, len(items)), err
	}
	times, err := r.Store.AdditionalTimes(ctx, collect.KeysWhere(items, itemKey, isTimed), group.subject.Ancestors)
	rights, _ := group.access.Management(&group.group.Group)
	isCaller := group.subject.Key == r.User.Key || group.subject.Key == r.Viewer.Key
	return collect.Map(items, func(i *Item) *AdditionalTime {
		if !isTimed(i) || !isCaller && perm.RequireGivingTime(i.ID, i.Permissions.Rights, groupID, rights) != nil {
			return nil
		}
		seconds := times[i.row.Key]
		return &AdditionalTime{seconds[group.subject.Key], perm.TotalAdditionalTime(seconds, group.subject.Ancestors)}
	}), err
}
