package perm

import (
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestRaisingAnAttributeNeedsItsRightOnTheChild(t *testing.T) {
	tested := map[string]bool{}
	for _, test := range []struct {
		attribute string
		wanted    Propagation
		needs     Right
	}{
		{"contentViewPropagation", Propagation{ContentViewPropagation: ContentAsInfo}, GrantViewEnter},
		{"contentViewPropagation", Propagation{ContentViewPropagation: ContentAsContent}, GrantViewContent},
		{
			"upperViewLevelsPropagation", Propagation{UpperViewLevelsPropagation: UpperAsContentWithDescendants},
			GrantViewContentWithDescendants,
		},
		{"upperViewLevelsPropagation", Propagation{UpperViewLevelsPropagation: UpperAsIs}, GrantViewSolution},
		{"grantViewPropagation", Propagation{GrantViewPropagation: true}, GrantViewSolutionWithGrant},
		{"watchPropagation", Propagation{WatchPropagation: true}, WatchAnswerWithGrant},
		{"editPropagation", Propagation{EditPropagation: true}, EditAllWithGrant},
		{"requestHelpPropagation", Propagation{RequestHelpPropagation: true}, GrantViewContent},
	} {
		tested[test.attribute] = true
		assert.NoError(t, CheckPropagation(Propagation{}, test.wanted, rightsWith(test.needs)), test.attribute)
		refusal := CheckPropagation(Propagation{}, test.wanted, rightsWith(justBelow(test.needs)))
		assert.Equal(t, []Violation{{test.attribute, Giver, describeRequirement(test.needs)}}, violationsIn(refusal))
		assert.NoError(t, CheckPropagation(test.wanted, test.wanted, Rights{}), "keeping %s", test.attribute)
		assert.NoError(t, CheckPropagation(FullPropagation, test.wanted, Rights{}), "lowering to %s", test.attribute)
	}
	for field := range reflect.TypeFor[Propagation]().Fields() {
		assert.True(t, tested[field.Tag.Get("json")], "%s is not tested", field.Name)
	}
	unknown := Propagation{UpperViewLevelsPropagation: UpperAsIs + 1}
	assert.ErrorContains(t, CheckPropagation(Propagation{}, unknown, ownerRights), "no rule lets anyone raise")
}

func TestANewRelationPassesWhatItsMakerMayGiveButContentOnlyAsInfo(t *testing.T) {
	byOwner := FullPropagation
	byOwner.ContentViewPropagation = ContentAsInfo
	for _, test := range []struct {
		onChild Rights
		want    Propagation
	}{
		{rightsWith(ViewSolution, WatchAnswer, EditAll), Propagation{}},
		{rightsWith(GrantViewEnter), Propagation{ContentViewPropagation: ContentAsInfo}},
		{rightsWith(GrantViewContent), Propagation{ContentViewPropagation: ContentAsInfo, RequestHelpPropagation: true}},
		{rightsWith(EditAllWithGrant), Propagation{EditPropagation: true}},
		{ownerRights, byOwner},
	} {
		assert.Equal(t, test.want, DefaultPropagation(test.onChild), "%+v", test.onChild)
	}
}

func TestAnItemInAWorkspaceIsLinkedOnlyWithCanLink(t *testing.T) {
	assert.True(t, MayBeLinked(&Item{}, Permissions{}))
	assert.False(t, MayBeLinked(&Item{Workspace: labKey}, Permissions{}))
	assert.True(t, MayBeLinked(&Item{Workspace: labKey}, Permissions{CanLink: true}))
}
