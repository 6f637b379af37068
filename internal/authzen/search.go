package authzen

import (
	"cmp"
	"context"
	"encoding/base64"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"canopy/internal/fault"
	"canopy/internal/query"
	"canopy/internal/session"
)

type pageRequest struct {
	Limit int32  `json:"limit"`
	Token string `json:"token"`
}

type searchAnswer struct {
	Results []result    `json:"results"`
	Page    *pageAnswer `json:"page,omitzero"`
}

// result is one thing that a search found. A subject or a resource (AuthZEN's word for an item) has a type and an id. An
// action has a name.
type result struct {
	Type string `json:"type,omitzero"`
	ID   string `json:"id,omitzero"`
	Name string `json:"name,omitzero"`
}

type pageAnswer struct {
	// NextToken is empty at the end.
	NextToken string `json:"next_token"`
}

// finder returns one page of a search's results. next is the value of PageArgs.After for the following page, or is empty if
// there is none.
type finder func(*query.Reader, query.Evaluation, query.PageArgs) (results []result, next string, err error)

func (a *API) searchSubjects(ctx context.Context, caller session.Caller, asked *request) (any, error) {
	find := func(r *query.Reader, e query.Evaluation, args query.PageArgs) ([]result, string, error) {
		page, err := r.SearchSubjects(ctx, e, args)
		return entitiesOf(e.SubjectType, page, err)
	}
	return a.search(ctx, caller, asked, subjectID, find)
}

func (a *API) searchResources(ctx context.Context, caller session.Caller, asked *request) (any, error) {
	find := func(r *query.Reader, e query.Evaluation, args query.PageArgs) ([]result, string, error) {
		page, err := r.SearchResources(ctx, e, args)
		return entitiesOf(e.ItemType, page, err)
	}
	return a.search(ctx, caller, asked, resourceID, find)
}

func (a *API) searchActions(ctx context.Context, caller session.Caller, asked *request) (any, error) {
	return a.search(ctx, caller, asked, actionName, findActions)
}

// findActions pages by name, which is the order of the actions.
func findActions(r *query.Reader, e query.Evaluation, args query.PageArgs) (results []result, next string, err error) {
	names, err := r.SearchActions(e)
	names = slices.DeleteFunc(names, func(name string) bool { return name <= args.After })
	if len(names) > args.First {
		names, next = names[:args.First], names[args.First-1]
	}
	for _, name := range names {
		results = append(results, result{Name: name})
	}
	return results, next, err
}

func entitiesOf(entityType string, ids *query.Page[string], err error) (results []result, next string, _ error) {
	if err != nil {
		return nil, "", err
	}
	for _, id := range ids.Nodes {
		results = append(results, result{Type: entityType, ID: id})
	}
	if info := ids.PageInfo(); info.HasNextPage {
		next = *info.EndCursor
	}
	return results, next, nil
}

// search answers a request for the values of one field, such as subject.id, with which the access is allowed. searched names
// that field, and the request gives the others.
func (a *API) search(ctx context.Context, caller session.Caller, asked *request, searched member, find finder) (any, error) {
	evaluation, err := asked.evaluation(searched)
	if err != nil {
		return nil, err
	}
	// begin signs the caller in, and loads the subject and the item. A search for actions needs no other rows.
	needsNothingElse := searched == actionName
	request, err := a.begin(ctx, caller, []query.Evaluation{evaluation}, needsNothingElse)
	if err != nil {
		return nil, err
	}
	defer request.End()

	tokens := tokens{request.Reader, evaluation}
	args, err := tokens.read(*cmp.Or(asked.Page, &pageRequest{}), a.limits.PageSize)
	if err != nil {
		return nil, err
	}
	results, next, err := find(request.Reader, evaluation, args)
	answer := searchAnswer{Results: results}
	if next != "" {
		answer.Page = &pageAnswer{tokens.write(query.PageArgs{First: args.First, After: next})}
	} else if asked.Page != nil {
		answer.Page = &pageAnswer{}
	}
	return answer, err
}

// tokens makes and reads the page tokens of one search. A token has the limit, the place where the page begins, and a
// digest that ties both to the search.
type tokens struct {
	reader *query.Reader
	search query.Evaluation
}

func (t tokens) write(args query.PageArgs) string {
	page := strconv.Itoa(args.First) + "." + base64.RawURLEncoding.EncodeToString([]byte(args.After))
	return page + "." + t.reader.Digest(fmt.Sprintf("%s %q", page, t.search))
}

// read returns the page that a request asks for. A limit of zero counts as not given, and one above largest is lowered to it.
func (t tokens) read(page pageRequest, largest int) (args query.PageArgs, err error) {
	limit := min(int(page.Limit), largest)
	if limit < 0 {
		return args, fault.BadInput.New("page.limit cannot be negative")
	}
	if page.Token == "" {
		return query.PageArgs{First: cmp.Or(limit, largest)}, nil
	}
	// Errors are ignored here. The token is written again from the values below, and a faulty one then fails to match.
	first, rest, _ := strings.Cut(page.Token, ".")
	encoded, _, _ := strings.Cut(rest, ".")
	after, _ := base64.RawURLEncoding.DecodeString(encoded)
	args.First, _ = strconv.Atoi(first)
	args.After = string(after)
	if t.write(args) != page.Token || limit != 0 && limit != args.First {
		return args, fault.BadInput.New("page.token is not from this search: send the same request again with it")
	}
	args.First = min(args.First, largest)
	return args, nil
}
