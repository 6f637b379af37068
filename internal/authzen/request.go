package authzen

import (
	"cmp"
	"errors"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"canopy/internal/fault"
	"canopy/internal/query"
)

// request is the body of any endpoint. A JSON field that is null counts as left out, and unknown fields are ignored.
type request struct {
	parts
	Evaluations []parts `json:"evaluations"`
	Options     struct {
		Semantic string `json:"evaluations_semantic"`
	} `json:"options"`
	Page *pageRequest `json:"page"`
}

// parts says who wants to do what with which resource.
type parts struct {
	Subject  *entity       `json:"subject"`
	Action   *action       `json:"action"`
	Resource *entity       `json:"resource"`
	Context  ignoredObject `json:"context"`
}

type entity struct {
	Type       string        `json:"type"`
	ID         string        `json:"id"`
	Properties ignoredObject `json:"properties"`
}

type action struct {
	Name       string        `json:"name"`
	Properties ignoredObject `json:"properties"`
}

// ignoredObject takes any JSON object. Canopy decides from what it stores, and never from what a request says.
type ignoredObject struct{}

func readRequest(body []byte) (*request, error) {
	var asked request
	err := json.Unmarshal(body, &asked)
	wrongType, isWrongType := errors.AsType[*json.SemanticError](err)
	switch {
	case jsontext.Value(body).Kind() != '{':
		return nil, fault.BadInput.New("the body must be a JSON object")
	case isWrongType:
		member := strings.ReplaceAll(strings.TrimPrefix(string(wrongType.JSONPointer), "/"), "/", ".")
		return nil, fault.BadInput.New("%s has a value of the wrong type", member)
	case err != nil:
		return nil, fault.BadInput.New("the body is not valid JSON: %s", strings.TrimPrefix(err.Error(), "jsontext: "))
	}
	return &asked, nil
}

// over fills in one entry of a request's Evaluations: each part that the entry lacks is taken from defaults. A part that the
// entry has is kept as it is, and is not merged with the default.
func (p parts) over(defaults parts) parts {
	return parts{
		Subject:  cmp.Or(p.Subject, defaults.Subject),
		Action:   cmp.Or(p.Action, defaults.Action),
		Resource: cmp.Or(p.Resource, defaults.Resource),
	}
}

// member is the path of a field in the request's JSON. An evaluation asks whether a subject may do an action on a resource,
// and needs all three. A search leaves one of them open, and asks for the values of that member that would be allowed.
type member string

const (
	subjectID  member = "subject.id"
	actionName member = "action.name"
	resourceID member = "resource.id"
	// noMember says that nothing is searched for, as in a plain evaluation.
	noMember member = ""
)

// evaluation turns the parts into a query.Evaluation, and returns an error if a field is missing. The searched member is
// not required, and is left empty even if the request gives it.
func (p parts) evaluation(searched member) (query.Evaluation, error) {
	var e query.Evaluation
	if p.Subject != nil {
		e.SubjectType, e.SubjectID = p.Subject.Type, p.Subject.ID
	}
	if p.Action != nil {
		e.Action = p.Action.Name
	}
	if p.Resource != nil {
		e.ItemType, e.ItemID = p.Resource.Type, p.Resource.ID
	}
	for _, required := range []struct {
		name  member
		value *string
	}{
		{"subject.type", &e.SubjectType}, {subjectID, &e.SubjectID}, {actionName, &e.Action},
		{"resource.type", &e.ItemType}, {resourceID, &e.ItemID},
	} {
		if required.name == searched {
			*required.value = ""
		} else if *required.value == "" {
			return e, fault.BadInput.New("%s is missing", required.name)
		}
	}
	return e, nil
}
