package perm

// Passage says what passes from one item to an item below it, along the best of the paths between them.
// It does not depend on who holds anything. The zero value passes nothing.
type Passage struct {
	// View has the level that each view level arrives as, from INFO up.
	View                   [ViewSolution]ViewLevel
	GrantView, Watch, Edit bool
	// IsSameItem marks the passage from an item to itself, the only one that leaves a grant whole.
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

// Then returns what passes along p and afterwards along next.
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

// Max returns what passes where there are two ways, p and other.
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

// PassDown returns what a group's levels on the upper item give it on the lower one.
func (p Passage) PassDown(upper Generated) (lower Generated) {
	if p.IsSameItem {
		return upper
	}
	for level := ViewInfo; level <= ViewSolution; level++ {
		lower.View.Open(p.View[level-1], upper.View.From(level))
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
