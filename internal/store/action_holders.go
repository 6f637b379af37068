package store

import (
	"context"
	"encoding/json"
	"fmt"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// HolderSearch describes a set of users, as the JSON argument of the SQL function first_users_in_any. Equal searches
// find the same users.
type HolderSearch string

// NewHolderSearch describes the users who match at least one of the filters. A user matches a filter by being in every set of
// users in its InAll, and in none in its InNone. The filters all concern one item, and grantedAbove lists the items whose
// grants can pass down to that item.
func NewHolderSearch(filters []perm.UserFilter, grantedAbove GrantedItemsAbove) HolderSearch {
	type filterJSON struct {
		InAll  []userSet   `json:"in_all"`
		InNone [][]userSet `json:"in_none,omitempty"`
	}
	described := make([]filterJSON, len(filters))
	for i, filter := range filters {
		described[i].InAll = describeUsers(filter.InAll, grantedAbove)
		for _, set := range filter.InNone {
			described[i].InNone = append(described[i].InNone, describeUsers([]perm.UserSet{set}, grantedAbove))
		}
	}
	text, err := json.Marshal(described)
	if err != nil {
		panic(err) // The sets hold only numbers.
	}
	return HolderSearch(text)
}

// Grantees returns, for each item, the groups whose grants give an open entry window there, a helper group, or a view
// level that is scheduled for later.
func (q *Queries) Grantees(ctx context.Context, items []ItemKey, now instant.Time) (map[ItemKey]perm.GrantReceivers, error) {
	var withOpenWindow, withHelper, withSchedule []GroupKey
	// upcomingViews[i] is the highest view level that the schedule of withSchedule[i] has yet to give on the item, as a bit mask.
	var upcomingViews []int32
	read := reader[perm.GrantReceivers]{`
		ARRAY(SELECT p.group_key FROM permissions_granted p WHERE p.item_key = wanted.key AND is_open_at(p, @now)),
		ARRAY(SELECT p.group_key FROM permissions_granted p WHERE p.item_key = ANY(help.items)
			AND p.helper_key IS NOT NULL AND @now < coalesce(p.expires_at, 'infinity')),
		scheduled.groups, scheduled.views`,
		[]any{&withOpenWindow, &withHelper, &withSchedule, &upcomingViews},
		func() perm.GrantReceivers {
			grantees := perm.GrantReceivers{
				WithOpenWindow: withOpenWindow, WithHelper: withHelper, WithScheduledView: map[perm.ViewLevel][]GroupKey{},
			}
			for i, group := range withSchedule {
				for level := perm.ViewInfo; level <= rightsBits(upcomingViews[i]).rights().CanView; level++ {
					grantees.WithScheduledView[level] = append(grantees.WithScheduledView[level], group)
				}
			}
			withOpenWindow, withHelper = nil, nil // The next row must not write into these.
			return grantees
		},
	}
	// timedBit is the highest bit of p.rights, so the comparison with it keeps the grants that have a schedule or an end.
	// up is the item or an item above it, and up.passes is a bit mask of the rights that pass down from there. help.items has the
	// item, and those above it whose helper groups pass down to it.
	return selectMap[ItemKey](ctx, q, "wanted.key", read, fmt.Sprintf(`unnest(@items::bigint[]) wanted(key),
		items_passing_help_to(wanted.key) help(items), LATERAL (
			SELECT array_agg(p.group_key) AS groups, array_agg(upcoming_view(p, @now) & up.passes) AS views
			FROM items_above(wanted.key) above, unnest(above.keys, above.passes) up(key, passes), permissions_granted p
			WHERE p.item_key = up.key AND p.rights >= %d) scheduled`, timedBit),
		args{"items": items, "now": now})
}

// GroupsThatMaySee lists the ids of the groups, other than users, that see an item. The list may also have groups that
// do not see the item, so the caller must check each one. sharing has the item's scoped grants and stewards. The result is
// a single list that belongs to no item or group, so its owner's key is NoOwner.
func (q *Queries) GroupsThatMaySee(item *perm.Item, sharing perm.ItemSharing, now instant.Time) Lists[int64, string] {
	sharedWith := sharing.Groups(item)
	if item.Workspace != 0 && item.Policy.Read == perm.ReadWorld {
		sharedWith = append(sharedWith, perm.Everyone)
	}
	return Lists[int64, string]{
		q: q, owners: withoutOwner, read: readColumn[string]("g.id"), key: "g.key",
		args: args{"starts": sharedWith, "item": item.Key, "view": int32(bitsFor(perm.ViewInfo)), "everyone": perm.Everyone, "now": now},
		from: `(SELECT @starts::bigint[] || ARRAY(
				SELECT unnest(groups_holding(up.key, up.passes & @view::int, @now))
				FROM items_above(@item) above, unnest(above.keys, above.passes) up(key, passes)) AS keys OFFSET 0
			) starts, LATERAL (
				SELECT key FROM groups WHERE type <> 'USER' AND @everyone::bigint = ANY(starts.keys)
				UNION SELECT unnest(subgroups_of(starts.keys, @now))
			) found` + joinGroup("found.key") + ` WHERE g.type <> 'USER'`,
	}
}
