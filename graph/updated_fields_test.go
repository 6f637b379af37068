package graph_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"canopy/graph"
	"canopy/internal/apitest"
)

// The fields come from the schema, so one that is added there and forgotten anywhere else fails here.
func TestEveryFieldSurvivesUpdateAuditAndExport(t *testing.T) {
	t.Parallel()
	const world = `
		USER person
		CLASS class
		item page
		item exam durationSeconds=60`
	// A few fields apply only to some things.
	specialTargets := map[string]string{"isDisabled": "person", "maxTeamSize": "exam", "freezesTeams": "exam"}
	samples := apitest.V{"String": "changed", "Int": 7, "Boolean": true, "JSON": apitest.V{"changed": true}}
	for _, update := range []struct{ mutation, input, query, target string }{
		{"updateItem", "UpdateItemInput", "item", "page"},
		{"updateGroup", "UpdateGroupInput", "group", "class"},
	} {
		t.Run(update.mutation, func(t *testing.T) {
			t.Parallel()
			api := sketch(t, world)
			admin, wanted := api.As(apitest.Admin), map[[2]string]any{}
			for _, field := range graph.Schema(nil).Schema().Types[update.input].Fields {
				if field.Name == "id" {
					continue
				}
				value, id := samples[field.Type.Name()], cmp.Or(specialTargets[field.Name], update.target)
				require.NotNil(t, value, "add a sample of type %s", field.Type.Name())
				admin.Do(update.mutation, apitest.V{"id": id, field.Name: value})
				wanted[[2]string{id, field.Name}] = value

				log := admin.Query(`{ auditLog(first: 1000) { nodes { after } } }`)
				recorded := log.Get("auditLog.nodes.#.after." + field.Name).Array()
				require.NotEmpty(t, recorded, "%s is not in the audit log", field.Name)
				assertSameValue(t, value, recorded[len(recorded)-1], field.Name+" in the audit log")
			}
			restored := apitest.New(t, api.Export()).As(apitest.Admin)
			for place, value := range wanted {
				query := fmt.Sprintf(`{ thing: %s(id: %q) { value: %s } }`, update.query, place[0], place[1])
				assertSameValue(t, value, admin.Query(query).Get("thing.value"), place[1]+" after all the updates")
				assertSameValue(t, value, restored.Query(query).Get("thing.value"), place[1]+" after export and import")
			}
		})
	}
}

func assertSameValue(t *testing.T, want any, got gjson.Result, what string) {
	t.Helper()
	encoded, err := json.Marshal(want)
	require.NoError(t, err)
	assert.JSONEq(t, string(encoded), got.Raw, what)
}
