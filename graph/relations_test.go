package graph_test

import (
	"fmt"
	"testing"
)

// The editor is tried with the least right on the child that is enough, and with the most that is not.
const relationTable = `
	contentViewPropagation     | AS_INFO                     | canGrantView=ENTER                    | canGrantView=NONE
	contentViewPropagation     | AS_CONTENT                  | canGrantView=CONTENT                  | canGrantView=ENTER
	upperViewLevelsPropagation | AS_CONTENT_WITH_DESCENDANTS | canGrantView=CONTENT_WITH_DESCENDANTS | canGrantView=CONTENT
	upperViewLevelsPropagation | AS_IS                       | canGrantView=SOLUTION                 | canGrantView=CONTENT_WITH_DESCENDANTS
	grantViewPropagation       | true                        | canGrantView=SOLUTION_WITH_GRANT      | canGrantView=SOLUTION
	watchPropagation           | true                        | canWatch=ANSWER_WITH_GRANT            | canWatch=ANSWER
	editPropagation            | true                        | canEdit=ALL_WITH_GRANT                | canEdit=ALL
	requestHelpPropagation     | true                        | canGrantView=CONTENT                  | canGrantView=ENTER`

const relationAttributes = "contentViewPropagation upperViewLevelsPropagation grantViewPropagation watchPropagation editPropagation requestHelpPropagation"

const linkingWorld = `
	USER editor reader stranger
	item old new
	grant editor old origin=OTHER canView=CONTENT canEdit=CHILDREN
	grant editor new origin=OTHER canView=CONTENT canEdit=CHILDREN
	grant reader old origin=OTHER canView=CONTENT
`

func TestRelationTable(t *testing.T) {
	t.Parallel()
	world, refused, accepted := linkingWorld, "", ""
	for i, row := range tableRows(relationTable) {
		world += fmt.Sprintf(`
			item enough%d weak%[1]d
			relation old enough%[1]d
			relation old weak%[1]d
			grant editor enough%[1]d origin=OTHER canView=INFO %s
			grant editor weak%[1]d origin=OTHER %[3]s`, i, row[2], allButOwnership+row[3])
		refused += fmt.Sprintf(`
			editor updateItemRelation parentId=old childId=weak%d propagation.%s=%s => FORBIDDEN
			editor linkItems parentId=new childId=weak%[1]d propagation.%s=%s => FORBIDDEN
			editor moveItem id=weak%[1]d fromParentId=old toParentId=new propagation.%s=%s => FORBIDDEN`, i, row[0], row[1])
		accepted += fmt.Sprintf(`
			editor updateItemRelation parentId=old childId=enough%d propagation.%s=%s { relation { %[2]s } } => %s
			editor linkItems parentId=new childId=enough%[1]d propagation.%s=%s { relation { %[2]s } } => %s`, i, row[0], row[1])
	}
	play(t, sketch(t, world), refused+accepted)
}

func TestANewRelationTakesTheHighestAttributesAllowed(t *testing.T) {
	t.Parallel()
	world, script := linkingWorld, ""
	for i, row := range tableRows(`
		canView=SOLUTION canWatch=ANSWER canEdit=ALL | NONE USE_CONTENT_VIEW_PROPAGATION false false false false
		canGrantView=ENTER                           | AS_INFO USE_CONTENT_VIEW_PROPAGATION false false false false
		canGrantView=CONTENT                         | AS_INFO USE_CONTENT_VIEW_PROPAGATION false false false true
		canGrantView=CONTENT_WITH_DESCENDANTS        | AS_INFO AS_CONTENT_WITH_DESCENDANTS false false false true
		canGrantView=SOLUTION                        | AS_INFO AS_IS false false false true
		canGrantView=SOLUTION_WITH_GRANT             | AS_INFO AS_IS true false false true
		canWatch=ANSWER_WITH_GRANT                   | NONE USE_CONTENT_VIEW_PROPAGATION false true false false
		canEdit=ALL_WITH_GRANT                       | NONE USE_CONTENT_VIEW_PROPAGATION false false true false
		isOwner=true                                 | AS_INFO AS_IS true true true true`) {
		world += fmt.Sprintf("item child%d\ngrant editor child%[1]d origin=OTHER canView=INFO %s\n", i, row[0])
		script += fmt.Sprintf("editor linkItems parentId=new childId=child%d { relation { %s } } => %s\n", i, relationAttributes, row[1])
	}
	play(t, sketch(t, world), script)
}

