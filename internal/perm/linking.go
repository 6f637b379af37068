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
	// raiseTo has the attribute at the new value, and all other attributes at their lowest.
	raiseTo Propagation
	needs   Right
	// isDefault says that a new relation gets this value when the input omits the attribute, if the caller has the needed
	// right.
	isDefault bool
}

// linkingTable has a row for each value of each attribute, except the lowest. A value that has no row cannot be set by
// anyone.
var linkingTable = []linkingRow{
	{attribute: AttributeContentView, raiseTo: Propagation{ContentViewPropagation: ContentAsInfo}, needs: GrantViewEnter, isDefault: true},
	{attribute: AttributeContentView, raiseTo: Propagation{ContentViewPropagation: ContentAsContent}, needs: GrantViewContent},
	{
		attribute: AttributeUpperViewLevels, raiseTo: Propagation{UpperViewLevelsPropagation: UpperAsContentWithDescendants},
		needs: GrantViewContentWithDescendants, isDefault: true,
	},
	{
		attribute: AttributeUpperViewLevels, raiseTo: Propagation{UpperViewLevelsPropagation: UpperAsIs},
		needs: GrantViewSolution, isDefault: true,
	},
	{attribute: AttributeGrantView, raiseTo: Propagation{GrantViewPropagation: true}, needs: GrantViewSolutionWithGrant, isDefault: true},
	{attribute: AttributeWatch, raiseTo: Propagation{WatchPropagation: true}, needs: WatchAnswerWithGrant, isDefault: true},
	{attribute: AttributeEdit, raiseTo: Propagation{EditPropagation: true}, needs: EditAllWithGrant, isDefault: true},
	{attribute: AttributeRequestHelp, raiseTo: Propagation{RequestHelpPropagation: true}, needs: GrantViewContent, isDefault: true},
}

// DefaultPropagation returns the attributes that a new relation gets by default, when the caller has these rights on the
// child.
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

// CheckPropagation refuses a change from old to wanted that raises an attribute without the right on the child that this
// needs. The error lists every such attribute.
func CheckPropagation(old, wanted Propagation, onChild Rights) error {
	var unmet violations
	highestAllowed := old
	for _, row := range linkingTable {
		highestAllowed = highestAllowed.max(row.raiseTo)
		if wanted.includes(row.raiseTo) && !old.includes(row.raiseTo) && !onChild.Has(row.needs) {
			unmet.add(string(row.attribute), Giver, row.needs)
		}
	}
	if !highestAllowed.includes(wanted) {
		return refuseValueWithNoRule("an attribute of a relation")
	}
	return unmet.refusal()
}

// CheckLastingPropagation is like CheckPropagation, but also refuses a raise that needs a right with an end, because a
// relation never ends. onChild has all the caller's rights on the child, and lasting has those with no end.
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

// MayBeLinked reports whether a caller that sees an item, and has these permissions on it, may put it under a parent.
// That takes canLink only if the item is in a workspace.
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
