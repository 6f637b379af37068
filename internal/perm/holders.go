package perm

import (
	"slices"

	"canopy/internal/instant"
)

// Sources is all that gives any group anything on one item.
type Sources struct {
	Generated map[GroupKey]Generated
	// Scoped holds at least the scoped grants that reach the item.
	Scoped []ScopedGrant
	// Stewards lists the groups whose manager rows make them stewards of the item's workspace.
	Stewards []GroupKey
}

// Groups lists, in order, the groups to which the sources may give something on the item.
func (s Sources) Groups(item *Item) []GroupKey {
	groups := slices.Concat([]GroupKey{AllUsers, Admins}, keysOf(s.Generated), s.Stewards)
	for _, grant := range s.Scoped {
		if grant.reaches(item) {
			groups = append(groups, grant.Group)
		}
	}
	if item.Workspace != 0 {
		groups = append(groups, item.Workspace)
	}
	slices.Sort(groups)
	return slices.Compact(groups)
}

// Holders returns sets of groups, such that a user holds the wanted levels exactly if it has an ancestor in every set.
// The item's author is nil if it has none.
//
// Each field is a maximum over ancestors, and one ancestor is enough to be spared by the lock. So it is enough to
// evaluate, for each source, an imagined user with that one ancestor; and the author, who has rights by being that.
func Holders(item *Item, sources Sources, author *Subject, wanted Rights, now instant.Time) (sets [][]GroupKey) {
	unlocked := *item
	unlocked.Policy.Write = max(item.Policy.Write, WriteOwner) // gives no more than NOBODY does, the author aside
	giving, spared := map[Field][]GroupKey{}, []GroupKey{}
	note := func(group GroupKey, p Permissions) {
		for _, field := range levelFields {
			if p.Has(wanted.get(field)) {
				giving[field] = append(giving[field], group)
			}
		}
	}
	scoped := map[GroupKey][]ScopedGrant{}
	for _, grant := range sources.Scoped {
		scoped[grant.Group] = append(scoped[grant.Group], grant)
	}
	for _, group := range sources.Groups(item) {
		const nobody = -1
		user := &Subject{Key: nobody, Type: TypeUser, At: now, Ancestors: []GroupKey{group}, Scoped: scoped[group]}
		if slices.Contains(sources.Stewards, group) {
			user.Stewarded = []GroupKey{item.Workspace}
		}
		note(group, Evaluate(user, &unlocked, Held{Generated: sources.Generated[group]}))
		if !user.IsLockedOutOf(item.Workspace, item.Policy) {
			spared = append(spared, group)
		}
	}
	if author != nil {
		note(author.Key, Evaluate(author, item, Held{}))
	}
	for _, field := range levelFields {
		if wanted.get(field).rank > 0 {
			sets = append(sets, giving[field])
		}
	}
	if wanted.CanEdit > EditNone {
		sets = append(sets, spared)
	}
	return sets
}
