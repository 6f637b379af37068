package perm

// SharedItems describes the items on which scoped grants and workspaces give a subject one right, such as viewing.
// Lists turn it into an SQL condition, so that they follow the same rules as Evaluate.
type SharedItems struct {
	// ItemActions lists the actions with which a scoped grant on a single item gives the right. It is empty if the
	// subject has no scoped grant on any single item.
	ItemActions []Action
	// Types lists where the subject's scoped grants on types give the right.
	Types []SharedType
	// These are the lowest sharing policies that give the right if the subject is the item's author, a member of the
	// workspace, or neither. Every policy gives the right to a steward.
	Author, Member, Outsider Policy
}

// SharedType stands for the items of a type below a scope, or everywhere if Scope is zero.
type SharedType struct {
	Type  string
	Scope ItemKey
	// IsForAuthor keeps only the items that the subject created.
	IsForAuthor bool
}

// SharedForViewing describes the items that scoped grants and workspaces let the subject view.
func (s *Subject) SharedForViewing() SharedItems {
	return s.sharedItems(mayView, func(standing Standing) Policy { return Policy{Read: lowestPolicyFor[standing].view} })
}

// SharedForEditing describes the items that scoped grants and workspaces let the subject edit, ignoring the lock.
func (s *Subject) SharedForEditing() SharedItems {
	return s.sharedItems(mayUpdate, func(standing Standing) Policy { return Policy{Write: lowestPolicyFor[standing].edit} })
}

// SharedForAction describes the items on which the subject's scoped grants give it an action. Workspaces give no actions, so
// the three policies in the result must be ignored.
func (s *Subject) SharedForAction(action Action) SharedItems {
	return s.sharedByScopedGrants(actionGives[action])
}

// sharedItems describes the items on which scoped grants and workspaces give the wanted abilities. The function lowest
// returns the lowest sharing policy that gives them to a standing, which is a role in a workspace, such as member or author.
func (s *Subject) sharedItems(wanted abilities, lowest func(Standing) Policy) SharedItems {
	shared := s.sharedByScopedGrants(wanted)
	shared.Author, shared.Member, shared.Outsider = lowest(AsAuthor), lowest(AsMember), lowest(s.outsiderStanding())
	return shared
}

func (s *Subject) sharedByScopedGrants(wanted abilities) (shared SharedItems) {
	for _, grant := range s.ScopedGrants {
		// A grant may give an item's author more than others: CREATE on a type gives the author all that OWNER gives.
		if grant.Item == 0 && !grant.ExpiresAt.HasCome(s.At) && grant.givesAuthor().has(wanted) {
			isForAuthor := !actionGives[grant.Action].has(wanted)
			shared.Types = append(shared.Types, SharedType{Type: grant.ItemType, Scope: grant.Scope, IsForAuthor: isForAuthor})
		}
	}
	for _, action := range Actions {
		if s.HasScopedGrantsOnItems && actionGives[action].has(wanted) {
			shared.ItemActions = append(shared.ItemActions, action)
		}
	}
	return shared
}
