package store

import (
	"context"
	"maps"
	"slices"
	"strings"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// Questions has, for the id of each subject, the ids of the items on which its permissions are wanted.
type Questions map[string][]string

// Add asks about a subject, and about its permissions on an item unless that id is empty.
func (q Questions) Add(subjectID, itemID string) {
	items := q[subjectID]
	if itemID != "" {
		items = append(items, itemID)
	}
	q[subjectID] = items
}

// Answers has all that is needed to decide named actions for the subjects and items of some Questions.
type Answers struct {
	ActionRules
	autoJoinVersion int64
	subjects        map[string]*perm.Subject
	items           map[subjectAndItem]answeredItem
}

type subjectAndItem struct{ subjectID, itemID string }

type answeredItem struct {
	*Item
	hasHelper bool
}

// Subject returns a group that was asked about. One that does not exist is a user with the key perm.NewUser.
func (a *Answers) Subject(id string) *perm.Subject { return a.subjects[id] }

// Item returns an item that was asked about for a subject, or nil if it is missing or has another type.
func (a *Answers) Item(subjectID, itemType, itemID string) *Item {
	if item := a.items[subjectAndItem{subjectID, itemID}].Item; item != nil && item.Type == itemType {
		return item
	}
	return nil
}

// Resource is Item with the subject's permissions, which are none if there is no such item.
func (a *Answers) Resource(subjectID, itemType, itemID string) perm.Resource {
	resource := perm.Resource{Type: itemType}
	if item := a.Item(subjectID, itemType, itemID); item != nil {
		resource.Permissions = perm.Evaluate(a.subjects[subjectID], &item.Item, item.Held)
		resource.HasHelper = a.items[subjectAndItem{subjectID, itemID}].hasHelper
	}
	return resource
}

// Caller returns what LoadCaller would, for a group that was asked about.
func (a *Answers) Caller(id string) LoadedCaller {
	if a.subjects[id].Key == perm.NewUser {
		return LoadedCaller{}
	}
	return LoadedCaller{Subject: a.subjects[id], AutoJoinVersion: a.autoJoinVersion}
}

// askedGroups stands in for the table of groups. It has the subjects that are asked about, and a new user for each id
// that no group has.
const askedGroups = `(
	SELECT asked.*, coalesce(g.key, @new_user) AS key, coalesce(g.type, 'USER') AS type,
		coalesce(g.name, asked.id) AS name, coalesce(g.is_disabled, false) AS is_disabled
	FROM unnest(@subjects::text[], @firsts::int[], @lasts::int[]) asked (id, first, last)
	LEFT JOIN LATERAL (SELECT * FROM groups WHERE id = asked.id OFFSET 0) g ON true OFFSET 0)`

// answersStatement has a row for each subject and item, and one for each subject with no item. Each subject's items
// are a slice of @items. Only the first row has the rules.
var answersStatement = `SELECT CASE WHEN row_number() OVER () = 1 THEN (SELECT ` + actionRulesColumn + `) END, s.id,
	(SELECT auto_join_version FROM settings WHERE is_only_row), ` + subjectColumns(false) + `,
	` + itemColumns + `,
	` + callerRights.columns(timedOnOneItem, "ancestors.may_have_scoped") + `,
	CASE WHEN EXISTS (SELECT FROM named_actions WHERE requires -> 'canRequestHelpTo' IS NOT NULL)
		THEN has_helper(ancestors.keys, i.key, @at) ELSE false END
	FROM ` + strings.Replace(fromSubject, "groups", askedGroups, 1) + `
	LEFT JOIN LATERAL (
		SELECT * FROM items WHERE id = ANY((@items::text[])[s.first:s.last]) OFFSET 0
	) i ON true` + joinPolicy + callerRights.fill(rightsOnOneItem)

// Answer loads what the questions ask for, in one statement. There must be at least one.
func (q *Queries) Answer(ctx context.Context, questions Questions, at instant.Time) (*Answers, error) {
	subjectIDs, itemIDs := slices.Collect(maps.Keys(questions)), []string{}
	var firsts, lasts []int32
	for _, id := range subjectIDs {
		firsts = append(firsts, int32(len(itemIDs)+1))
		itemIDs = append(itemIDs, questions[id]...)
		lasts = append(lasts, int32(len(itemIDs)))
	}

	answers := &Answers{subjects: map[string]*perm.Subject{}, items: map[subjectAndItem]answeredItem{}}
	subject, item := readSubject(at), readItem("")
	var subjectID string
	var hasHelper bool
	targets := slices.Concat(
		[]any{&answers.ActionRules, &subjectID, &answers.autoJoinVersion}, subject.targets, item.targets, []any{&hasHelper})
	a := args{"subjects": subjectIDs, "firsts": firsts, "lasts": lasts, "items": itemIDs, "new_user": perm.NewUser, "at": at}
	return answers, q.scan(ctx, answersStatement, a, targets, func() {
		answers.subjects[subjectID] = subject.value()
		if row := item.value(); row.Key != 0 {
			answers.items[subjectAndItem{subjectID, row.ID}] = answeredItem{&row, hasHelper}
		}
	})
}
