//go:build patroni && linux

package store_test

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"canopy/internal/apitest"
	"canopy/internal/fault"
)

// promise is what Canopy has acknowledged about an item: that it exists, and whether the pupil sees it.
type promise struct {
	itemID    string
	isVisible bool
}

// ledger has the promises so far. No later call touches their items, so they must hold for ever.
type ledger struct {
	mu       sync.Mutex
	promises []promise
	// checks counts the reads that were answered.
	checks atomic.Int64
}

func (l *ledger) add(p promise) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.promises = append(l.promises, p)
}

func (l *ledger) all() []promise {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.promises)
}

// isAnswered fails the test for any error but those of an outage.
func isAnswered(t *testing.T, reply apitest.Reply) bool {
	assert.Contains(t, []fault.Code{"", fault.Unavailable}, reply.Code(), reply.Body)
	return reply.Code() == ""
}

// write creates an item and grants it to the pupil, and then takes it away again unless isKept.
func (l *ledger) write(t *testing.T, admin apitest.Client, itemID string, isKept bool) {
	key := apitest.V{"groupId": "pupil", "sourceGroupId": "all-users", "itemId": itemID}
	grant := apitest.V{"groupId": "pupil", "sourceGroupId": "all-users", "itemId": itemID, "canView": "CONTENT"}
	if isAnswered(t, admin.Try("createItem", apitest.V{"id": itemID, "type": "Task", "title": "Task"})) &&
		isAnswered(t, admin.Try("setGrant", grant)) &&
		(isKept || isAnswered(t, admin.Try("revokeGrant", key))) {
		l.add(promise{itemID: itemID, isVisible: isKept})
	}
}

// checkLatest reads the newest promises, which are the first that a stale server would break.
func (l *ledger) checkLatest(t *testing.T, pupil apitest.Client) {
	promises := l.all()
	for _, p := range promises[max(0, len(promises)-4):] {
		reply := pupil.Send(`query($id: ID!) { item(id: $id) { id content } }`, apitest.V{"id": p.itemID})
		if isAnswered(t, reply) {
			assert.Equal(t, p.isVisible, reply.Data.Get("item.id").Exists(), p.itemID)
			l.checks.Add(1)
		}
	}
}

// awaitProgress returns once there have been more acknowledged writes, and more answered reads.
func (l *ledger) awaitProgress(t *testing.T) {
	t.Helper()
	promises, checks := len(l.all()), l.checks.Load()
	awaitTrue(t, "writes and reads", func() bool { return len(l.all()) > promises+40 && l.checks.Load() > checks+100 })
}

// startLoad runs two writers and a reader on each server, until stop is called.
func (l *ledger) startLoad(t *testing.T, servers ...*apitest.API) (stop func()) {
	ctx, cancel := context.WithTimeout(t.Context(), 4*time.Minute)
	var clients sync.WaitGroup
	repeat := func(work func()) {
		clients.Go(func() {
			for ; ctx.Err() == nil; time.Sleep(50 * time.Millisecond) {
				work()
			}
		})
	}
	var items atomic.Int64
	for _, api := range servers {
		for range 2 {
			repeat(func() {
				n := items.Add(1)
				l.write(t, api.As(apitest.Admin), fmt.Sprint("task", n), n%2 == 0)
			})
		}
		repeat(func() { l.checkLatest(t, api.As("pupil")) })
	}
	return func() {
		cancel()
		clients.Wait()
	}
}

func TestAFailoverUnderPatroniKeepsEveryPromise(t *testing.T) {
	nodes := startPatroni(t)
	options := apitest.Options{Limits: patientLimits()}
	var hosts []string
	for _, node := range nodes {
		hosts, options.ReplicaURLs = append(hosts, node.address), append(options.ReplicaURLs, node.URL)
	}
	options.DatabaseURL = withHosts(t, nodes[0].URL, hosts...)
	api := apitest.NewWith(t, options)
	api.Import(lessonWorld)

	var acknowledged ledger
	stop := acknowledged.startLoad(t, api, api.StartSecondServer())
	defer stop()
	acknowledged.awaitProgress(t)

	// The primary dies with commits that no standby has. None of them may have been acknowledged.
	onPrimary := connectTo(t, nodes[0].URL)
	stopSendingWAL(t, onPrimary)
	awaitSQL(t, onPrimary, `EXISTS (SELECT FROM pg_stat_activity WHERE wait_event = 'SyncRep'
		AND clock_timestamp() - query_start > interval '1 second')`)
	nodes[0].crash()
	crashedAt, promisedBefore := time.Now(), len(acknowledged.all())
	assert.False(t, isReady(t, api))

	acknowledged.awaitProgress(t)
	stop()
	t.Logf("%d promises before the crash and %d in all, %d checks; back at work within %s",
		promisedBefore, len(acknowledged.all()), acknowledged.checks.Load(), time.Since(crashedAt).Round(time.Second))
	assert.True(t, isReady(t, api))
	for _, p := range acknowledged.all() {
		assert.NotEqual(t, "NONE", api.As(apitest.Admin).CanView(p.itemID), "%s exists", p.itemID)
		assert.Equal(t, p.isVisible, api.As("pupil").CanView(p.itemID) != "NONE", p.itemID)
	}
	api.Verify()
}
