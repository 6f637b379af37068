package graph_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"canopy/graph"
	"canopy/internal/apitest"
	"canopy/internal/fault"
)

// lockedCalls changes the items of the lab in every way, in an order in which all succeed while it is unlocked.
// Each row ends with the callers whose right does not reach that far even then.
const lockedCalls = `
	createItem         | type=Task title=New workspaceId=lab                       |
	createItem         | type=Task title=New parentId=folder                       |
	createItem         | type=Unit title=New identifier=new parentId=folder        | owner grantee author steward member
	updateItem         | id=image title=Changed                                    |
	updateItem         | id=image identifier=renamed durationSeconds=60            |
	setUnlockRule      | itemId=image prerequisiteId=folder minScore=5             | scoped author steward member
	setUnlockRule      | itemId=image prerequisiteId=folder minScore=null          |
	createAnnotation   | itemId=image kind=NOTE body=Text                          | grantee
	createAnnotation   | itemId=image kind=SETTING body=Text                       | grantee
	createAnnotation   | itemId=image kind=LINK linkedItemId=open body=Text        | grantee
	updateAnnotation   | id=note body=Changed                                      | grantee
	promoteAnnotation  | id=note                                                   | grantee author steward member
	demoteAnnotation   | id=note                                                   | grantee author steward member
	promoteAnnotation  | id=inbound                                                |
	rejectAnnotation   | id=offer                                                  | grantee author steward member
	deleteAnnotation   | id=note                                                   |
	linkItems          | parentId=folder childId=loose                             |
	linkItems          | parentId=open childId=image                               |
	updateItemRelation | parentId=folder childId=image position=7                  |
	moveItem           | id=image fromParentId=folder toParentId=shelf             |
	moveItem           | id=guest fromParentId=open toParentId=shelf               |
	moveItem           | id=lodger fromParentId=folder toParentId=open             |
	moveItem           | id=unit fromParentId=open toParentId=loose                | owner grantee author steward member
	unlinkItems        | parentId=folder childId=scrap                             |
	moveToWorkspace    | id=loose workspaceId=lab                                  | grantee scoped author steward member
	moveToWorkspace    | id=scrap workspaceId=annex                                | grantee scoped steward member
	deleteSubtree      | id=rubble                                                 | grantee
	deleteItem         | id=waste                                                  | grantee`

// lockFreeMutations change no item, only who has access to one. A prune is part of changing the policy, which stewards always may.
// apply is an import, which is an operator's act.
const lockFreeMutations = `
	setGrant setGrants revokeGrant cutOffWayIn addScopedGrant removeScopedGrant defineItemType setSharingPolicy
	setNamedAction removeNamedAction enterItem setAdditionalTime reportScore setOfficialItem apply
	requestToLeave withdrawLeaveRequest answerLeaveRequest endParticipation resetParticipation
	setPrivilege eraseUser
	createGroup updateGroup deleteGroup addMember removeMember setManager removeManager
	createJoinCode removeJoinCode joinByCode invite withdrawInvitation answerInvitation
	requestToJoin withdrawJoinRequest answerJoinRequest setAutoJoinRules`

func TestEveryMutationIsClassifiedForTheLock(t *testing.T) {
	t.Parallel()
	classified := strings.Fields(lockFreeMutations)
	for _, row := range tableRows(lockedCalls) {
		classified = append(classified, row[0])
	}
	var served []string
	for _, field := range graph.Schema(nil).Schema().Mutation.Fields {
		served = append(served, field.Name)
	}
	assert.ElementsMatch(t, served, slices.Compact(slices.Sorted(slices.Values(classified))))
}

func lockedWorld(caller, source string) string {
	world := strings.ReplaceAll(`
		USER CALLER colleague
		OTHER lab annex
		sharingPolicy lab read=GROUP write=NOBODY adminOverride=false
		sharingPolicy annex read=GROUP write=OWNER
		membership lab CALLER
		membership annex CALLER
		itemType Unit scoping=PARENT
		item folder shelf image scrap waste rubble workspace=lab author=WRITER
		item unit type=Unit scope=open identifier=unit workspace=lab author=WRITER
		item open loose guest lodger
		relation folder image
		relation folder scrap
		relation folder lodger
		relation open guest
		relation open unit
		annotation note type=NOTE item=image author=CALLER isPromotable=true
		annotation offer type=NOTE item=image author=CALLER isPromotable=true
		annotation inbound type=LINK item=open linkedItem=image author=CALLER isPromotable=true
		scopedGrant CALLER action=PROMOTE item=open`, "WRITER", map[bool]string{true: "author", false: "colleague"}[caller == "author"])
	for item := range strings.FieldsSeq("open loose guest lodger") {
		world += "\ngrant CALLER " + item + " origin=OTHER canView=CONTENT canEdit=ALL isOwner=" + fmt.Sprint(caller == "owner")
	}
	if strings.Contains(source, "ITEM") {
		for item := range strings.FieldsSeq("folder shelf image scrap waste rubble") {
			world += "\n" + strings.ReplaceAll(source, "ITEM", item)
		}
	} else {
		world += "\n" + source
	}
	return strings.ReplaceAll(world, "CALLER", caller)
}

func TestTheLockStopsEveryChangeWhateverGaveTheRight(t *testing.T) {
	t.Parallel()
	for caller, source := range map[string]string{
		"admin":   "",
		"owner":   "grant owner ITEM origin=SELF isOwner=true",
		"grantee": "grant lab ITEM canView=SOLUTION canGrantView=SOLUTION canEdit=ALL_WITH_GRANT",
		"scoped":  "scopedGrant lab action=OWNER itemType=Task\nscopedGrant lab action=OWNER itemType=Unit\nscopedGrant lab action=PROMOTE item=image",
		"steward": "manager lab steward MANAGE_ALL",
		"author":  "",
		"member":  "",
	} {
		t.Run(caller, func(t *testing.T) {
			t.Parallel()
			api := sketch(t, lockedWorld(caller, source))
			before := api.Export()
			for _, row := range tableRows(lockedCalls) {
				api.As(caller).Refused(fault.Forbidden, row[0], sketchedFields(row[1]))
			}
			assert.Equal(t, before, api.Export())

			// It was the lock alone that stopped them.
			write := map[bool]string{true: "GROUP_READ_EDIT", false: "OWNER"}[caller == "member"]
			api.As(apitest.Admin).Do("setSharingPolicy", apitest.V{"groupId": "lab", "read": "GROUP", "write": write})
			for _, row := range tableRows(lockedCalls) {
				reply := api.As(caller).Try(row[0], sketchedFields(row[1]))
				assert.Equal(t, slices.Contains(strings.Fields(row[2]), caller), reply.Code() == fault.Forbidden, "%v: %s", row, reply.Body)
				assert.Contains(t, []fault.Code{"", fault.Forbidden}, reply.Code(), "%v: %s", row, reply.Body)
			}
		})
	}
}
