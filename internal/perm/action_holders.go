package perm

import (
	"slices"

	"canopy/internal/instant"
)

// UserFilter describes the users who are in every set of InAll, and in no set of InNone. A user is in a UserSet if one of its
// ancestors is among the set's Groups, or if grants give it the set's right ByGrant.
type UserFilter struct{ InAll, InNone []UserSet }

// GrantReceivers has the groups whose grants give them, on one item, an open entry window, a helper group or a scheduled view.
type GrantReceivers struct {
	// WithOpenWindow lists the groups that have an entry window that is open now.
	WithOpenWindow []GroupKey
	// WithHelper lists the groups that have a helper group.
	WithHelper []GroupKey
	// WithScheduledView lists, for each view level, the groups whose schedule will give that level or a higher one at a later
	// instant.
	WithScheduledView map[ViewLevel][]GroupKey
}

// NeedsGrantReceivers reports whether HoldersOf needs the item's GrantReceivers to be loaded for this condition.
func (c Condition) NeedsGrantReceivers() bool {
	return c.CanEnterFrom || c.CanRequestHelpTo || c.NextView
}

// HolderFacts has the facts about one item from which the users who meet a condition on it are worked out.
type HolderFacts struct {
	Item *Item
	// Sharing has the item's stewards, and the scoped grants of all groups that apply to it.
	Sharing ItemSharing
	// Author is nil if the item has none.
	Author    *Subject
	Receivers GrantReceivers
	Now       instant.Time
}

// HoldersOfLevels describes the users who hold at least these levels, whether or not they see the item.
func (h HolderFacts) HoldersOfLevels(wanted Rights) []UserFilter {
	inAll := h.usersWithLevels(wanted)
	if wanted.CanEdit > EditNone {
		inAll = append(inAll, h.usersNotLockedOut())
	}
	return []UserFilter{{InAll: inAll}}
}

// HoldersOf describes the users who meet a named action's condition on the item. A user meets it exactly if at least one
// of the results includes that user. The table is needed only for CanCreate.
func (h HolderFacts) HoldersOf(c Condition, table *ActionTable) []UserFilter {
	inAll := h.usersWithLevels(c.Levels())
	if c.IsOwner {
		inAll = append(inAll, UserSet{Groups: []GroupKey{Admins}, ByGrant: Ownership})
	}
	if c.CanMakeSessionOfficial {
		inAll = append(inAll, UserSet{Groups: []GroupKey{Admins}, ByGrant: OfficialSessions})
	}
	if c.CanEnterFrom {
		inAll = append(inAll, UserSet{Groups: slices.Concat(h.Receivers.WithOpenWindow, []GroupKey{Admins}), ByGrant: Ownership})
	}
	if c.CanRequestHelpTo {
		inAll = append(inAll, UserSet{Groups: h.Receivers.WithHelper})
	}
	// These are the flags that c asks for among CanDelete, CanAnnotate, CanPersonalize and CanPromote.
	for _, ability := range c.Abilities() {
		groups := h.groupsPassingWithoutGrants(func(p Permissions) bool { return p.hasAbility(ability) })
		inAll = append(inAll, UserSet{Groups: groups, ByGrant: Ownership})
	}
	if c.CanCreate {
		inAll = append(inAll, table.creators(h.Item.Type, h.Sharing)...)
	}

	var inNone []UserSet
	if c.NeedsUnlocked() {
		inAll = append(inAll, h.usersNotLockedOut())
	}
	if c.NeedsLocked() {
		inNone = append(inNone, h.usersNotLockedOut())
	}
	if !c.NextView {
		return []UserFilter{{inAll, inNone}}
	}
	// NextView asks that the user's view level will rise. It will if some level is scheduled for the user, and the user
	// does not have that level yet.
	var filters []UserFilter
	for level := ViewContent; level <= ViewSolution; level++ {
		if scheduled := h.Receivers.WithScheduledView[level]; len(scheduled) > 0 {
			filters = append(filters, UserFilter{
				InAll:  slices.Concat(inAll, []UserSet{{Groups: scheduled}}),
				InNone: slices.Concat(inNone, h.usersWithLevels(Rights{CanView: level})),
			})
		}
	}
	return filters
}

