package perm

// Attribute names one field of a Propagation.
type Attribute string

// The attributes of a relation, as the API spells them.
const (
	AttributeContentView     Attribute = "contentViewPropagation"
	AttributeUpperViewLevels Attribute = "upperViewLevelsPropagation"
	AttributeGrantView       Attribute = "grantViewPropagation"
	AttributeWatch           Attribute = "watchPropagation"
	AttributeEdit            Attribute = "editPropagation"
	AttributeRequestHelp     Attribute = "requestHelpPropagation"
)

// linking says which right on the child it takes to raise a relation's attribute to a value,
// and whether a new relation takes that value unasked.
var linking = []struct {
	attribute Attribute
	raiseTo   Propagation
	needs     Right
	isDefault bool
}{
	{AttributeContentView, Propagation{ContentViewPropagation: ContentAsInfo}, GrantViewEnter, true},
	{AttributeContentView, Propagation{ContentViewPropagation: ContentAsContent}, GrantViewContent, false},
	{AttributeUpperViewLevels, Propagation{UpperViewLevelsPropagation: UpperAsContentWithDescendants}, GrantViewContentWithDescendants, true},
	{AttributeUpperViewLevels, Propagation{UpperViewLevelsPropagation: UpperAsIs}, GrantViewSolution, true},
	{AttributeGrantView, Propagation{GrantViewPropagation: true}, GrantViewSolutionWithGrant, true},
	{AttributeWatch, Propagation{WatchPropagation: true}, WatchAnswerWithGrant, true},
	{AttributeEdit, Propagation{EditPropagation: true}, EditAllWithGrant, true},
	{AttributeRequestHelp, Propagation{RequestHelpPropagation: true}, GrantViewContent, true},
}

// DefaultPropagation returns the attributes of a new relation whose maker has these rights on the child.
func DefaultPropagation(onChild Rights) (p Propagation) {
	for _, row := range linking {
		if row.isDefault && onChild.Has(row.needs) {
			p = p.max(row.raiseTo)
		}
	}
	return p
}

// CheckPropagation refuses each attribute raised above old for which the caller lacks the right on the child.
func CheckPropagation(old, wanted Propagation, onChild Rights) error {
	var unmet violations
	for _, row := range linking {
		if wanted.includes(row.raiseTo) && !old.includes(row.raiseTo) && !onChild.Has(row.needs) {
			unmet.add(string(row.attribute), Giver, row.needs)
		}
	}
	return unmet.refusal()
}

// MayBeLinked reports whether a caller with these permissions on a visible item may put it under a parent.
func MayBeLinked(child *Item, p Permissions) bool { return child.Workspace == 0 || p.CanLink }

func (p Propagation) includes(other Propagation) bool { return p.max(other) == p }

func (p Propagation) max(other Propagation) Propagation {
	return Propagation{
		max(p.ContentViewPropagation, other.ContentViewPropagation),
		max(p.UpperViewLevelsPropagation, other.UpperViewLevelsPropagation),
		p.GrantViewPropagation || other.GrantViewPropagation,
		p.WatchPropagation || other.WatchPropagation,
		p.EditPropagation || other.EditPropagation,
		p.RequestHelpPropagation || other.RequestHelpPropagation,
	}
}
