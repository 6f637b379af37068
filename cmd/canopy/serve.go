package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"canopy/graph"
	"canopy/internal/auth"
	"canopy/internal/authzen"
	"canopy/internal/demo"
	"canopy/internal/server"
	"canopy/internal/service"
	"canopy/internal/store"
	"canopy/internal/telemetry"
)

// traceFlushTime bounds how long a trace collector that is down can delay the exit.
const traceFlushTime = 5 * time.Second

func serveCommand(common *commonSettings) *cobra.Command {
	settings := &serveSettings{commonSettings: common}
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Serve the API, until SIGTERM or Ctrl-C",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return settings.serve(cmd.Context(), cmd.OutOrStdout()) },
	}
	settings.addFlags(cmd.Flags())
	return cmd
}

// serve runs the server until ctx ends. The steps that need no database come first, so that a wrong setting is reported
// at once.
func (s *serveSettings) serve(ctx context.Context, out io.Writer) error {
	if s.auditRetention < 0 {
		return errors.New("the audit retention is negative")
	}
	tuneGarbageCollector(serverMemoryLimit)
	// This context outlasts ctx, because requests that finish during the shutdown still need the identity provider's
	// keys, tracing and the service's background jobs.
	background, stopBackground := context.WithCancel(context.WithoutCancel(ctx))
	defer stopBackground()

	options, err := s.serverOptions(background)
	if err != nil {
		return err
	}
	tracer, stopTracing, err := telemetry.StartTracing(background, s.otlpEndpoint, version())
	if err != nil {
		return err
	}
	options.Tracer = tracer
	defer func() {
		flushCtx, cancel := context.WithTimeout(context.WithoutCancel(ctx), traceFlushTime)
		defer cancel()
		if err := stopTracing(flushCtx); err != nil {
			s.log.Warn("the last traces were not sent", "error", err)
		}
	}()
	listener, err := net.Listen("tcp", s.listen)
	if err != nil {
		return err
	}
	defer listener.Close()

	return s.withDatabase(ctx, func(db *store.DB) error {
		service, err := s.startService(ctx, db)
		if err != nil {
			return err
		}
		options.Schema, options.IsAdmin, options.Import = graph.Schema(service), service.IsAdmin, service.Import
		options.MayAct = service.CheckMayActForUsers
		options.Ready, options.Statements, options.DatabaseStats = db.Ping, db.Statements, db.Stats
		options.AuthZEN, options.PublicURL = authzen.New(service, s.limits), s.baseURL(listener.Addr().(*net.TCPAddr))
		api, err := server.New(options)
		if err != nil {
			return err
		}
		var jobs sync.WaitGroup
		jobs.Go(func() { service.Run(background) })
		defer jobs.Wait()
		defer stopBackground()

		s.announce(out, listener.Addr().(*net.TCPAddr), options.DemoUsers)
		defer context.AfterFunc(ctx, func() { s.log.Info("stopping, when running requests have finished") })()
		return api.Serve(ctx, listener)
	})
}

// serverOptions returns the server's options, with only the fields filled in that need no database.
func (s *serveSettings) serverOptions(ctx context.Context) (server.Options, error) {
	options := server.Options{
		Limits: s.limits, ClientTimeout: s.clientTimeout, Logger: s.log,
		AllowedOrigins: s.allowedOrigins, TrustedProxies: s.trustedProxies,
		DisableGraphiQL: !s.graphiQL, DisableIntrospection: !s.introspection,
	}
	config, err := s.signIn.authConfig(s.commonSettings)
	if err != nil {
		return options, err
	}
	config.IDBytes = s.limits.IDBytes
	if options.Verifier, err = auth.NewVerifier(ctx, config); err != nil {
		return options, err
	}
	for _, id := range s.admins {
		if config.HasSeveralSigners(id) {
			s.log.Warn("more than one signer can sign in as this admin: keep it to one with --reserved-ids", "id", id)
		}
	}
	if options.Console, err = s.console.handler(ctx, config.Issuer, s.demo); err != nil {
		return options, err
	}
	if s.demo {
		options.DemoUsers, err = signInDemoUsers(config)
	}
	return options, err
}

// startService loads the demo if it is asked for, creates the service, and makes an admin of each user that --admins lists.
func (s *serveSettings) startService(ctx context.Context, db *store.DB) (*service.Service, error) {
	if s.demo {
		if err := demo.Load(ctx, db, time.Now()); err != nil {
			return nil, err
		}
	}
	api, err := service.New(ctx, db, service.Options{
		Limits: s.limits, AuditRetention: s.auditRetention, Logger: s.log, OnImportStart: raiseMemoryLimitForImport,
		RequiresSignIn: !s.anonymousReads,
	})
	if err != nil {
		return nil, err
	}
	if err := api.EnsureAdmins(ctx, s.admins); err != nil {
		return nil, fmt.Errorf("make the admins: %w", err)
	}
	return api, nil
}

// baseURL returns --public-url, or else a URL made from the listening address. It returns "" if there is no such flag
// and the server listens on every interface, because the URL cannot be guessed then.
func (s *serveSettings) baseURL(address *net.TCPAddr) string {
	if s.publicURL != "" || address.IP.IsUnspecified() {
		return s.publicURL
	}
	return "http://" + address.String()
}

// announce logs the listening address. For the demo, it also prints how to sign in.
func (s *serveSettings) announce(out io.Writer, address *net.TCPAddr, demoUsers []server.DemoUser) {
	s.log.Info("listening", "url", "http://"+address.String(), "version", version())
	if !s.demo {
		return
	}
	if !address.IP.IsLoopback() {
		s.log.Warn("anyone who can reach this address can sign in as the demo's admin")
	}
	printDemo(out, address, demoUsers, s.console.isServed)
}
