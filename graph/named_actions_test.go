package graph_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"canopy/internal/apitest"
	"canopy/internal/fault"
)

func TestAdminsNameActions(t *testing.T) {
	t.Parallel()
	type V = apitest.V
	api := sketch(t, `
		USER teacher
		item essay type=Essay
		item quiz type=Quiz
		grant teacher essay origin=OTHER canView=CONTENT canWatch=ANSWER
		grant teacher quiz origin=OTHER canView=CONTENT canWatch=RESULT
		grant everyone quiz canView=CONTENT canWatch=ANSWER`)
	admin := api.As("admin")
	assertActions := func(user, want string) {
		t.Helper()
		assert.JSONEq(t, want, api.As(user).Query(`{ items { nodes { actions } } }`).Get("items.nodes.#.actions").Raw)
	}
	const builtIn = `["create", "read", "view"]`
	assertActions("teacher", `[`+builtIn+`,`+builtIn+`]`)
	assertActions("", `[["read", "view"]]`)

	ownGrade := V{"name": "grade", "itemType": "Essay", "requires": V{"canWatch": "ANSWER", "isLocked": false}}
	admin.Do("setNamedAction", ownGrade)
	assertActions("teacher", `[["grade"],`+builtIn+`]`)
	admin.Do("setNamedAction", V{"name": "grade", "requires": V{"isOwner": true}})
	admin.Do("setNamedAction", V{"name": "watch", "requires": V{"canWatch": "RESULT"}})
	assertActions("teacher", `[["grade", "watch"], ["watch"]]`)
	assertActions("", `[[]]`)
	assert.Zero(t, api.As("").Query(`{ items(filter: {action: "watch"}) { totalCount } }`).Get("items.totalCount").Int())
	assert.Contains(t, api.Export(), `{"kind":"action","name":"grade","itemType":"Essay","requires":{"canWatch":"ANSWER","isLocked":false}}`)
	assert.JSONEq(t, `[{"itemType": null, "requires": {"isOwner": true}}, {"itemType": null, "requires": {"isOwner": false}},
		{"itemType": "Essay", "requires": {"isOwner": false}}]`,
		api.As("").Query(`{ namedActions { itemType requires { isOwner } } }`).Get("namedActions").Raw)

	before := api.Export()
	api.As("teacher").Refused(fault.Forbidden, "setNamedAction", ownGrade)
	api.As("teacher").Refused(fault.Forbidden, "removeNamedAction", V{"name": "grade"})
	admin.Refused(fault.NotFound, "removeNamedAction", V{"name": "watch", "itemType": "Essay"})
	admin.Refused(fault.BadInput, "setNamedAction", V{"name": "", "requires": V{}})
	admin.Refused(fault.BadInput, "setNamedAction", V{"name": "x", "itemType": "", "requires": V{}})
	admin.Refused(fault.BadInput, "setNamedAction", V{"name": "x", "requires": V{"canCreate": true, "canView": "INFO"}})
	assert.Equal(t, before, api.Export())

	admin.Do("removeNamedAction", V{"name": "grade", "itemType": "Essay"})
	assertActions("teacher", `[["watch"], ["watch"]]`)
}
