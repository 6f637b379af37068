package server

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"canopy/internal/authzen"
	"canopy/internal/fault"
	"canopy/internal/guard"
	"canopy/internal/limits"
)

// kindAuthZEN is the type of operation that logs and metrics show for an AuthZEN request, where a GraphQL request has
// "query", "mutation" or "subscription".
const kindAuthZEN = "authzen"

// routeAuthZEN adds the AuthZEN endpoints and their discovery document to mux, unless AuthZEN is turned off.
func (s *Server) routeAuthZEN(mux *http.ServeMux) error {
	if s.options.AuthZEN == nil {
		return nil
	}
	for _, endpoint := range authzen.Endpoints {
		mux.Handle(endpoint.Path, s.origins.withCORS(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			s.serveAuthZEN(w, r, endpoint)
		})))
	}
	status, document, err := discoveryResponse(s.options.PublicURL)
	mux.Handle("GET "+authzen.DiscoveryPath, s.origins.withCORS(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		echoRequestID(w, r)
		s.write(w, r, status, plainJSON, document)
	})))
	return err
}

// discoveryResponse returns the HTTP status and the body of AuthZEN's discovery document, which lists the endpoints'
// URLs. The status is 404 if no public URL is set. The URLs are never made from a request's Host header: by forging it,
// a client could make other clients send their tokens to a server of its own.
func discoveryResponse(publicURL string) (status int, document []byte, err error) {
	if publicURL == "" {
		return http.StatusNotFound, messageJSON("start the server with --public-url to publish its endpoints"), nil
	}
	address, err := url.Parse(publicURL)
	if err != nil || address.Scheme != "http" && address.Scheme != "https" || address.Host == "" ||
		address.User != nil || strings.ContainsAny(publicURL, "?#") {
		return 0, nil, fmt.Errorf("the public URL %q must be like https://canopy.example.org, with no query", publicURL)
	}
	document, err = authzen.Discovery(strings.TrimRight(publicURL, "/"))
	return http.StatusOK, document, err
}

// echoRequestID copies the request's X-Request-Id to the response unchanged, even if the log uses another id because
// this one has unsafe characters.
func echoRequestID(w http.ResponseWriter, r *http.Request) {
	if id := r.Header.Get(requestIDHeader); id != "" {
		w.Header().Set(requestIDHeader, id)
	}
}

func (s *Server) serveAuthZEN(w http.ResponseWriter, r *http.Request, endpoint authzen.Endpoint) {
	ctx, c := s.beginCall(r.Context(), r, "http", requestID(r))
	h := httpCall{call: c, w: w, r: r}
	defer h.end(ctx)
	c.kind, c.name = kindAuthZEN, endpoint.Name
	w.Header().Set(requestIDHeader, c.id)
	echoRequestID(w, r)

	answer, err := h.answerAuthZEN(ctx, endpoint)
	if err == nil {
		h.status = http.StatusOK
		s.write(w, r, h.status, plainJSON, answer)
		return
	}
	h.firstError, h.status = h.presentError(ctx, err), statusOfRefusal(err)
	h.addHeadersForStatus()
	refuse := func() { s.write(w, r, h.status, plainJSON, messageJSON(h.firstError.Message)) }
	if h.status == http.StatusRequestEntityTooLarge {
		h.drainAfter(refuse) // It then discards the rest of the body, as many clients read nothing until they have sent it all.
	} else {
		refuse()
	}
}

// answerAuthZEN reads the request, runs it within the server's limits, and returns the JSON body of the answer.
func (h httpCall) answerAuthZEN(ctx context.Context, endpoint authzen.Endpoint) (answer []byte, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = panicError(cause)
		}
	}()
	body, err := h.readAuthZEN(ctx)
	if err != nil {
		return nil, err
	}
	// The call counts against the limit on requests in flight, until its admission is released.
	var hasRoom bool
	if h.admission, hasRoom = h.server.inFlight.Admit(); !hasRoom {
		return nil, httpError{http.StatusServiceUnavailable, h.server.busyError()}
	}
	options := h.server.options
	ctx, cancel := context.WithTimeoutCause(ctx, options.Limits.RequestTime, h.server.errTooSlow)
	defer cancel()
	answer, err = options.AuthZEN.Answer(ctx, endpoint, h.identity.Caller, body)
	switch {
	case err != nil && ctx.Err() != nil:
		return nil, httpError{http.StatusServiceUnavailable, causeOf(ctx)}
	case len(answer) > options.Limits.ResponseBytes:
		return nil, limits.ResponseBytes.Exceeded("the response is too large", options.Limits.ResponseBytes)
	}
	return answer, err
}

// readAuthZEN signs the caller in, and returns the body.
func (h httpCall) readAuthZEN(ctx context.Context) ([]byte, error) {
	if h.r.Method != http.MethodPost {
		h.w.Header().Set("Allow", http.MethodPost)
		return nil, refusedWith(http.StatusMethodNotAllowed, "use POST")
	}
	if err := h.signIn(ctx, credentialsIn(h.r.Header)); err != nil {
		return nil, err
	}
	if h.identity.Caller.IsAnonymous() {
		return nil, fault.Unauthenticated.New("send a bearer token")
	}
	if !isJSON(h.r.Header.Get("Content-Type")) {
		return nil, badRequest("the Content-Type must be application/json, in UTF-8")
	}
	body, err := h.server.readBody(h.w, h.r)
	if err != nil {
		return nil, err
	}
	// This refuses invalid Unicode, which decoding the JSON would silently replace.
	return body, guard.CheckSourceText("the request", body)
}

// messageJSON returns the body of an AuthZEN error, which is the message as a JSON string.
func messageJSON(message string) []byte {
	encoded, _ := json.Marshal(message) // Any string can be written.
	return encoded
}
