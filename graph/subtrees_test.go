package graph_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
)

func TestDeleteSubtreeTakesWhatNothingElseHolds(t *testing.T) {
	t.Parallel()
	api := sketch(t, `
		USER pupil
		item course left right bottom shared kept other
		item exam durationSeconds=60
		relation course left PASS_ALL
		relation course right
		relation left bottom
		relation right bottom
		relation bottom exam
		relation left shared PASS_ALL
		relation other shared
		relation shared kept PASS_ALL
		grant pupil course origin=OTHER canView=SOLUTION`)
	before, checker := api.Export(), checkAuditOf(t, api)
	dry := api.As(apitest.Admin).Preview("deleteSubtree", apitest.V{"id": "course"}, "deletedCount deletedIds")
	require.Equal(t, "5 course left right bottom exam", valuesIn(dry.Data))
	require.Equal(t, before, api.Export())
	play(t, api, `
		anonymous deleteSubtree id=course => UNAUTHENTICATED
		pupil deleteSubtree id=course => FORBIDDEN
		pupil deleteSubtree id=other => NOT_FOUND
		pupil views kept => SOLUTION
		admin deleteSubtree id=course { deletedCount } => 5
		admin query { items { nodes { id } } groups(filter: {type: PARTICIPANTS}) { totalCount } } => shared kept other 0
		pupil views kept => NONE`)
	checker.check("deleteSubtree")
}

func TestDeleteSubtreeIsAllOrNothing(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `
		USER teacher
		item course hidden archive listed child
		item file scope=archive identifier=file
		relation course hidden
		grant teacher course origin=SELF isOwner=true
		grant teacher listed origin=SELF isOwner=true
		grant teacher child origin=SELF isOwner=true`), `
		teacher deleteSubtree id=course => FORBIDDEN
		admin deleteSubtree id=archive => CONFLICT
		admin linkItems parentId=archive childId=file
		admin deleteSubtree id=archive { deletedCount } => 2
		admin apply feed=platform relations.parent=listed relations.child=child
		teacher deleteSubtree id=listed => FORBIDDEN`)
}

func TestDeleteSubtreeDoesNotFollowABorrowedRelation(t *testing.T) {
	t.Parallel()
	api := sketch(t, `
		USER pupil
		item course task
		relation course task
		grant all-users course canView=CONTENT`)
	play(t, api, `
		admin>pupil createItem id=folder type=Folder title=Mine
		admin>pupil createItem id=inner type=Folder title=Inner parentId=folder
		pupil linkItems parentId=folder childId=course
		pupil moveItem id=course fromParentId=folder toParentId=inner
		admin updateItemRelation parentId=inner childId=course propagation.passEverything=true
		admin apply relations.parent=inner relations.child=course relations.position=4`)
	const check = `
		admin deleteSubtree id=folder { deletedIds } => folder inner
		pupil query { items { nodes { id parents { totalCount } } } } => course 0`
	play(t, apitest.New(t, api.Export()), check)
	play(t, api, check)
}

func TestDeleteSubtreeFollowsOlderRelationsThatPassEditingDown(t *testing.T) {
	t.Parallel()
	api := sketch(t, `
		item course edited linked
		relation course edited editPropagation=true
		relation course linked`)
	_, err := api.Connect().Exec(t.Context(), `UPDATE item_relations SET is_borrowed = NULL`)
	require.NoError(t, err)
	const check = `admin deleteSubtree id=course { deletedIds } => course edited`
	play(t, apitest.New(t, api.Export()), check)
	play(t, api, check)
}

const allAttributes = `{ relation { contentViewPropagation upperViewLevelsPropagation grantViewPropagation watchPropagation editPropagation requestHelpPropagation } }`

