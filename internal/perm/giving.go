package perm

import (
	"fmt"
	"strings"

	"canopy/internal/fault"
	"canopy/internal/instant"
)

// giving says what raising a field of a grant needs: a right of the giver's, and a view of the receiver's.
var giving = []givingRow{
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

type givingRow struct {
	raiseTo, giver Right
	receiver       ViewLevel
}

func rowFor(value Right) givingRow {
	for _, row := range giving {
		if row.raiseTo.setting() == value.setting() {
			return row
		}
	}
	return givingRow{value, ViewNone, ViewNone} // a field's lowest value needs nothing
}

// Side says whose right is missing.
type Side string

// The two sides of a grant.
const (
	Giver    Side = "GIVER"
	Receiver Side = "RECEIVER"
)

// Violation is one unmet requirement of a change.
type Violation struct {
	Field    string `json:"field"`
	Side     Side   `json:"side"`
	Requires string `json:"requires"`
}

func (v Violation) String() string {
	return fmt.Sprintf("to raise %s, the %s needs %s", v.Field, strings.ToLower(string(v.Side)), v.Requires)
}

type violations []Violation

// add keeps one violation for each field and side: the last, which is the highest.
func (all *violations) add(field string, side Side, missing Right) {
	found := Violation{field, side, describe(missing)}
	if last := len(*all) - 1; last >= 0 && (*all)[last].Field == field && (*all)[last].Side == side {
		(*all)[last] = found
		return
	}
	*all = append(*all, found)
}

func (all violations) refusal() error {
	if len(all) == 0 {
		return nil
	}
	sentences := make([]string, len(all))
	for i, v := range all {
		sentences[i] = v.String()
	}
	return fault.Forbidden.New("%s", strings.Join(sentences, "; ")).With("violations", []Violation(all))
}

// GrantChange is a giver about to change one grant.
type GrantChange struct {
	// Old is zero for a new grant.
	Old Terms
	// Giver is the giver's effective rights on the item, before the change.
	Giver Rights
	// Inherited is the receiver's effective view without this grant.
	Inherited ViewLevel
	Now       instant.Time
}

// Decide returns the terms to store when the giver asks for these, or a refusal that lists every violation.
func (c GrantChange) Decide(wanted Terms) (Terms, error) {
	if wanted.IsBackwards() {
		return Terms{}, fault.BadInput.New("canEnterFrom is later than canEnterUntil")
	}
	view := max(c.Inherited, wanted.Generates().View.At(c.Now))
	var unmet violations
	for _, raise := range raises(c.Old, wanted) {
		if !c.Giver.Has(raise.giver) {
			unmet.add(raise.field, Giver, raise.giver)
		}
		if view < raise.receiver {
			unmet.add(raise.field, Receiver, raise.receiver)
		}
	}
	if err := unmet.refusal(); err != nil {
		return Terms{}, err
	}
	isViewLowered := wanted.CanView < c.Old.CanView || wanted.Schedule.At(c.Now) < c.Old.Schedule.At(c.Now)
	if isViewLowered || c.Old.IsOwner && !wanted.IsOwner {
		wanted.dropToFit(view)
	}
	return wanted, nil
}

// Raises reports whether wanted goes above t in any field.
func (t Terms) Raises(wanted Terms) bool { return len(raises(t, wanted)) > 0 }

type raise struct {
	field    string
	giver    Right
	receiver ViewLevel
}

func raises(old, wanted Terms) (all []raise) {
	for _, field := range allFields {
		if value := wanted.get(field); !old.Has(value) {
			row := rowFor(value)
			all = append(all, raise{string(field), row.giver, row.receiver})
		}
	}
	if wanted.CanEnterFrom.Before(old.CanEnterFrom) {
		all = append(all, raise{field: "canEnterFrom", giver: toWidenWindow})
	}
	if old.CanEnterUntil.Before(wanted.CanEnterUntil) {
		all = append(all, raise{field: "canEnterUntil", giver: toWidenWindow})
	}
	for _, entry := range wanted.Schedule.Entries() {
		if entry.From.Before(old.Schedule.From(entry.Level)) {
			all = append(all, raise{field: "viewSchedule", giver: rowFor(entry.Level).giver})
		}
	}
	if wanted.Helper != 0 && wanted.Helper != old.Helper {
		all = append(all, raise{field: "canRequestHelpToId", giver: toNameHelper})
	}
	return all
}

// dropToFit lowers each field to the highest value that a receiver with this view may hold.
func (r *Rights) dropToFit(view ViewLevel) {
	for _, field := range allFields {
		value := r.get(field)
		for view < rowFor(value).receiver {
			value.rank--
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
}

// Options tries every value of every level and flag, one at a time.
func (c GrantChange) Options() (options []GrantOption) {
	for _, field := range allFields {
		for rank, name := range valueNames[field] {
			wanted := c.Old
			wanted.set(setting{field, uint8(rank)})
			option := GrantOption{Field: string(field), Value: name, Allowed: true}
			if _, err := c.Decide(wanted); err != nil {
				option.Allowed, option.Reason = false, new(err.Error())
				option.Violations, _ = fault.From(err).Details["violations"].([]Violation)
			}
			options = append(options, option)
		}
	}
	return options
}
