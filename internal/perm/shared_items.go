package perm

// SharedItems describes the items on which scoped grants and workspaces give a subject SharedView, or SharedEdit.
// Lists turn it into a predicate, so that they follow the same tables as Evaluate.
type SharedItems struct {
	// ItemActions lists the actions with which a scoped grant on a single item gives the level. It is empty if the
	// subject has no scoped grant on any single item.
	ItemActions []Action
	Types       []SharedType
	// These are the lowest policies that give the level to the item's author, to a member, and to the subject as an
	// outsider. Any policy gives it to a steward.
	Author, Member, Outsider Policy
}

// SharedType stands for the items of a type below a scope, or everywhere if Scope is zero.
type SharedType struct {
	Type  string
	Scope ItemKey
	// IsForAuthor keeps only the items that the subject created.
	IsForAuthor bool
}

// SharedForViewing describes where the subject has SharedView.
func (s *Subject) SharedForViewing() SharedItems {
	return s.sharedItems(mayView, func(as Standing) Policy { return Policy{Read: sharing[as].view} })
}

// SharedForEditing describes where the subject has SharedEdit, the lock aside.
func (s *Subject) SharedForEditing() SharedItems {
	return s.sharedItems(mayUpdate, func(as Standing) Policy { return Policy{Write: sharing[as].edit} })
}

// CoveredBy describes where the subject's scoped grants give it an action. Its policies mean nothing.
func (s *Subject) CoveredBy(action Action) SharedItems { return s.sharedByScopes(actionGives[action]) }

func (s *Subject) sharedItems(wanted abilities, lowest func(Standing) Policy) SharedItems {
	shared := s.sharedByScopes(wanted)
	shared.Author, shared.Member, shared.Outsider = lowest(AsAuthor), lowest(AsMember), lowest(s.outsiderStanding())
	return shared
}

func (s *Subject) sharedByScopes(wanted abilities) (shared SharedItems) {
	for _, grant := range s.Scoped {
		if grant.Item == 0 && !grant.ExpiresAt.HasCome(s.At) && grant.gives(true).has(wanted) {
			shared.Types = append(shared.Types, SharedType{grant.ItemType, grant.Scope, !grant.gives(false).has(wanted)})
		}
	}
	for _, action := range Actions {
		if s.HasScopedItems && actionGives[action].has(wanted) {
			shared.ItemActions = append(shared.ItemActions, action)
		}
	}
	return shared
}
