package graph_test

import (
	"cmp"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
)

func TestATeachersGrantTakesAtMostEightRoundTrips(t *testing.T) {
	t.Parallel()
	api := sketch(t, twoGrantsWorld)
	teacher := api.As("teacher")
	key := "groupId=second sourceGroupId=school itemId=course "
	count := func(mutation, fields string) int64 {
		before := api.DB.RoundTrips()
		teacher.Do(mutation, sketchedFields(key+fields), "grant { canView } item { permissions { canView } }")
		isIdle := func() bool { return api.DB.Stats().Pools[0].InUse == 0 }
		require.Eventually(t, isIdle, time.Minute, time.Millisecond)
		return api.DB.RoundTrips() - before
	}
	// A statement's first use on a connection prepares it, and a pause adds a ping. So the least count is the true one.
	least := map[string]int64{}
	for range 8 {
		for _, step := range [][2]string{
			{"setGrant", "canView=CONTENT canWatch=RESULT"}, {"setGrant", "canView=SOLUTION"}, {"revokeGrant", ""},
		} {
			name, trips := step[0]+" "+step[1], count(step[0], step[1])
			least[name] = min(cmp.Or(least[name], trips), trips)
		}
	}
	for name, trips := range least {
		assert.LessOrEqual(t, trips, int64(8), name)
	}
	assert.Equal(t, "NONE", api.As(apitest.Admin).Item("course", `permissionsOf(groupId: "second") { canView }`).Get("permissionsOf.canView").String())
}
