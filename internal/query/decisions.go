package query

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// This file answers the AuthZEN API, which asks whether a subject (a user or a group) may do a named action on a resource
// (an item). The answers take no account of what the caller sees. So a caller may ask only about itself, unless it has
// the privilege INSPECT_ALL.
//
// The methods work on r.DecisionFacts: the subjects, items and named actions that were loaded when the request began. So the
// result of PermissionsToLoadFor, for the same evaluations, must have been passed to service.Begin, as PermissionsToLoad.

// The values of Evaluation.SubjectType.
const (
	SubjectTypeUser  = "user"
	SubjectTypeGroup = "group"
)

// Evaluation asks whether a subject may do a named action on an item. A search leaves one field empty, and looks for the
// values of that field that are allowed: SubjectID, Action or ItemID.
type Evaluation struct {
	SubjectType, SubjectID string
	Action                 string
	ItemType, ItemID       string
}

// PermissionsToLoadFor returns the subjects and items that must be loaded to answer these evaluations.
func PermissionsToLoadFor(evaluations []Evaluation) store.ItemIDsBySubject {
	questions := store.ItemIDsBySubject{}
	for _, e := range evaluations {
		questions.Add(e.subjectIDToLoad(), e.ItemID)
	}
	return questions
}

// subjectIDToLoad returns the subject for which to load the evaluation's item. A search for subjects names none, but the
// store can only load an item for some subject, so the group `everyone` stands in.
func (e Evaluation) subjectIDToLoad() string {
	if e.SubjectID == "" {
		return perm.EveryoneID
	}
	return e.SubjectID
}

// Digest returns a short keyed hash of a text. Only the servers of this database have the secret that is needed to
// compute it.
func (r *Reader) Digest(text string) string { return r.cursors.Digest(text) }

func (r *Reader) requireMayAskAboutSubject(e Evaluation) error {
	isSelf := e.SubjectType == SubjectTypeUser && e.SubjectID == r.Caller.UserID
	if isSelf || r.User.HasPrivilege(perm.PrivilegeInspectAll, r.DecisionFacts.Privileges) {
		return nil
	}
	return perm.PrivilegeInspectAll.Refusal("ask about anyone but yourself")
}

// subjectOf returns the subject that the evaluation names. It returns nil if the evaluation calls a user a group, or the
// reverse, or has an unknown SubjectType. An id that no group has is treated as a user who has just been created.
func (r *Reader) subjectOf(e Evaluation) *perm.Subject {
	subject := r.DecisionFacts.Subject(e.SubjectID)
	isUser := subject.Type == perm.TypeUser
	if e.SubjectType == SubjectTypeUser && isUser || e.SubjectType == SubjectTypeGroup && !isUser {
		return subject
	}
	return nil
}

// Decide reports, for each evaluation, whether its subject may do the action on the item. It runs no SQL.
func (r *Reader) Decide(evaluations []Evaluation) ([]bool, error) {
	allowed := make([]bool, len(evaluations))
	for i, e := range evaluations {
		if err := r.requireMayAskAboutSubject(e); err != nil {
			return nil, err
		}
		if subject := r.subjectOf(e); subject != nil {
			allowed[i] = r.DecisionFacts.Actions.Allows(subject, e.Action, r.DecisionFacts.Resource(e.SubjectID, e.ItemType, e.ItemID))
		}
	}
	return allowed, nil
}

// SearchActions returns the names of the actions that the subject may do on the item. There are none if the subject does
// not see the item. It runs no SQL.
func (r *Reader) SearchActions(e Evaluation) ([]string, error) {
	if err := r.requireMayAskAboutSubject(e); err != nil {
		return nil, err
	}
	subject := r.subjectOf(e)
	if subject == nil {
		return nil, nil
	}
	return r.DecisionFacts.Actions.Allowed(subject, r.DecisionFacts.Resource(e.SubjectID, e.ItemType, e.ItemID)), nil
}

// SearchResources lists the ids of the items of a type that the subject sees, and on which it may do the action.
func (r *Reader) SearchResources(ctx context.Context, e Evaluation, args PageArgs) (*Page[string], error) {
	if err := r.requireMayAskAboutSubject(e); err != nil {
		return nil, err
	}
	found := emptyList[*store.Item]()
	if subject := r.subjectOf(e); subject != nil {
		conditions := r.DecisionFacts.Actions.ConditionsFor(subject, e.Action)
		search := store.ItemSearch{Type: &e.ItemType, Conditions: conditions, SkipsDetails: true}
		var err error
		if found, err = r.Store.SearchItems(ctx, subject, search); err != nil {
			return nil, err
		}
	}
	return pageOfIDs(ctx, r, store.NoOwner, args, found, func(row *store.Item) string { return row.ID })
}

