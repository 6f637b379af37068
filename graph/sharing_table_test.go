package graph_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
	"canopy/internal/fault"
)

// sharingTable says what each caller may do with another's item, or the author with its own:
// view, personalize, annotate, edit and delete, and create in the workspace. A star stands for "paec" while the override is on.
const sharingTable = `
	read    | write           | admin | steward | author | member | outsider | anonymous
	PRIVATE | NOBODY          | v*    | v*      | v      | -      | -        | -
	PRIVATE | OWNER           | vpaec | vpaec   | vpaec  | c      | -        | -
	PRIVATE | GROUP_READ_ONLY
	PRIVATE | GROUP_READ_LINK
	PRIVATE | GROUP_READ_EDIT
	PRIVATE | WORLD_READ_LINK
	PRIVATE | WORLD_READ_EDIT
	GROUP   | NOBODY          | v*    | v*      | v      | v      | -        | -
	GROUP   | OWNER           | vpaec | vpaec   | vpaec  | vc     | -        | -
	GROUP   | GROUP_READ_ONLY | vpaec | vpaec   | vpaec  | vpc    | -        | -
	GROUP   | GROUP_READ_LINK | vpaec | vpaec   | vpaec  | vpac   | -        | -
	GROUP   | GROUP_READ_EDIT | vpaec | vpaec   | vpaec  | vpaec  | -        | -
	GROUP   | WORLD_READ_LINK
	GROUP   | WORLD_READ_EDIT
	WORLD   | NOBODY          | v*    | v*      | v      | v      | v        | v
	WORLD   | OWNER           | vpaec | vpaec   | vpaec  | vc     | v        | v
	WORLD   | GROUP_READ_ONLY | vpaec | vpaec   | vpaec  | vpc    | v        | v
	WORLD   | GROUP_READ_LINK | vpaec | vpaec   | vpaec  | vpac   | v        | v
	WORLD   | GROUP_READ_EDIT | vpaec | vpaec   | vpaec  | vpaec  | v        | v
	WORLD   | WORLD_READ_LINK | vpaec | vpaec   | vpaec  | vpaec  | vpa      | v
	WORLD   | WORLD_READ_EDIT | vpaec | vpaec   | vpaec  | vpaec  | vpae     | v`

// The image has a child, so a deletion that is allowed ends in a CONFLICT and leaves it for the next caller.
const sharingWorld = `
	USER steward author member outsider
	OTHER lab isPublic=true
	OTHER bench
	sharingPolicy lab read=PRIVATE write=OWNER
	manager lab steward canManage=MEMBERSHIPS_AND_GROUP
	manager lab outsider canManage=MEMBERSHIPS
	membership lab author
	membership lab bench
	membership bench member
	item image layer workspace=lab author=author
	relation image layer`

func TestEverySharingPolicyForEveryCaller(t *testing.T) {
	t.Parallel()
	rows := tableRows(sharingTable)
	require.Len(t, rows[1:], 21)
	for _, hasOverride := range []bool{true, false} {
		t.Run(fmt.Sprint("override ", hasOverride), func(t *testing.T) {
			t.Parallel()
			api := sketch(t, sharingWorld)
			for _, row := range rows[1:] {
				policy := apitest.V{"groupId": "lab", "read": row[0], "write": row[1], "adminOverride": hasOverride, "prune": true}
				if len(row) == 2 {
					api.As("steward").Refused(fault.BadInput, "setSharingPolicy", policy)
					continue
				}
				api.As("steward").Do("setSharingPolicy", policy)
				for i, caller := range rows[0][2:] {
					may := strings.Replace(row[i+2], "*", map[bool]string{true: "paec"}[hasOverride], 1)
					checkSharedRights(t, playedCaller(api, caller), may, row[1] == "NOBODY", fmt.Sprint(caller, " under ", row[:2]))
				}
			}
		})
	}
}

func checkSharedRights(t *testing.T, caller apitest.Client, may string, isLock bool, where string) {
	has := func(letter string) bool { return strings.Contains(may, letter) }
	told := caller.Query(`{
		canCreate(type: "Image", workspaceId: "lab")
		listed: items(filter: {ids: ["image"]}) { totalCount }
		editable: items(filter: {canEdit: ALL}) { nodes { id } }
		item(id: "image") { permissions { canPersonalize canAnnotate canDelete canLink isLocked canEdit } } }`)
	assert.Equal(t, has("c"), told.Get("canCreate").Bool(), where)
	assert.Equal(t, has("v"), told.Get("listed.totalCount").Bool(), where)
	assert.Equal(t, has("e"), slices.Contains(apitest.Strings(told.Get("editable.nodes.#.id")), "image"), where)
	if assert.Equal(t, has("v"), told.Get("item").IsObject(), where) && has("v") {
		flags := fmt.Sprintln(has("p"), has("a"), has("e"), has("e"), isLock && !has("e"), map[bool]string{true: "ALL", false: "NONE"}[has("e")])
		assert.Equal(t, strings.TrimSpace(flags), strings.TrimSuffix(valuesIn(told.Get("item")), "_WITH_GRANT"), where)
	}
	for _, action := range [][3]string{
		{"p", "createAnnotation", "itemId=image kind=SETTING body=Zoom"},
		{"a", "createAnnotation", "itemId=image kind=NOTE body=Blurred"},
		{"e", "updateItem", "id=image title=Cells"},
		{"e", "deleteItem", "id=image"},
		{"c", "createItem", "type=Image title=New workspaceId=lab"},
	} {
		var want fault.Code
		switch {
		case caller.Token == "":
			want = fault.Unauthenticated
		case !has("v") && action[0] != "c":
			want = fault.NotFound
		case !has(action[0]):
			want = fault.Forbidden
		case action[1] == "deleteItem":
			want = fault.Conflict
		}
		assert.Equal(t, want, caller.Try(action[1], sketchedFields(action[2])).Code(), "%s: %v", where, action)
	}
}
