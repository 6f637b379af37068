package store

import (
	"context"
	"slices"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// userSet describes a set of users, as the arguments of the SQL function first_users_of, which lists them. A user is in the set
// if it is inside one of Groups, or if a grant on Items[i] gives it any of the rights in Wanted[i], a mask with bits for rights.
type userSet struct {
	Groups []GroupKey   `json:"groups"`
	Items  []ItemKey    `json:"items"`
	Wanted []rightsBits `json:"wanted"`
}

// describeUsers converts sets of users to the form that the SQL takes, for finding the users who are in all of them. A set that
// has every user narrows nothing and is dropped, but the result always has at least one set. The given sets concern one item.
// grantedAbove lists the items whose grants can reach that item, with a mask of the rights that pass down from each.
func describeUsers(sets []perm.UserSet, grantedAbove GrantedItemsAbove) []userSet {
	var result []userSet
	for _, set := range sets {
		if slices.Contains(set.Groups, perm.Everyone) || slices.Contains(set.Groups, perm.AllUsers) {
			continue
		}
		described := userSet{Groups: set.Groups}
		for i, item := range grantedAbove.items {
			// ByGrant is a right that puts a user in the set if grants give it. It is nil if grants do not count.
			if set.ByGrant == nil {
				break
			}
			if wanted := rightsBits(grantedAbove.passes[i]) & bitsFor(set.ByGrant); wanted != 0 {
				described.Items, described.Wanted = append(described.Items, item), append(described.Wanted, wanted)
			}
		}
		result = append(result, described)
	}
	if len(result) == 0 {
		result = []userSet{{Groups: []GroupKey{perm.AllUsers}}}
	}
	return result
}

// Holders lists, for each item, the enabled users that match its HolderSearch, in order of creation. A HolderSearch is JSON that
// describes the wanted users to the SQL function first_users_in_any. A page reads only as many users as it needs.
func (q *Queries) Holders(searches map[ItemKey]HolderSearch, now instant.Time) Lists[ItemKey, Group] {
	var owners []ItemKey
	var searchTexts []string
	for item, search := range searches {
		owners, searchTexts = append(owners, item), append(searchTexts, string(search))
	}
	return Lists[ItemKey, Group]{
		q: q, owners: owners, read: readGroup(), key: "g.key", args: args{"sets": searchTexts, "now": now},
		from: `unnest(first_users_in_any(
				(@sets::text[])[array_position(@owners::bigint[], owner.key)]::json, @after_key, @limit, @now)) found(key)` +
			joinGroup("found.key") + ` WHERE true`,
	}
}

// GroupAndItem names one group's permissions on one item.
type GroupAndItem struct {
	Group GroupKey
	Item  ItemKey
}

// HeldByGroupsSearch asks what some groups hold on some items by their own grants.
type HeldByGroupsSearch struct {
	Items []ItemKey
	// Among has the groups that are wanted: its Groups, and the users directly in its UsersOf. The result may have other groups too.
	Among perm.GroupSet
	Now   instant.Time
	// MaxGrants is the number of grants past which the search gives up.
	MaxGrants int
}

// fewGrants is the most grants that HeldByGroups reads without filtering by receiver. If there are more, it starts again and
// reads only the grants to the wanted groups.
const fewGrants = 2_000

// HeldByGroups returns, by item and then by group, what the group's own grants on that item and above it give there. If
// there are too many grants, isComplete is false and the result lacks some.
func (q *Queries) HeldByGroups(
	ctx context.Context, search HeldByGroupsSearch,
) (held map[ItemKey]map[GroupKey]perm.Generated, isComplete bool, err error) {
	const grantsToAnyGroup = `LATERAL (SELECT * FROM permissions_granted WHERE item_key = up.key OFFSET 0) p`
	if search.Among.IsAll || slices.Contains(search.Among.UsersOf, perm.AllUsers) {
		return q.sumUpGrants(ctx, search, grantsToAnyGroup, search.MaxGrants)
	}
	held, isComplete, err = q.sumUpGrants(ctx, search, grantsToAnyGroup, min(fewGrants, search.MaxGrants))
	if err != nil || isComplete {
		return held, isComplete, err
	}
	return q.sumUpGrants(ctx, search, `unnest(ARRAY(
			SELECT unnest(@groups::bigint[])
			UNION SELECT member_key FROM memberships m
				WHERE group_key = ANY(@users_of::bigint[]) AND is_of_user AND `+isLiveMembership+`
		)) holder, LATERAL (
			SELECT * FROM permissions_granted WHERE group_key = holder AND item_key = up.key ORDER BY source_key OFFSET 0) p`,
		search.MaxGrants)
}

// sumUpGrants reads at most about maxGrants grants, and adds up what they give on the search's items. grantsSQL is a
// part of a FROM clause. It must select, as p, grants on the item up.key, which is a searched item or an item above
// one.
func (q *Queries) sumUpGrants(
	ctx context.Context, search HeldByGroupsSearch, grantsSQL string, maxGrants int,
) (held map[ItemKey]map[GroupKey]perm.Generated, isComplete bool, err error) {
	var item ItemKey
	var passes rightsBits
	grantReader, count := readGrantWithoutIDs(), 0
	held = map[ItemKey]map[GroupKey]perm.Generated{}
	err = q.scan(ctx, `SELECT wanted.key, up.passes, `+grantReader.columns+`
		FROM unnest(@items::bigint[]) wanted(key), items_above(wanted.key) above,
			unnest(above.keys, above.passes) up(key, passes), `+grantsSQL+`
		WHERE p.expires_at IS NULL OR @now < p.expires_at LIMIT @limit`,
		args{
			"items": search.Items, "groups": search.Among.Groups, "users_of": search.Among.UsersOf,
			"now": search.Now, "limit": maxGrants + 1,
		},
		append([]any{&item, (*int32)(&passes)}, grantReader.targets...),
		func() {
			count++
			grant := grantReader.value()
			if passedDown := passes.passage().PassDown(grant.Generates()); !passedDown.IsZero() {
				if held[item] == nil {
					held[item] = map[GroupKey]perm.Generated{}
				}
				held[item][grant.Group] = held[item][grant.Group].Max(passedDown)
			}
		})
	return held, count <= maxGrants, err
}

// ItemsWithAnyRight returns the items on which a subject has any right, now or later, in no order. It may return other items too.
func (q *Queries) ItemsWithAnyRight(ctx context.Context, subject *perm.Subject) ([]ItemKey, error) {
	if subject.IsAdmin() {
		return selectAll(ctx, q, readColumn[ItemKey]("key"), `items`, nil)
	}
	types, scopes, items := []string{}, []ItemKey{}, []ItemKey{}
	for _, grant := range subject.ScopedGrants {
		types, scopes, items = append(types, grant.ItemType), append(scopes, grant.Scope), append(items, grant.Item)
	}
	a := args{"types": types, "scopes": scopes, "items": items}
	s := viewerPermissionSQL(subject, a)
	return queryAll(ctx, q.replanned(), readColumn[ItemKey]("item_key"), `
		SELECT down.item_key FROM `+s.grantedItems()+`, LATERAL (
			SELECT item_key FROM item_reach WHERE above_key = granted.key AND passes & granted.rights <> 0 OFFSET 0) down
		UNION SELECT item_key FROM scoped_grants WHERE group_key = ANY(`+s.ancestors()+`) AND item_key IS NOT NULL
		UNION SELECT key FROM items
			WHERE key = ANY(@items::bigint[]) OR workspace_key = ANY(`+s.ancestors()+` || `+s.arg("stewarded")+`::bigint[])
		UNION SELECT i.key FROM unnest(@types::text[], @scopes::bigint[]) reached(type, scope)
			JOIN items i ON i.type = reached.type AND (reached.scope = 0 OR reached.scope = ANY(i.scope_chain))`, a)
}

// NextScheduledViewTime returns the first instant after subject.At at which a schedule in one of the subject's grants starts a
// view level. It returns instant.Never if there is none.
func (q *Queries) NextScheduledViewTime(ctx context.Context, subject *perm.Subject) (next instant.Time, err error) {
	// The column rights is a bit mask. Its top bits, 29 and 30, mark the grants that have an entry window, a schedule or an end.
	_, err = q.scanOne(ctx, `SELECT min(start) FROM permissions_granted,
			unnest(ARRAY[info_from, content_from, descendants_from, solution_from]) start
		WHERE group_key = ANY(@ancestors) AND rights >= 1 << 29
			AND start > @at AND start < coalesce(expires_at, 'infinity')`,
		args{"ancestors": subject.Ancestors, "at": subject.At}, nullAsNever(&next))
	return next, err
}
