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

// loadedItem is an item with what one subject holds on it.
type loadedItem struct {
	*Item
	// hasHelper says that the subject may ask some group for help with the item. It is worked out only if some named
	// action requires canRequestHelpTo.
	hasHelper bool
}

// Subject returns the subject that was loaded for this id. If no group has the id, the subject is a new user, with the
// key perm.UnknownUser.
func (a *DecisionFacts) Subject(id string) *perm.Subject { return a.subjects[id] }

// Item returns an item that was loaded for a subject, or nil if the item is missing or has another type.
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
// group with that id, or a new user if there is none. Its columns first and last bound the subject's part of @items.
const wantedSubjects = `(
	SELECT asked.*, coalesce(g.key, @new_user) AS key, coalesce(g.type, 'USER') AS type,
		coalesce(g.name, asked.id) AS name, coalesce(g.is_disabled, false) AS is_disabled
	FROM unnest(@subjects::text[], @firsts::int[], @lasts::int[]) asked (id, first, last)
	LEFT JOIN LATERAL (SELECT * FROM groups WHERE id = asked.id OFFSET 0) g ON true OFFSET 0)`

// decisionFactsStatement gives a row for each subject and item, and one row for a subject with no item. The ActionRules
// are the same for all rows, so only the first row has them.
var decisionFactsStatement = `SELECT CASE WHEN row_number() OVER () = 1 THEN (SELECT ` + actionRulesColumn + `) END, s.id,
	(SELECT auto_join_version FROM settings WHERE is_only_row), ` + subjectColumns(withoutScopedItems) + `,
	` + itemColumns + `,
	` + callerRights.columns(timedOnOneItem, "ancestors.may_have_scoped") + `,
	CASE WHEN EXISTS (SELECT FROM named_actions WHERE requires -> 'canRequestHelpTo' IS NOT NULL)
		THEN has_helper(ancestors.keys, i.key, @at) ELSE false END
	FROM ` + strings.Replace(fromSubject, "groups", wantedSubjects, 1) + `
	LEFT JOIN LATERAL (
		SELECT * FROM items WHERE id = ANY((@items::text[])[s.first:s.last]) OFFSET 0
	) i ON true` + joinPolicy + callerRights.fill(rightsOnOneItem)

// LoadDecisionFacts loads the wanted subjects and their items in one statement. There must be at least one subject.
func (q *Queries) LoadDecisionFacts(ctx context.Context, wanted ItemIDsBySubject, at instant.Time) (*DecisionFacts, error) {
	subjectIDs, itemIDs := slices.Collect(maps.Keys(wanted)), []string{}
	// Each subject's items are one run of itemIDs. Its bounds count from 1, as SQL's arrays do.
	var firstIndexes, lastIndexes []int32
	for _, id := range subjectIDs {
		firstIndexes = append(firstIndexes, int32(len(itemIDs)+1))
		itemIDs = append(itemIDs, wanted[id]...)
		lastIndexes = append(lastIndexes, int32(len(itemIDs)))
	}

	facts := &DecisionFacts{subjects: map[string]*perm.Subject{}, items: map[subjectAndItem]loadedItem{}}
	subject, item := readSubject(at), scanItem()
	var subjectID string
	var hasHelper bool
	targets := slices.Concat(
		[]any{&facts.ActionRules, &subjectID, &facts.autoJoinVersion}, subject.targets, item.targets, []any{&hasHelper})
	a := args{
		"subjects": subjectIDs, "firsts": firstIndexes, "lasts": lastIndexes, "items": itemIDs,
		"new_user": perm.UnknownUser, "at": at,
	}
	return facts, q.scan(ctx, decisionFactsStatement, a, targets, func() {
		facts.subjects[subjectID] = subject.value()
		if row := item.value(); row.Key != 0 {
			facts.items[subjectAndItem{subjectID, row.ID}] = loadedItem{&row, hasHelper}
		}
	})
}
