package server_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
	"canopy/internal/limits"
	"canopy/internal/server"
)

func TestQueuedMutationsHoldUpNoQuery(t *testing.T) {
	t.Parallel()
	const limit = 20
	api := start(t, func(o *server.Options) { o.Limits.InFlight, o.Limits.RequestTime = limit, patience })
	admin := api.As(apitest.Admin)
	awaitMetric := func(line string) {
		t.Helper()
		require.Eventually(t, func() bool {
			return strings.Contains(get(t, api.URL+"/metrics").Body, "\n"+line+"\n")
		}, patience, tick, line)
	}
	_, release := holdWrites(t, api)
	var running sync.WaitGroup
	for n := range limit + 1 {
		running.Go(func() { assert.Empty(t, admin.Send(renameCourse).Errors.Raw) })
		// A request has a place while it is parsed, so a burst could be refused before it reached the backlog.
		awaitMetric(fmt.Sprint("canopy_requests_in_flight ", n+1))
	}
	awaitMetric("canopy_db_writers 4")
	awaitMetric("canopy_db_write_queue_waiting 17")
	awaitMetric(`canopy_db_connections_in_use{server="primary"} 4`)

	assertLimit(t, admin.Send(renameCourse), limits.InFlight)
	api.As("pupil").Query(viewerQuery)
	assert.Equal(t, http.StatusOK, get(t, api.URL+"/readyz").status)

	release()
	running.Wait()
	awaitMetric("canopy_db_write_queue_waits_total 17")
	awaitMetric("canopy_db_lock_waiting 0")
}
