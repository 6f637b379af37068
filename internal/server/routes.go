package server

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"time"

	"canopy/internal/fault"
	"canopy/internal/graphiql"
)

// readyTimeout is how long /readyz waits for the database.
const readyTimeout = 2 * time.Second

func (s *Server) routes() (http.Handler, error) {
	mux := http.NewServeMux()
	mux.Handle("/graphql", s.origins.withCORS(http.HandlerFunc(s.serveGraphQL)))
	if s.options.Import != nil {
		mux.Handle("/import", s.origins.withCORS(http.HandlerFunc(s.serveImport)))
	}
	if err := s.routeAuthZEN(mux); err != nil {
		return nil, err
	}
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { writeOK(w) })
	mux.HandleFunc("GET /readyz", s.serveReady)
	mux.Handle("GET /metrics", s.metrics.Handler())
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		s.refuse(w, r, http.StatusNotFound, fault.NotFound.New("nothing is served here: the API is at /graphql"))
	})

	if len(s.options.DemoUsers) > 0 {
		users, err := json.Marshal(s.options.DemoUsers)
		if err != nil {
			return nil, err
		}
		mux.Handle("GET /demo/users", s.origins.withCORS(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			s.write(w, r, http.StatusOK, plainJSON, users)
		})))
	}
	if s.options.Console != nil {
		mux.Handle("GET /console", s.options.Console)
		mux.Handle("GET /console/", s.options.Console)
	}
	if !s.options.DisableGraphiQL {
		tokens := map[string]string{}
		for _, user := range s.options.DemoUsers {
			tokens[user.ID] = user.Token
		}
		page, err := graphiql.Handler(tokens)
		if err != nil {
			return nil, err
		}
		mux.Handle("GET /{$}", page)
		mux.Handle("GET /graphiql/", page)
	}
	return mux, nil
}

// serveReady answers /readyz: 200 if the database answers, and 503 if it does not or the server is shutting down.
func (s *Server) serveReady(w http.ResponseWriter, r *http.Request) {
	if s.closing.Err() != nil {
		s.refuse(w, r, http.StatusServiceUnavailable, errShuttingDown)
		return
	}
	ctx, cancel := context.WithTimeout(r.Context(), readyTimeout)
	defer cancel()
	if err := s.options.Ready(ctx); err != nil {
		s.options.Logger.WarnContext(ctx, "not ready", "error", err)
		s.refuse(w, r, http.StatusServiceUnavailable, fault.Unavailable.New("the database is not available"))
		return
	}
	writeOK(w)
}

func writeOK(w http.ResponseWriter) {
	setContentHeaders(w.Header(), "text/plain; charset=utf-8")
	_, _ = io.WriteString(w, "ok\n")
}
