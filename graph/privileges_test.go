package graph_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"canopy/internal/apitest"
	"canopy/internal/fault"
)

func setPrivilege(api *apitest.API, privilege string, groupIDs ...string) {
	api.As(apitest.Admin).Do("setPrivilege", apitest.V{"privilege": privilege, "groupIds": append([]string{}, groupIDs...)})
}

func TestOnlyAdminsSetAndReadTheListsOfPrivileges(t *testing.T) {
	t.Parallel()
	api := sketch(t, `
		USER teacher pupil
		OTHER staff
		TEAM team
		membership staff teacher
		membership team pupil
		item exam durationSeconds=60 participants=entered`)
	play(t, api, `
		pupil query { privileges } => CREATE_GROUP CREATE_ROOT_ITEM PUBLISH RENAME_SELF NAME_ANY_MANAGER UNLOCK_FROM_ANY_ITEM
		admin query { privileges } => CREATE_GROUP CREATE_ROOT_ITEM PUBLISH RENAME_SELF NAME_ANY_MANAGER UNLOCK_FROM_ANY_ITEM ENROL INSPECT_ALL ACT_AS
		pupil setPrivilege privilege=ENROL groupIds=pupil => FORBIDDEN
		anonymous setPrivilege privilege=ENROL groupIds=pupil => UNAUTHENTICATED
		admin setPrivilege privilege=ENROL groupIds=missing => NOT_FOUND
		admin setPrivilege privilege=ENROL groupIds=entered => BAD_USER_INPUT
		admin setPrivilege privilege=ACT_AS groupIds=staff => BAD_USER_INPUT
		admin setPrivilege privilege=INSPECT_ALL groupIds=all-users => BAD_USER_INPUT

		admin setPrivilege privilege=CREATE_GROUP groupIds=["staff","team","staff"] { privilege groups { id } } => CREATE_GROUP staff team
		admin setPrivilege privilege=PUBLISH groupIds=[] { groups { id } } => []
		admin setPrivilege privilege=RENAME_SELF groupIds=everyone
		admin setPrivilege privilege=INSPECT_ALL groupIds=teacher
		teacher query { privileges } => CREATE_GROUP CREATE_ROOT_ITEM RENAME_SELF NAME_ANY_MANAGER UNLOCK_FROM_ANY_ITEM INSPECT_ALL
		pupil query { privileges } => CREATE_ROOT_ITEM RENAME_SELF NAME_ANY_MANAGER UNLOCK_FROM_ANY_ITEM
		anonymous query { privileges privilegeHolders { privilege } } => [] []
		teacher query { privilegeHolders { privilege } group(id: "pupil") { id } } => [] null`)

	copied := apitest.New(t, api.Export())
	assert.Equal(t, api.Export(), copied.Export())
	play(t, copied, `
		admin query { privilegeHolders { groups { id } } } => staff team all-users [] everyone all-users all-users [] teacher []
		admin deleteGroup id=teacher
		teacher query { privileges } => CREATE_ROOT_ITEM RENAME_SELF NAME_ANY_MANAGER UNLOCK_FROM_ANY_ITEM`)
}

// privilegedCalls has the calls that need each privilege, in an order in which all succeed for its holder.
const privilegedCalls = `
	CREATE_GROUP         | createGroup      | type=CLUB name=Chess
	CREATE_ROOT_ITEM     | createItem       | type=Course title=Mine
	PUBLISH              | createGroup      | type=CLUB name=Chess isPublic=true
	PUBLISH              | updateGroup      | id=class isPublic=true
	PUBLISH              | updateGroup      | id=teacher isPublic=true
	PUBLISH              | setSharingPolicy | groupId=class read=WORLD write=OWNER
	RENAME_SELF          | updateGroup      | id=teacher name=Head
	NAME_ANY_MANAGER     | setManager       | groupId=class managerId=square
	UNLOCK_FROM_ANY_ITEM | setUnlockRule    | itemId=mine prerequisiteId=seen minScore=1
	ENROL                | addMember        | groupId=class memberId=pupil`

const privilegedWorld = `
	USER teacher pupil
	OTHER staff
	CLASS class other
	CLUB square isPublic=true
	CLUB lab isPublic=true
	membership staff teacher
	manager class teacher MANAGE_ALL
	manager other teacher
	manager lab teacher MANAGE_ALL
	sharingPolicy lab read=WORLD write=OWNER
	item mine seen watched
	grant teacher mine origin=SELF isOwner=true
	grant staff seen canView=CONTENT
	grant staff watched canView=CONTENT canWatch=RESULT`

func TestEachPrivilegeIsNeededAndIsEnough(t *testing.T) {
	t.Parallel()
	api := sketch(t, privilegedWorld)
	teacher := api.As("teacher")
	for _, row := range tableRows(privilegedCalls) {
		setPrivilege(api, row[0], "pupil")
		before := api.Export()
		refusal := teacher.Refused(fault.Forbidden, row[1], sketchedFields(row[2]))
		assert.Contains(t, refusal.Message(), row[0])
		assert.Equal(t, row[0], refusal.Errors.Get("0.extensions.requires").String())
		assert.Equal(t, before, api.Export())

		setPrivilege(api, row[0], "staff")
		teacher.Do(row[1], sketchedFields(row[2]))
	}
}

func TestWhatNeedsNoPrivilege(t *testing.T) {
	t.Parallel()
	api := sketch(t, privilegedWorld)
	for _, row := range tableRows(privilegedCalls) {
		setPrivilege(api, row[0])
	}
	play(t, api, `
		teacher query { root: canCreate(type: "Task") child: canCreate(type: "Task", parentId: "mine") } => false true
		teacher createItem type=Task title=Child parentId=mine
		teacher createItem type=Task title=Shared workspaceId=lab
		teacher updateGroup id=teacher name=teacher
		teacher updateGroup id=class name=7A
		teacher setSharingPolicy groupId=lab read=WORLD write=NOBODY
		teacher updateGroup id=lab isPublic=true
		teacher updateGroup id=lab isPublic=false
		teacher setManager groupId=class managerId=pupil
		teacher setManager groupId=class managerId=other
		teacher setUnlockRule itemId=mine prerequisiteId=watched minScore=1
		admin setUnlockRule itemId=mine prerequisiteId=seen minScore=1
		teacher setUnlockRule itemId=mine prerequisiteId=seen minScore=null
		admin createGroup type=CLUB name=Chess isPublic=true`)
}

func TestEnrolAddsAnyUserOrANewOne(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, privilegedWorld+"\nCLUB hidden"), `
		teacher addMember groupId=class memberId=new newUserName=New => NOT_FOUND
		admin addMember groupId=class memberId=mistyped => NOT_FOUND
		admin addMember groupId=class memberId=ann newUserName=Ann

		admin setPrivilege privilege=ENROL groupIds=staff
		teacher addMember groupId=other memberId=new => FORBIDDEN
		teacher addMember groupId=admins memberId=teacher => NOT_FOUND
		teacher addMember groupId=class memberId=hidden => NOT_FOUND
		teacher addMember groupId=class memberId="" => BAD_USER_INPUT
		teacher addMember groupId=class memberId=pupil newUserName=Renamed
		teacher addMember groupId=class memberId=bob
		teacher addMember groupId=class memberId=cy newUserName=Cy { group { members { nodes { type name } } } } => USER Ann USER pupil USER bob USER Cy
		bob query { viewer { parents { nodes { id } } } } => class`)
}
