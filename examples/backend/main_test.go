package main

import (
	"testing"
	"time"

	"github.com/Khan/genqlient/graphql"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
	"canopy/internal/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func TestMayOpen(t *testing.T) {
	api := apitest.New(t, `
{"kind":"group","id":"pupil","type":"USER","name":"Pupil"}
{"kind":"item","id":"solved","type":"Task","title":"Solved"}
{"kind":"item","id":"listed","type":"Task","title":"Listed"}
{"kind":"item","id":"scheduled","type":"Task","title":"Scheduled"}
{"kind":"item","id":"hidden","type":"Task","title":"Hidden"}
{"kind":"grant","group":"pupil","item":"solved","sourceGroup":"all-users","canView":"SOLUTION"}
{"kind":"grant","group":"pupil","item":"listed","sourceGroup":"all-users","canView":"INFO"}
{"kind":"grant","group":"pupil","item":"scheduled","sourceGroup":"all-users","canView":"INFO","viewSchedule":[{"level":"CONTENT","from":"2030-01-08T10:00:00+01:00"}]}`)
	client := graphql.NewClient(api.URL+"/graphql", bearer(api.As("pupil").Token))
	ask := func(itemID string) string {
		answer, err := mayOpen(t.Context(), client, itemID)
		require.NoError(t, err)
		return answer
	}

	assert.Equal(t, "yes", ask("solved"))
	assert.Equal(t, "no", ask("listed"))
	assert.Equal(t, "no", ask("hidden"))
	assert.Equal(t, "no", ask("missing"))
	assert.Equal(t, "from Tue, 08 Jan 2030 09:00:00 UTC", ask("scheduled"))
	api.Clock.Advance(24 * time.Hour)
	assert.Equal(t, "yes", ask("scheduled"))

	_, err := mayOpen(t.Context(), graphql.NewClient(api.URL+"/graphql", bearer("not a token")), "solved")
	assert.ErrorContains(t, err, "UNAUTHENTICATED")
}
