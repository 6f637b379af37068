package store

import (
	"context"
	"slices"
	"strconv"

	"canopy/internal/perm"
)

// ItemSearch says which items to list, among those that the viewer sees. A nil or zero field filters nothing.
type ItemSearch struct {
	IDs  []string
	Type *string
	// Title keeps the items whose title contains it, in any letter case.
	Title     string
	Workspace GroupKey
	// OnlyRoots keeps the items that have no parent whose content the viewer sees.
	OnlyRoots bool
	// Keys keeps the items with these keys.
	Keys []ItemKey
	// Levels keeps the items on which the viewer has at least these levels.
	Levels perm.Rights
	// InspectedSubject is, if set, the subject that is tested for Levels and Conditions in place of the viewer.
	InspectedSubject *perm.Subject
	// LevelsToInspect lists the combinations of levels that let the viewer inspect InspectedSubject. An item is kept only if
	// the viewer has one of these combinations on it.
	LevelsToInspect []perm.Rights
	// Conditions has what a named action requires, by type of item. It keeps the items on which the viewer meets that.
	Conditions perm.ConditionsByType
	// SkipsDetails filters nothing. It leaves the title and the rest of itemDetailColumns out of the rows.
	SkipsDetails bool
}

// manyMatches decides where a search starts. If fewer items than this match the filters on the item's own columns, it
// is quicker to test the rights on each match than to go through all the items on which the subject has rights.
const manyMatches = 300

// SearchItems lists the items that match a search, in order of creation. The result is a single list that belongs to no item
// or group, so its key is NoOwner.
func (q *Queries) SearchItems(
	ctx context.Context, viewer *perm.Subject, search ItemSearch,
) (Lists[int64, *Item], error) {
	a := args{}
	viewerSQL := viewerPermissionSQL(viewer, a)
	// testedSQL is for the subject on which the levels and conditions are tested. joinPolicy joins the item's sharing policy.
	testedSQL, joins := viewerSQL, joinPolicy+viewerSQL.joinRights()
	columnPredicates := search.columnPredicates(a)
	predicates := slices.Clone(columnPredicates)
	if search.OnlyRoots {
		predicates = append(predicates, `NOT EXISTS (SELECT FROM (SELECT parent_key FROM item_relations WHERE child_key = i.key) up`+
			viewerSQL.joinItemWithRights("up.parent_key")+` WHERE `+viewerSQL.sees(perm.ViewContent)+` OFFSET 0)`)
	}
	if search.InspectedSubject != nil {
		testedSQL = newPermissionSQL(search.InspectedSubject, "other", a)
		joins += testedSQL.joinRights()
		predicates = append(predicates, viewerSQL.hasAnyOfLevels(search.LevelsToInspect))
	}
	if conditions := search.Conditions; conditions != nil {
		if search.Type != nil {
			conditions = conditions.ForType(*search.Type)
		}
		// No item with less than these levels can meet a condition, so the search may ask for them too.
		lowest, isPossible := conditions.LowestLevels()
		if !isPossible {
			return Lists[int64, *Item]{}, nil
		}
		predicates, search.Levels = append(predicates, testedSQL.meetsByType(conditions)), search.Levels.Max(lowest)
	}
	asksOnlyView := search.Levels == perm.Rights{CanView: search.Levels.CanView}
	// The finder writes SQL that skips hidden items. needsOnlyLevel tells it that nothing but a view level is asked for.
	finder := itemFinder{joins: joins, needsOnlyLevel: len(predicates) == 0 && asksOnlyView}
	finder.filter = allOf(append(predicates, viewerSQL.sees(perm.ViewInfo), testedSQL.hasLevels(search.Levels))...)

	list := Lists[int64, *Item]{
		q: q, owners: withoutOwner, read: search.reader(viewerSQL, joinedPolicyColumn), key: "i.key", args: a,
		from: `items i` + joins + ` WHERE ` + finder.filter,
	}

	if len(columnPredicates) > 0 {
		list.q = q.replanned() // Which index is best depends on how rare the filter's values are.
		if search.IDs != nil {
			return list, nil
		}
		matches, err := selectAll(ctx, list.q, readColumn[ItemKey]("key"),
			`items i WHERE `+allOf(columnPredicates...)+` ORDER BY key LIMIT `+strconv.Itoa(manyMatches), a)
		if err != nil || len(matches) < manyMatches {
			a["matches"] = matches
			list.q = q
			list.from = `unnest(@matches::bigint[]) matched(key)` + joinItem("matched.key") + joins + ` WHERE ` + finder.filter
			return list, err
		}
	}
	// Start from the grants, scoped grants and workspaces that give one of the needed levels. A page then costs the
	// same however many items are hidden. levelsOf puts first the level that is likely to be rarest.
	joinFoundItems := viewerSQL.joinItemWithRights("found.key") + ` WHERE true`
	switch levels := levelsOf(search.Levels); {
	case len(levels) > 0 && !testedSQL.subject.IsAdmin():
		list.from, list.key = finder.itemsWithLevel(testedSQL, levels[0])+joinFoundItems, "found.key"
	case viewer.IsAdmin(): // An admin sees every item, so the plain list above is right.
	case finder.needsOnlyLevel:
		list.from, list.read = finder.allVisibleItems(viewerSQL), search.reader(viewerSQL, selectedPolicyColumn)
	default:
		list.from, list.key = finder.itemsWithLevel(viewerSQL, perm.ViewInfo)+joinFoundItems, "found.key"
	}
	return list, nil
}

func (search ItemSearch) reader(s permissionSQL, policyColumn string) reader[*Item] {
	return readPointer(s.readItemColumns(policyColumn, !search.SkipsDetails))
}

// joinItem returns the SQL that joins an item under the alias i. itemKey is an SQL expression.
func joinItem(itemKey string) string {
	return `
	CROSS JOIN LATERAL (SELECT * FROM items WHERE key = ` + itemKey + ` OFFSET 0) i`
}

// columnPredicates returns the search's SQL conditions on the columns of the item i, and adds their arguments to a.
func (search ItemSearch) columnPredicates(a args) (predicates []string) {
	add := func(isWanted bool, predicate, name string, value any) {
		if isWanted {
			predicates, a[name] = append(predicates, predicate), value
		}
	}
	add(search.IDs != nil, `i.id = ANY(@ids::text[])`, "ids", search.IDs)
	add(search.Keys != nil, `i.key = ANY(@among::bigint[])`, "among", search.Keys)
	add(search.Type != nil, `i.type = @type`, "type", search.Type)
	add(search.Title != "", `i.folded_title LIKE @title`, "title", likeContaining(search.Title))
	add(search.Workspace != 0, `i.workspace_key = @workspace`, "workspace", search.Workspace)
	return predicates
}
