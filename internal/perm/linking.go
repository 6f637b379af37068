package perm

import "canopy/internal/fault"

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

// linkingRow says which right on the child it takes to raise one attribute of a relation to one value.
type linkingRow struct {
	attribute Attribute
	// raiseTo has that value, and leaves the other attributes at their lowest.
	raiseTo Propagation
	needs   Right
	// isDefault says that a new relation takes the value unasked, if its maker has the right.
	isDefault bool
}

// linkingTable has a row for each value above the lowest. A value that has no row cannot be set by anyone.
var linkingTable = []linkingRow{
	{AttributeContentView, Propagation{ContentViewPropagation: ContentAsInfo}, GrantViewEnter, true},
	{AttributeContentView, Propagation{ContentViewPropagation: ContentAsContent}, GrantViewContent, false},
	{
		AttributeUpperViewLevels, Propagation{UpperViewLevelsPropagation: UpperAsContentWithDescendants},
		GrantViewContentWithDescendants, true,
	},
	{AttributeUpperViewLevels, Propagation{UpperViewLevelsPropagation: UpperAsIs}, GrantViewSolution, true},
	{AttributeGrantView, Propagation{GrantViewPropagation: true}, GrantViewSolutionWithGrant, true},
	{AttributeWatch, Propagation{WatchPropagation: true}, WatchAnswerWithGrant, true},
	{AttributeEdit, Propagation{EditPropagation: true}, EditAllWithGrant, true},
	{AttributeRequestHelp, Propagation{RequestHelpPropagation: true}, GrantViewContent, true},
}

// DefaultPropagation returns the attributes of a new relation whose maker has these rights on the child.
func DefaultPropagation(onChild Rights) (p Propagation) {
	for _, row := range linkingTable {
		if row.isDefault && onChild.Has(row.needs) {
			p = p.max(row.raiseTo)
		}
	}
	return p
}

// SettablePropagation returns as much of wanted as a caller with these rights on the child may set on a new relation.
func SettablePropagation(wanted Propagation, onChild Rights) (p Propagation) {
	for _, row := range linkingTable {
		if wanted.includes(row.raiseTo) && onChild.Has(row.needs) {
			p = p.max(row.raiseTo)
		}
	}
	return p
}

// CheckPropagation refuses each attribute raised above old for which the caller lacks the right on the child.
func CheckPropagation(old, wanted Propagation, onChild Rights) error {
	var unmet violations
	listed := old
	for _, row := range linkingTable {
		listed = listed.max(row.raiseTo)
		if wanted.includes(row.raiseTo) && !old.includes(row.raiseTo) && !onChild.Has(row.needs) {
			unmet.add(string(row.attribute), Giver, row.needs)
		}
	}
	if !listed.includes(wanted) {
		return refuseUnlisted("an attribute of a relation")
	}
	return unmet.refusal()
}

// CheckLastingPropagation is CheckPropagation for a caller of whose rights only some have no end. A relation has no end,
// so only those count.
func CheckLastingPropagation(old, wanted Propagation, onChild, lasting Rights) error {
	if err := CheckPropagation(old, wanted, onChild); err != nil {
		return err
	}
	unmet := CheckPropagation(old, wanted, lasting)
	if unmet == nil {
		return nil
	}
	return fault.From(LacksLastingRight("raise what a relation passes down")).
		With("violations", fault.From(unmet).Details["violations"])
}

// MayBeLinked reports whether a caller with these permissions on a visible item may put it under a parent.
func MayBeLinked(child *Item, p Permissions) bool { return child.Workspace == 0 || p.CanLink }

// includes reports whether p passes at least as much as other in every attribute.
func (p Propagation) includes(other Propagation) bool { return p.max(other) == p }

// max returns the higher value of each attribute.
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
