package graph_test

import "testing"

const contestWorld = `
	USER organiser pupil teammate latecomer onlooker stranger
	CLASS school class club
	TEAM team rivals
	membership school class
	membership school club
	membership school team
	membership school rivals
	membership class pupil
	membership class teammate
	membership class latecomer
	membership club pupil
	membership team pupil
	membership team teammate
	membership rivals teammate
	manager school organiser MANAGE_ALL
	item contest durationSeconds=3600 content=questions
	item task
	relation contest task contentViewPropagation=AS_CONTENT
	grant organiser contest origin=OTHER canView=INFO canGrantView=ENTER canWatch=RESULT
	grant school contest canView=INFO canEnterFrom=+1h canEnterUntil=+2h
	grant onlooker contest origin=OTHER canView=INFO
	grant stranger contest origin=OTHER canEnterFrom=+0s
`

func TestEnteringAlone(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, contestWorld), `
		clock +59m59.999999s
		pupil enterItem id=contest => FORBIDDEN
		clock +1h
		onlooker enterItem id=contest => FORBIDDEN
		stranger enterItem id=contest => NOT_FOUND
		admin enterItem id=task => BAD_USER_INPUT
		pupil item contest { durationSeconds content participation { endsAt } } => 3600 null null
		pupil enterItem id=contest { item { content participation { startedAt endsAt } } } => questions +1h +2h
		pupil enterItem id=contest => CONFLICT
		pupil@team enterItem id=contest => CONFLICT
		teammate@team enterItem id=contest => CONFLICT
		teammate views contest task => INFO NONE

		# No mutation edits the participants.
		admin query { groups(filter: {type: PARTICIPANTS}) { nodes { id } } } => $participants
		admin addMember groupId=$participants memberId=stranger => BAD_USER_INPUT
		admin addMember groupId=class memberId=$participants => BAD_USER_INPUT
		admin removeMember groupId=$participants memberId=pupil => BAD_USER_INPUT
		pupil removeMember groupId=$participants memberId=pupil => BAD_USER_INPUT
		admin invite groupId=$participants memberId=stranger => BAD_USER_INPUT
		admin createJoinCode groupId=$participants => BAD_USER_INPUT
		admin setManager groupId=$participants managerId=stranger => BAD_USER_INPUT
		admin updateGroup id=$participants isPublic=true => FORBIDDEN
		admin deleteGroup id=$participants => FORBIDDEN
		admin setGrant groupId=$participants sourceGroupId=everyone itemId=task canView=SOLUTION => FORBIDDEN
		admin revokeGrant groupId=$participants sourceGroupId=$participants itemId=contest origin=OTHER => FORBIDDEN

		clock +1h59m59.999999s
		pupil views contest task => CONTENT CONTENT
		teammate enterItem id=contest
		clock +2h
		pupil views contest task => INFO NONE
		pupil query { items { totalCount } } => 1
		latecomer enterItem id=contest => FORBIDDEN

		# A new duration moves every end. With none, the item forgets who entered.
		admin updateItem id=contest durationSeconds=7200
		pupil item contest { content participation { endsAt } } => questions +3h
		admin updateItem id=contest title=Finals { item { durationSeconds } } => 7200
		admin updateItem id=contest durationSeconds=null { item { durationSeconds } } => null
		pupil views contest task => INFO NONE
		admin updateItem id=contest durationSeconds=60
		pupil item contest { participation { endsAt } } => null
		admin updateGroup id=$participants name=Old => NOT_FOUND
		admin unlinkItems parentId=contest childId=task
		admin deleteItem id=contest
		admin query { groups(filter: {type: PARTICIPANTS}) { totalCount } } => 0`)
}

func TestEnteringAsATeam(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, contestWorld+"TEAM outsiders\nmembership outsiders latecomer"), `
		clock +1h
		latecomer@team enterItem id=contest => FORBIDDEN
		latecomer@outsiders enterItem id=contest => NOT_FOUND
		pupil@team enterItem id=contest { item { content participation { startedAt endsAt } } } => questions +1h +2h
		teammate@team views contest task => CONTENT CONTENT
		teammate@rivals views contest task => INFO NONE
		pupil item contest { content participation { endsAt } } => null null
		teammate@team enterItem id=contest => CONFLICT
		teammate@rivals enterItem id=contest => CONFLICT
		teammate enterItem id=contest => CONFLICT

		# Leaving the team gives no second entry, and neither does joining it late.
		pupil removeMember groupId=team memberId=pupil
		pupil enterItem id=contest => CONFLICT
		admin addMember groupId=team memberId=latecomer
		latecomer@team views task => CONTENT
		latecomer enterItem id=contest => CONFLICT
		latecomer removeMember groupId=team memberId=latecomer
		latecomer enterItem id=contest => CONFLICT

		organiser setAdditionalTime itemId=contest groupId=class seconds=600
		organiser setAdditionalTime itemId=contest groupId=team seconds=60
		teammate@team item contest { participation { endsAt } additionalTime(groupId: "team") { totalSeconds } } => +2h1m 60
		clock +2h59.999999s
		teammate@team views task => CONTENT
		clock +2h1m
		teammate@team views task => NONE`)
}

