package store_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
	"canopy/internal/instant"
	"canopy/internal/store"
)

func TestASharedStatementLoadsWhatEachCheckWouldAlone(t *testing.T) {
	t.Parallel()
	api := apitest.New(t, `
		{"kind":"group","id":"ann","type":"USER","name":"Ann"}
		{"kind":"group","id":"bea","type":"USER","name":"bea","isDisabled":true}
		{"kind":"group","id":"lab","type":"OTHER","name":"Lab"}
		{"kind":"membership","group":"lab","member":"bea"}
		{"kind":"manager","group":"lab","manager":"ann","canManage":"MEMBERSHIPS_AND_GROUP"}
		{"kind":"sharingPolicy","group":"lab","read":"GROUP","write":"GROUP_READ_LINK"}
		{"kind":"item","id":"image","type":"Image","title":"Cells","description":"Stained","workspace":"lab","author":"bea"}
		{"kind":"item","id":"exam","type":"Task","title":"Exam","durationSeconds":60}
		{"kind":"grant","group":"ann","item":"exam","sourceGroup":"all-users","canView":"INFO","canEnterFrom":"2040-01-01T00:00:00Z"}
		{"kind":"scopedGrant","group":"ann","action":"UPDATE","item":"image"}
		{"kind":"scopedGrant","group":"lab","action":"VIEW","itemType":"Task"}`)
	db, err := store.Open(t.Context(), store.Options{URL: api.Options.DatabaseURL})
	require.NoError(t, err)
	defer db.Close()

	var checks []store.ItemIDsBySubject
	for _, user := range []string{"ann", "bea", "everyone", "stranger"} {
		for _, item := range []string{"image", "exam", "missing"} {
			checks = append(checks, store.ItemIDsBySubject{user: {item}})
		}
	}
	now := instant.Of(apitest.StartTime)
	shared, err := db.Primary().LoadAsSharedChecks(t.Context(), now, checks...)
	require.NoError(t, err)
	for n, check := range checks {
		for user, items := range check {
			alone, err := db.Primary().LoadCaller(t.Context(), user, items, now)
			require.NoError(t, err)
			assert.Equal(t, alone, shared[n].CallerWithItems(user), check)
		}
	}
	assert.Equal(t, "Cells", shared[0].CallerWithItems("ann").Items[0].Title)
}
