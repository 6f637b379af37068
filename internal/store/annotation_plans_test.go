package store_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
	"canopy/internal/store"
)

// busyArchive has 3,000 each of notes on one letter, links to it, notes that wait for staff, and scoped grants.
func busyArchive() (lines []string) {
	add := func(format string, values ...any) { lines = append(lines, fmt.Sprintf(format, values...)) }
	add(`{"kind":"group","id":"clerk","type":"USER","name":"Clerk"}`)
	add(`{"kind":"item","id":"letter","type":"Doc","title":"Letter"}`)
	for _, action := range []string{"VIEW", "PROMOTE", "GRANT"} {
		add(`{"kind":"scopedGrant","group":"clerk","action":%q,"itemType":"Doc"}`, action)
	}
	for n := range 3_000 {
		add(`{"kind":"group","id":"user%d","type":"USER","name":"User"}`, n)
		add(`{"kind":"item","id":"doc%d","type":"Doc","title":"Document"}`, n)
		add(`{"kind":"scopedGrant","group":"user%d","action":"VIEW","item":"doc%[1]d"}`, n)
		const annotation = `{"kind":"annotation","author":"user%[1]d","isPromotable":true,`
		add(annotation+`"id":"note%[1]d","type":"NOTE","item":"letter","isPromoted":true}`, n)
		add(annotation+`"id":"link%[1]d","type":"LINK","item":"doc%[1]d","linkedItem":"letter","isPromoted":true}`, n)
		add(annotation+`"id":"offer%[1]d","type":"NOTE","item":"doc%[1]d"}`, n)
	}
	return lines
}

func TestAPageOfAnnotationsOrScopedGrantsDoesNotReadTheWholeList(t *testing.T) {
	t.Parallel()
	api := apitest.New(t, busyArchive()...)
	const mostRows = 500
	for _, test := range []struct{ user, operation string }{
		{"clerk", `{ item(id: "letter") { annotations(first: 20) { nodes { id } } } }`},
		{"clerk", `{ annotationsAwaitingPromotion(first: 20) { nodes { id } } }`},
		{"clerk", `{ scopedGrants(first: 20) { nodes { groupId } } }`},
		{"user2999", `{ scopedGrants(first: 20) { nodes { groupId } } }`},
		{apitest.Admin, `{ scopedGrants(first: 20) { nodes { groupId } } }`},
	} {
		t.Run(test.user+" "+test.operation, func(t *testing.T) {
			var summary planSummary
			ask := func() { require.Contains(t, api.InSubtest(t).As(test.user).Query(test.operation).Raw, `"nodes":[{`) }
			for _, text := range store.Explaining(t, api.DB, api.Options.DatabaseURL, ask) {
				var plan struct{ Plan planNode }
				_, fields, _ := strings.Cut(text, "{")
				require.NoError(t, json.Unmarshal([]byte("{"+fields), &plan))
				summary.add(plan.Plan)
			}
			require.LessOrEqual(t, summary.rowsRead, mostRows, "%+v", summary)
		})
	}
}
