package perm

import (
	"slices"

	"canopy/internal/instant"
)

// Sources is all that gives any group anything on one item, other than grants.
type Sources struct {
	// Scoped holds at least the scoped grants that reach the item.
	Scoped []ScopedGrant
	// Stewards lists the groups whose manager rows make them stewards of the item's workspace.
	Stewards []GroupKey
}

// Groups lists, in order, the groups to which the sources may give something on the item.
func (s Sources) Groups(item *Item) []GroupKey {
	groups := slices.Concat([]GroupKey{AllUsers, Admins}, s.Stewards)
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

// UserSet describes some users: those with an ancestor among Groups, and those whose ancestors' grants give them
// ByGrant on the item. ByGrant is nil if grants do not count.
type UserSet struct {
	Groups  []GroupKey
	ByGrant Right
}

// Holders returns sets of users, such that a user holds the wanted levels exactly if it is in every set.
// The item's author is nil if it has none.
//
// Each field is a maximum over ancestors, and one ancestor is enough to be spared by the lock. So it is enough to
// evaluate, for each source, an imagined user with that one ancestor; and the author, who has rights by being that.
func Holders(item *Item, sources Sources, author *Subject, wanted Rights, now instant.Time) (sets []UserSet) {
	unlocked := *item
	unlocked.Scoped = nil                                      // The sources have them all.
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
		note(group, Evaluate(user, &unlocked, Held{}))
		if !user.IsLockedOutOf(item.Workspace, item.Policy) {
			spared = append(spared, group)
		}
	}
	if author != nil {
		note(author.Key, Evaluate(author, item, Held{}))
	}
	for _, field := range levelFields {
		if wanted.get(field).rank > 0 {
			sets = append(sets, UserSet{giving[field], wanted.level(field)})
		}
	}
	if wanted.CanEdit > EditNone {
		sets = append(sets, UserSet{Groups: spared})
	}
	return sets
}

// level returns one of the four levels.
func (r Rights) level(field Field) Right {
	return map[Field]Right{CanView: r.CanView, CanGrantView: r.CanGrantView, CanWatch: r.CanWatch, CanEdit: r.CanEdit}[field]
}
