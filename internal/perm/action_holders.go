package perm

import (
	"slices"

	"canopy/internal/instant"
)

// UserChoice describes the users who are in all of some sets, and in none of some others.
type UserChoice struct{ InAll, InNone []UserSet }

// Grantees has the groups whose grants give them, on one item, things that are no levels.
type Grantees struct {
	// Entering have an entry window that is open, and Helped have a helper group.
	Entering, Helped []GroupKey
	// Expecting has, for each view level, those whose schedule has yet to give that level or a higher one.
	Expecting map[ViewLevel][]GroupKey
}

// NeedsGrantees reports whether HoldersOf needs an item's Grantees for this condition.
func (c Condition) NeedsGrantees() bool { return c.CanEnterFrom || c.CanRequestHelpTo || c.NextView }

// ItemSources has all that decides who meets a condition on one item.
type ItemSources struct {
	Item    *Item
	Sources Sources
	// Author is nil if the item has none.
	Author   *Subject
	Grantees Grantees
	Now      instant.Time
}

// HoldersOfLevels describes the users who hold at least these levels, whether or not they see the item.
func (h ItemSources) HoldersOfLevels(wanted Rights) []UserChoice {
	inAll := h.withLevels(wanted)
	if wanted.CanEdit > EditNone {
		inAll = append(inAll, h.sparedByLock())
	}
	return []UserChoice{{InAll: inAll}}
}

// HoldersOf returns choices, such that a user meets the condition exactly if it is in any of them.
// The table is needed only for CanCreate.
func (h ItemSources) HoldersOf(c Condition, table *ActionTable) []UserChoice {
	inAll := h.withLevels(c.Levels())
	require := func(isAsked bool, byGrant Right, groups ...GroupKey) {
		if isAsked {
			inAll = append(inAll, UserSet{Groups: groups, ByGrant: byGrant})
		}
	}
	require(c.IsOwner, Ownership, Admins)
	require(c.CanMakeSessionOfficial, OfficialSessions, Admins)
	require(c.CanEnterFrom, Ownership, slices.Concat(h.Grantees.Entering, []GroupKey{Admins})...)
	require(c.CanRequestHelpTo, nil, h.Grantees.Helped...)
	for _, ability := range c.Abilities() {
		require(true, Ownership, h.groupsWith(func(p Permissions) bool { return p.can(ability) })...)
	}
	if c.CanCreate {
		inAll = append(inAll, table.creators(h.Item.Type, h.Sources)...)
	}

	var inNone []UserSet
	if c.NeedsUnlocked() {
		inAll = append(inAll, h.sparedByLock())
	}
	if c.NeedsLocked() {
		inNone = append(inNone, h.sparedByLock())
	}
	if !c.NextView {
		return []UserChoice{{inAll, inNone}}
	}
	// A user's view will rise if, for some level, it expects that level and does not hold it yet.
	var choices []UserChoice
	for level := ViewContent; level <= ViewSolution; level++ {
		if expecting := h.Grantees.Expecting[level]; len(expecting) > 0 {
			choices = append(choices, UserChoice{
				InAll:  slices.Concat(inAll, []UserSet{{Groups: expecting}}),
				InNone: slices.Concat(inNone, h.withLevels(Rights{CanView: level})),
			})
		}
	}
	return choices
}

// withLevels returns one set for each wanted level. It leaves the lock aside.
func (h ItemSources) withLevels(wanted Rights) (sets []UserSet) {
	for _, field := range levelFields {
		if level := wanted.level(field); wanted.get(field).rank > 0 {
			sets = append(sets, UserSet{h.groupsWith(func(p Permissions) bool { return p.Has(level) }), level})
		}
	}
	return sets
}

// groupsWith lists the groups whose users pass a test of one field by something other than a grant, the lock aside.
//
// Each field is a maximum over ancestors. So it is enough to evaluate, for each source, an imagined user who has only
// that ancestor. The author is evaluated too, because its rights come from who it is and not from any ancestor.
func (h ItemSources) groupsWith(test func(Permissions) bool) (groups []GroupKey) {
	// The sources have all the scoped grants, so those of the caller who loaded the item must not count.
	item := *h.Item
	item.Scoped = nil
	// OWNER lifts the lock, and gives no more than NOBODY does, except to the author.
	unlocked := item
	unlocked.Policy.Write = max(item.Policy.Write, WriteOwner)
	// The flags are off on a hidden item, and seeing it may come from another ancestor.
	var seen Held
	seen.View.Open(ViewInfo, instant.Always)
	passes := func(user *Subject, item *Item) bool {
		p := Evaluate(user, item, seen)
		p.CanView = Evaluate(user, item, Held{}).CanView
		return test(p)
	}

	for _, user := range h.imaginedUsers() {
		if passes(user, &unlocked) {
			groups = append(groups, user.Ancestors[0])
		}
	}
	if h.Author != nil && passes(h.Author, &item) {
		groups = append(groups, h.Author.Key)
	}
	return groups
}

// sparedByLock describes the users whom no lock binds. One ancestor is enough to be spared.
func (h ItemSources) sparedByLock() (spared UserSet) {
	for _, user := range h.imaginedUsers() {
		if !user.IsLockedOutOf(h.Item.Workspace, h.Item.Policy) {
			spared.Groups = append(spared.Groups, user.Ancestors[0])
		}
	}
	return spared
}

// imaginedUsers returns, for each source, a user who has only that ancestor.
func (h ItemSources) imaginedUsers() (users []*Subject) {
	scoped := map[GroupKey][]ScopedGrant{}
	for _, grant := range h.Sources.Scoped {
		scoped[grant.Group] = append(scoped[grant.Group], grant)
	}
	for _, group := range h.Sources.Groups(h.Item) {
		user := &Subject{Key: NewUser, Type: TypeUser, At: h.Now, Ancestors: []GroupKey{group}, Scoped: scoped[group]}
		if slices.Contains(h.Sources.Stewards, group) {
			user.Stewarded = []GroupKey{h.Item.Workspace}
		}
		users = append(users, user)
	}
	return users
}

// creators is mayCreate as sets of users. The sources are those of any item of the type.
func (t *ActionTable) creators(itemType string, sources Sources) []UserSet {
	sets := []UserSet{{Groups: slices.Concat(t.privileges[PrivilegeCreateRootItem], []GroupKey{Admins})}}
	if !slices.Contains(t.scopedTypes, itemType) {
		return sets
	}
	covering := []GroupKey{Admins}
	for _, grant := range sources.Scoped {
		if grant.reaches(TypeBelow(itemType, nil)) && grant.gives(false).has(mayCreate) {
			covering = append(covering, grant.Group)
		}
	}
	return append(sets, UserSet{Groups: covering})
}
