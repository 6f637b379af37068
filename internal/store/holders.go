package store

import (
	"context"
	"slices"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// userSet has the arguments of the function first_users_of.
type userSet struct {
	Groups []GroupKey   `json:"groups"`
	Items  []ItemKey    `json:"items"`
	Wanted []rightsBits `json:"wanted"`
}

// describeUsers describes the users who are in all these sets, which are about the item that granted lies above.
func describeUsers(sets []perm.UserSet, granted GrantedAbove) []userSet {
	var narrowing []userSet
	for _, set := range sets {
		if slices.Contains(set.Groups, perm.Everyone) || slices.Contains(set.Groups, perm.AllUsers) {
			continue
		}
		described := userSet{Groups: set.Groups}
		for i, item := range granted.items {
			if set.ByGrant == nil {
				break
			}
			if wanted := rightsBits(granted.passes[i]) & bitsFor(set.ByGrant); wanted != 0 {
				described.Items, described.Wanted = append(described.Items, item), append(described.Wanted, wanted)
			}
		}
		narrowing = append(narrowing, described)
	}
	if len(narrowing) == 0 {
		narrowing = []userSet{{Groups: []GroupKey{perm.AllUsers}}}
	}
	return narrowing
}

// Holders lists the enabled users that each owner's search finds. A page reads only as many of them as it needs.
func (q *Queries) Holders(searches map[ItemKey]HolderSearch, now instant.Time) Lists[ItemKey, Group] {
	var owners []ItemKey
	var sets []string
	for owner, search := range searches {
		owners, sets = append(owners, owner), append(sets, string(search))
	}
	return Lists[ItemKey, Group]{
		q: q, owners: owners, read: readGroup(), key: "g.key", args: args{"sets": sets, "now": now},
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

// HoldersSearch asks what some groups hold on some items by their own grants.
type HoldersSearch struct {
	Items []ItemKey
	// Among has the groups that matter. Others may be returned too.
	Among perm.GroupSet
	Now   instant.Time
	// MostGrants bounds the grants that are read.
	MostGrants int
}

// fewGrants is the most grants that are read without first narrowing them down to the groups that matter.
const fewGrants = 2_000

// GeneratedOn returns, by item and then by group, what is held by grants on that item and above it.
// It reports false if there are too many grants, and its result is then incomplete.
func (q *Queries) GeneratedOn(
	ctx context.Context, search HoldersSearch,
) (held map[ItemKey]map[GroupKey]perm.Generated, isComplete bool, err error) {
	const anyHolder = `LATERAL (SELECT * FROM permissions_granted WHERE item_key = up.key OFFSET 0) p`
	if search.Among.IsAll || slices.Contains(search.Among.UsersOf, perm.AllUsers) {
		return q.generatedFrom(ctx, search, anyHolder, search.MostGrants)
	}
	held, isComplete, err = q.generatedFrom(ctx, search, anyHolder, min(fewGrants, search.MostGrants))
	if err != nil || isComplete {
		return held, isComplete, err
	}
	return q.generatedFrom(ctx, search, `unnest(ARRAY(
			SELECT unnest(@groups::bigint[])
			UNION SELECT member_key FROM memberships m WHERE group_key = ANY(@users_of::bigint[]) AND is_of_user AND `+isLive+`
		)) holder, LATERAL (
			SELECT * FROM permissions_granted WHERE group_key = holder AND item_key = up.key ORDER BY source_key OFFSET 0) p`,
		search.MostGrants)
}

// generatedFrom sums up the grants p, which a FROM item finds for each item up above the wanted ones.
func (q *Queries) generatedFrom(
	ctx context.Context, search HoldersSearch, grants string, most int,
) (held map[ItemKey]map[GroupKey]perm.Generated, isComplete bool, err error) {
	var item ItemKey
	var passes rightsBits
	terms, count := readTerms(), 0
	held = map[ItemKey]map[GroupKey]perm.Generated{}
	err = q.scan(ctx, `SELECT wanted.key, up.passes, `+terms.columns+`
		FROM unnest(@items::bigint[]) wanted(key), items_above(wanted.key) above,
			unnest(above.keys, above.passes) up(key, passes), `+grants+`
		WHERE p.expires_at IS NULL OR @now < p.expires_at LIMIT @limit`,
		args{
			"items": search.Items, "groups": search.Among.Groups, "users_of": search.Among.UsersOf,
			"now": search.Now, "limit": most + 1,
		},
		append([]any{&item, (*int32)(&passes)}, terms.targets...),
		func() {
			count++
			grant := terms.value()
			if arrives := passes.passage().PassDown(grant.Generates()); !arrives.IsZero() {
				if held[item] == nil {
					held[item] = map[GroupKey]perm.Generated{}
				}
				held[item][grant.Group] = held[item][grant.Group].Max(arrives)
			}
		})
	return held, count <= most, err
}

// ItemsConcerning returns at least the items on which a subject has anything, now or later.
func (q *Queries) ItemsConcerning(ctx context.Context, subject *perm.Subject) ([]ItemKey, error) {
	if subject.IsAdmin() {
		return selectAll(ctx, q, column[ItemKey]("key"), `items`, nil)
	}
	types, scopes, items := []string{}, []ItemKey{}, []ItemKey{}
	for _, grant := range subject.Scoped {
		types, scopes, items = append(types, grant.ItemType), append(scopes, grant.Scope), append(items, grant.Item)
	}
	a := args{"types": types, "scopes": scopes, "items": items}
	s := viewerPermissions(subject, a)
	return all(ctx, q.replanned(), column[ItemKey](""), `
		SELECT down.item_key FROM `+s.grantedItems()+`, LATERAL (
			SELECT item_key FROM item_reach WHERE above_key = granted.key AND passes & granted.rights <> 0 OFFSET 0) down
		UNION SELECT item_key FROM scoped_grants WHERE group_key = ANY(`+s.ancestors()+`) AND item_key IS NOT NULL
		UNION SELECT key FROM items
			WHERE key = ANY(@items::bigint[]) OR workspace_key = ANY(`+s.ancestors()+` || `+s.arg("stewarded")+`::bigint[])
		UNION SELECT i.key FROM unnest(@types::text[], @scopes::bigint[]) reached(type, scope)
			JOIN items i ON i.type = reached.type AND (reached.scope = 0 OR reached.scope = ANY(i.scope_chain))`, a)
}

// NextOpening returns the first instant after the subject's at which a schedule may show it some item.
func (q *Queries) NextOpening(ctx context.Context, subject *perm.Subject) (next instant.Time, err error) {
	_, err = q.one(ctx, `SELECT min(start) FROM permissions_granted,
			unnest(ARRAY[info_from, content_from, descendants_from, solution_from]) start
		WHERE group_key = ANY(@ancestors) AND rights >= 1 << 29
			AND start > @at AND start < coalesce(expires_at, 'infinity')`,
		args{"ancestors": subject.Ancestors, "at": subject.At}, orNever(&next))
	return next, err
}
