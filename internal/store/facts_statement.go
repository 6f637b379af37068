package store

import (
	"context"
	"slices"
	"strings"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// factsStatement is a statement that loads DecisionFacts, which are all that is needed to decide named actions for several
// subjects, each on its own items. It gives a row for each subject and item, and one row for a subject with no item.
type factsStatement struct {
	text string
	// hasDetails says that its last columns are itemDetailColumns, such as the item's title and path.
	hasDetails bool
}

// These differ only in speed. Each is the quickest for its case. An evaluation is one AuthZEN question: whether a
// subject may do a named action on an item.
var (
	// factsOfOwnEvaluation is for a caller that asks about itself on one item.
	factsOfOwnEvaluation = factsStatement{text: `SELECT ` + factsColumns(inEveryRow) + fromWanted(oneSubject, oneItem)}
	// factsOfOneEvaluation is for a caller that asks about another subject on one item.
	factsOfOneEvaluation   = factsStatement{text: `SELECT ` + factsColumns(inEveryRow) + fromWanted(manySubjects, oneItemEach)}
	factsOfManyEvaluations = factsStatement{text: `SELECT ` + factsColumns(inFirstRow) + fromWanted(manySubjects, manyItemsEach)}
	// factsOfSharedChecks is for the checks of several requests at once. Those from GraphQL may show an item's title.
	factsOfSharedChecks = factsStatement{
		text:       `SELECT ` + factsColumns(inEveryRow) + `, ` + itemDetailColumns + fromWanted(manySubjects, oneItemEach),
		hasDetails: true,
	}
)

// A statement returns the ActionRules, which define the named actions, only if they differ from this process's cached copy.
// These SQL conditions choose the rows that then carry them. Numbering the rows takes time, so only a statement that may
// have many rows uses inFirstRow.
const (
	inEveryRow = `true`
	inFirstRow = `row_number() OVER () = 1`
)

// factsColumns returns the SELECT list. The condition hasOtherRules holds if the cached ActionRules are out of date.
// has_helper says whether the subject has a helper group for the item. callerItemColumns has the item with the rights of
// the subject s, who need not be the caller.
//
// auto_join_version rises with each change of the auto-join rules. @asks_for_helpers says that some cached named action
// requires a helper group. withoutScopedItems leaves scoped grants on single items out of the subject, as each item has its own.
func factsColumns(rowsWithRules string) string {
	return `s.number, settings.auto_join_version,
	CASE WHEN ` + hasOtherRules + ` AND ` + rowsWithRules + ` THEN action_rules() END,
	CASE WHEN @asks_for_helpers OR ` + hasOtherRules + ` THEN has_helper(ancestors.keys, i.key, @at) ELSE false END,
	` + subjectColumns(withoutScopedItems) + `,
	` + callerItemColumns
}

// These list the ids in @subjects, each with its number, counted from 1.
const (
	oneSubject   = `(SELECT (@subjects::text[])[1], 1) asked (id, number)`
	manySubjects = `unnest(@subjects::text[]) WITH ORDINALITY asked (id, number)`
)

// These join the subject s to its items i. The items of subject number n are those of @items from the index @starts[n]
// until just before @starts[n + 1]. A lone subject's item needs no such index.
const (
	firstIndex = `(@starts::int[])[s.number]`
	lastIndex  = `(@starts::int[])[s.number + 1] - 1`
	oneItem    = `
	LEFT JOIN items i ON i.id = (@items::text[])[1]`
	oneItemEach = `
	LEFT JOIN LATERAL (
		SELECT * FROM items WHERE id = CASE WHEN ` + firstIndex + ` = ` + lastIndex + ` THEN (@items::text[])[` + firstIndex + `] END
		OFFSET 0) i ON true`
	manyItemsEach = `
	LEFT JOIN LATERAL (SELECT * FROM items WHERE id = ANY((@items::text[])[` + firstIndex + ` : ` + lastIndex + `]) OFFSET 0) i ON true`
)

// fromWanted returns the FROM clause that joins the wanted subjects to their items and rights. In it, the subject s is the
// group with the wanted id, or a stand-in for a user who is not stored yet if there is none. For that, the table
// groups in the clause fromSubject is swapped for a subquery.
func fromWanted(subjectIDs, joinItems string) string {
	subjects := `(
	SELECT asked.id, asked.number::int, coalesce(g.key, @new_user) AS key, coalesce(g.type, 'USER') AS type,
		coalesce(g.name, asked.id) AS name, coalesce(g.is_disabled, false) AS is_disabled
	FROM ` + subjectIDs + `
	LEFT JOIN LATERAL (SELECT key, type, name, is_disabled FROM groups WHERE id = asked.id OFFSET 0) g ON true)`
	return `
	FROM (SELECT * FROM settings WHERE is_only_row) settings, ` + strings.Replace(fromSubject, "groups", subjects, 1) +
		joinItems + callerRights.fill(rightsOnOneItem)
}

// loadSharedChecks loads the facts for the checks of several requests, in one statement.
func (q *Queries) loadSharedChecks(ctx context.Context, checks []ItemIDsBySubject, at instant.Time) ([]*DecisionFacts, error) {
	return q.loadFacts(ctx, factsOfSharedChecks, checks, at)
}

// loadFacts runs a statement for one or more requests, and returns the facts for each. A subject that two of them want
// is loaded twice, so that they share nothing that they could change.
func (q *Queries) loadFacts(
	ctx context.Context, statement factsStatement, requests []ItemIDsBySubject, at instant.Time,
) ([]*DecisionFacts, error) {
	facts := make([]*DecisionFacts, len(requests))
	// factsOfSubject has, for each of subjectIDs, the facts of the request that wants it.
	var factsOfSubject []*DecisionFacts
	subjectIDs, itemIDs := []string{}, []string{}
	starts := []int32{1} // SQL's arrays count from 1.
	for n, wanted := range requests {
		facts[n] = &DecisionFacts{subjects: map[string]*perm.Subject{}, items: map[subjectAndItem]loadedItem{}}
		for subjectID, itemsOfSubject := range wanted {
			subjectIDs, factsOfSubject = append(subjectIDs, subjectID), append(factsOfSubject, facts[n])
			itemIDs = append(itemIDs, itemsOfSubject...)
			starts = append(starts, int32(len(itemIDs)+1))
		}
	}

	rules, subject, item := knownActionRules(), readSubject(at), &itemScanner{}
	itemTargets := item.targetsWithoutDetails()
	if statement.hasDetails {
		itemTargets = item.targets()
	}
	var subjectNumber int32
	var autoJoinVersion int64
	var hasHelper bool
	targets := slices.Concat([]any{&subjectNumber, &autoJoinVersion, &rules, &hasHelper}, subject.targets, itemTargets)
	a := args{
		"subjects": subjectIDs, "starts": starts, "items": itemIDs, "new_user": perm.UnknownUser, "at": at,
		"rules_version": rules.version, "asks_for_helpers": rules.asksForHelpers,
	}
	err := q.scan(ctx, statement.text, a, targets, func() {
		subjectID, into := subjectIDs[subjectNumber-1], factsOfSubject[subjectNumber-1]
		into.subjects[subjectID] = subject.value()
		if row := item.value(); row.Key != 0 {
			into.items[subjectAndItem{subjectID, row.ID}] = loadedItem{&row, hasHelper}
		}
	})
	for _, loaded := range facts {
		loaded.ActionRules, loaded.autoJoinVersion = rules, autoJoinVersion
	}
	return facts, err
}
