package graph_test

import (
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"

	"canopy/internal/apitest"
)

// Checks that overlap share statements. Each must still get its own answer, whole.
func TestChecksThatOverlapGetTheAnswersOfChecksMadeAlone(t *testing.T) {
	t.Parallel()
	api := sketch(t, `
		USER ann bea cal gone
		OTHER lab
		membership lab bea
		item course task draft
		relation course task PASS_ALL
		grant ann course origin=SELF isOwner=true
		grant bea task origin=OTHER canView=INFO canEnterFrom=2040-01-01T00:00:00Z
		grant everyone course origin=OTHER canView=INFO`)
	api.Import(
		`{"kind":"sharingPolicy","group":"lab","read":"GROUP","write":"GROUP_READ_LINK"}`,
		`{"kind":"item","id":"image","type":"Image","title":"Cells","workspace":"lab","durationSeconds":60}`,
		`{"kind":"scopedGrant","group":"cal","action":"UPDATE","item":"draft"}`,
		`{"kind":"group","id":"gone","type":"USER","name":"Gone","isDisabled":true}`)
	const check = `query($id: ID!) { item(id: $id) {
		id type title durationSeconds permissions { canView canEdit canAnnotate isOwner canEnterFrom } } }`

	checks := map[string]func() string{}
	for _, item := range []string{"course", "task", "draft", "image", "missing"} {
		for _, user := range []string{"", "ann", "bea", "cal", "gone", "admin"} {
			checks[user+" on "+item] = func() string {
				reply := api.As(user).Send(check, apitest.V{"id": item})
				return reply.Data.Raw + string(reply.Code())
			}
		}
		for _, user := range []string{"ann", "cal", "stranger"} {
			checks["AuthZEN for "+user+" on "+item] = func() string {
				return api.As("admin").AuthZEN("evaluation", apitest.V{
					"subject": apitest.V{"type": "user", "id": user}, "action": apitest.V{"name": "edit"},
					"resource": apitest.V{"type": "Task", "id": item},
				}).Raw
			}
		}
	}
	alone := map[string]string{}
	for name, send := range checks {
		alone[name] = send()
	}
	assert.Contains(t, alone["bea on image"], `"title":"Cells","durationSeconds":60`)
	assert.JSONEq(t, `{"decision": true}`, alone["AuthZEN for cal on draft"])

	// Which checks overlap is a matter of chance. The store's own tests make them overlap for certain.
	for range 10 {
		var sending sync.WaitGroup
		for name, send := range checks {
			sending.Go(func() { assert.Equal(t, alone[name], send(), name) })
		}
		sending.Wait()
	}
}
