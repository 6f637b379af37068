package perm

import (
	"canopy/internal/fault"
	"canopy/internal/instant"
)

// giverTable says what it takes to raise a field of a grant to each value: a right that the giver holds, and a view
// that the receiver has. A value that has no row here cannot be given by anyone.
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

	{OfficialSessions, Ownership, ViewInfo},
	{Ownership, Ownership, ViewNone},
}

// What the giver needs to widen a grant's entry window, and to name its helper group.
const (
	toWidenWindow = GrantViewEnter
	toNameHelper  = GrantViewContent
)

type giverRow struct {
	raiseTo, giverNeeds Right
	receiverNeeds       ViewLevel
}

// rowFor returns the row of a level or a flag. The lowest value of a field has none, because it is never a raise.
func rowFor(value Right) (row giverRow, hasRow bool) {
	for _, row := range giverTable {
		if row.raiseTo.fieldValue() == value.fieldValue() {
			return row, true
		}
	}
	return giverRow{}, false
}

// GrantChange has the facts that decide whether a giver may change one grant.
type GrantChange struct {
	// Old is zero for a new grant.
	Old Terms
	// Giver is the giver's effective rights on the item, before the change.
	Giver Rights
	// Inherited is the receiver's effective view without this grant.
	Inherited ViewLevel
	Now       instant.Time
	// Tenure says when the giver's rights on the item end, and SourceEnd when its right over the source does.
	Tenure    Tenure
	SourceEnd instant.Time
}

// Decide returns the terms to store when the giver asks for these, or a refusal that lists every violation.
func (c GrantChange) Decide(wanted Terms) (Terms, error) {
	if wanted.IsBackwards() {
		return Terms{}, fault.BadInput.New("canEnterFrom is later than canEnterUntil")
	}
	wanted = wanted.OrNothing()
	view := max(c.Inherited, wanted.Generates().View.At(c.Now))
	var unmet violations
	for _, raise := range raises(c.Old, wanted) {
		if raise.giverNeeds == nil {
			return Terms{}, refuseUnlisted(raise.field)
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
		wanted.dropToFit(view)
	}
	return wanted.OrNothing(), nil
}

// latestEnd returns the end of the first to end among the giver's rights that these terms use, and names that right.
func (c GrantChange) latestEnd(wanted Terms) (end instant.Time, right string) {
	for _, raise := range raises(c.Old, wanted) {
		if c.SourceEnd.Before(end) {
			end, right = c.SourceEnd, "canGrantGroupAccess"
		}
		if raise.giverNeeds == nil || !c.Giver.Has(raise.giverNeeds) {
			continue
		}
		if own := c.Tenure.EndOf(raise.giverNeeds); own.Before(end) {
			end, right = own, describe(raise.giverNeeds)
		}
	}
	return end, right
}

// checkEnd refuses terms that would outlast a right that the giver uses for them.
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
	return fault.From(refusal).With("violations", []Violation{{"expiresAt", Giver, requires}})
}

// Raises reports whether wanted goes above t in any field.
func (t Terms) Raises(wanted Terms) bool { return len(raises(t, wanted)) > 0 }

// raise is one field in which a grant goes up, with what that takes.
type raise struct {
	field string
	// giverNeeds is nil if the giver table has no row for the new value.
	giverNeeds    Right
	receiverNeeds ViewLevel
}

// raises lists the fields in which the wanted terms give more than the old ones.
func raises(old, wanted Terms) (all []raise) {
	if old.ExpiresAt.Before(wanted.ExpiresAt) {
		old = Terms{} // After its old end, the grant gave nothing.
	}
	for _, field := range allFields {
		if value := wanted.get(field); !old.Has(value) {
			row, _ := rowFor(value)
			all = append(all, raise{string(field), row.giverNeeds, row.receiverNeeds})
		}
	}
	if wanted.CanEnterFrom.Before(old.CanEnterFrom) {
		all = append(all, raise{field: "canEnterFrom", giverNeeds: toWidenWindow})
	}
	if old.CanEnterUntil.Before(wanted.CanEnterUntil) {
		all = append(all, raise{field: "canEnterUntil", giverNeeds: toWidenWindow})
	}
	for _, entry := range wanted.Schedule.Entries() {
		if entry.From.Before(old.Schedule.From(entry.Level)) {
			row, _ := rowFor(entry.Level)
			all = append(all, raise{field: "viewSchedule", giverNeeds: row.giverNeeds})
		}
	}
	if wanted.Helper != 0 && wanted.Helper != old.Helper {
		all = append(all, raise{field: "canRequestHelpToId", giverNeeds: toNameHelper})
	}
	return all
}

// dropToFit lowers each field to the highest value that a receiver with this view may hold.
func (r *Rights) dropToFit(view ViewLevel) {
	for _, field := range allFields {
		value := r.get(field)
		for ; value.rank > 0; value.rank-- {
			if row, hasRow := rowFor(value); hasRow && view >= row.receiverNeeds {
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
	Reason  *string
	// Violations say what Reason says, for a program to put in its own words.
	Violations []Violation
	// LatestExpiresAt is when the giver's right to choose this value ends.
	LatestExpiresAt instant.Time
}

// Options says, for each value of each level and flag, whether Decide would accept a change to that value alone,
// on a grant with this end.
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
