package graph_test

import "testing"

const termWorld = `
	USER teacher pupil
	CLASS class club
	membership class pupil
	manager class teacher canGrantGroupAccess=true
	item course chapter task capped outline
	relation course chapter
	relation chapter task PASS_ALL
	relation task capped contentViewPropagation=AS_CONTENT
	relation chapter outline contentViewPropagation=AS_INFO
	grant class course canView=CONTENT
	grant teacher chapter origin=SELF isOwner=true
`

func TestScheduledViewOpensByItself(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, termWorld+"item task content=question solution=answer"), `
		teacher setGrant groupId=class sourceGroupId=class itemId=chapter viewSchedule=SOLUTION+3h,INFO+1h,CONTENT+2h { grant { canView viewSchedule { level from } } } => NONE INFO +1h CONTENT +2h SOLUTION +3h
		teacher item task { permissionsOf(groupId: "class") { canView nextView { level from } } } => NONE CONTENT +2h
		teacher item task { permissionsOf(groupId: "class", at: "2030-01-07T11:00:00Z") { canView nextView { level from } } } => CONTENT SOLUTION +3h

		clock +59m59.999999s
		pupil query { items { totalCount nodes { id } } } => 1 course
		pupil item course { children { totalCount nodes { id } } permissions { nextView { level } } } => 0 [] null
		clock +1h
		pupil query { items { totalCount nodes { id } } } => 2 course chapter
		pupil item course { children { totalCount nodes { permissions { canView nextView { level from } } } } } => 1 INFO CONTENT +2h
		clock +1h59m59.999999s
		pupil views chapter task capped outline => INFO NONE NONE NONE
		pupil query { items(filter: {canView: CONTENT}) { totalCount } } => 1
		clock +2h
		pupil views chapter task capped outline => CONTENT CONTENT CONTENT INFO
		pupil query { items(filter: {canView: CONTENT}) { totalCount nodes { id } } } => 4 course chapter task capped
		pupil item course { subtree { totalCount } } => 4
		pupil item capped { permissions { nextView { level } } parents { totalCount } } => null 1
		clock +2h59m59.999999s
		pupil item task { content solution } => question null
		teacher query { items(filter: {groupId: "class", canView: SOLUTION}) { totalCount } } => 0
		clock +3h
		pupil item task { content solution permissions { nextView { level } } } => question answer null
		teacher query { items(filter: {groupId: "class", canView: SOLUTION}) { totalCount nodes { id } } } => 2 chapter task
		pupil views capped outline => CONTENT INFO`)
}

func TestChangingASchedule(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, termWorld+`
		membership club pupil expiresAt=+1h
		grant club chapter viewSchedule=CONTENT+90m
		grant class chapter canView=INFO viewSchedule=CONTENT+2h,SOLUTION+4h
		item later`), `
		# nextView looks at the present ancestors, and a new relation carries the schedule.
		pupil item chapter { permissions { nextView { level from } } } => CONTENT +1h30m
		clock +1h
		pupil item chapter { permissions { nextView { level from } } } => CONTENT +2h
		admin linkItems parentId=task childId=later
		admin item later { permissionsOf(groupId: "pupil") { nextView { level from } } } => INFO +2h

		teacher setGrant groupId=class sourceGroupId=class itemId=chapter viewSchedule=CONTENT+2h,CONTENT+3h => BAD_USER_INPUT
		teacher setGrant groupId=class sourceGroupId=class itemId=chapter viewSchedule=NONE+2h => BAD_USER_INPUT
		admin revokeGrant groupId=teacher sourceGroupId=teacher itemId=chapter origin=SELF
		teacher setGrant groupId=class sourceGroupId=class itemId=chapter viewSchedule=CONTENT+119m,SOLUTION+4h => FORBIDDEN
		teacher setGrant groupId=class sourceGroupId=class itemId=chapter viewSchedule=CONTENT+2h,CONTENT_WITH_DESCENDANTS+3h => FORBIDDEN
		teacher setGrant groupId=class sourceGroupId=class itemId=chapter viewSchedule=CONTENT+2h,SOLUTION+4h
		teacher setGrant groupId=class sourceGroupId=class itemId=chapter canView=NONE { grant { viewSchedule { level } } } => CONTENT SOLUTION
		teacher setGrant groupId=class sourceGroupId=class itemId=chapter viewSchedule=CONTENT+3h { grant { viewSchedule { level from } } } => CONTENT +3h
		clock +2h
		pupil views task => NONE
		clock +5h
		pupil views task => CONTENT
		teacher setGrant groupId=class sourceGroupId=class itemId=chapter viewSchedule=[] { grant { canView } } => null
		pupil views chapter task => NONE NONE

		# A higher level that comes first makes the lower ones no rise.
		admin setGrant groupId=class sourceGroupId=class itemId=chapter canView=INFO viewSchedule=CONTENT+7h,SOLUTION+6h
		pupil item chapter { permissions { nextView { level from } } } => SOLUTION +6h
		admin setGrant groupId=class sourceGroupId=class itemId=chapter viewSchedule=null { grant { viewSchedule { level } } } => []`)
}
