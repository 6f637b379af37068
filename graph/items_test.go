package graph_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestWhatEachViewShows(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `
		USER none info content solution
		item course concealedParent child concealedChild grandchild
		item task description=about content=question solution=answer
		relation course task
		relation concealedParent task
		relation task child
		relation task concealedChild
		relation concealedChild grandchild
		grant all-users course canView=CONTENT
		grant all-users child canView=INFO
		grant all-users grandchild canView=INFO
		grant info task origin=OTHER canView=INFO
		grant content task origin=OTHER canView=CONTENT_WITH_DESCENDANTS
		grant solution task origin=OTHER canView=SOLUTION`), `
		none item task { id } => null
		none item course { children { totalCount nodes { id } pageInfo { endCursor } } subtree { totalCount } } => 0 [] null 0
		none item child { parents { totalCount nodes { id } } } => 0 []
		info item task { type title description content solution } => Task task about null null
		info item task { parents { totalCount nodes { id } } children { totalCount nodes { id } } } => 1 course 0 []
		info item course { subtree { totalCount nodes { childId } } } => 1 task
		info query { items(filter: {roots: true}) { nodes { id } } } => course child grandchild
		content item task { content solution children { totalCount nodes { id } } } => question null 1 child
		content item course { subtree { totalCount nodes { childId } } } => 2 task child
		content query { items(filter: {roots: true}) { totalCount nodes { id } } } => 2 course grandchild
		solution item task { content solution } => question answer`)
}

func TestCreatingUpdatingAndDeletingItems(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `
		USER author editor reader stranger
		item course
		item task description=about content=question solution=answer
		grant author course origin=OTHER canView=CONTENT canEdit=CHILDREN
		grant reader course origin=OTHER canView=CONTENT
		grant editor task origin=OTHER canView=CONTENT canEdit=ALL_WITH_GRANT
		grant reader task origin=OTHER canView=SOLUTION canEdit=CHILDREN`), `
		author createItem id=chosen type=Task title=Sums => FORBIDDEN
		admin createItem id=task type=Task title=Sums => CONFLICT
		admin createItem id="" type=Task title=Sums => BAD_USER_INPUT
		admin createItem id=`+strings.Repeat("x", 256)+` type=Task title=Sums => LIMIT_EXCEEDED
		author createItem type="" title=Sums => BAD_USER_INPUT
		author createItem type=Task title=Sums durationSeconds=0 => BAD_USER_INPUT
		reader createItem type=Task title=Sums parentId=course => FORBIDDEN
		stranger createItem type=Task title=Sums parentId=course => NOT_FOUND
		admin createItem id=`+strings.Repeat("x", 255)+` type=Task title=Sums

		author createItem type=Unit title=Sums parentId=course { item { id } } => $unit
		author item $unit { author { id } permissions { isOwner } grants { nodes { groupId sourceGroupId origin isOwner } } } => author true author author SELF true
		author createItem type=Task title=Adding parentId=$unit propagation.contentViewPropagation=AS_CONTENT { item { id } } => $adding
		reader views $unit $adding => INFO NONE

		reader updateItem id=task title=Changed => FORBIDDEN
		stranger updateItem id=task title=Changed => NOT_FOUND
		editor updateItem id=missing title=Changed => NOT_FOUND
		editor updateItem id=task title=Changed { item { title description content solution } } => Changed about question null
		reader item task { solution } => answer
		editor updateItem id=task title=null description=null solution=other { item { title description content solution } } => Changed null question null
		editor updateItem id=task content=null
		reader item task { content solution } => null other

		editor deleteItem id=task => FORBIDDEN
		stranger deleteItem id=task => NOT_FOUND
		author deleteItem id=$unit => CONFLICT
		author deleteItem id=$adding { id } => $adding
		author deleteItem id=$unit
		author deleteItem id=$unit => NOT_FOUND
		author item course { relations { totalCount } } => 0

		# An id that is used again starts with nothing.
		admin deleteItem id=task
		admin createItem id=task type=Task title=Again
		reader views task => NONE`)
}

func TestMutationsInOneRequestSeeEachOther(t *testing.T) {
	t.Parallel()
	api := sketch(t, `
		USER teacher
		CLASS class
		membership class teacher
		manager class teacher MANAGE_ALL
		item course unit
		relation course unit PASS_ALL
		grant class course canView=SOLUTION canGrantView=SOLUTION canEdit=ALL`)
	reply := api.As("teacher").Send(`
		fragment Tree on Item { title children { nodes { id } } permissions { canView } }
		mutation {
			renamed: updateItem(input: {id: "course", title: "First"}) { item { ...Tree } }
			unlinked: unlinkItems(input: {parentId: "course", childId: "unit"}) { item { ...Tree } }
			tooLate: updateItem(input: {id: "unit", title: "Hidden"}) { item { id } }
			lowered: setGrant(input: {groupId: "class", sourceGroupId: "class", itemId: "course", canView: CONTENT}) { item { ...Tree } }
			left: removeMember(input: {groupId: "class", memberId: "teacher"}) { group { members { totalCount } } }
			gone: updateItem(input: {id: "course", title: "Second"}) { item { id } }
		}`)
	assert.Equal(t, "First unit SOLUTION First [] SOLUTION null First [] CONTENT 0 null", valuesIn(reply.Data))
	assert.Equal(t, "tooLate NOT_FOUND gone NOT_FOUND", valuesIn(reply.Errors.Get("#.[path,extensions.code]")))
}
