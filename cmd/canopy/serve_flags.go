package main

import (
	"time"

	"github.com/spf13/pflag"

	"canopy/internal/limits"
	"canopy/internal/server"
)

// serveSettings holds the flags of `canopy serve`. Their help texts, in addFlags, say what each field means.
type serveSettings struct {
	*commonSettings
	signIn  signInSettings
	console consoleSettings

	listen         string
	publicURL      string
	demo           bool
	admins         listFlag
	auditRetention time.Duration
	otlpEndpoint   string

	allowedOrigins listFlag
	trustedProxies listFlag
	graphiQL       bool
	introspection  bool
	anonymousReads bool
	clientTimeout  time.Duration
	limits         limits.Limits
}

func (s *serveSettings) addFlags(flags *pflag.FlagSet) {
	flags.SortFlags = false
	flags.StringVar(&s.listen, "listen", "127.0.0.1:8080", "address and port to listen on")
	flags.StringVar(&s.publicURL, "public-url", "",
		"address at which clients reach the server, such as https://canopy.example.org, for AuthZEN's discovery")
	flags.BoolVar(&s.demo, "demo", false,
		"load a small school into an empty database, and give its users' tokens to anyone who asks")
	flags.Var(&s.admins, "admins", "ids of users to make admins at each start")
	flags.Var((*listFlag)(&s.database.ReplicaURLs), "replica-urls",
		"streaming standbys to read from when they have caught up")
	flags.DurationVar(&s.auditRetention, "audit-retention", 0,
		"how long audit entries are kept, such as 2160h; 0 keeps them all")
	flags.StringVar(&s.otlpEndpoint, "otlp-endpoint", "", "OTLP/HTTP collector to send traces to")
	s.signIn.addFlags(flags)
	s.console.addFlags(flags)

	s.clientTimeout = server.DefaultClientTimeout
	flags.Var(&s.allowedOrigins, "cors-origins",
		"origins whose pages may call the API, such as https://app.example.org, or *")
	flags.Var(&s.trustedProxies, "trusted-proxies", "addresses or networks whose X-Forwarded-For is believed")
	flags.BoolVar(&s.graphiQL, "graphiql", true, "serve GraphiQL at /")
	flags.BoolVar(&s.introspection, "introspection", true, "answer queries about the schema")
	flags.BoolVar(&s.anonymousReads, "anonymous-reads", true,
		"answer callers who have no token; if false, only signed-in users read what is shared with the world")
	flags.Var((*durationFlag)(&s.clientTimeout), "client-timeout",
		"how long a client may take to send a request or accept an answer")

	s.limits = limits.Default()
	addLimitFlags(flags, &s.limits)
}

func addLimitFlags(flags *pflag.FlagSet, l *limits.Limits) {
	add := func(name limits.Name, value *int, usage string) { flags.Var((*countFlag)(value), string(name), usage) }
	add(limits.BodyBytes, &l.BodyBytes, "bytes in a request, or in a WebSocket message")
	add(limits.Tokens, &l.Tokens, "tokens in a GraphQL document")
	add(limits.Depth, &l.Depth, "depth of an operation, after fragments are expanded")
	add(limits.PageSize, &l.PageSize, "largest page, and most ids in a filter or a subscription")
	add(limits.GrantInputs, &l.GrantInputs, "inputs in one setGrants")
	add(limits.IDBytes, &l.IDBytes, "bytes in an id")
	add(limits.TitleBytes, &l.TitleBytes, "bytes in an item's title or a group's name")
	flags.Var((*durationFlag)(&l.RequestTime), string(limits.RequestTime), "time for a query or a mutation")
	add(limits.RequestsPerSecond, &l.RequestsPerSecond,
		"requests a second from one caller; admins are exempt, and anonymous callers count by address")
	add(limits.SubscriptionsPerUser, &l.SubscriptionsPerUser, "subscriptions of one user on one server")
	add(limits.SocketsPerUser, &l.SocketsPerUser, "WebSockets of one user on one server")
	add(limits.InFlight, &l.InFlight, "queries and mutations running at once on one server")
	add(limits.Objects, &l.Objects, "objects in one response")
	add(limits.ResponseBytes, &l.ResponseBytes, "bytes of field names and text in one response")
	add(limits.ImportBytes, &l.ImportBytes, "bytes in a file that is posted to /import")
	flags.Var((*durationFlag)(&l.ImportTime), string(limits.ImportTime), "time for such a file to arrive and be stored")
	add(limits.UnpackedBytes, &l.UnpackedBytes, "bytes in a roster's zip, once unpacked")
}