func TestWhoMayChangeRelations(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, linkingWorld+`
		item shown concealed loose unseen below readable
		relation old shown PASS_ALL
		relation shown below PASS_ALL
		relation old concealed watchPropagation=true editPropagation=true
		grant all-users loose canView=INFO
		grant editor readable origin=OTHER canView=SOLUTION`), `
		reader linkItems parentId=old childId=loose => FORBIDDEN
		reader updateItemRelation parentId=old childId=shown position=5 => FORBIDDEN
		reader unlinkItems parentId=old childId=shown => FORBIDDEN
		stranger linkItems parentId=old childId=loose => NOT_FOUND
		stranger unlinkItems parentId=old childId=shown => NOT_FOUND
		editor linkItems parentId=old childId=unseen => NOT_FOUND
		editor linkItems parentId=old childId=missing => NOT_FOUND
		editor linkItems parentId=old childId=shown => CONFLICT
		editor linkItems parentId=old childId=old => CONFLICT
		editor linkItems parentId=below childId=old => CONFLICT
		editor unlinkItems parentId=old childId=loose => NOT_FOUND
		editor updateItemRelation parentId=old childId=unseen position=1 => NOT_FOUND
		editor updateItemRelation parentId=old childId=concealed propagation.contentViewPropagation=AS_INFO => FORBIDDEN
		editor moveItem id=shown fromParentId=old toParentId=readable => FORBIDDEN
		editor moveItem id=shown fromParentId=old toParentId=unseen => NOT_FOUND
		editor moveItem id=shown fromParentId=new toParentId=old => NOT_FOUND
		editor moveItem id=shown fromParentId=old toParentId=below => CONFLICT
		editor moveItem id=concealed fromParentId=old toParentId=new => NOT_FOUND

		editor item old { children { totalCount nodes { id } } relations { totalCount nodes { childId child { id } } } } => 1 shown 2 shown shown concealed null
		reader item old { relations { totalCount nodes { childId } } } => 0 []

		# Sending attributes again, or lowering them, needs nothing on the child.
		editor updateItemRelation parentId=old childId=concealed propagation.watchPropagation=true propagation.editPropagation=true
		editor updateItemRelation parentId=old childId=concealed propagation.watchPropagation=false { relation { child { id } watchPropagation editPropagation } } => null false true
		editor unlinkItems parentId=old childId=concealed { item { id relations { totalCount } } } => old 1

		# The editor sees the item only through the relation that the move ends.
		editor moveItem id=shown fromParentId=old toParentId=new { relation { parentId childId child { id } contentViewPropagation } } => new shown null NONE
		reader views shown below => NONE NONE`)
}

func TestPositions(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, "item parent other a b c d e\nrelation parent b\nrelation parent a\nrelation other e"), `
		admin linkItems parentId=parent childId=c { relation { position } } => 2
		admin item parent { children { nodes { id } } } => b a c
		admin linkItems parentId=parent childId=d position=0
		admin item parent { children { edges { node { id } relation { position } } } } => d 0 b 1 a 2 c 3
		admin updateItemRelation parentId=parent childId=d position=2
		admin item parent { relations { nodes { childId } } } => b a d c
		admin updateItemRelation parentId=parent childId=c position=0
		admin updateItemRelation parentId=parent childId=c propagation.editPropagation=false
		admin item parent { children { nodes { id } } } => c b a d
		admin moveItem id=e fromParentId=other toParentId=parent position=1
		admin item parent { children { nodes { id } } } => c e b a d
		admin updateItemRelation parentId=parent childId=e position=100
		admin moveItem id=c fromParentId=parent toParentId=parent
		admin createItem id=f type=Task title=f parentId=parent
		admin item parent { children { nodes { id } } } => b a d e c f
		admin updateItemRelation parentId=parent childId=a position=-1 => BAD_USER_INPUT
		admin updateItemRelation parentId=parent childId=a position=2147483647 => BAD_USER_INPUT`)
}
