package graph_test

import "testing"

func TestUnlocking(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `
		USER author editor giver pupil ahead stranger
		CLASS class
		TEAM team
		membership team pupil
		item quiz chapter task unseen
		item contest durationSeconds=60
		relation chapter task contentViewPropagation=AS_CONTENT
		grant all-users quiz canView=INFO
		grant author chapter origin=OTHER canView=CONTENT canGrantView=CONTENT canEdit=ALL
		grant editor chapter origin=OTHER canView=CONTENT canGrantView=ENTER canEdit=ALL
		grant giver chapter origin=OTHER canView=CONTENT canGrantView=SOLUTION canEdit=CHILDREN
		grant ahead chapter origin=ITEM_UNLOCKING canView=SOLUTION
		unlockRule chapter unseen minScore=10
		unlockRule contest quiz minScore=100`), `
		editor setUnlockRule itemId=chapter prerequisiteId=quiz minScore=50 => FORBIDDEN
		giver setUnlockRule itemId=chapter prerequisiteId=quiz minScore=50 => FORBIDDEN
		stranger setUnlockRule itemId=chapter prerequisiteId=quiz minScore=50 => NOT_FOUND
		author setUnlockRule itemId=chapter prerequisiteId=unseen minScore=50 => NOT_FOUND
		author setUnlockRule itemId=chapter prerequisiteId=quiz minScore=100.5 => BAD_USER_INPUT
		author setUnlockRule itemId=chapter prerequisiteId=quiz minScore=-1 => BAD_USER_INPUT
		author reportScore itemId=quiz participantId=author score=100 => FORBIDDEN
		admin reportScore itemId=quiz participantId=pupil score=101 => BAD_USER_INPUT
		admin reportScore itemId=quiz participantId=class score=100 => BAD_USER_INPUT
		admin reportScore itemId=quiz participantId=missing score=100 => NOT_FOUND
		admin reportScore itemId=missing participantId=pupil score=100 => NOT_FOUND

		author setUnlockRule itemId=chapter prerequisiteId=quiz minScore=70.1 { item { unlockRules { prerequisite { id } minScore } } } => quiz 70.1
		admin reportScore itemId=quiz participantId=pupil score=70.09 { unlocked { id } } => []
		admin reportScore itemId=quiz participantId=pupil score=70.1 { unlocked { id } } => chapter
		pupil item chapter { grants { nodes { groupId sourceGroupId origin canView } } } => pupil pupil ITEM_UNLOCKING CONTENT
		admin reportScore itemId=quiz participantId=pupil score=0 { unlocked { id } } => []
		pupil views chapter task contest => CONTENT CONTENT NONE
		admin reportScore itemId=quiz participantId=ahead score=80 { unlocked { id } } => []
		ahead views chapter => SOLUTION

		# A timed item gets a window, which a repeated score does not move.
		clock +1h
		admin reportScore itemId=quiz participantId=team score=100 { unlocked { id } } => contest chapter
		clock +2h
		admin reportScore itemId=quiz participantId=team score=100 { unlocked { id } } => []
		admin item contest { grants(groupId: "team") { nodes { canView canEnterFrom canEnterUntil updatedAt } } } => INFO +1h null +1h
		pupil views contest => NONE
		pupil@team enterItem id=contest

		giver setUnlockRule itemId=chapter prerequisiteId=quiz minScore=null => FORBIDDEN
		editor setUnlockRule itemId=chapter prerequisiteId=quiz minScore=null { item { unlockRules { minScore } } } => []
		editor setUnlockRule itemId=chapter prerequisiteId=unseen minScore=null
		admin item chapter { unlockRules { minScore } } => []
		pupil views chapter => CONTENT`)
}

func TestHelperGroups(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `
		USER teacher pupil
		CLASS school class tutors mentors
		membership school class
		membership class pupil expiresAt=+1h
		membership tutors teacher
		manager class teacher canGrantGroupAccess=true
		item course unit task cut belowCut
		relation course unit PASS_ALL
		relation unit task PASS_ALL
		relation course task PASS_ALL
		relation course cut PASS_ALL requestHelpPropagation=false
		relation cut belowCut PASS_ALL
		grant all-users course canView=CONTENT
		grant teacher course origin=OTHER canGrantView=CONTENT
		grant school unit canRequestHelpTo=mentors`), `
		teacher setGrant groupId=class sourceGroupId=class itemId=course canRequestHelpToId=mentors => NOT_FOUND
		teacher setGrant groupId=class sourceGroupId=class itemId=course canRequestHelpToId=missing => NOT_FOUND
		teacher setGrant groupId=class sourceGroupId=class itemId=course canRequestHelpToId=tutors { grant { canRequestHelpTo { id } } } => tutors
		teacher setGrant groupId=pupil sourceGroupId=class itemId=task canRequestHelpToId=tutors
		pupil query { items { nodes { id permissions { canRequestHelpTo { name } } } } } => course tutors unit tutors mentors task tutors mentors cut [] belowCut []
		pupil group tutors { id } => null
		teacher item cut { permissionsOf(groupId: "class") { canRequestHelpTo { id } } } => []
		admin updateItemRelation parentId=course childId=cut propagation.requestHelpPropagation=true
		pupil item belowCut { permissions { canRequestHelpTo { id } } } => tutors

		# Keeping and clearing need neither the right nor the sight of the helper.
		admin removeMember groupId=tutors memberId=teacher
		admin revokeGrant groupId=teacher sourceGroupId=teacher itemId=course origin=OTHER
		teacher setGrant groupId=class sourceGroupId=class itemId=course canRequestHelpToId=tutors
		teacher setGrant groupId=class sourceGroupId=class itemId=course canRequestHelpToId=school => FORBIDDEN
		teacher setGrant groupId=class sourceGroupId=class itemId=course canRequestHelpToId=null { grant { itemId } } => null
		pupil item unit { permissions { canRequestHelpTo { id } } } => mentors
		clock +1h
		pupil item unit { permissions { canRequestHelpTo { id } } } => []`)
}
