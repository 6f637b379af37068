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

// httpError is a refusal of a request as HTTP, with the status that says so.
type httpError struct {
	status int
	cause  error
}

func (e httpError) Error() string { return e.cause.Error() }
func (e httpError) Unwrap() error { return e.cause }

func badRequest(format string, args ...any) error {
	return httpError{http.StatusBadRequest, fault.BadInput.New(format, args...)}
}

func (s *Server) readParams(w http.ResponseWriter, r *http.Request) (params, error) {
	switch r.Method {
	case http.MethodGet:
		return s.paramsFromAddress(r.URL.RawQuery)
	case http.MethodPost:
		body, err := s.readBody(w, r)
		if err != nil {
			return params{}, err
		}
		return paramsFromJSON(body)
	default:
		w.Header().Set("Allow", "GET, POST")
		return params{}, httpError{http.StatusMethodNotAllowed, fault.BadInput.New("use GET or POST")}
	}
}

func (s *Server) readBody(w http.ResponseWriter, r *http.Request) ([]byte, error) {
	if given := r.Header.Get("Content-Type"); given != "application/json" {
		mediaType, options, err := mime.ParseMediaType(given)
		if err != nil || mediaType != "application/json" || !strings.EqualFold(cmp.Or(options["charset"], "utf-8"), "utf-8") {
			return nil, httpError{http.StatusUnsupportedMediaType, fault.BadInput.New("the Content-Type must be application/json, in UTF-8")}
		}
	}
	most := int64(s.options.Limits.BodyBytes)
	if r.ContentLength > most {
		return nil, s.tooLarge(http.StatusRequestEntityTooLarge)
	}
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, most))
	if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return nil, s.tooLarge(http.StatusRequestEntityTooLarge)
	} else if errors.Is(err, os.ErrDeadlineExceeded) {
		return nil, httpError{http.StatusRequestTimeout, fault.BadInput.New("the body did not arrive within %s", s.options.ClientTimeout)}
	} else if err != nil {
		return nil, badRequest("the body is incomplete")
	}
	return body, nil
}

func (s *Server) tooLarge(status int) error {
	return httpError{status, limits.BodyBytes.Exceeded("the request is too large", s.options.Limits.BodyBytes)}
}

func paramsFromJSON(body []byte) (p params, err error) {
	if err := decodeJSON("the request", body, &p); err != nil {
		return p, err
	}
	return p, p.checkPresent()
}

func (s *Server) paramsFromAddress(rawQuery string) (p params, err error) {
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
	return p, p.checkPresent()
}

func (p params) checkPresent() error {
	if p.Query == "" && p.Extensions.PersistedQuery == nil {
		return badRequest("the request has no query")
	}
	return nil
}

// decodeJSON reads exactly one object, whose text must be fit to store.
func decodeJSON(what string, source []byte, into any) error {
	decoder := json.NewDecoder(bytes.NewReader(source))
	decoder.UseNumber()
	err := decoder.Decode(into)
	wrongType, isWrongType := errors.AsType[*json.UnmarshalTypeError](err)
	switch {
	case isWrongType && wrongType.Field != "":
		return badRequest("%s cannot be a JSON %s", wrongType.Field, wrongType.Value)
	case isWrongType || errors.Is(err, io.EOF):
		return badRequest("%s must be a JSON object", what)
	case err != nil:
		return badRequest("%s is not valid JSON: %v", what, err)
	case len(bytes.TrimSpace(source[decoder.InputOffset():])) > 0:
		return badRequest("%s has text after its JSON object", what)
	}
	return guard.CheckEncoded(what, source)
}
