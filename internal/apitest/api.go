// Package apitest runs the real API, over HTTP and on a database of its own, with a clock that the test moves.
// A package that uses it needs
//
//	func TestMain(m *testing.M) { pgtest.Main(m) }
package apitest

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"canopy/graph"
	"canopy/internal/auth"
	"canopy/internal/authzen"
	"canopy/internal/limits"
	"canopy/internal/pgtest"
	"canopy/internal/propagate"
	"canopy/internal/server"
	"canopy/internal/service"
	"canopy/internal/store"
	"canopy/internal/world"
)

// Admin is the id of a user who is an admin in every test's API, unless Options.NoAdmin is set.
const Admin = "admin"

// StartTime is the instant at which every Clock starts.
var StartTime = time.Date(2030, 1, 7, 9, 0, 0, 0, time.UTC)

// Clock stands still until it is moved.
type Clock struct{ sinceStart atomic.Int64 }

// Now returns the time.
func (c *Clock) Now() time.Time { return StartTime.Add(time.Duration(c.sinceStart.Load())) }

// Set moves the clock to an instant.
func (c *Clock) Set(now time.Time) { c.sinceStart.Store(int64(now.Sub(StartTime))) }

// Advance moves the clock forward by d.
func (c *Clock) Advance(d time.Duration) { c.sinceStart.Add(int64(d)) }

// Options changes how an API starts. The zero value suits most tests.
type Options struct {
	// DatabaseURL is the database to use. If it is empty, a new one is made.
	DatabaseURL string
	ReplicaURLs []string
	// MaxConns bounds the connections to each database server. Zero means the default.
	MaxConns int
	// Limits defaults to limits.Default() without the rate limit.
	Limits limits.Limits
	// AuditRetention is how long audit entries are kept. Zero keeps them for ever.
	AuditRetention time.Duration
	Clock          *Clock
	NoAdmin        bool
	// RequiresSignIn refuses anonymous callers, as --anonymous-reads=false does.
	RequiresSignIn bool
	// Server, if set, is called with the HTTP server's options before it starts, and may change them.
	Server func(*server.Options)
}

// API is one running server. It stops when the test ends.
type API struct {
	// URL is the server's root, such as http://127.0.0.1:1234.
	URL     string
	Options Options
	Clock   *Clock
	// Auth signs tokens that the server accepts.
	Auth    auth.Config
	DB      *store.DB
	Service *service.Service
	t       testing.TB
	client  *http.Client
	// Stop begins the server's shutdown. It returns a channel that gets the outcome, and is then closed.
	Stop func() <-chan error
}

// migratedDatabase returns the URL of a new database that has Canopy's tables. It copies a template, which costs far
// less than migrating.
var migratedDatabase = pgtest.Template(func(url string) error {
	ctx := context.Background()
	db, err := store.Open(ctx, store.Options{URL: url})
	if err != nil {
		return err
	}
	return errors.Join(db.Migrate(ctx), db.Close())
})

// New starts an API with the default options, and imports these lines of a world file into it.
func New(t testing.TB, worldLines ...string) *API {
	t.Helper()
	api := NewWith(t, Options{})
	if len(worldLines) > 0 {
		api.Import(worldLines...)
	}
	return api
}

// NewWith starts an API with these options.
func NewWith(t testing.TB, options Options) *API {
	t.Helper()
	if options.DatabaseURL == "" {
		options.DatabaseURL = migratedDatabase(t)
	}
	if options.Limits == (limits.Limits{}) {
		options.Limits = limits.Default()
		options.Limits.RequestsPerSecond = 1_000_000
	}
	options.Clock = cmp.Or(options.Clock, &Clock{})
	a := &API{Options: options, Clock: options.Clock, t: t}
	a.Auth = auth.Config{Secret: []byte("a-secret-for-tests-of-at-least-32-bytes"), Clock: a.Clock.Now, IDBytes: options.Limits.IDBytes}
	logger := slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelWarn}))
	a.startService(logger)

	verifier, err := auth.NewVerifier(t.Context(), a.Auth)
	require.NoError(t, err)
	serverOptions := server.Options{
		Schema: graph.Schema(a.Service), Verifier: verifier, Limits: options.Limits, IsAdmin: a.Service.IsAdmin,
		Import: a.Service.Import, AuthZEN: authzen.New(a.Service, options.Limits), MayAct: a.Service.CheckMayActForUsers,
		Ready: a.DB.Ping, Statements: a.DB.Statements, DatabaseStats: a.DB.Stats, Logger: logger, Clock: a.Clock.Now,
	}
	if options.Server != nil {
		options.Server(&serverOptions)
	}
	handler, err := server.New(serverOptions)
	require.NoError(t, err)
	a.serve(handler)
	return a
}

