package perm

import (
	"reflect"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/fault"
)

// everyRaise lists every level and flag that can be given, with what the giver and the receiver need.
var everyRaise = []struct {
	value, giver Right
	receiver     ViewLevel
}{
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
	{Ownership, Ownership, ViewNone},
	{OfficialSessions, Ownership, ViewInfo},
}

func TestEveryLevelAndFlagHasOneRowInTheGiverTable(t *testing.T) {
	var fields []Field
	for field := range reflect.TypeFor[Rights]().Fields() {
		fields = append(fields, Field(field.Tag.Get("json")))
	}
	require.Equal(t, fields, allFields, "a field of Rights that is not in allFields would never be checked")

	var values, tested, rows []fieldValue
	for _, field := range allFields {
		for rank := 1; rank < len(valueNames[field]); rank++ {
			values = append(values, fieldValue{field, uint8(rank)})
		}
	}
	for _, test := range everyRaise {
		tested = append(tested, test.value.fieldValue())
	}
	for _, row := range giverTable {
		rows = append(rows, row.raiseTo.fieldValue())
	}
	assert.ElementsMatch(t, values, rows)
	assert.ElementsMatch(t, values, tested)
}

func TestEachRaiseNeedsExactlyItsRow(t *testing.T) {
	for _, test := range everyRaise {
		t.Run(describeRequirement(test.value), func(t *testing.T) {
			wanted, field := termsWith(test.value), string(test.value.fieldValue().field)
			decide := func(giver Rights, inherited ViewLevel) error {
				_, err := GrantChange{Giver: giver, InheritedView: inherited, Now: testNow}.Decide(wanted)
				return err
			}
			assert.NoError(t, decide(rightsWith(test.giver), test.receiver))

			almost := ownerRights
			almost.set(justBelow(test.giver).fieldValue())
			assert.Equal(t, []Violation{{field, Giver, describeRequirement(test.giver)}}, violationsIn(decide(almost, ViewSolution)))
			if test.receiver > ViewNone {
				want := []Violation{{field, Receiver, describeRequirement(test.receiver)}}
				assert.Equal(t, want, violationsIn(decide(ownerRights, test.receiver-1)))
			}
		})
	}
}

func TestAValueWithNoRowIsRefusedEvenToAnOwner(t *testing.T) {
	byOwner := GrantChange{Giver: ownerRights, InheritedView: ViewSolution, Now: testNow}
	for _, unknown := range []Right{GrantViewSolutionWithGrant + 1, WatchAnswerWithGrant + 1, EditAllWithGrant + 1} {
		_, err := byOwner.Decide(termsWith(unknown))
		assert.ErrorContains(t, err, "no rule lets anyone raise")
	}
	whole := giverTable
	defer func() { giverTable = whole }()
	for i, row := range whole {
		giverTable = slices.Delete(slices.Clone(whole), i, i+1)
		_, err := byOwner.Decide(termsWith(row.raiseTo))
		require.Error(t, err, describeRequirement(row.raiseTo))
		assert.Equal(t, fault.Forbidden, fault.From(err).Code)
	}
}

func TestWindowsSchedulesAndHelpersNeedARightOnlyToGiveMore(t *testing.T) {
	old := Terms{Window: Window{inHours(1), inHours(3)}, Helper: classKey}
	old.Schedule[ViewContent-1] = inHours(2)
	for name, test := range map[string]struct {
		change func(*Terms)
		want   []Violation
	}{
		"no change":         {func(*Terms) {}, nil},
		"a narrower window": {func(g *Terms) { g.Window = Window{inHours(2), inHours(2)} }, nil},
		"a later step":      {func(g *Terms) { g.Schedule[ViewContent-1] = inHours(9) }, nil},
		"no helper":         {func(g *Terms) { g.Helper = 0 }, nil},
		"a wider window": {
			func(g *Terms) { g.Window = Window{CanEnterFrom: testNow} },
			[]Violation{{"canEnterFrom", Giver, "canGrantView >= ENTER"}, {"canEnterUntil", Giver, "canGrantView >= ENTER"}},
		},
		"two earlier steps": {
			func(g *Terms) { g.Schedule[ViewContent-1], g.Schedule[ViewSolution-1] = inHours(1), inHours(5) },
			[]Violation{{"viewSchedule", Giver, "canGrantView >= SOLUTION"}},
		},
		"another helper": {
			func(g *Terms) { g.Helper = labKey },
			[]Violation{{"canRequestHelpToId", Giver, "canGrantView >= CONTENT"}},
		},
	} {
		wanted := old
		test.change(&wanted)
		_, err := GrantChange{Old: old, Now: testNow}.Decide(wanted)
		assert.Equal(t, test.want, violationsIn(err), name)
		assert.Equal(t, test.want != nil, old.IsRaisedBy(wanted), name)
	}
}

func TestLoweringTheViewLowersWhatRestedOnIt(t *testing.T) {
	old := termsWith(ViewSolution, GrantViewSolution, WatchAnswer, EditAll, OfficialSessions)
	for _, test := range []struct {
		lowerTo, inherited ViewLevel
		want               Terms
	}{
		{ViewContent, ViewNone, termsWith(ViewContent, GrantViewContent, WatchAnswer, EditAll, OfficialSessions)},
		{ViewInfo, ViewNone, termsWith(ViewInfo, GrantViewEnter, OfficialSessions)},
		{ViewNone, ViewNone, Terms{}},
		{ViewNone, ViewSolution, termsWith(GrantViewSolution, WatchAnswer, EditAll, OfficialSessions)},
	} {
		wanted := old
		wanted.CanView = test.lowerTo
		got, err := GrantChange{Old: old, InheritedView: test.inherited, Now: testNow}.Decide(wanted)
		require.NoError(t, err)
		assert.Equal(t, test.want, got, "to %s, inheriting %s", test.lowerTo, test.inherited)
	}
}
