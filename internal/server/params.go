package server

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"mime"
	"net/http"
	"net/url"
	"os"
	"strings"

	"canopy/internal/fault"
	"canopy/internal/guard"
	"canopy/internal/limits"
)

// params are the parameters of a GraphQL request, on any transport.
type params struct {
	Query         string         `json:"query"`
	OperationName string         `json:"operationName"`
	Variables     map[string]any `json:"variables"`
	Extensions    struct {
		PersistedQuery *struct {
			Version int    `json:"version"`
			Hash    string `json:"sha256Hash"`
		} `json:"persistedQuery"`
	} `json:"extensions"`
}

// httpError is an error that is sent with this HTTP status, in place of the status that its error code would give.
type httpError struct {
	status int
	cause  error
}

func (e httpError) Error() string { return e.cause.Error() }
func (e httpError) Unwrap() error { return e.cause }

// refusedWith returns BAD_USER_INPUT, to be sent with this HTTP status.
func refusedWith(status int, format string, args ...any) error {
	return httpError{status, fault.BadInput.New(format, args...)}
}

func badRequest(format string, args ...any) error {
	return refusedWith(http.StatusBadRequest, format, args...)
}

func (s *Server) readParams(w http.ResponseWriter, r *http.Request) (params, error) {
	switch r.Method {
	case http.MethodGet:
		return s.paramsFromURL(r.URL.RawQuery)
	case http.MethodPost:
		body, err := s.readBody(w, r)
		if err != nil {
			return params{}, err
		}
		return paramsFromJSON(body)
	default:
		w.Header().Set("Allow", "GET, POST")
		return params{}, refusedWith(http.StatusMethodNotAllowed, "use GET or POST")
	}
}

func (s *Server) readBody(w http.ResponseWriter, r *http.Request) ([]byte, error) {
	if !isJSON(r.Header.Get("Content-Type")) {
		return nil, refusedWith(http.StatusUnsupportedMediaType, "the Content-Type must be application/json, in UTF-8")
	}
	maxBytes := int64(s.options.Limits.BodyBytes)
	if r.ContentLength > maxBytes {
		return nil, s.tooLarge(http.StatusRequestEntityTooLarge)
	}
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBytes))
	_, isTooLarge := errors.AsType[*http.MaxBytesError](err)
	switch {
	case isTooLarge:
		return nil, s.tooLarge(http.StatusRequestEntityTooLarge)
	case errors.Is(err, os.ErrDeadlineExceeded):
		return nil, refusedWith(http.StatusRequestTimeout, "the body did not arrive within %s", s.options.ClientTimeout)
	case err != nil:
		return nil, badRequest("the body is incomplete")
	}
	return body, nil
}

// isJSON reports whether a Content-Type means JSON in UTF-8.
func isJSON(contentType string) bool {
	if contentType == "application/json" {
		return true // Nearly every client sends exactly this, which needs no parsing.
	}
	mediaType, options, err := mime.ParseMediaType(contentType)
	charset := cmp.Or(options["charset"], "utf-8")
	return err == nil && mediaType == "application/json" && strings.EqualFold(charset, "utf-8")
}

// tooLarge returns the LIMIT_EXCEEDED error for a request that has too many bytes, to be sent with this HTTP status.
func (s *Server) tooLarge(status int) error {
	return httpError{status, limits.BodyBytes.Exceeded("the request is too large", s.options.Limits.BodyBytes)}
}

func paramsFromJSON(body []byte) (p params, err error) {
	if err := decodeJSON("the request", body, &p); err != nil {
		return p, err
	}
	return p, p.checkHasQuery()
}

func (s *Server) paramsFromURL(rawQuery string) (p params, err error) {
	if len(rawQuery) > s.options.Limits.BodyBytes {
		return p, s.tooLarge(http.StatusRequestURITooLong)
	}
	values, err := url.ParseQuery(rawQuery)
	if err != nil {
		return p, badRequest("the query string is not properly encoded")
	}
	p.Query, p.OperationName = values.Get("query"), values.Get("operationName")
	if err := guard.CheckText("operationName", p.OperationName); err != nil {
		return p, err
	}
	if text := values.Get("variables"); text != "" {
		if err := decodeJSON("variables", []byte(text), &p.Variables); err != nil {
			return p, err
		}
	}
	if text := values.Get("extensions"); text != "" {
		if err := decodeJSON("extensions", []byte(text), &p.Extensions); err != nil {
			return p, err
		}
	}
	return p, p.checkHasQuery()
}

func (p params) checkHasQuery() error {
	if p.Query == "" && p.Extensions.PersistedQuery == nil {
		return badRequest("the request has no query")
	}
	return nil
}

// decodeJSON reads exactly one JSON value from source, and refuses text that PostgreSQL cannot store. Errors call the
// source by its label, such as "variables".
func decodeJSON(label string, source []byte, into any) error {
	decoder := json.NewDecoder(bytes.NewReader(source))
	decoder.UseNumber()
	err := decoder.Decode(into)
	wrongType, isWrongType := errors.AsType[*json.UnmarshalTypeError](err)
	switch {
	case isWrongType && wrongType.Field != "":
		return badRequest("%s cannot be a JSON %s", wrongType.Field, wrongType.Value)
	case isWrongType || errors.Is(err, io.EOF):
		return badRequest("%s must be a JSON object", label)
	case err != nil:
		return badRequest("%s is not valid JSON: %v", label, err)
	case len(bytes.TrimSpace(source[decoder.InputOffset():])) > 0:
		return badRequest("%s has text after its JSON object", label)
	}
	return guard.CheckSourceText(label, source)
}
