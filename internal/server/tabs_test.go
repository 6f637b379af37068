package server_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"canopy/internal/apitest"
	"canopy/internal/demo"
	"canopy/internal/graphiql"
)

func TestGraphiQLsTabsWorkOnTheDemoAgainAndAgain(t *testing.T) {
	t.Parallel()
	api := apitest.New(t)
	require.NoError(t, demo.Load(t.Context(), api.DB, api.Clock.Now()))
	tabs, err := graphiql.Tabs()
	require.NoError(t, err)

	// For each tab, a path into its response and the value that is there.
	want := map[string][2]string{
		"1-tree.graphql":    {"data.item.children.nodes.0.children.nodes.0.permissions.canView", "CONTENT"},
		"2-grant.graphql":   {"data.setGrant.item.permissionsOf.canView", "CONTENT"},
		"3-refused.graphql": {"errors.0.extensions.code", "FORBIDDEN"},
		"4-why.graphql":     {"data.[why.explanation.reasons.0.kind,whyNot.explanation.obstacles.0.attribute]", `["GRANT","contentViewPropagation"]`},
		"5-who.graphql":     {`data.item.holders.nodes.#(id=="tutor").name`, "Tutor"},
		"6-preview.graphql": {"data.setGrant.impact.changes.0.after.canView", "SOLUTION"},
		"7-audit.graphql":   {`data.auditLog.nodes.#(action=="setGrant").itemId`, "geometry"},
	}
	require.Len(t, tabs, len(want)+1)
	live := tabs[len(want)]
	events := api.As(live.UserID).Subscribe(live.Query)
	assert.ElementsMatch(t, []string{"geometry", "angles"}, apitest.Strings(events.Next().Data.Get("permissionsChanged.hiddenItemIds")))

	for range 2 {
		for _, tab := range tabs[:len(want)] {
			reply := api.As(tab.UserID).Send(tab.Query)
			path, value := want[tab.File][0], want[tab.File][1]
			assert.Equal(t, value, gjson.Get(reply.Body, path).String(), "%s: %s", tab.File, reply.Body)
			assert.Equal(t, tab.File == "3-refused.graphql", reply.Errors.Exists(), "%s: %s", tab.File, reply.Body)
		}
	}
	assert.Len(t, events.Next().Data.Get("permissionsChanged.items").Array(), 2)
}
