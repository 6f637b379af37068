package perm

// Passage says which rights pass from an upper item to a lower one, taking for each right the best of the chains of
// relations between the two. It is the same for every group. The zero value passes nothing.
type Passage struct {
	// View[level-1] is the view level that a group gets on the lower item if it has that level on the upper item.
	View [ViewSolution]ViewLevel
	// GrantView, Watch and Edit say whether canGrantView, canWatch and canEdit pass down.
	GrantView, Watch, Edit bool
	// IsSameItem marks the passage from an item to itself. Only that passage keeps ownership and the WITH_GRANT levels.
	IsSameItem bool
}

// SameItem is the passage from an item to itself.
var SameItem = Passage{
	View:      [...]ViewLevel{ViewInfo, ViewContent, ViewContentWithDescendants, ViewSolution},
	GrantView: true, Watch: true, Edit: true, IsSameItem: true,
}

// Passage returns what passes along a single relation.
func (p Propagation) Passage() Passage {
	passage := Passage{GrantView: p.GrantViewPropagation, Watch: p.WatchPropagation, Edit: p.EditPropagation}
	for level := ViewInfo; level <= ViewSolution; level++ {
		passage.View[level-1] = p.passView(level)
	}
	return passage
}

// Then joins two passages end to end: if p leads from A to B and next from B to C, the result leads from A to C.
func (p Passage) Then(next Passage) Passage {
	both := Passage{
		GrantView: p.GrantView && next.GrantView, Watch: p.Watch && next.Watch, Edit: p.Edit && next.Edit,
		IsSameItem: p.IsSameItem && next.IsSameItem,
	}
	for i, arrived := range p.View {
		if arrived > ViewNone {
			both.View[i] = next.View[arrived-1]
		}
	}
	return both
}

// Max combines two passages between the same two items. Whatever passes along either of them passes in the result.
func (p Passage) Max(other Passage) Passage {
	either := Passage{
		GrantView: p.GrantView || other.GrantView, Watch: p.Watch || other.Watch, Edit: p.Edit || other.Edit,
		IsSameItem: p.IsSameItem || other.IsSameItem,
	}
	for i := range p.View {
		either.View[i] = max(p.View[i], other.View[i])
	}
	return either
}

// IsZero reports whether nothing passes.
func (p Passage) IsZero() bool { return p == Passage{} }

// PassDown returns the levels that a group gets on the lower item, given its levels on the upper item. Between different
// items, a WITH_GRANT level arrives as the level just below it.
func (p Passage) PassDown(upper Generated) (lower Generated) {
	if p.IsSameItem {
		return upper
	}
	// In Generated, View has the instant from which each view level is held. What arrives below starts at the same instant.
	for level := ViewInfo; level <= ViewSolution; level++ {
		lower.View.StartNoLaterThan(p.View[level-1], upper.View.From(level))
	}
	if p.GrantView {
		lower.CanGrantView = min(upper.CanGrantView, GrantViewSolution)
	}
	if p.Watch {
		lower.CanWatch = min(upper.CanWatch, WatchAnswer)
	}
	if p.Edit {
		lower.CanEdit = min(upper.CanEdit, EditAll)
	}
	return lower
}