func TestAdditionalTime(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, contestWorld+`
		USER noWatch noGrantView noWatchMembers noGroupAccess
		CLASS former
		membership former pupil expiresAt=+1h
		additionalTime contest former seconds=9000
		grant noWatch contest origin=OTHER canView=SOLUTION canGrantView=SOLUTION
		grant noGrantView contest origin=OTHER canView=SOLUTION canWatch=ANSWER
		grant noWatchMembers contest origin=SELF isOwner=true
		grant noGroupAccess contest origin=SELF isOwner=true
		manager school noWatch MANAGE_ALL
		manager school noGrantView MANAGE_ALL
		manager school noWatchMembers MANAGE_ALL canWatchMembers=false
		manager school noGroupAccess MANAGE_ALL canGrantGroupAccess=false`), `
		noWatch setAdditionalTime itemId=contest groupId=class seconds=60 => FORBIDDEN
		noGrantView setAdditionalTime itemId=contest groupId=class seconds=60 => FORBIDDEN
		noWatchMembers setAdditionalTime itemId=contest groupId=class seconds=60 => FORBIDDEN
		noGroupAccess setAdditionalTime itemId=contest groupId=class seconds=60 => FORBIDDEN
		pupil setAdditionalTime itemId=contest groupId=pupil seconds=60 => FORBIDDEN
		stranger setAdditionalTime itemId=contest groupId=stranger seconds=60 => NOT_FOUND
		organiser setAdditionalTime itemId=contest groupId=former seconds=60 => NOT_FOUND
		admin setAdditionalTime itemId=task groupId=class seconds=60 => BAD_USER_INPUT
		noWatch item contest { additionalTime(groupId: "class") { seconds } } => null
		noGrantView item contest { additionalTime(groupId: "class") { seconds } } => null
		noWatchMembers item contest { additionalTime(groupId: "class") { seconds } } => null
		noGroupAccess item contest { additionalTime(groupId: "class") { seconds } } => null
		pupil item contest { additionalTime(groupId: "class") { seconds } } => null
		admin item task { additionalTime(groupId: "class") { seconds } } => null

		# The school is reached twice and counts once. The team and the expired membership do not count.
		organiser setAdditionalTime itemId=contest groupId=school seconds=600
		organiser setAdditionalTime itemId=contest groupId=team seconds=7000
		organiser setAdditionalTime itemId=contest groupId=pupil seconds=-60
		pupil item contest { additionalTime(groupId: "pupil") { seconds totalSeconds } } => -60 9540
		clock +1h
		organiser item contest { additionalTime(groupId: "pupil") { seconds totalSeconds } } => -60 540
		pupil enterItem id=contest { item { participation { endsAt } } } => +2h9m
		teammate enterItem id=contest { item { participation { endsAt } } } => +2h10m
		clock +2h8m59.999999s
		pupil views task => CONTENT
		clock +2h9m
		pupil views task => NONE
		organiser setAdditionalTime itemId=contest groupId=club seconds=3600
		organiser setAdditionalTime itemId=contest groupId=club seconds=120
		pupil item contest { content participation { endsAt } } => questions +2h11m
		teammate item contest { participation { endsAt } } => +2h10m
		organiser setAdditionalTime itemId=contest groupId=school seconds=0
		teammate item contest { content participation { endsAt } } => null +2h

		organiser setAdditionalTime itemId=contest groupId=school seconds=2147483647
		organiser setAdditionalTime itemId=contest groupId=class seconds=2147483647
		pupil item contest { content additionalTime(groupId: "pupil") { totalSeconds } } => questions 2147483647`)
}

func TestOfficialSessions(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `
		USER teacher assistant pupil stranger
		SESSION session
		CLASS class staff
		membership session pupil
		membership staff teacher expiresAt=+1h
		manager session teacher canManage=MEMBERSHIPS_AND_GROUP
		manager class teacher canManage=MEMBERSHIPS_AND_GROUP
		manager session assistant canManage=MEMBERSHIPS
		item exam unseen
		grant teacher exam origin=OTHER canView=SOLUTION canEdit=ALL
		grant staff exam canMakeSessionOfficial=true
		grant assistant exam origin=SELF isOwner=true`), `
		assistant setOfficialItem groupId=session itemId=exam => FORBIDDEN
		stranger setOfficialItem groupId=session itemId=exam => NOT_FOUND
		teacher setOfficialItem groupId=session itemId=unseen => NOT_FOUND
		teacher setOfficialItem groupId=class itemId=exam => BAD_USER_INPUT
		clock +59m59.999999s
		teacher setOfficialItem groupId=session itemId=exam { group { officialItem { id } } } => exam
		pupil group session { officialItem { id } } => null
		clock +1h
		teacher setOfficialItem groupId=session { group { officialItem { id } } } => exam
		teacher setOfficialItem groupId=session itemId=null { group { officialItem { id } } } => null
		teacher setOfficialItem groupId=session itemId=exam => FORBIDDEN
		admin setOfficialItem groupId=session itemId=unseen
		admin deleteItem id=unseen
		admin group session { officialItem { id } } => null`)
}
