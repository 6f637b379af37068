package perm

// Propagation is the part of a relation that says which rights pass from the parent to the child. Its fields are called
// the relation's attributes.
type Propagation struct {
	ContentViewPropagation     ContentViewPropagation     `json:"contentViewPropagation"`
	UpperViewLevelsPropagation UpperViewLevelsPropagation `json:"upperViewLevelsPropagation"`
	GrantViewPropagation       bool                       `json:"grantViewPropagation"`
	WatchPropagation           bool                       `json:"watchPropagation"`
	EditPropagation            bool                       `json:"editPropagation"`
	RequestHelpPropagation     bool                       `json:"requestHelpPropagation"`
}

// FullPropagation has every attribute at its highest value.
var FullPropagation = Propagation{
	ContentViewPropagation: ContentAsContent, UpperViewLevelsPropagation: UpperAsIs,
	GrantViewPropagation: true, WatchPropagation: true, EditPropagation: true, RequestHelpPropagation: true,
}

// Relation links a child item to a parent.
type Relation struct {
	Parent, Child ItemKey
	Propagation
}

// Generated has the levels that grants give on one item: the grants on the item itself, and what passes down from grants
// on the items above it. The name is that of the database view permissions_generated. The zero value gives nothing.
type Generated struct {
	// View has, for each view level, the earliest instant from which the grants give that level or a higher one.
	View         Schedule
	CanGrantView GrantViewLevel
	CanWatch     WatchLevel
	CanEdit      EditLevel
	// HasLocalRights says that a grant on the item itself gives isOwner, canMakeSessionOfficial or an entry window.
	HasLocalRights bool
}

// PassDown returns the levels that a group gets on the child, given its levels on the parent.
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
