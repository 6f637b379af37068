package authzen

import (
	"context"
	"net/http"
	"slices"

	"canopy/internal/fault"
	"canopy/internal/limits"
	"canopy/internal/query"
	"canopy/internal/session"
)

type decision struct {
	Decision bool             `json:"decision"`
	Context  *decisionContext `json:"context,omitzero"`
}

// decisionContext says why an entry of a batch was not evaluated. A batch here is one request with a list of evaluations.
type decisionContext struct {
	Error entryError `json:"error"`
}

type entryError struct {
	Status  int    `json:"status"`
	Message string `json:"message"`
}

type batchAnswer struct {
	Evaluations []decision `json:"evaluations"`
}

// endsBatch says, for each value of options.evaluations_semantic, whether a decision is the last to be answered.
var endsBatch = map[string]func(decision) bool{
	"":                       func(decision) bool { return false },
	"execute_all":            func(decision) bool { return false },
	"deny_on_first_deny":     func(d decision) bool { return !d.Decision },
	"permit_on_first_permit": func(d decision) bool { return d.Decision },
}

func (a *API) evaluateOne(ctx context.Context, caller session.Caller, asked *request) (any, error) {
	// The search endpoints pass the JSON member that they look for, which may be missing. With noMember, none may be missing.
	evaluation, err := asked.evaluation(noMember)
	if err != nil {
		return nil, err
	}
	allowed, err := a.decide(ctx, caller, []query.Evaluation{evaluation})
	if err != nil {
		return nil, err
	}
	return decision{Decision: allowed[0]}, nil
}

func (a *API) evaluateAll(ctx context.Context, caller session.Caller, asked *request) (any, error) {
	isLast := endsBatch[asked.Options.Semantic]
	switch {
	case isLast == nil:
		return nil, fault.BadInput.New(
			"options.evaluations_semantic must be execute_all, deny_on_first_deny or permit_on_first_permit")
	case len(asked.Evaluations) == 0:
		return a.evaluateOne(ctx, caller, asked)
	case len(asked.Evaluations) > a.limits.PageSize:
		return nil, limits.PageSize.Exceeded("the batch has too many evaluations", a.limits.PageSize)
	}

	decisions := make([]decision, len(asked.Evaluations))
	var complete []query.Evaluation
	var indexes []int
	for i, entry := range asked.Evaluations {
		// An entry that lacks a subject, an action or a resource takes it from the top level of the request.
		if evaluation, err := entry.over(asked.parts).evaluation(noMember); err != nil {
			decisions[i].Context = &decisionContext{entryError{http.StatusBadRequest, fault.From(err).Message}}
		} else {
			complete, indexes = append(complete, evaluation), append(indexes, i)
		}
	}
	allowed, err := a.decide(ctx, caller, complete)
	if err != nil {
		return nil, err
	}
	for i, index := range indexes {
		decisions[index].Decision = allowed[i]
	}
	if last := slices.IndexFunc(decisions, isLast); last >= 0 {
		decisions = decisions[:last+1]
	}
	return batchAnswer{decisions}, nil
}

func (a *API) decide(ctx context.Context, caller session.Caller, evaluations []query.Evaluation) ([]bool, error) {
	// begin signs the caller in, and loads all the rows that the decisions depend on.
	const needsNothingElse = true
	request, err := a.begin(ctx, caller, evaluations, needsNothingElse)
	if err != nil {
		return nil, err
	}
	defer request.End()
	return request.Reader.Decide(evaluations)
}
