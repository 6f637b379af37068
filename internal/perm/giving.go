package perm

import (
	"canopy/internal/fault"
	"canopy/internal/instant"
)

// giverTable says who may raise a field of a grant to each value. Its columns are the new value, the right that the giver
// needs, and the view level that the receiver needs. A value that has no row here cannot be given by anyone.
var giverTable = []giverRow{
	{ViewInfo, GrantViewEnter, ViewNone},
	{ViewContent, GrantViewContent, ViewNone},
	{ViewContentWithDescendants, GrantViewContentWithDescendants, ViewNone},
	{ViewSolution, GrantViewSolution, ViewNone},

	{GrantViewEnter, GrantViewSolutionWithGrant, ViewInfo},
	{GrantViewContent, GrantViewSolutionWithGrant, ViewContent},
	{GrantViewContentWithDescendants, GrantViewSolutionWithGrant, ViewContentWithDescendants},
	{GrantViewSolution, GrantViewSolutionWithGrant, ViewSolution},
	{GrantViewSolutionWithGrant, Ownership, ViewSolution},

	{WatchResult, WatchAnswerWithGrant, ViewContent},
	{WatchAnswer, WatchAnswerWithGrant, ViewContent},
	{WatchAnswerWithGrant, Ownership, ViewContent},

	{EditChildren, EditAllWithGrant, ViewContent},
	{EditAll, EditAllWithGrant, ViewContent},
	{EditAllWithGrant, Ownership, ViewContent},

	{OfficialSessions, Ownership, ViewInfo}, // OfficialSessions is the flag canMakeSessionOfficial.
	{Ownership, Ownership, ViewNone},
}

// These are the rights that a giver needs to widen a grant's entry window, and to name the grant's helper group.
const (
	neededToWidenWindow = GrantViewEnter
	neededToNameHelper  = GrantViewContent
)

type giverRow struct {
	raiseTo, giverNeeds Right
	receiverNeeds       ViewLevel
}

// giverRowFor returns the row of giverTable for a value. NONE and false have no row, because nothing is raised to them.
func giverRowFor(value Right) (row giverRow, hasRow bool) {
	for _, row := range giverTable {
		if row.raiseTo.fieldValue() == value.fieldValue() {
			return row, true
		}
	}
	return giverRow{}, false
}

// GrantChange has the facts that decide whether a giver may change one grant.
type GrantChange struct {
	// Old has the grant's terms before the change. It is zero for a new grant.
	Old Terms
	// Giver is the giver's effective rights on the item, before the change.
	Giver Rights
	// InheritedView is the view level that the receiver would have on the item without this grant.
	InheritedView ViewLevel
	Now           instant.Time
	// Tenure says when each of the giver's rights on the item ends.
	Tenure Tenure
	// RightOverSourceEnd is when the giver loses canGrantGroupAccess over the grant's source group.
	RightOverSourceEnd instant.Time
}

// Decide returns the terms to store when the giver asks for the wanted terms, or an error that lists every unmet
// requirement. If the change lowers the view, the stored terms also lose the rights that needed the higher view.
func (c GrantChange) Decide(wanted Terms) (Terms, error) {
	if wanted.IsBackwards() {
		return Terms{}, fault.BadInput.New("canEnterFrom is later than canEnterUntil")
	}
	// Terms that have an end and nothing else give nothing, and count as no grant.
	wanted = wanted.ZeroIfOnlyEnd()
	// view is the receiver's view level now, if the wanted terms are stored.
	view := max(c.InheritedView, wanted.Generates().View.At(c.Now))
	var unmet violations
	for _, raise := range raisedFields(c.Old, wanted) {
		if raise.giverNeeds == nil {
			return Terms{}, refuseValueWithNoRule(raise.field)
		}
		if !c.Giver.Has(raise.giverNeeds) {
			unmet.add(raise.field, Giver, raise.giverNeeds)
		}
		if view < raise.receiverNeeds {
			unmet.add(raise.field, Receiver, raise.receiverNeeds)
		}
	}
	if err := unmet.refusal(); err != nil {
		return Terms{}, err
	}
	if err := c.checkEnd(wanted); err != nil {
		return Terms{}, err
	}
	isViewLowered := wanted.CanView < c.Old.CanView || wanted.Schedule.At(c.Now) < c.Old.Schedule.At(c.Now)
	if isViewLowered || c.Old.IsOwner && !wanted.IsOwner {
		wanted.lowerToFitView(view)
	}
	return wanted.ZeroIfOnlyEnd(), nil
}

