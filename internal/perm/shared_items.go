package perm

// SharedItems describes the items on which scoped grants and workspaces give a subject SharedView, or SharedEdit.
// Lists turn it into a predicate, so that they follow the same tables as Evaluate.
type SharedItems struct {
	// ItemActions lists the actions that give it in a scoped grant on a single item. It is empty if there is no such grant.
	ItemActions []Action
	Types       []SharedType
	// The lowest policy that is enough for the item's author, for a member, and for the subject as an outsider.
	// Any policy is enough for a steward.
	Author, Member, Outsider Policy
}

// SharedType is the items of a type below a scope, or everywhere if Scope is zero.
type SharedType struct {
	Type  string
	Scope ItemKey
	// IsForAuthor keeps only those that the subject created.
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

func (s *Subject) sharedItems(wanted abilities, lowest func(Standing) Policy) SharedItems {
	shared := SharedItems{Author: lowest(AsAuthor), Member: lowest(AsMember), Outsider: lowest(s.outsiderStanding())}
	for _, grant := range s.Scoped {
		if grant.Item == 0 && grant.gives(true).has(wanted) {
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
