package store

import (
	"context"
	"slices"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// UsersUnder lists, for each owner, the users that have an ancestor in every one of its sets of groups.
func (q *Queries) UsersUnder(setsByOwner map[ItemKey][][]GroupKey, now instant.Time) Lists[ItemKey, Group] {
	var owners, setOwners []ItemKey
	sets := []string{}
	for owner, ownSets := range setsByOwner {
		owners = append(owners, owner)
		for _, set := range ownSets {
			if !slices.Contains(set, perm.Everyone) && !slices.Contains(set, perm.AllUsers) {
				setOwners, sets = append(setOwners, owner), append(sets, arrayText(set))
			}
		}
	}
	return Lists[ItemKey, Group]{
		q: q, owners: owners, read: readGroup(), key: "g.key", args: args{"set_owners": setOwners, "sets": sets, "now": now},
		from: `((SELECT key FROM groups WHERE owner.key <> ALL(@set_owners::bigint[]) AND type = 'USER' AND key > @after_key ORDER BY key LIMIT @limit)
			UNION ALL
			(SELECT below.key FROM unnest(@set_owners::bigint[], @sets::text[]) wanted(owner_key, groups), descendants_of(wanted.groups::bigint[], @now) below
			WHERE wanted.owner_key = owner.key AND below.is_user AND below.key > @after_key
			GROUP BY below.key HAVING count(*) = cardinality(array_positions(@set_owners::bigint[], owner.key))
			ORDER BY below.key LIMIT @limit)) found` + joinGroup("found.key") + ` WHERE true`,
	}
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
	return all(ctx, q.replanned(), column[ItemKey](""), `
		SELECT item_key FROM permissions_generated WHERE group_key = ANY(@ancestors::bigint[])
		UNION SELECT key FROM items WHERE key = ANY(@items::bigint[]) OR workspace_key = ANY(@ancestors::bigint[] || @stewarded::bigint[])
		UNION SELECT i.key FROM unnest(@types::text[], @scopes::bigint[]) reached(type, scope)
			JOIN items i ON i.type = reached.type AND (reached.scope = 0 OR reached.scope = ANY(i.scope_chain))`,
		args{"ancestors": subject.Ancestors, "stewarded": subject.Stewarded, "types": types, "scopes": scopes, "items": items})
}

// NextOpening returns the first instant after the subject's at which a schedule shows it some item.
func (q *Queries) NextOpening(ctx context.Context, subject *perm.Subject) (next instant.Time, err error) {
	_, err = q.one(ctx, `SELECT min(info_from) FROM permissions_generated WHERE group_key = ANY(@ancestors) AND info_from > @at`,
		args{"ancestors": subject.Ancestors, "at": subject.At}, orNever(&next))
	return next, err
}
