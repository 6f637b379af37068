package store

import (
	"context"
	"encoding/json"
	"fmt"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// HolderSearch describes some users, as the function first_users_in_any takes them. Equal searches find the same users.
type HolderSearch string

// NewHolderSearch describes the users in any of these choices, which are about the item that granted lies above.
func NewHolderSearch(choices []perm.UserChoice, granted GrantedAbove) HolderSearch {
	type userChoice struct {
		InAll  []userSet   `json:"in_all"`
		InNone [][]userSet `json:"in_none,omitempty"`
	}
	described := make([]userChoice, len(choices))
	for i, choice := range choices {
		described[i].InAll = describeUsers(choice.InAll, granted)
		for _, set := range choice.InNone {
			described[i].InNone = append(described[i].InNone, describeUsers([]perm.UserSet{set}, granted))
		}
	}
	text, err := json.Marshal(described)
	if err != nil {
		panic(err) // The sets hold only numbers.
	}
	return HolderSearch(text)
}

// Grantees returns, for each item, the groups whose grants give them things that are no levels.
func (q *Queries) Grantees(ctx context.Context, items []ItemKey, now instant.Time) (map[ItemKey]perm.Grantees, error) {
	var entering, helped, expecting []GroupKey
	var upcoming []int32
	read := reader[perm.Grantees]{`
		ARRAY(SELECT p.group_key FROM permissions_granted p WHERE p.item_key = wanted.key AND is_open_at(p, @now)),
		ARRAY(SELECT p.group_key FROM permissions_granted p WHERE p.item_key = ANY(help.items)
			AND p.helper_key IS NOT NULL AND @now < coalesce(p.expires_at, 'infinity')),
		scheduled.groups, scheduled.views`,
		[]any{&entering, &helped, &expecting, &upcoming},
		func() perm.Grantees {
			grantees := perm.Grantees{Entering: entering, Helped: helped, Expecting: map[perm.ViewLevel][]GroupKey{}}
			for i, group := range expecting {
				for level := perm.ViewInfo; level <= rightsBits(upcoming[i]).rights().CanView; level++ {
					grantees.Expecting[level] = append(grantees.Expecting[level], group)
				}
			}
			entering, helped = nil, nil // The next row must not write into these.
			return grantees
		},
	}
	return selectMap[ItemKey](ctx, q, "wanted.key", read, fmt.Sprintf(`unnest(@items::bigint[]) wanted(key),
		items_passing_help_to(wanted.key) help(items), LATERAL (
			SELECT array_agg(p.group_key) AS groups, array_agg(upcoming_view(p, @now) & up.passes) AS views
			FROM items_above(wanted.key) above, unnest(above.keys, above.passes) up(key, passes), permissions_granted p
			WHERE p.item_key = up.key AND p.rights >= %d) scheduled`, timedBit),
		args{"items": items, "now": now})
}

// GroupsThatMaySee lists the ids of at least the groups, users aside, that see an item. Its owner is Root.
func (q *Queries) GroupsThatMaySee(item *perm.Item, sources perm.Sources, now instant.Time) Lists[int64, string] {
	starts := sources.Groups(item)
	if item.Workspace != 0 && item.Policy.Read == perm.ReadWorld {
		starts = append(starts, perm.Everyone)
	}
	return Lists[int64, string]{
		q: q, owners: rootOwner, read: column[string]("g.id"), key: "g.key",
		args: args{"starts": starts, "item": item.Key, "view": int32(bitsFor(perm.ViewInfo)), "everyone": perm.Everyone, "now": now},
		from: `(SELECT @starts::bigint[] || ARRAY(
				SELECT unnest(groups_holding(up.key, up.passes & @view::int, @now))
				FROM items_above(@item) above, unnest(above.keys, above.passes) up(key, passes)) AS keys OFFSET 0
			) starts, LATERAL (
				SELECT key FROM groups WHERE type <> 'USER' AND @everyone::bigint = ANY(starts.keys)
				UNION SELECT unnest(subgroups_of(starts.keys, @now))
			) found` + joinGroup("found.key") + ` WHERE g.type <> 'USER'`,
	}
}
