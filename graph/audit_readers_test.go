package graph_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"canopy/internal/apitest"
)

const auditedSchool = `
	USER head teacher rep pupil applicant
	OTHER school
	CLASS class isPublic=true
	membership school class
	membership class rep
	membership class pupil
	manager school head MANAGE_ALL
	manager class teacher MANAGE_ALL
	manager class rep
	item exam durationSeconds=60
	grant teacher exam origin=SELF isOwner=true
	grant head exam origin=SELF isOwner=true
	grant class exam canView=INFO canEnterFrom=+0h`

func TestAManagerReadsOnlyWhatTheAPIWouldShowIt(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, auditedSchool), `
		teacher setGrant groupId=pupil sourceGroupId=class itemId=exam canView=SOLUTION
		teacher setGrant groupId=rep sourceGroupId=class itemId=exam canView=INFO
		teacher createJoinCode groupId=class
		applicant requestToJoin groupId=class
		teacher invite groupId=class memberId=head
		teacher updateGroup id=class name=7A
		teacher setAdditionalTime itemId=exam groupId=class seconds=30
		pupil enterItem id=exam
		admin addScopedGrant groupId=class action=VIEW itemId=exam
		admin setAutoJoinRules groupId=class rules.claim=role rules.value=pupil
		rep query { auditLog(filter: {actorId: "teacher"}) { totalCount nodes { action subjectId } } } => 2 setGrant rep updateGroup null
		rep query { auditLog(filter: {actorId: "applicant"}) { totalCount } } => 0
		teacher query { auditLog(filter: {actorId: "teacher"}) { nodes { action } } } => setGrant setGrant createJoinCode invite updateGroup
		teacher query { auditLog(filter: {actorId: "applicant"}) { nodes { action } } } => requestToJoin
		teacher query { auditLog(filter: {actorId: "pupil"}) { totalCount } } => 0
		teacher query { auditLog(filter: {actorId: "admin"}) { totalCount } } => 0`)
}

func TestEntriesFromAFileAreJudgedLikeAnyOther(t *testing.T) {
	t.Parallel()
	api := sketch(t, auditedSchool)
	const entry = `{"kind":"auditEntry","at":"2020-01-01T00:00:00Z","actor":"old","group":"class","shownToManagersOf":"class",`
	api.Import(
		entry+`"action":"setGrant","subject":"pupil","item":"exam","shownOnItem":"exam","after":{"canView":"SOLUTION"}}`,
		entry+`"action":"invite","subject":"applicant","after":{"kind":"INVITATION"}}`,
		entry+`"action":"addMember","subject":"pupil","after":{"expiresAt":null}}`,
		entry+`"action":"unknown","after":{"secret":1}}`)
	play(t, api, `
		rep query { auditLog(filter: {actorId: "old"}) { nodes { action } } } => addMember
		teacher query { auditLog(filter: {actorId: "old"}) { nodes { action } } } => setGrant invite addMember`)
}

func TestTheManagersOfBothGroupsReadANesting(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, auditedSchool+"\nCLUB club\nmanager club applicant"), `
		admin addMember groupId=club memberId=class
		admin addMember groupId=club memberId=pupil
		admin setManager groupId=club managerId=class canManage=NONE
		admin removeManager groupId=club managerId=class
		admin removeMember groupId=club memberId=class
		teacher query { auditLog(filter: {actorId: "admin"}) { nodes { action groupId subjectId } } } => addMember club class removeMember club class
		applicant query { auditLog(filter: {actorId: "admin"}) { totalCount } } => 5`)
}

func TestAnEntryHoldsNoLongTextThatDidNotChange(t *testing.T) {
	t.Parallel()
	long := strings.Repeat("long", 100)
	admin := sketch(t, "item page description=Short content="+long+" solution="+long).As(apitest.Admin)
	log := followLog(admin)
	admin.Do("updateItem", apitest.V{"id": "page", "title": "New", "solution": long + "er"})
	entry := log.next()[0]
	assert.NotContains(t, entry.Raw, `"content"`)
	assert.Equal(t, "New Short "+long+" "+long+"er", valuesIn(entry.Get("[after.title,after.description,before.solution,after.solution]")))
}
