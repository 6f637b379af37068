package graph_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTheGrantEditorShowsWhatComesFromElsewhere(t *testing.T) {
	t.Parallel()
	const editor = `grantEditor(groupId: "pupil", sourceGroupId: "class")`
	api := sketch(t, `
		USER teacher watcher bystander pupil
		CLASS school class other
		membership school class
		membership class pupil
		manager class teacher canGrantGroupAccess=true
		manager other teacher canGrantGroupAccess=true
		manager class bystander canGrantGroupAccess=true
		manager class watcher canManage=MEMBERSHIPS_AND_GROUP canWatchMembers=true
		item course task
		relation course task PASS_ALL
		grant teacher course origin=OTHER canView=CONTENT canGrantView=CONTENT
		grant watcher task origin=SELF isOwner=true
		grant bystander task origin=OTHER canView=SOLUTION
		grant pupil task sourceGroup=class canView=SOLUTION canEdit=ALL canEnterFrom=+1h canMakeSessionOfficial=true
		grant pupil course sourceGroup=class canView=INFO canWatch=RESULT
		grant pupil task sourceGroup=school canView=INFO canEnterFrom=+3h
		grant school course viewSchedule=CONTENT_WITH_DESCENDANTS+2h
		grant pupil course origin=ITEM_UNLOCKING canView=CONTENT
		grant everyone task origin=OTHER canEdit=CHILDREN`)
	play(t, api, `
		watcher item task { `+editor+` { __typename } } => null
		bystander item task { `+editor+` { __typename } } => null
		pupil item task { `+editor+` { __typename } } => null
		teacher item task { grantEditor(groupId: "pupil", sourceGroupId: "other") { __typename } } => null
		teacher item task { grantEditor(groupId: "pupil", sourceGroupId: "school") { __typename } } => null
		teacher item task { grantEditor(groupId: "pupil", sourceGroupId: "pupil") { __typename } } => null
		teacher item task { grantEditor(groupId: "missing", sourceGroupId: "class") { __typename } } => null
		teacher item task { grantEditor(groupId: "class", sourceGroupId: "class") { grant { canView } inherited { canView } } } => null NONE

		teacher item task { `+editor+` { grant { canView canEdit canEnterFrom } } } => SOLUTION ALL +1h
		clock +1h59m59.999999s
		teacher item task { `+editor+` { inherited { canView canWatch canEdit canEnterFrom canMakeSessionOfficial nextView { from } } } } => CONTENT RESULT CHILDREN +3h false +2h
		teacher item task { `+editor+` { byOrigin { origin permissions { canView canWatch canEdit canEnterFrom } } } } => GROUP_MEMBERSHIP INFO RESULT NONE +3h ITEM_UNLOCKING CONTENT NONE NONE null SELF NONE NONE NONE null OTHER NONE NONE CHILDREN null
		clock +2h
		teacher item task { `+editor+` { inherited { canView } byOrigin { permissions { canView } } } } => CONTENT_WITH_DESCENDANTS CONTENT_WITH_DESCENDANTS CONTENT NONE NONE`)

	options := api.As("teacher").Item("course", editor+" { options { field value allowed reason violations { field side requires } } }").Get("grantEditor.options")
	assert.Equal(t, "canView NONE canView INFO canView CONTENT canGrantView NONE canWatch NONE canWatch RESULT canEdit NONE isOwner false canMakeSessionOfficial false",
		valuesIn(options.Get("#(allowed==true)#.[field,value]")))
	assert.Len(t, options.Array(), 5+6+4+4+2+2)
	assert.Contains(t, options.Get(`#(value=="SOLUTION").reason`).Str, "canGrantView >= SOLUTION")
	assert.JSONEq(t, `[{"field": "canView", "side": "GIVER", "requires": "canGrantView >= SOLUTION"}]`,
		options.Get(`#(value=="SOLUTION").violations`).Raw)
	assert.Empty(t, options.Get(`#(allowed==true).violations`).Array())
}
