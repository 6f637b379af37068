package graph_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"canopy/internal/apitest"
)

// The teacher manages the class. The club and the federation above it are hidden from the teacher, and so are two items.
const explainedWorld = `
	USER teacher pupil stranger
	CLASS class
	OTHER school
	CLUB club federation
	membership school class
	membership class pupil
	membership club pupil
	membership federation club
	manager class teacher MANAGE_ALL
	item course unit task library shelf
	relation course unit PASS_ALL watchPropagation=false
	relation unit task contentViewPropagation=AS_CONTENT
	relation library shelf PASS_ALL
	relation shelf task contentViewPropagation=AS_INFO
	grant school course canView=SOLUTION canWatch=RESULT
	grant federation library canView=CONTENT
	grant class unit canView=INFO
	grant teacher course origin=OTHER canView=SOLUTION canGrantView=SOLUTION
	grant teacher task origin=OTHER canGrantView=ENTER
`

func TestExplanationsShowChainsAndBlankWhatIsHidden(t *testing.T) {
	t.Parallel()
	api := sketch(t, explainedWorld)
	reasons := func(caller string) (rows []string) {
		found := api.As(caller).Item("task", `explanation(groupId: "pupil") { reasons {
			kind gives { canView } groups { id } relations { parent { id } child { id } relation { contentViewPropagation } } grant { itemId } } }`)
		for _, reason := range found.Get("explanation.reasons").Array() {
			rows = append(rows, valuesIn(reason))
		}
		return rows
	}
	assert.ElementsMatch(t, []string{
		"GRANT CONTENT pupil class school course unit AS_CONTENT unit task AS_CONTENT course",
		"GRANT INFO pupil club federation library shelf AS_CONTENT shelf task AS_INFO library",
	}, reasons(apitest.Admin))
	assert.ElementsMatch(t, []string{
		"GRANT CONTENT pupil class school course unit AS_CONTENT unit task AS_CONTENT null",
		"GRANT INFO pupil null null task null null",
	}, reasons("teacher"))
	play(t, api, `
		pupil item task { explanation { permissions { canView } } } => CONTENT
		pupil item task { explanation(groupId: "teacher") { permissions { canView } } } => null
		teacher item task { explanation(groupId: "club") { permissions { canView } } } => null
		teacher item task { explanation(groupId: "missing") { permissions { canView } } } => null
		admin item task { explanation(groupId: "stranger") { reasons { kind } obstacles { field } } } => [] []
		admin item task { explanation { reasons { kind groups { id } } } } => ADMIN admin admins
	`)
}

func TestObstaclesNameTheRelationAndTheAttribute(t *testing.T) {
	t.Parallel()
	api := sketch(t, explainedWorld)
	obstacles := func(caller string) (rows []string) {
		found := api.As(caller).Item("task", `explanation(groupId: "pupil") { obstacles { item { id } field granted arrives step { parent { id } child { id } } attribute } }`)
		for _, obstacle := range found.Get("explanation.obstacles").Array() {
			rows = append(rows, valuesIn(obstacle))
		}
		return rows
	}
	inCourse := []string{
		"course canView SOLUTION CONTENT unit task upperViewLevelsPropagation",
		"course canWatch RESULT NONE course unit watchPropagation",
		"unit canView INFO NONE unit task null",
	}
	assert.ElementsMatch(t, inCourse, obstacles("teacher"))
	assert.ElementsMatch(t, append(inCourse, "library canView CONTENT INFO shelf task contentViewPropagation"), obstacles(apitest.Admin))
}

func TestExplanationsOfScopesWorkspacesAndTheLock(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, labWorld+`
		scopedGrant lab action=UPDATE item=sketch
		grant visitor image origin=OTHER viewSchedule=SOLUTION+1h`), `
		author item image { explanation { reasons { kind standing workspace { id } groups { id } gives { canEdit } } } } => WORKSPACE AUTHOR lab author lab ALL
		head item image { explanation { reasons { standing groups { id } } } } => STEWARD head
		visitor item project { explanation { reasons { standing groups { id } } } } => USER visitor all-users
		visitor item image { explanation(at: "2030-01-07T10:00:00Z") { reasons { kind gives { canView } } } } => GRANT SOLUTION WORKSPACE CONTENT
		anonymous item image { explanation { reasons { kind } } } => null
		head setSharingPolicy groupId=lab read=WORLD write=NOBODY
		author item sketch { explanation { permissions { canEdit } reasons { kind gives { canEdit } scopedGrant { action } } } } => NONE SCOPED_GRANT ALL UPDATE WORKSPACE NONE null LOCK NONE null
	`)
}

func TestImpactCostsNothingUnlessItIsSelected(t *testing.T) {
	t.Parallel()
	api := sketch(t, explainedWorld)
	cost := func(selection string) int {
		key := "groupId=class sourceGroupId=class itemId=course"
		defer api.As("teacher").Do("revokeGrant", sketchedFields(key))
		return api.CountStatements(func() { api.As("teacher").Do("setGrant", sketchedFields(key+" canView=CONTENT"), selection) })
	}
	bare := cost("__typename")
	assert.Equal(t, bare, cost("impact @skip(if: true) { totalCount }"))
	assert.Equal(t, bare, cost("... on GrantPayload @include(if: false) { impact { totalCount } }"))
	assert.Less(t, bare, cost("... on GrantPayload { renamed: impact { totalCount } }"))
}

func TestImpactOfJoining(t *testing.T) {
	t.Parallel()
	api := sketch(t, explainedWorld+"joinRequest class stranger\ninvitation class teacher\ngrant class library canView=INFO")
	const impact = "impact { changed totalCount changes(first: 1) { groupId itemId before { canWatch } after { canWatch } } }"
	accept := sketchedFields("groupId=class accept=true")
	before := api.Export()
	assert.Equal(t, "true 1 teacher course NONE RESULT", playedAnswer(api.As("teacher").Preview("answerInvitation", accept, impact)))
	accept["memberId"] = "stranger"
	assert.Equal(t, "true 4 stranger course NONE RESULT", playedAnswer(api.As(apitest.Admin).Preview("answerJoinRequest", accept, impact)))
	assert.Equal(t, before, api.Export())
	play(t, api, `
		teacher setGrant groupId=class sourceGroupId=class itemId=unit canView=INFO { impact { changed totalCount } } => false 0
		teacher setGrant groupId=class sourceGroupId=class itemId=unit canView=CONTENT { impact { changed totalCount } } => true 0
	`)
}

func TestOfEqualWaysDownTheOldestIsShown(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `
		USER pupil
		item course left right task hidden
		relation course left PASS_ALL
		relation course right PASS_ALL
		relation right task PASS_ALL
		relation left task PASS_ALL
		relation hidden right
		grant pupil course origin=OTHER canView=CONTENT`), `
		pupil item task { explanation { reasons { relations { child { id } } } } } => right task
	`)
}

func TestTheImpactOfCreateNamesTheAuthors(t *testing.T) {
	t.Parallel()
	const impact = " { impact { changes { groupId itemId before { canEdit } after { canEdit } } } } => "
	play(t, sketch(t, archiveWorld+"item box type=Unit scope=north identifier=b author=keeper"), `
		admin addScopedGrant groupId=staff action=CREATE itemType=Unit scopeId=north`+impact+`keeper box NONE ALL
		admin removeScopedGrant groupId=staff action=CREATE itemType=Unit scopeId=north`+impact+`keeper box ALL NONE
	`)
}