// serve answers on a free port, as `canopy serve` does, until Stop is called or the test ends.
func (a *API) serve(handler *server.Server) {
	listener, err := new(net.ListenConfig).Listen(a.t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(a.t, err)
	a.URL, a.client = "http://"+listener.Addr().String(), &http.Client{Transport: &http.Transport{}}

	ctx, cancel := context.WithCancel(context.Background())
	ended := make(chan error, 1)
	go func() {
		ended <- handler.Serve(ctx, listener)
		close(ended)
	}()
	a.Stop = func() <-chan error {
		cancel()
		return ended
	}
	a.t.Cleanup(func() { require.NoError(a.t, <-a.Stop()) })
}

// startService opens the database and starts the service, with the job that sends changes to subscriptions. The
// periodic upkeep job is not started: a test that needs it calls Service.Upkeep.
func (a *API) startService(logger *slog.Logger) {
	ctx := a.t.Context()
	var err error
	a.DB, err = store.Open(ctx, store.Options{
		URL: a.Options.DatabaseURL, ReplicaURLs: a.Options.ReplicaURLs, MaxConns: a.Options.MaxConns,
	})
	require.NoError(a.t, err)
	a.t.Cleanup(func() { _ = a.DB.Close() })
	require.NoError(a.t, a.DB.Migrate(ctx))
	a.Service, err = service.New(ctx, a.DB, service.Options{
		Limits: a.Options.Limits, Clock: a.Clock.Now, AuditRetention: a.Options.AuditRetention, Logger: logger,
		RequiresSignIn: a.Options.RequiresSignIn,
	})
	require.NoError(a.t, err)
	if !a.Options.NoAdmin {
		require.NoError(a.t, a.Service.EnsureAdmins(ctx, []string{Admin}))
	}
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		a.Service.PollSubscriptions(ctx)
	}()
	a.t.Cleanup(func() { <-stopped })
}

// StartSecondServer starts a second server on the same database and clock.
func (a *API) StartSecondServer() *API { return NewWith(a.t, a.Options) }

// InSubtest returns a copy of the API that talks to the same server, but reports its failures to t.
func (a *API) InSubtest(t testing.TB) *API {
	copied := *a
	copied.t = t
	return &copied
}

// Import loads lines of a world file. Each argument may hold several lines.
func (a *API) Import(lines ...string) {
	a.t.Helper()
	_, err := world.Import(a.t.Context(), a.DB, strings.NewReader(strings.Join(lines, "\n")), world.Options{Now: a.Clock.Now()})
	require.NoError(a.t, err)
}

// Export returns the world file of all that is stored.
func (a *API) Export() string {
	a.t.Helper()
	var file strings.Builder
	require.NoError(a.t, world.Export(a.t.Context(), a.DB, &file))
	return file.String()
}

// Verify fails the test unless the stored derived permissions equal those computed afresh, as `canopy verify` checks.
func (a *API) Verify() {
	a.t.Helper()
	var differences []string
	_, err := propagate.Verify(a.t.Context(), a.DB, func(d propagate.Difference) { differences = append(differences, d.String()) })
	require.NoError(a.t, err)
	require.Empty(a.t, differences)
}

// CountStatements counts the SQL statements that the server sends while work runs.
func (a *API) CountStatements(work func()) int {
	before := a.DB.Statements()
	work()
	return int(a.DB.Statements() - before)
}

// Connect returns a direct connection to the database, with which a test can cause failures or inspect the tables.
func (a *API) Connect() *pgx.Conn {
	a.t.Helper()
	conn, err := pgx.Connect(a.t.Context(), a.Options.DatabaseURL)
	require.NoError(a.t, err)
	a.t.Cleanup(func() { _ = conn.Close(context.Background()) })
	return conn
}
