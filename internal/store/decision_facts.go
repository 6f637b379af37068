package store

import (
	"context"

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

// isOneCheck reports whether at most one item is wanted, and at most one subject besides the caller.
func (wanted ItemIDsBySubject) isOneCheck() bool {
	items := 0
	for _, itemIDs := range wanted {
		items += len(itemIDs)
	}
	return items <= 1 && len(wanted) <= 2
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

// Item returns an item that was loaded for a subject, or nil if the item is missing or has another type. It may lack
// the title and the other details, on which no permission depends.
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

// Caller returns a loaded subject in the form that LoadCaller gives, without items. It returns the zero value if no
// group has the id.
func (a *DecisionFacts) Caller(id string) LoadedCaller {
	if a.subjects[id].Key == perm.UnknownUser {
		return LoadedCaller{}
	}
	return LoadedCaller{Subject: a.subjects[id], AutoJoinVersion: a.autoJoinVersion}
}

// CallerWithItems is like Caller, and adds the items that were loaded for the subject.
func (a *DecisionFacts) CallerWithItems(id string) LoadedCaller {
	caller := a.Caller(id)
	for ids, item := range a.items {
		if caller.Subject != nil && ids.subjectID == id {
			caller.Items = append(caller.Items, *item.Item)
		}
	}
	return caller
}

// LoadDecisionFacts loads the wanted subjects and their items in one statement. There must be at least one subject.
func (q *Queries) LoadDecisionFacts(ctx context.Context, wanted ItemIDsBySubject, at instant.Time) (*DecisionFacts, error) {
	statement := factsOfManyEvaluations
	if wanted.isOneCheck() {
		// Checks that overlap in time may be loaded by one statement. If share returns no facts, this check runs a statement
		// of its own, and endAlone reports when that has ended.
		shared, endAlone, err := q.checks.share(ctx, wanted, at)
		if shared != nil || err != nil {
			return shared, err
		}
		defer endAlone()
		statement = factsOfOneEvaluation
		if len(wanted) == 1 {
			statement = factsOfOwnEvaluation
		}
	}
	facts, err := q.loadFacts(ctx, statement, []ItemIDsBySubject{wanted}, at)
	q.checks.noteSizes(facts...)
	return facts[0], err
}
