package query

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/perm"
)

// OfficialItems returns the item of which each group is an official session, or nil where there is none or it is
// hidden.
func (r *Reader) OfficialItems(ctx context.Context, groups []*Group) ([]*Item, error) {
	officialItemByGroup, err := r.Store.OfficialItems(ctx, collect.KeysWhere(groups, groupKey, isVisibleGroup))
	if err != nil {
		return nil, err
	}
	return VisibleItemsOf(ctx, r, groups, func(g *Group) ItemKey { return officialItemByGroup[g.row.Key] })
}

// AdditionalTime is the extra time that a group has been given on a timed item. It may be negative.
type AdditionalTime struct {
	// Seconds was given to this very group.
	Seconds int
	// TotalSeconds is the sum over the group and its ancestors.
	TotalSeconds int
}

// isTimed reports whether the item is a timed item. Only such an item has a group for its participants.
func isTimed(i *Item) bool { return i.row.Participants != 0 }

// AdditionalTimes returns a group's additional time on each item. It is nil where the item is not timed. It is also nil
// unless the group is the caller or the team that it acts for, or the caller may set the group's time on the item.
func (r *Reader) AdditionalTimes(ctx context.Context, items []*Item, groupID string) ([]*AdditionalTime, error) {
	inspected, err := r.loadInspectedGroup(ctx, InspectArgs{GroupID: groupID})
	if err != nil || inspected == nil {
		return make([]*AdditionalTime, len(items)), err
	}
	times, err := r.Store.AdditionalTimes(ctx, collect.KeysWhere(items, itemKey, isTimed), inspected.subject.Ancestors)
	// inspected.access is the caller's group access, so these are the caller's rights as a manager of the group.
	rights, _ := inspected.access.Management(&inspected.group.Group)
	isCaller := inspected.subject.Key == r.User.Key || inspected.subject.Key == r.Viewer.Key
	return collect.Map(items, func(i *Item) *AdditionalTime {
		if !isTimed(i) || !isCaller && perm.RequireAdditionalTimeRights(i.ID, i.Permissions.Rights, groupID, rights) != nil {
			return nil
		}
		seconds := times[i.row.Key]
		return &AdditionalTime{seconds[inspected.subject.Key], perm.TotalAdditionalTime(seconds, inspected.subject.Ancestors)}
	}), err
}
