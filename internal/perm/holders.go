package perm

import (
	"slices"

	"canopy/internal/instant"
)

// Sources has the scoped grants and the stewards of one item: what gives rights on it, apart from grants.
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

// UserSet describes some users. A user is in it if one of its ancestors is among Groups, or if its ancestors' grants
// give it the level ByGrant on the item. ByGrant is nil if grants do not count.
type UserSet struct {
	Groups  []GroupKey
	ByGrant Right
}

// Holders returns sets of users, such that a user holds the wanted levels exactly if it is in every set.
// The item's author is nil if it has none.
//
// Each field is a maximum over ancestors, and one ancestor is enough to be spared by the lock. So it is enough to
// evaluate, for each source, an imagined user who has only that ancestor. The author is evaluated too, because its
// rights come from who it is and not from any ancestor.
func Holders(item *Item, sources Sources, author *Subject, wanted Rights, now instant.Time) (sets []UserSet) {
	// The lock is tested apart, so it is lifted here. OWNER gives no more than NOBODY does, except to the author.
	unlocked := *item
	unlocked.Policy.Write = max(item.Policy.Write, WriteOwner)
	// The sources have all the scoped grants, so the viewer's own must not count twice.
	unlocked.Scoped = nil

	holding, sparedByLock := map[Field][]GroupKey{}, []GroupKey{}
	noteLevels := func(group GroupKey, p Permissions) {
		for _, field := range levelFields {
			if p.Has(wanted.get(field)) {
				holding[field] = append(holding[field], group)
			}
		}
	}
	scoped := map[GroupKey][]ScopedGrant{}
	for _, grant := range sources.Scoped {
		scoped[grant.Group] = append(scoped[grant.Group], grant)
	}
	for _, group := range sources.Groups(item) {
		const imaginedKey = -1
		user := &Subject{Key: imaginedKey, Type: TypeUser, At: now, Ancestors: []GroupKey{group}, Scoped: scoped[group]}
		if slices.Contains(sources.Stewards, group) {
			user.Stewarded = []GroupKey{item.Workspace}
		}
		noteLevels(group, Evaluate(user, &unlocked, Held{}))
		if !user.IsLockedOutOf(item.Workspace, item.Policy) {
			sparedByLock = append(sparedByLock, group)
		}
	}
	if author != nil {
		noteLevels(author.Key, Evaluate(author, item, Held{}))
	}
	for _, field := range levelFields {
		if wanted.get(field).rank > 0 {
			sets = append(sets, UserSet{holding[field], wanted.level(field)})
		}
	}
	if wanted.CanEdit > EditNone {
		sets = append(sets, UserSet{Groups: sparedByLock})
	}
	return sets
}

// level returns one of the four levels, with its own type.
func (r Rights) level(field Field) Right {
	switch field {
	case CanView:
		return r.CanView
	case CanGrantView:
		return r.CanGrantView
	case CanWatch:
		return r.CanWatch
	case CanEdit:
		return r.CanEdit
	default:
		panic("perm: " + field + " is not a level")
	}
}
