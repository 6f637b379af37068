package perm

// Holding says that a parent holds a child.
type Holding struct {
	Parent, Child ItemKey
	// IsBorrowed says that whoever made the relation could not delete the child.
	IsBorrowed bool
}

// Subtree returns the items that are deleted with a root, parents first. It takes every relation into the root's
// descendants. A child goes if all its parents go, and not all of them had only borrowed it. Anyone could otherwise link
// another's item under its own, and have an admin delete both.
func Subtree(root ItemKey, holdings []Holding) []ItemKey {
	children, parentsLeft := map[ItemKey][]Holding{}, map[ItemKey]int{}
	for _, h := range holdings {
		children[h.Parent] = append(children[h.Parent], h)
		parentsLeft[h.Child]++
	}
	deleted, isFollowed := []ItemKey{root}, map[ItemKey]bool{}
	for next := 0; next < len(deleted); next++ {
		for _, h := range children[deleted[next]] {
			parentsLeft[h.Child]--
			isFollowed[h.Child] = isFollowed[h.Child] || !h.IsBorrowed
			if parentsLeft[h.Child] == 0 && isFollowed[h.Child] {
				deleted = append(deleted, h.Child)
			}
		}
	}
	return deleted
}
