package store

import (
	"context"
	"maps"
	"slices"
	"strings"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// ItemIDsBySubject says whose permissions to load on which items. It maps the id of a subject to the ids of items.
type ItemIDsBySubject map[string][]string

// Add adds a subject, and an item for that subject. If itemID is empty, it adds only the subject.
func (wanted ItemIDsBySubject) Add(subjectID, itemID string) {
	items := wanted[subjectID]
	if itemID != "" {
		items = append(items, itemID)
	}
	wanted[subjectID] = items
}

// DecisionFacts has all that is needed to decide named actions for some subjects on some items, with no further statement.
type DecisionFacts struct {
	ActionRules
	autoJoinVersion int64
	subjects        map[string]*perm.Subject
	items           map[subjectAndItem]loadedItem
}

type subjectAndItem struct{ subjectID, itemID string }

// loadedItem is an item with what one subject holds on it. It has no title, nor any other of itemDetailColumns.
type loadedItem struct {
	*Item
	// hasHelper says that the subject may ask some group for help with the item. It is worked out only if some named
	// action requires canRequestHelpTo.
	hasHelper bool
}

// Subject returns the subject that was loaded for this id. If no group has the id, the subject is a new user, with the
// key perm.UnknownUser.
func (a *DecisionFacts) Subject(id string) *perm.Subject { return a.subjects[id] }

// Item returns an item that was loaded for a subject, or nil if the item is missing or has another type. It has only its
// id and what permissions depend on.
func (a *DecisionFacts) Item(subjectID, itemType, itemID string) *Item {
	if item := a.items[subjectAndItem{subjectID, itemID}].Item; item != nil && item.Type == itemType {
		return item
	}
	return nil
}

// Resource returns the subject's permissions on an item. They are empty if the item is missing or has another type.
func (a *DecisionFacts) Resource(subjectID, itemType, itemID string) perm.Resource {
	resource := perm.Resource{Type: itemType}
	if item := a.Item(subjectID, itemType, itemID); item != nil {
		resource.Permissions = perm.Evaluate(a.subjects[subjectID], &item.Item, item.Held)
		resource.HasHelper = a.items[subjectAndItem{subjectID, itemID}].hasHelper
	}
	return resource
}

// Caller returns a loaded subject in the form that LoadCaller gives, with no items. It returns the zero value if no
// group has the id.
func (a *DecisionFacts) Caller(id string) LoadedCaller {
	if a.subjects[id].Key == perm.UnknownUser {
		return LoadedCaller{}
	}
	return LoadedCaller{Subject: a.subjects[id], AutoJoinVersion: a.autoJoinVersion}
}

// wantedSubjects takes the place of the table of groups in fromSubject. It has a row for each id in @subjects: the
// group with that id, or a new user if there is none. Its column number counts the rows from 1.
const wantedSubjects = `(
	SELECT asked.id, asked.number::int, coalesce(g.key, @new_user) AS key, coalesce(g.type, 'USER') AS type,
		coalesce(g.name, asked.id) AS name, coalesce(g.is_disabled, false) AS is_disabled
	FROM unnest(@subjects::text[]) WITH ORDINALITY asked (id, number)
	LEFT JOIN LATERAL (SELECT key, type, name, is_disabled FROM groups WHERE id = asked.id OFFSET 0) g ON true)`

// decisionFactsStatement gives a row for each subject and item, and one row for a subject with no item. The items of
// subject number n are those of @items from index @starts[n] until just before @starts[n + 1]. The ActionRules come if
// they have changed, in the rows for which the SQL condition bringsRules holds.
func decisionFactsStatement(bringsRules string) string {
	return `SELECT s.id, settings.auto_join_version,
	CASE WHEN ` + hasOtherRules + ` AND ` + bringsRules + ` THEN action_rules() END,
	` + subjectColumns(withoutScopedItems) + `,
	` + callerItemColumns + `,
	CASE WHEN @asks_for_helpers OR ` + hasOtherRules + ` THEN has_helper(ancestors.keys, i.key, @at) ELSE false END
	FROM (SELECT * FROM settings WHERE is_only_row) settings, ` + strings.Replace(fromSubject, "groups", wantedSubjects, 1) + `
	LEFT JOIN LATERAL (
		SELECT * FROM items WHERE id = ANY((@items::text[])[(@starts::int[])[s.number] : (@starts::int[])[s.number + 1] - 1])
		OFFSET 0
	) i ON true` + callerRights.fill(rightsOnOneItem)
}

// Numbering the rows would slow down a single evaluation, which has two rows at most.
var (
	factsOfOneEvaluation   = decisionFactsStatement("true")
	factsOfManyEvaluations = decisionFactsStatement("row_number() OVER () = 1")
)

// LoadDecisionFacts loads the wanted subjects and their items in one statement. There must be at least one subject.
func (q *Queries) LoadDecisionFacts(ctx context.Context, wanted ItemIDsBySubject, at instant.Time) (*DecisionFacts, error) {
	subjectIDs, itemIDs := slices.Collect(maps.Keys(wanted)), []string{}
	starts := []int32{1} // SQL's arrays count from 1.
	for _, id := range subjectIDs {
		itemIDs = append(itemIDs, wanted[id]...)
		starts = append(starts, int32(len(itemIDs)+1))
	}

	facts := &DecisionFacts{
		ActionRules: knownActionRules(), subjects: map[string]*perm.Subject{}, items: map[subjectAndItem]loadedItem{},
	}
	subject, item := readSubject(at), &itemScanner{}
	var subjectID string
	var hasHelper bool
	targets := slices.Concat(
		[]any{&subjectID, &facts.autoJoinVersion, &facts.ActionRules}, subject.targets, item.targetsWithoutDetails(), []any{&hasHelper})
	a := args{
		"subjects": subjectIDs, "starts": starts, "items": itemIDs, "new_user": perm.UnknownUser, "at": at,
		"rules_version": facts.version, "asks_for_helpers": facts.asksForHelpers,
	}
	statement := factsOfManyEvaluations
	if len(itemIDs) <= 1 {
		statement = factsOfOneEvaluation
	}
	return facts, q.scan(ctx, statement, a, targets, func() {
		facts.subjects[subjectID] = subject.value()
		if row := item.value(); row.Key != 0 {
			facts.items[subjectAndItem{subjectID, row.ID}] = loadedItem{&row, hasHelper}
		}
	})
}
