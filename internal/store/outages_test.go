package store_test

import (
	"context"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
	"canopy/internal/fault"
	"canopy/internal/limits"
	"canopy/internal/pgtest"
	"canopy/internal/store"
)

func hostOf(t *testing.T, address string) string {
	t.Helper()
	parsed, err := url.Parse(address)
	require.NoError(t, err)
	return parsed.Host
}

func withHosts(t *testing.T, address string, hosts ...string) string {
	t.Helper()
	return strings.Replace(address, hostOf(t, address), strings.Join(hosts, ","), 1)
}

func isReady(t *testing.T, api *apitest.API) bool {
	t.Helper()
	response, err := http.Get(api.URL + "/readyz")
	require.NoError(t, err)
	require.NoError(t, response.Body.Close())
	return response.StatusCode == http.StatusOK
}

const lessonCheck = `{ item(id: "lesson") { id } }`

func TestOnlyAWritableServerIsThePrimary(t *testing.T) {
	t.Parallel()
	primary := pgtest.NewCluster(t)
	standby := primary.Standby()
	_, err := store.Open(t.Context(), store.Options{URL: standby.URL})
	require.ErrorContains(t, err, "the server is a standby")

	both := withHosts(t, primary.URL, hostOf(t, standby.URL), hostOf(t, primary.URL))
	api := apitest.NewWith(t, apitest.Options{DatabaseURL: both})
	api.Import(lessonWorld)
	pupil := api.As("pupil")

	primary.Stop()
	assert.False(t, isReady(t, api))
	assert.Equal(t, fault.Unavailable, pupil.Send(lessonCheck).Code(), "the standby does not stand in")

	primary.Start()
	awaitTrue(t, "the primary", func() bool { return isReady(t, api) && pupil.Send(lessonCheck).Code() == "" })
	setPupilsView(api, "NONE")
	assert.Equal(t, "NONE", pupil.CanView("lesson"))

	onStandby := connectTo(t, standby.URL)
	awaitSQL(t, onStandby, `NOT EXISTS (SELECT FROM permissions_granted)`)
	primary.Stop()
	runSQL(t, onStandby, `SELECT pg_promote()`)
	awaitTrue(t, "the new primary", func() bool { return isReady(t, api) && pupil.Send(lessonCheck).Code() == "" })
	setPupilsView(api, "CONTENT")
	assert.Equal(t, "CONTENT", pupil.CanView("lesson"))
}

func TestAHostIsTriedWithAndWithoutTLS(t *testing.T) {
	t.Parallel()
	address := strings.Replace(pgtest.URL(t), "sslmode=disable", "sslmode=prefer", 1)
	assert.NoError(t, openDB(t, store.Options{URL: address}).Ping(t.Context()))
}

func TestAConnectionThatTurnsOutReadOnlyIsDropped(t *testing.T) {
	t.Parallel()
	q := openDB(t, store.Options{URL: pgtest.URL(t), MaxConns: 1}).Primary()
	require.NoError(t, q.Exec(t.Context(), `SET default_transaction_read_only = on`))
	const write = `CREATE TABLE numbers (number int)`
	assert.Equal(t, fault.Unavailable, fault.From(q.Exec(t.Context(), write)).Code)
	assert.NoError(t, q.Exec(t.Context(), write))
}

// relay passes connections on to a database, until it is told to swallow their traffic without closing them.
type relay struct {
	URL string
	// Connections are numbered from 1, and those up to silentUpTo are silent.
	accepted, silentUpTo atomic.Int64
}

func newRelay(t *testing.T, databaseURL string) *relay {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	r, target := &relay{URL: withHosts(t, databaseURL, listener.Addr().String())}, hostOf(t, databaseURL)
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			server, err := net.Dial("tcp", target)
			if err != nil {
				_ = client.Close()
				continue
			}
			context.AfterFunc(t.Context(), func() { _, _ = client.Close(), server.Close() })
			number := r.accepted.Add(1)
			go r.pass(number, client, server)
			go r.pass(number, server, client)
		}
	}()
	return r
}

