package perm

// SubtreeRelation is a relation, with the one fact that decides whether deleting the parent's branch also deletes the child.
type SubtreeRelation struct {
	Parent, Child ItemKey
	// IsBorrowed says that whoever made the relation could not delete the child.
	IsBorrowed bool
}

// ItemsDeletedWith returns the root and the items that are deleted with it, parents first. It needs every relation whose child is
// a descendant of the root.
//
// A child is deleted if all its parents are deleted, and at least one of the relations to it is not borrowed. Without the
// second condition, anyone could link somebody else's item under their own, and have an admin delete both.
func ItemsDeletedWith(root ItemKey, relations []SubtreeRelation) []ItemKey {
	children, parentsLeft := map[ItemKey][]SubtreeRelation{}, map[ItemKey]int{}
	for _, r := range relations {
		children[r.Parent] = append(children[r.Parent], r)
		parentsLeft[r.Child]++
	}
	deleted, hasUnborrowedRelation := []ItemKey{root}, map[ItemKey]bool{}
	for next := 0; next < len(deleted); next++ {
		for _, r := range children[deleted[next]] {
			parentsLeft[r.Child]--
			hasUnborrowedRelation[r.Child] = hasUnborrowedRelation[r.Child] || !r.IsBorrowed
			if parentsLeft[r.Child] == 0 && hasUnborrowedRelation[r.Child] {
				deleted = append(deleted, r.Child)
			}
		}
	}
	return deleted
}