// usersWithLevels returns, for each wanted level above NONE, the set of the users who have that level. It ignores the
// lock.
func (h HolderFacts) usersWithLevels(wanted Rights) (sets []UserSet) {
	for _, field := range levelFields {
		if level := wanted.level(field); wanted.get(field).rank > 0 {
			groups := h.groupsPassingWithoutGrants(func(p Permissions) bool { return p.Has(level) })
			sets = append(sets, UserSet{Groups: groups, ByGrant: level})
		}
	}
	return sets
}

// groupsPassingWithoutGrants lists the groups whose users pass the test through scoped grants, the workspace or being
// admins. The test must look at a single field of the permissions. The lock is ignored, except for the author.
//
// A user's value of a field is the maximum over its ancestors. So it is enough to evaluate, for each group, a made-up
// user who has only that ancestor. The author is evaluated too, because an author's rights do not come from any ancestor.
func (h HolderFacts) groupsPassingWithoutGrants(test func(Permissions) bool) (groups []GroupKey) {
	// The item was loaded with the caller's own scoped grants, which must not count for other users. h.Sharing has
	// those of every group anyway.
	item := *h.Item
	item.ScopedGrants = nil
	// Raising the write policy from NOBODY to OWNER lifts the lock, and gives nothing more to anyone but the author.
	unlocked := item
	unlocked.Policy.Write = max(item.Policy.Write, WriteOwner)
	// Flags such as CanDelete are off on a hidden item, but a real user may see the item through another ancestor. So the
	// flags are evaluated as if the user had INFO, and the view level is evaluated without it.
	var infoOnly Held
	infoOnly.View.StartNoLaterThan(ViewInfo, instant.Always)
	passes := func(user *Subject, item *Item) bool {
		p := Evaluate(user, item, infoOnly)
		p.CanView = Evaluate(user, item, Held{}).CanView
		return test(p)
	}

	for _, user := range h.oneAncestorUsers() {
		if passes(user, &unlocked) {
			groups = append(groups, user.Ancestors[0])
		}
	}
	if h.Author != nil && passes(h.Author, &item) {
		groups = append(groups, h.Author.Key)
	}
	return groups
}

// usersNotLockedOut returns the set of the users to whom no lock applies on the item. On an unlocked item that is everybody,
// as all-users is always among the groups tried. A lock may spare the workspace's stewards, and one such ancestor is enough.
func (h HolderFacts) usersNotLockedOut() (notLockedOut UserSet) {
	for _, user := range h.oneAncestorUsers() {
		if !user.IsLockedOutOf(h.Item.Workspace, h.Item.Policy) {
			notLockedOut.Groups = append(notLockedOut.Groups, user.Ancestors[0])
		}
	}
	return notLockedOut
}

// oneAncestorUsers returns a made-up user for each group that may have rights on the item without a grant. That group is
// the user's only ancestor.
func (h HolderFacts) oneAncestorUsers() (users []*Subject) {
	scoped := map[GroupKey][]ScopedGrant{}
	for _, grant := range h.Sharing.ScopedGrants {
		scoped[grant.Group] = append(scoped[grant.Group], grant)
	}
	for _, group := range h.Sharing.Groups(h.Item) {
		user := &Subject{Key: UnknownUser, Type: TypeUser, At: h.Now, Ancestors: []GroupKey{group}, ScopedGrants: scoped[group]}
		if slices.Contains(h.Sharing.Stewards, group) {
			user.StewardedWorkspaces = []GroupKey{h.Item.Workspace}
		}
		users = append(users, user)
	}
	return users
}

// creators describes who may create an item of this type with no parent and no workspace: the users who are in all the
// returned sets. It agrees with ActionTable.mayCreate. The sharing may have been loaded for any item of the type.
func (t *ActionTable) creators(itemType string, sharing ItemSharing) []UserSet {
	sets := []UserSet{{Groups: slices.Concat(t.privileges[PrivilegeCreateRootItem], []GroupKey{Admins})}}
	// scopedTypes has the types whose items get a scope. Only those need a scoped grant of CREATE as well.
	if !slices.Contains(t.scopedTypes, itemType) {
		return sets
	}
	groupsWithCreate := []GroupKey{Admins}
	for _, grant := range sharing.ScopedGrants {
		if grant.appliesTo(AnyItemOfType(itemType, nil)) && actionGives[grant.Action].has(mayCreate) {
			groupsWithCreate = append(groupsWithCreate, grant.Group)
		}
	}
	return append(sets, UserSet{Groups: groupsWithCreate})
}