func (r *relay) pass(number int64, from, to net.Conn) {
	buffer := make([]byte, 32<<10)
	for {
		count, err := from.Read(buffer)
		if number > r.silentUpTo.Load() {
			_, _ = to.Write(buffer[:count])
			if err != nil {
				_ = to.Close()
			}
		}
		if err != nil {
			return
		}
	}
}

func (r *relay) silenceOpenConnections() { r.silentUpTo.Store(r.accepted.Load()) }

func (r *relay) silenceAllConnections() { r.silentUpTo.Store(1 << 62) }

// patientLimits keeps a busy machine from ending a request before the behaviour under test does.
func patientLimits() limits.Limits {
	bounds := limits.Default()
	bounds.RequestTime, bounds.RequestsPerSecond = 2*time.Minute, 1_000_000
	return bounds
}

func TestASilentConnectionIsAnOutage(t *testing.T) {
	t.Parallel()
	for name, silence := range map[string]func(*relay){
		"one connection": (*relay).silenceOpenConnections, "the whole server": (*relay).silenceAllConnections,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			network := newRelay(t, pgtest.URL(t))
			db := openDB(t, store.Options{URL: network.URL})
			ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
			defer cancel()
			snapshot := db.Read(ctx, store.ReadOptions{})
			defer snapshot.End()
			require.NoError(t, snapshot.Exec(ctx, `SELECT`))
			silence(network)
			assert.Equal(t, fault.Unavailable, fault.From(snapshot.Exec(ctx, `SELECT`)).Code)
			require.NoError(t, ctx.Err())

			network.silenceOpenConnections()
			awaitTrue(t, "a new connection", func() bool { return db.Primary().Exec(ctx, `SELECT`) == nil })
		})
	}
}

func TestAHostThatHasVanishedDoesNotHideTheNext(t *testing.T) {
	t.Parallel()
	address := pgtest.URL(t)
	network := newRelay(t, address)
	db := openDB(t, store.Options{URL: withHosts(t, address, hostOf(t, network.URL), hostOf(t, address)) + "&connect_timeout=600"})
	network.silenceAllConnections()
	awaitTrue(t, "a health check that passes within its deadline", func() bool {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		return db.Ping(ctx) == nil
	})
}

func TestASlowStatementIsNotTakenForSilence(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	db := openDB(t, store.Options{URL: pgtest.URL(t)})
	assert.NoError(t, db.Primary().Exec(ctx, `SELECT FROM pg_sleep(4)`))
}

func TestOnlyAHolderThatHasVanishedLosesItsLocks(t *testing.T) {
	t.Parallel()
	address := pgtest.URL(t)
	network := newRelay(t, address)
	vanishing, living := openDB(t, store.Options{URL: network.URL}), openDB(t, store.Options{URL: address})

	var holders sync.WaitGroup
	isHeld, isOver := make(chan struct{}), make(chan struct{})
	hold := func(ctx context.Context, db *store.DB, lock string) error {
		return db.InTx(ctx, func(q *store.Queries) error {
			err := q.Exec(ctx, `SELECT FROM pg_advisory_xact_lock(`+lock+`)`)
			isHeld <- struct{}{}
			<-isOver
			return err
		})
	}
	// The living holder is idle for longer than the one that vanishes.
	holders.Go(func() { assert.NoError(t, hold(t.Context(), living, "1")) })
	<-isHeld
	untilGivenUp, giveUp := context.WithCancel(t.Context())
	holders.Go(func() { assert.Error(t, hold(untilGivenUp, vanishing, "2")) })
	<-isHeld
	network.silenceAllConnections()

	other := connectTo(t, address)
	awaitSQL(t, other, `pg_try_advisory_xact_lock(2)`)
	awaitSQL(t, other, `NOT pg_try_advisory_xact_lock(1)`)
	giveUp()
	close(isOver)
	holders.Wait()
}