func TestKeepPropagationKeepsWhatTheCallerMaySet(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `
		USER editor
		item a b task
		relation a task contentViewPropagation=AS_CONTENT watchPropagation=true editPropagation=true
		grant editor a origin=OTHER canView=CONTENT canEdit=CHILDREN
		grant editor b origin=OTHER canView=CONTENT canEdit=CHILDREN
		grant editor task origin=OTHER canView=INFO canGrantView=ENTER`), `
		admin moveItem id=task fromParentId=a toParentId=b keepPropagation=true `+allAttributes+` => AS_CONTENT USE_CONTENT_VIEW_PROPAGATION false true true false
		admin moveItem id=task fromParentId=b toParentId=a keepPropagation=true propagation.editPropagation=false `+allAttributes+` => AS_CONTENT USE_CONTENT_VIEW_PROPAGATION false true false false
		editor moveItem id=task fromParentId=a toParentId=b keepPropagation=true propagation.watchPropagation=true => FORBIDDEN
		editor moveItem id=task fromParentId=a toParentId=b keepPropagation=true `+allAttributes+` => AS_INFO USE_CONTENT_VIEW_PROPAGATION false false false false`)
}

func TestPassEverything(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `
		USER editor
		item course first second third
		relation course first passEverything=true
		grant editor course origin=SELF isOwner=true
		grant editor second origin=OTHER canView=SOLUTION`), `
		editor linkItems parentId=course childId=second propagation.passEverything=true => FORBIDDEN
		admin linkItems parentId=course childId=second propagation.passEverything=true `+allAttributes+` => AS_CONTENT AS_IS true true true true
		admin updateItemRelation parentId=course childId=second propagation.passEverything=true propagation.editPropagation=false `+allAttributes+` => AS_CONTENT AS_IS true true false true
		admin apply relations.parent=course relations.child=third relations.passEverything=true relations.watchPropagation=false { created } => 1
		admin apply relations.parent=course relations.child=first relations.passEverything=true { unchanged } => 1
		editor item course { children { nodes { permissions { canView canWatch canEdit } } } } => SOLUTION ANSWER ALL SOLUTION ANSWER NONE SOLUTION NONE ALL`)
}

func TestFilterBelowFollowsChildren(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `
		USER pupil
		item course open glimpsed hidden elsewhere under-glimpsed under-hidden
		item quiz type=Quiz
		relation course open PASS_ALL
		relation course glimpsed contentViewPropagation=AS_INFO
		relation course hidden
		relation course quiz PASS_ALL
		relation open quiz PASS_ALL
		relation glimpsed under-glimpsed
		relation hidden under-hidden
		grant pupil course origin=OTHER canView=CONTENT
		grant pupil elsewhere origin=OTHER canView=CONTENT
		grant pupil under-glimpsed origin=OTHER canView=CONTENT
		grant pupil under-hidden origin=OTHER canView=CONTENT`), `
		pupil query { items(filter: {below: "course"}) { totalCount nodes { id } } } => 3 open glimpsed quiz
		pupil query { items(filter: {below: "course", type: "Quiz"}) { nodes { id } } } => quiz
		pupil query { items(filter: {below: "course", canView: CONTENT}) { nodes { id } } } => open quiz
		pupil query { a: items(filter: {below: "glimpsed"}) { totalCount } b: items(filter: {below: "hidden"}) { totalCount } } => 0 0
		pupil query { a: items(filter: {below: "quiz"}) { totalCount } b: items(filter: {below: "missing"}) { totalCount } } => 0 0
		admin query { items(filter: {below: "course"}) { totalCount } } => 6`)
}

func TestOnlyAdminsChangeATypeAndOnlyWithinItsScoping(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `
		USER owner reader
		itemType Unit scoping=PARENT
		itemType File scoping=PARENT
		item page
		item unit type=Unit scope=page identifier=unit
		grant owner page origin=SELF isOwner=true
		scopedGrant reader action=VIEW itemType=File`), `
		owner updateItem id=page type=Quiz => FORBIDDEN
		admin updateItem id=page type=Unit => BAD_USER_INPUT
		admin updateItem id=page type="" => BAD_USER_INPUT
		admin updateItem id=unit type=Task => BAD_USER_INPUT
		owner updateItem id=page type=Task title=Page
		admin updateItem id=page type=Quiz { item { type } } => Quiz
		admin updateItem id=unit type=File { item { type path scope { id } } } => File unit page
		reader views unit => CONTENT`)
}
