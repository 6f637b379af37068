package perm

// Propagation is the part of a relation that says what passes from the parent to the child.
type Propagation struct {
	ContentViewPropagation     ContentViewPropagation     `json:"contentViewPropagation"`
	UpperViewLevelsPropagation UpperViewLevelsPropagation `json:"upperViewLevelsPropagation"`
	GrantViewPropagation       bool                       `json:"grantViewPropagation"`
	WatchPropagation           bool                       `json:"watchPropagation"`
	EditPropagation            bool                       `json:"editPropagation"`
	RequestHelpPropagation     bool                       `json:"requestHelpPropagation"`
}

// FullPropagation has every attribute at its highest value.
var FullPropagation = Propagation{ContentAsContent, UpperAsIs, true, true, true, true}

// Relation links a child item to a parent.
type Relation struct {
	Parent, Child ItemKey
	Propagation
}

// Generated is what one group holds on one item through its own grants on that item and on the items above it.
// The zero value gives nothing.
type Generated struct {
	// View has the earliest instant from which at least each level holds.
	View         Schedule
	CanGrantView GrantViewLevel
	CanWatch     WatchLevel
	CanEdit      EditLevel
	// HasLocalRights says that a grant on the item itself gives ownership, official sessions or an entry window.
	HasLocalRights bool
}

// PassDown returns what a group's levels on the parent give it on the child.
func (p Propagation) PassDown(parent Generated) Generated { return p.Passage().PassDown(parent) }

// passView returns the view that a level on the parent gives on the child. INFO never passes down.
func (p Propagation) passView(parent ViewLevel) ViewLevel {
	switch {
	case parent > ViewContent && p.UpperViewLevelsPropagation == UpperAsIs:
		return parent
	case parent > ViewContent && p.UpperViewLevelsPropagation == UpperAsContentWithDescendants:
		return ViewContentWithDescendants
	case parent >= ViewContent && p.ContentViewPropagation == ContentAsContent:
		return ViewContent
	case parent >= ViewContent && p.ContentViewPropagation == ContentAsInfo:
		return ViewInfo
	default:
		return ViewNone
	}
}

// Max returns the better value of each field.
func (g Generated) Max(other Generated) Generated {
	return Generated{
		g.View.merge(other.View), max(g.CanGrantView, other.CanGrantView), max(g.CanWatch, other.CanWatch),
		max(g.CanEdit, other.CanEdit), g.HasLocalRights || other.HasLocalRights,
	}
}

// IsZero reports whether g gives nothing.
func (g Generated) IsZero() bool { return g == Generated{} }