// latestEnd returns the latest end that a grant with the wanted terms may have. That is when the giver first loses one of
// the rights that the change needs, and the second result names that right. The end is Never if no such right ends.
func (c GrantChange) latestEnd(wanted Terms) (end instant.Time, right string) {
	// end starts as Never, which is the zero value and is after every other instant.
	for _, raise := range raisedFields(c.Old, wanted) {
		if c.RightOverSourceEnd.Before(end) {
			end, right = c.RightOverSourceEnd, "canGrantGroupAccess"
		}
		if raise.giverNeeds == nil || !c.Giver.Has(raise.giverNeeds) {
			continue
		}
		if rightEnd := c.Tenure.EndOf(raise.giverNeeds); rightEnd.Before(end) {
			end, right = rightEnd, describeRequirement(raise.giverNeeds)
		}
	}
	return end, right
}

// checkEnd refuses terms that would last longer than a right that the giver needs in order to give them.
func (c GrantChange) checkEnd(wanted Terms) error {
	end, right := c.latestEnd(wanted)
	refusal := RequireEndBy(wanted.ExpiresAt, end, "give this grant")
	if refusal == nil {
		return nil
	}
	requires := right + " until " + wanted.ExpiresAt.String()
	if wanted.ExpiresAt == instant.Never {
		requires = right + " with no end"
	}
	return fault.From(refusal).With("violations", []Violation{{Field: "expiresAt", Side: Giver, Requires: requires}})
}

// IsRaisedBy reports whether the wanted terms give more than t in any field.
func (t Terms) IsRaisedBy(wanted Terms) bool { return len(raisedFields(t, wanted)) > 0 }

// raise is one field in which a grant is to give more, with the rights that the giver and the receiver need for that.
type raise struct {
	field string
	// giverNeeds is nil if the giver table has no row for the new value.
	giverNeeds    Right
	receiverNeeds ViewLevel
}

// raisedFields lists the fields in which the wanted terms give more than the old terms.
func raisedFields(old, wanted Terms) (all []raise) {
	if old.ExpiresAt.Before(wanted.ExpiresAt) {
		old = Terms{} // The old grant gave nothing after its end, so a later end raises every field.
	}
	for _, field := range allFields {
		if value := wanted.get(field); !old.Has(value) {
			row, _ := giverRowFor(value)
			all = append(all, raise{string(field), row.giverNeeds, row.receiverNeeds})
		}
	}
	if wanted.CanEnterFrom.Before(old.CanEnterFrom) {
		all = append(all, raise{field: "canEnterFrom", giverNeeds: neededToWidenWindow})
	}
	if old.CanEnterUntil.Before(wanted.CanEnterUntil) {
		all = append(all, raise{field: "canEnterUntil", giverNeeds: neededToWidenWindow})
	}
	for _, entry := range wanted.Schedule.Entries() {
		if entry.From.Before(old.Schedule.From(entry.Level)) {
			row, _ := giverRowFor(entry.Level)
			all = append(all, raise{field: "viewSchedule", giverNeeds: row.giverNeeds})
		}
	}
	if wanted.Helper != 0 && wanted.Helper != old.Helper {
		all = append(all, raise{field: "canRequestHelpToId", giverNeeds: neededToNameHelper})
	}
	return all
}

// lowerToFitView lowers each field, where needed, to the highest value that giverTable allows a receiver with this view
// level.
func (r *Rights) lowerToFitView(view ViewLevel) {
	for _, field := range allFields {
		value := r.get(field)
		for ; value.rank > 0; value.rank-- {
			if row, hasRow := giverRowFor(value); hasRow && view >= row.receiverNeeds {
				break
			}
		}
		r.set(value)
	}
}

// GrantOption says whether a giver may choose one value for one field.
type GrantOption struct {
	Field   string
	Value   string
	Allowed bool
	// Reason is the message with which the change would be refused. It is nil if the value is allowed.
	Reason *string
	// Violations has the content of Reason as data, so that a client can word its own message.
	Violations []Violation
	// LatestExpiresAt is the latest end that the giver may set on a grant with this value.
	LatestExpiresAt instant.Time
}

// Options returns one option for each value of each level and flag. An option is allowed if Decide would accept the old
// terms with that one value changed, and with the given end.
func (c GrantChange) Options(end instant.Time) (options []GrantOption) {
	for _, field := range allFields {
		for rank, name := range valueNames[field] {
			wanted := c.Old
			wanted.ExpiresAt = end
			wanted.set(fieldValue{field, uint8(rank)})
			option := GrantOption{Field: string(field), Value: name, Allowed: true}
			option.LatestExpiresAt, _ = c.latestEnd(wanted)
			if _, err := c.Decide(wanted); err != nil {
				option.Allowed, option.Reason = false, new(err.Error())
				option.Violations, _ = fault.From(err).Details["violations"].([]Violation)
			}
			options = append(options, option)
		}
	}
	return options
}
