package server

import (
	"github.com/99designs/gqlgen/graphql/errcode"
	"github.com/vektah/gqlparser/v2/ast"

	"canopy/internal/fault"
	"canopy/internal/guard"
	"canopy/internal/limits"
)

// Logs and metrics use these labels for a request that has no error code, or no known type of operation.
const (
	codeOK = "OK"
	// codeAbandoned marks a request whose client disconnected, so that closed browser tabs do not look like an outage.
	codeAbandoned = "ABANDONED"
	kindUnknown   = "unknown"
)

// startCounters publishes every counter at zero. Prometheus sees no increase in a counter that first appears at one,
// so an alert would miss the first error.
func (s *Server) startCounters() {
	codes := []string{codeOK, codeAbandoned, errcode.ParseFailed, errcode.ValidationFailed, guard.PersistedQueryNotFound}
	for _, code := range fault.Codes {
		codes = append(codes, string(code))
	}
	for _, kind := range []ast.Operation{ast.Query, ast.Mutation, ast.Subscription, kindAuthZEN, kindUnknown} {
		for _, code := range codes {
			s.metrics.DeclareRequests(string(kind), code)
		}
	}
	s.metrics.DeclareDurations(string(ast.Query))
	s.metrics.DeclareDurations(string(ast.Mutation))
	s.metrics.DeclareDurations(kindAuthZEN)
	for _, limit := range limits.Names {
		s.metrics.DeclareLimit(string(limit))
	}
}
