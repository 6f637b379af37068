package perm

// Reach describes the items on which scoped grants and workspaces give a subject SharedView, or SharedEdit.
// Lists turn it into a predicate, so that they follow the same tables as Evaluate.
type Reach struct {
	Items []Key
	Types []TypeReach
	// The lowest policy that is enough for the item's author, for a member, and for the subject as an outsider.
	// Any policy is enough for a steward.
	Author, Member, Outsider Policy
}

// TypeReach is the items of a type below a scope, or everywhere if Scope is zero.
type TypeReach struct {
	Type  string
	Scope Key
	// IsForAuthor keeps only those that the subject created.
	IsForAuthor bool
}

// ViewReach describes where the subject has SharedView.
func (s *Subject) ViewReach() Reach {
	return s.reach(mayView, func(as Standing) Policy { return Policy{Read: sharing[as].view} })
}

// EditReach describes where the subject has SharedEdit, the lock aside.
func (s *Subject) EditReach() Reach {
	return s.reach(mayUpdate, func(as Standing) Policy { return Policy{Write: sharing[as].edit} })
}

func (s *Subject) reach(wanted abilities, lowest func(Standing) Policy) Reach {
	reach := Reach{Author: lowest(AsAuthor), Member: lowest(AsMember), Outsider: lowest(s.outsiderStanding())}
	for _, grant := range s.Scoped {
		switch {
		case !grant.gives(true).has(wanted):
		case grant.Item != 0:
			reach.Items = append(reach.Items, grant.Item)
		default:
			reach.Types = append(reach.Types, TypeReach{grant.ItemType, grant.Scope, !grant.gives(false).has(wanted)})
		}
	}
	return reach
}