// SearchSubjects lists the ids of the users, or of the other groups, that see the item and may do the action on it.
func (r *Reader) SearchSubjects(ctx context.Context, e Evaluation, args PageArgs) (*Page[string], error) {
	if err := r.requireMayAskAboutSubject(e); err != nil {
		return nil, err
	}
	idOf := func(row store.Group) string { return row.ID }
	item := r.DecisionFacts.Item(e.subjectIDToLoad(), e.ItemType, e.ItemID)
	condition, exists := r.DecisionFacts.Actions.Find(e.ItemType, e.Action)
	if item == nil || !exists || e.SubjectType != SubjectTypeUser && e.SubjectType != SubjectTypeGroup {
		return pageOfIDs(ctx, r, store.NoOwner, args, emptyList[store.Group](), idOf)
	}
	if e.SubjectType == SubjectTypeGroup {
		return r.searchGroups(ctx, e, item, args)
	}
	// This describes the users who meet the action's condition on the item, in the form that Store.Holders takes.
	searches, err := r.holderSearches(ctx, []holderCriteria{{item: &item.Item, condition: &condition}}, r.DecisionFacts.Actions)
	if err != nil {
		return nil, err
	}
	users := r.Store.Holders(map[ItemKey]store.HolderSearch{item.Key: searches[0]}, r.Now)
	return pageOfIDs(ctx, r, item.Key, args, users, idOf)
}

// groupsPerRound is how many groups searchGroups fetches and evaluates at a time.
const groupsPerRound = 200

// searchGroups is SearchSubjects for groups other than users. The store lists candidates, which include every group that
// sees the item. They are evaluated here, in order, until the page is full.
func (r *Reader) searchGroups(ctx context.Context, e Evaluation, item *store.Item, args PageArgs) (*Page[string], error) {
	// span.Limit is one more than the page's size. The extra row shows that there is a next page.
	span, err := r.rowsToFetch(searchList, args)
	if err != nil {
		return nil, err
	}
	// These are the scoped grants that may cover the item, and the stewards of its workspace.
	sources, err := r.NonGrantSources(ctx, []*perm.Item{&item.Item})
	if err != nil {
		return nil, err
	}
	candidates := r.Store.GroupsThatMaySee(&item.Item, sources[0], r.Now)
	var found []store.ListEntry[string]
	for after := span.After; len(found) < span.Limit; {
		pages, err := candidates.Pages(ctx, store.PageRange{After: after, Limit: groupsPerRound, TotalLimit: groupsPerRound})
		if err != nil {
			return nil, err
		}
		groups := pages[store.NoOwner]
		allowed, err := r.allowedGroups(ctx, groups, e)
		if err != nil {
			return nil, err
		}
		found = append(found, allowed...)
		if len(groups) < groupsPerRound {
			break
		}
		after = groups[len(groups)-1].Bookmark
	}
	return pageOfIDs(ctx, r, store.NoOwner, args, sliceLists[int64, string]{store.NoOwner: found}, func(id string) string { return id })
}

// allowedGroups returns, in order, the groups that see the evaluation's item and may do its action. Each entry's Row is
// a group's id.
func (r *Reader) allowedGroups(ctx context.Context, groups []store.ListEntry[string], e Evaluation) ([]store.ListEntry[string], error) {
	questions := store.ItemIDsBySubject{}
	for _, group := range groups {
		questions.Add(group.Row, e.ItemID)
	}
	answers, err := r.Store.LoadDecisionFacts(ctx, questions, r.Now)
	if err != nil {
		return nil, err
	}
	var allowed []store.ListEntry[string]
	for _, group := range groups {
		resource := answers.Resource(group.Row, e.ItemType, e.ItemID)
		if resource.Permissions.IsVisible() && answers.Actions.Allows(answers.Subject(group.Row), e.Action, resource) {
			allowed = append(allowed, group)
		}
	}
	return allowed, nil
}

// searchList is the list name of all AuthZEN searches, which their cursors are tied to.
const searchList = "search"

// pageOfIDs loads one page of one of the source's lists, and returns the ids of its rows.
func pageOfIDs[K ~int64, R any](
	ctx context.Context, r *Reader, listKey K, args PageArgs, source listSource[K, R], idOf func(R) string,
) (*Page[string], error) {
	pages, err := loadPages(ctx, r, searchList, args, source, func(rows []R) ([]string, error) {
		return collect.Map(rows, idOf), nil
	})
	if err != nil {
		return nil, err
	}
	return pages.pageOf(listKey), nil
}
