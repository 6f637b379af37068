// Package server puts a GraphQL schema on HTTP: POST, GET, WebSocket and server-sent events,
// with sign-in, limits, errors, probes, metrics and GraphiQL around it.
package server

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"net/netip"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"go.opentelemetry.io/otel/trace"

	"canopy/internal/auth"
	"canopy/internal/authzen"
	"canopy/internal/guard"
	"canopy/internal/limits"
	"canopy/internal/session"
	"canopy/internal/telemetry"
	"canopy/internal/world"
)

// DefaultClientTimeout is the ClientTimeout of Options that give none.
const DefaultClientTimeout = 20 * time.Second

// Options configures a Server. Only Schema and Verifier are required.
type Options struct {
	// Schema runs the operations. Its resolvers must get the caller from session.CallerFrom, and must end a
	// subscription when its context ends.
	Schema graphql.ExecutableSchema
	// Verifier checks the callers' tokens.
	Verifier *auth.Verifier
	// Limits defaults to limits.Default().
	Limits limits.Limits
	// ClientTimeout is how long a client may take to send a request, or to accept a response or an event.
	ClientTimeout time.Duration

	// IsAdmin reports whether a caller is an admin, and so exempt from the rate limit. If it is nil, nobody is exempt.
	IsAdmin func(context.Context, session.Caller) (bool, error)
	// MayAct returns an error unless the sender may act for other users, by sending X-Canopy-User. If it is nil, nobody
	// may.
	MayAct func(ctx context.Context, senderID string) error
	// Import answers /import, which is not served if it is nil.
	Import func(context.Context, session.Caller, io.Reader, world.Options) (world.Summary, error)
	// AuthZEN answers that protocol's endpoints, which are not served if it is nil.
	AuthZEN *authzen.API
	// PublicURL is the server's address as its clients know it. AuthZEN's discovery needs it.
	PublicURL string
	// Ready returns an error while the database is not available, which makes /readyz answer 503.
	Ready func(context.Context) error
	// Statements returns the number of SQL statements sent so far, for the metrics.
	Statements func() int64
	// DatabaseStats, if set, adds the metrics of the connections and the locks.
	DatabaseStats telemetry.DatabaseStats

	// AllowedOrigins are the sites whose pages may call the API, such as "https://app.example.org", or "*".
	AllowedOrigins []string
	// TrustedProxies are the addresses or networks, such as "10.0.0.0/8", whose X-Forwarded-For is believed.
	TrustedProxies []string

	// Console, if set, is served at /console/.
	Console http.Handler

	DisableGraphiQL      bool
	DisableIntrospection bool
	// DemoUsers are published, with their tokens, to anyone who asks. Set them only for the demo.
	DemoUsers []DemoUser

	// Logger gets one line a request, at level Info. It defaults to slog.Default().
	Logger *slog.Logger
	// Tracer is nil when tracing is off.
	Tracer trace.Tracer
	// Clock gives the time that decides whether the token of a subscription or a WebSocket has expired. It defaults to
	// time.Now.
	Clock func() time.Time
}

// DemoUser is someone to sign in as in the demo. Role is a sentence for people to read, such as "Owns the courses".
type DemoUser struct {
	ID    string `json:"id"`
	Name  string `json:"name"`
	Role  string `json:"role"`
	Token string `json:"token"`
}

// Server is an http.Handler. Serve adds timeouts and a graceful shutdown.
type Server struct {
	options        Options
	handler        http.Handler
	origins        origins
	trustedProxies []netip.Prefix
	// documents parses and validates queries, and caches the results.
	documents  *guard.DocumentCache
	metrics    *telemetry.Metrics
	requestLog *requestLog
	// errTooSlow is the error of a request that runs out of time. It is made once, since every request's timeout needs
	// it in advance.
	errTooSlow error

	// rate limits each client's requests per second, and inFlight the requests that the server works on at once. A client is
	// a user, or the IP address of an anonymous caller.
	rate     *guard.RateLimiter
	inFlight *guard.InFlight
	// subscriptions and socketSlots limit the open subscriptions and WebSockets of each client.
	subscriptions *guard.Slots[guard.Client]
	socketSlots   *guard.Slots[guard.Client]

	// closing is cancelled, by beginClose, when the server begins to shut down.
	closing    context.Context
	beginClose context.CancelFunc
	// sockets tracks the open WebSockets, so that close can wait for them.
	sockets workGroup
}

// New checks the options and builds the routes.
func New(options Options) (*Server, error) {
	if options.Schema == nil || options.Verifier == nil {
		return nil, errors.New("a server needs a schema and a verifier")
	}
	options = options.withDefaults()
	s := &Server{
		options:       options,
		requestLog:    &requestLog{logger: options.Logger},
		errTooSlow:    tooSlowError(options.Limits),
		documents:     guard.NewDocumentCache(options.Schema.Schema(), options.Limits, !options.DisableIntrospection),
		rate:          guard.NewRateLimiter(options.Limits.RequestsPerSecond, options.IsAdmin),
		inFlight:      guard.NewInFlight(options.Limits.InFlight),
		subscriptions: guard.NewSlots[guard.Client](options.Limits.SubscriptionsPerUser),
		socketSlots:   guard.NewSlots[guard.Client](options.Limits.SocketsPerUser),
	}
	s.metrics = telemetry.NewMetrics(telemetry.Sources{
		Statements: options.Statements, Database: options.DatabaseStats,
		InFlight: s.inFlight.Total, Subscriptions: s.subscriptions.Total,
	})
	s.startCounters() // Publishes the counters of the metrics at zero.
	var err error
	if s.origins, err = parseOrigins(options.AllowedOrigins); err != nil {
		return nil, err
	}
	if s.trustedProxies, err = parseProxies(options.TrustedProxies); err != nil {
		return nil, err
	}
	if s.handler, err = s.routes(); err != nil {
		return nil, err
	}
	s.closing, s.beginClose = context.WithCancel(context.Background())
	return s, nil
}

func (o Options) withDefaults() Options {
	o.Limits = cmp.Or(o.Limits, limits.Default())
	o.ClientTimeout = cmp.Or(o.ClientTimeout, DefaultClientTimeout)
	o.Logger = cmp.Or(o.Logger, slog.Default())
	if o.Clock == nil {
		o.Clock = time.Now
	}
	if o.Ready == nil {
		o.Ready = func(context.Context) error { return nil }
	}
	if o.Statements == nil {
		o.Statements = func() int64 { return 0 }
	}
	return o
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.handler.ServeHTTP(w, r) }
