// Package authzen answers the OpenID AuthZEN Authorization API 1.0. It reads and writes that protocol's JSON, and
// leaves every decision to package query.
package authzen

import (
	"context"

	"github.com/go-json-experiment/json"

	"canopy/internal/limits"
	"canopy/internal/query"
	"canopy/internal/service"
	"canopy/internal/session"
)

// DiscoveryPath is where a client finds the other endpoints.
const DiscoveryPath = "/.well-known/authzen-configuration"

// Endpoint is one of the API's POST endpoints.
type Endpoint struct {
	// Name is the endpoint's name in the discovery document, without the suffix "_endpoint".
	Name   string
	Path   string
	answer func(*API, context.Context, session.Caller, *request) (any, error)
}

// Endpoints lists them all.
var Endpoints = []Endpoint{
	{"access_evaluation", "/access/v1/evaluation", (*API).evaluateOne},
	{"access_evaluations", "/access/v1/evaluations", (*API).evaluateAll},
	{"search_subject", "/access/v1/search/subject", (*API).searchSubjects},
	{"search_resource", "/access/v1/search/resource", (*API).searchResources},
	{"search_action", "/access/v1/search/action", (*API).searchActions},
}

// Discovery returns the document that lists the endpoints below a base URL, which has no final slash.
func Discovery(baseURL string) ([]byte, error) {
	document := map[string]string{"policy_decision_point": baseURL}
	for _, endpoint := range Endpoints {
		document[endpoint.Name+"_endpoint"] = baseURL + endpoint.Path
	}
	return json.Marshal(document, json.Deterministic(true))
}

// API answers the endpoints.
type API struct {
	service *service.Service
	limits  limits.Limits
}

// New returns the API of a service.
func New(service *service.Service, bounds limits.Limits) *API { return &API{service, bounds} }

// Answer returns the JSON answer to the body of a request.
func (a *API) Answer(ctx context.Context, endpoint Endpoint, caller session.Caller, body []byte) ([]byte, error) {
	// A request names its subject, so a team header has nothing to add.
	caller.TeamID = ""
	asked, err := readRequest(body)
	if err != nil {
		return nil, err
	}
	answer, err := endpoint.answer(a, ctx, caller, asked)
	if err != nil {
		return nil, err
	}
	return json.Marshal(answer)
}

// begin signs the caller in, with a statement that also loads all that these evaluations depend on. An evaluation
// asks whether a subject may do a named action on an item. needsNothingElse promises that the request reads nothing more,
// so that it can do without a transaction.
func (a *API) begin(
	ctx context.Context, caller session.Caller, evaluations []query.Evaluation, needsNothingElse bool,
) (*service.Request, error) {
	return a.service.Begin(ctx, caller, service.RequestHints{
		PermissionsToLoad: query.PermissionsToLoadFor(evaluations), MayUseStandby: true, NeedsOnlyPreloadedRows: needsNothingElse,
	})
}
