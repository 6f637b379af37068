package query

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// The methods here answer about any subject, with no regard to what the caller sees. So a caller may ask only about
// itself, unless it holds INSPECT_ALL. Their session must have been loaded with QuestionsFor their evaluations.

// The types of a subject.
const (
	UserSubject  = "user"
	GroupSubject = "group"
)

// Evaluation asks whether a subject may do a named action on an item. In a search, the value that is looked for is empty.
type Evaluation struct {
	SubjectType, SubjectID string
	Action                 string
	ItemType, ItemID       string
}

// QuestionsFor returns what must be loaded to answer these evaluations.
func QuestionsFor(evaluations []Evaluation) store.Questions {
	questions := store.Questions{}
	for _, e := range evaluations {
		questions.Add(e.subjectToLoad(), e.ItemID)
	}
	return questions
}

// subjectToLoad is any group in a search for subjects, because an item is always loaded for one.
func (e Evaluation) subjectToLoad() string {
	if e.SubjectID == "" {
		return perm.EveryoneID
	}
	return e.SubjectID
}

// Digest returns a short name for a text, which only a server of this database can work out.
func (r *Reader) Digest(text string) string { return r.cursors.Digest(text) }

func (r *Reader) requireAskingAbout(e Evaluation) error {
	isSelf := e.SubjectType == UserSubject && e.SubjectID == r.Caller.UserID
	if isSelf || r.User.HasPrivilege(perm.PrivilegeInspectAll, r.Answers.Privileges) {
		return nil
	}
	return perm.PrivilegeInspectAll.Refusal("ask about anyone but yourself")
}

// subjectOf returns the evaluation's subject, or nil if it has another type. An unknown id is that of a new user.
func (r *Reader) subjectOf(e Evaluation) *perm.Subject {
	subject := r.Answers.Subject(e.SubjectID)
	isUser := subject.Type == perm.TypeUser
	if e.SubjectType == UserSubject && isUser || e.SubjectType == GroupSubject && !isUser {
		return subject
	}
	return nil
}

// Decide reports, for each evaluation, whether it is allowed. It sends no statement.
func (r *Reader) Decide(evaluations []Evaluation) ([]bool, error) {
	allowed := make([]bool, len(evaluations))
	for i, e := range evaluations {
		if err := r.requireAskingAbout(e); err != nil {
			return nil, err
		}
		if subject := r.subjectOf(e); subject != nil {
			allowed[i] = r.Answers.Actions.Allows(subject, e.Action, r.Answers.Resource(e.SubjectID, e.ItemType, e.ItemID))
		}
	}
	return allowed, nil
}

// SearchActions lists, by name, what the subject may do on an item that it sees. It sends no statement.
func (r *Reader) SearchActions(e Evaluation) ([]string, error) {
	if err := r.requireAskingAbout(e); err != nil {
		return nil, err
	}
	subject := r.subjectOf(e)
	if subject == nil {
		return nil, nil
	}
	return r.Answers.Actions.Allowed(subject, r.Answers.Resource(e.SubjectID, e.ItemType, e.ItemID)), nil
}

// SearchResources lists the ids of the items of a type that the subject sees, and on which it may do the action.
func (r *Reader) SearchResources(ctx context.Context, e Evaluation, args PageArgs) (*Page[string], error) {
	if err := r.requireAskingAbout(e); err != nil {
		return nil, err
	}
	var found lists[int64, store.Item] = listsInMemory[int64, store.Item]{}
	if subject := r.subjectOf(e); subject != nil {
		search := store.ItemSearch{Type: &e.ItemType, Conditions: r.Answers.Actions.ConditionsFor(subject, e.Action)}
		var err error
		if found, err = r.Store.SearchItems(ctx, subject, search); err != nil {
			return nil, err
		}
	}
	return pageOfIDs(ctx, r, store.Root, args, found, func(row store.Item) string { return row.ID })
}

// SearchSubjects lists the ids of the users, or of the other groups, that see the item and may do the action on it.
func (r *Reader) SearchSubjects(ctx context.Context, e Evaluation, args PageArgs) (*Page[string], error) {
	if err := r.requireAskingAbout(e); err != nil {
		return nil, err
	}
	idOf := func(row store.Group) string { return row.ID }
	item := r.Answers.Item(e.subjectToLoad(), e.ItemType, e.ItemID)
	condition, exists := r.Answers.Actions.Find(e.ItemType, e.Action)
	if item == nil || !exists || e.SubjectType != UserSubject && e.SubjectType != GroupSubject {
		return pageOfIDs(ctx, r, store.Root, args, listsInMemory[int64, store.Group]{}, idOf)
	}
	if e.SubjectType == GroupSubject {
		return r.searchGroups(ctx, e, item, args)
	}
	searches, err := r.holderSearches(ctx, []wantedHolders{{item: &item.Item, condition: &condition}}, r.Answers.Actions)
	if err != nil {
		return nil, err
	}
	users := r.Store.Holders(map[ItemKey]store.HolderSearch{item.Key: searches[0]}, r.Now)
	return pageOfIDs(ctx, r, item.Key, args, users, idOf)
}

// groupsAtOnce is how many groups a search evaluates in one statement.
const groupsAtOnce = 200

// searchGroups evaluates, in order and until the page is full, the groups that may see the item.
func (r *Reader) searchGroups(ctx context.Context, e Evaluation, item *store.Item, args PageArgs) (*Page[string], error) {
	span, err := r.span(searchList, args)
	if err != nil {
		return nil, err
	}
	sources, err := r.Sources(ctx, []*perm.Item{&item.Item})
	if err != nil {
		return nil, err
	}
	candidates := r.Store.GroupsThatMaySee(&item.Item, sources[0], r.Now)
	found := listsInMemory[int64, string]{}
	for after := span.After; len(found[store.Root]) < span.Limit; {
		pages, err := candidates.Pages(ctx, store.Span{After: after, Limit: groupsAtOnce, Total: groupsAtOnce})
		if err != nil {
			return nil, err
		}
		groups := pages[store.Root]
		if err := r.addAllowed(ctx, found, groups, e); err != nil {
			return nil, err
		}
		if len(groups) < groupsAtOnce {
			break
		}
		after = groups[len(groups)-1].Place
	}
	return pageOfIDs(ctx, r, store.Root, args, found, func(id string) string { return id })
}

// addAllowed adds to a list those of these groups, given by id, that may do the evaluation's action on its item.
func (r *Reader) addAllowed(
	ctx context.Context, list listsInMemory[int64, string], groups []store.Entry[string], e Evaluation,
) error {
	questions := store.Questions{}
	for _, group := range groups {
		questions.Add(group.Row, e.ItemID)
	}
	answers, err := r.Store.Answer(ctx, questions, r.Now)
	if err != nil {
		return err
	}
	for _, group := range groups {
		resource := answers.Resource(group.Row, e.ItemType, e.ItemID)
		if resource.Permissions.IsVisible() && answers.Actions.Allows(answers.Subject(group.Row), e.Action, resource) {
			list[store.Root] = append(list[store.Root], group)
		}
	}
	return nil
}

// searchList is the name that ties cursors to these searches.
const searchList = "search"

func pageOfIDs[K ~int64, R any](
	ctx context.Context, r *Reader, owner K, args PageArgs, from lists[K, R], idOf func(R) string,
) (*Page[string], error) {
	pages, err := loadPages(ctx, r, searchList, args, from, func(rows []R) ([]string, error) {
		return collect.Map(rows, idOf), nil
	})
	if err != nil {
		return nil, err
	}
	return pages.pageOf(owner), nil
}
