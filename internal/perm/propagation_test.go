package perm

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestWhatEachViewGivesOnAChild(t *testing.T) {
	const none, info, content = ViewNone, ViewInfo, ViewContent
	const descendants, solution = ViewContentWithDescendants, ViewSolution
	for _, test := range []struct {
		content ContentViewPropagation
		upper   UpperViewLevelsPropagation
		// onChild is what INFO, CONTENT, CONTENT_WITH_DESCENDANTS and SOLUTION give.
		onChild [4]ViewLevel
	}{
		{ContentNone, UpperUseContentViewPropagation, [4]ViewLevel{none, none, none, none}},
		{ContentAsInfo, UpperUseContentViewPropagation, [4]ViewLevel{none, info, info, info}},
		{ContentAsContent, UpperUseContentViewPropagation, [4]ViewLevel{none, content, content, content}},
		{ContentNone, UpperAsContentWithDescendants, [4]ViewLevel{none, none, descendants, descendants}},
		{ContentAsInfo, UpperAsContentWithDescendants, [4]ViewLevel{none, info, descendants, descendants}},
		{ContentAsContent, UpperAsContentWithDescendants, [4]ViewLevel{none, content, descendants, descendants}},
		{ContentNone, UpperAsIs, [4]ViewLevel{none, none, descendants, solution}},
		{ContentAsInfo, UpperAsIs, [4]ViewLevel{none, info, descendants, solution}},
		{ContentAsContent, UpperAsIs, [4]ViewLevel{none, content, descendants, solution}},
	} {
		relation := Propagation{ContentViewPropagation: test.content, UpperViewLevelsPropagation: test.upper}
		for onParent := info; onParent <= solution; onParent++ {
			got := relation.PassDown(termsWith(onParent).Generates()).View.At(testNow)
			assert.Equal(t, test.onChild[onParent-1], got, "%s through %s and %s", onParent, test.content, test.upper)
		}
	}
}

func TestOtherLevelsPassByTheirFlagsAndWithoutTheRightToGrant(t *testing.T) {
	for _, test := range []struct {
		relation        Propagation
		onParent, child Terms
	}{
		{Propagation{}, termsWith(Ownership), Terms{}},
		{Propagation{GrantViewPropagation: true}, termsWith(Ownership), termsWith(GrantViewSolution)},
		{Propagation{WatchPropagation: true}, termsWith(Ownership), termsWith(WatchAnswer)},
		{Propagation{EditPropagation: true}, termsWith(Ownership), termsWith(EditAll)},
		{FullPropagation, termsWith(Ownership), termsWith(ViewSolution, GrantViewSolution, WatchAnswer, EditAll)},
		{FullPropagation, termsWith(GrantViewEnter, EditChildren), termsWith(GrantViewEnter, EditChildren)},
		{FullPropagation, Terms{Rights: rightsWith(OfficialSessions), Window: Window{CanEnterFrom: testNow}}, Terms{}},
	} {
		got := test.relation.PassDown(test.onParent.Generates())
		assert.Equal(t, test.child.Generates(), got, "%+v through %+v", test.onParent.Rights, test.relation)
	}
}

func TestAScheduleKeepsItsInstantsOnTheWayDown(t *testing.T) {
	var terms Terms
	terms.Schedule[ViewContent-1], terms.Schedule[ViewSolution-1] = inHours(1), inHours(2)
	relation := Propagation{ContentViewPropagation: ContentAsInfo, UpperViewLevelsPropagation: UpperAsIs}
	onChild := relation.PassDown(terms.Generates()).View
	for hour, want := range []ViewLevel{ViewNone, ViewInfo, ViewSolution} {
		assert.Equal(t, want, onChild.At(inHours(hour)), "after %d hours", hour)
	}
}

func TestTwoRelationsInARowPassWhatTheirPassagesDo(t *testing.T) {
	var relations []Propagation
	for n := range 18 {
		hasFlags := n >= 9
		relations = append(relations, Propagation{
			ContentViewPropagation(n % 3), UpperViewLevelsPropagation(n / 3 % 3), hasFlags, hasFlags, hasFlags, hasFlags,
		})
	}
	for _, first := range relations {
		for _, second := range relations {
			for _, value := range []Right{ViewInfo, ViewContent, ViewContentWithDescendants, Ownership} {
				granted := termsWith(value).Generates()
				inARow, sideBySide := first.Passage().Then(second.Passage()), first.Passage().Max(second.Passage())
				require.Equal(t, second.PassDown(first.PassDown(granted)), inARow.PassDown(granted))
				require.Equal(t, first.PassDown(granted).Max(second.PassDown(granted)), sideBySide.PassDown(granted))
			}
		}
	}
}

func TestAChildTakesTheBestOfItsParentsFieldByField(t *testing.T) {
	graph, err := NewGraph([]Relation{
		{Parent: fondsKey, Child: letterKey, Propagation: Propagation{EditPropagation: true}},
		{Parent: archiveKey, Child: fondsKey, Propagation: FullPropagation},
		{Parent: archiveKey, Child: letterKey, Propagation: Propagation{ContentViewPropagation: ContentAsContent}},
	})
	require.NoError(t, err)
	levels := map[ItemKey]Generated{archiveKey: termsWith(Ownership).Generates()}
	graph.PassDown(levels)
	assert.Equal(t, termsWith(ViewContent, EditAll).Generates(), levels[letterKey])

	_, err = NewGraph([]Relation{{Parent: archiveKey, Child: fondsKey}, {Parent: fondsKey, Child: archiveKey}})
	assert.ErrorIs(t, err, ErrCycle)
}
