package perm

import (
	"slices"

	"canopy/internal/instant"
)

// Sources is all that gives any group anything on one item.
type Sources struct {
	Generated map[Key]Generated
	// Scoped holds at least the scoped grants that reach the item.
	Scoped []ScopedGrant
	// Stewards lists the groups whose manager rows make them stewards of the item's workspace.
	Stewards []Key
}

// Holders returns sets of groups, such that a user other than the item's author holds the wanted levels
// exactly if it has an ancestor in every set.
//
// Each field is a maximum over ancestors, and one ancestor is enough to be spared by the lock.
// So it is enough to evaluate, for each source, an imagined user with that one ancestor.
func Holders(item *Item, sources Sources, wanted Rights, now instant.Time) (sets [][]Key) {
	scoped := map[Key][]ScopedGrant{}
	for _, grant := range sources.Scoped {
		scoped[grant.Group] = append(scoped[grant.Group], grant)
	}
	groups := slices.Concat([]Key{AllUsers, Admins, item.Workspace}, keysOf(sources.Generated), keysOf(scoped), sources.Stewards)
	slices.Sort(groups)

	unlocked := *item
	unlocked.Policy.Write = max(item.Policy.Write, WriteOwner) // gives no more than NOBODY does, the author aside
	giving, spared := map[Field][]Key{}, []Key{}
	for _, group := range slices.Compact(groups) {
		const nobody = -1
		user := &Subject{Key: nobody, Type: TypeUser, At: now, Ancestors: []Key{group}, Scoped: scoped[group]}
		if slices.Contains(sources.Stewards, group) {
			user.Stewarded = []Key{item.Workspace}
		}
		p := Evaluate(user, &unlocked, Held{Generated: sources.Generated[group]})
		for _, field := range levelFields {
			if p.Has(wanted.get(field)) {
				giving[field] = append(giving[field], group)
			}
		}
		if !user.IsLockedOutOf(item.Workspace, item.Policy) {
			spared = append(spared, group)
		}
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
