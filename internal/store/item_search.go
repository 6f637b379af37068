package store

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"canopy/internal/perm"
)

// ItemSearch says which of the items that a viewer sees to list.
type ItemSearch struct {
	// IDs is nil, and the other fields zero, to keep all.
	IDs       []string
	Type      *string
	Title     string
	Workspace GroupKey
	OnlyRoots bool
	// Among is nil to keep all.
	Among []ItemKey
	// Levels are tested on Other if that is set, and then the viewer must hold one of ToInspect.
	Levels    perm.Rights
	Other     *perm.Subject
	ToInspect []perm.Rights
	// Conditions, unless nil, are tested like Levels.
	Conditions perm.ConditionsByType
}

// manyMatches is the number of matches below which it is quicker to test each than to go through all that is held.
const manyMatches = 300

// SearchItems lists items in order of creation. Its owner is Root.
func (q *Queries) SearchItems(
	ctx context.Context, viewer *perm.Subject, search ItemSearch,
) (Lists[int64, Item], error) {
	a := args{}
	seen := viewerPermissions(viewer, a)
	tested, joins := seen, joinPolicy+seen.levels()
	indexed := search.indexedTests(a)
	tests := slices.Clone(indexed)
	if search.OnlyRoots {
		tests = append(tests, `NOT EXISTS (SELECT FROM (SELECT parent_key FROM item_relations WHERE child_key = i.key) up`+
			seen.item("up.parent_key")+` WHERE `+seen.sees(perm.ViewContent)+` OFFSET 0)`)
	}
	if search.Other != nil {
		tested = permissionsOf(search.Other, "other", a)
		joins += tested.levels()
		tests = append(tests, seen.holdsAny(search.ToInspect))
	}
	if conditions := search.Conditions; conditions != nil {
		if search.Type != nil {
			conditions = conditions.Only(*search.Type)
		}
		lowest, isPossible := conditions.LowestLevels()
		if !isPossible {
			return Lists[int64, Item]{}, nil
		}
		tests, search.Levels = append(tests, tested.meetsByType(conditions)), search.Levels.Max(lowest)
	}
	asksOnlyView := search.Levels == perm.Rights{CanView: search.Levels.CanView}
	finder := candidates{joins: joins, isPlain: len(tests) == 0 && asksOnlyView}
	finder.filter = allOf(append(tests, seen.sees(perm.ViewInfo), tested.holds(search.Levels))...)

	list := Lists[int64, Item]{
		q: q, owners: rootOwner, read: seen.readItem(), key: "i.key", args: a,
		from: `items i` + joins + ` WHERE ` + finder.filter,
	}

	if len(indexed) > 0 {
		list.q = q.replanned() // Which index is best depends on how rare the filter's values are.
		if search.IDs != nil {
			return list, nil
		}
		matches, err := selectAll(ctx, list.q, column[ItemKey]("key"),
			`items i WHERE `+allOf(indexed...)+` ORDER BY key LIMIT `+strconv.Itoa(manyMatches), a)
		if err != nil || len(matches) < manyMatches {
			a["matches"] = matches
			list.q = q
			list.from = `unnest(@matches::bigint[]) matched(key)` + joinItem("matched.key") + joins + ` WHERE ` + finder.filter
			return list, err
		}
	}
	// Starting from what gives one of the needed levels makes a page cost the same however many items are hidden.
	joinFound := seen.item("found.key") + ` WHERE true`
	switch levels := levelsOf(search.Levels); {
	case len(levels) > 0 && !tested.subject.IsAdmin():
		list.from, list.key = finder.holding(tested, levels[0])+joinFound, "found.key"
	case viewer.IsAdmin():
	case finder.isPlain:
		list.from, list.key = seen.withRights(finder.holding(seen, perm.ViewInfo)), "found.key"
	default:
		list.from, list.key = finder.holding(seen, perm.ViewInfo)+joinFound, "found.key"
	}
	return list, nil
}

// withRights joins the items and their rights to a page, named found, of all that the subject sees.
func (s permissionSQL) withRights(found string) string {
	return `(
	SELECT ` + s.name + `.* FROM (SELECT array_agg(key) AS keys, min(key) AS first, max(key) AS last FROM ` + found + `
	) page` + s.rightsSQL().fill(rightsOnPage) + ` ORDER BY key) found
	CROSS JOIN LATERAL (SELECT found.rights) ` + s.name + joinItem("found.key") + joinPolicy + ` WHERE true`
}

// joinItem joins, as i, the item with this key.
func joinItem(key string) string {
	return `
	CROSS JOIN LATERAL (SELECT * FROM items WHERE key = ` + key + ` OFFSET 0) i`
}

// indexedTests returns the conditions on the item's own columns.
func (search ItemSearch) indexedTests(a args) (tests []string) {
	add := func(isWanted bool, test, name string, value any) {
		if isWanted {
			tests, a[name] = append(tests, test), value
		}
	}
	add(search.IDs != nil, `i.id = ANY(@ids::text[])`, "ids", search.IDs)
	add(search.Among != nil, `i.key = ANY(@among::bigint[])`, "among", search.Among)
	add(search.Type != nil, `i.type = @type`, "type", search.Type)
	add(search.Title != "", `i.folded_title LIKE @title`, "title", containing(search.Title))
	add(search.Workspace != 0, `i.workspace_key = @workspace`, "workspace", search.Workspace)
	return tests
}

// candidates finds the items that pass a filter, starting from each source of one level.
type candidates struct {
	joins, filter string
	// isPlain says that holding the level is all that the filter asks.
	isPlain bool
}

// holding selects, as found, the first @limit keys after @after_key.
func (c candidates) holding(s permissionSQL, level perm.Right) string {
	firstOf := func(sources, key, from string) string {
		return `
		SELECT hit.key FROM ` + sources + `, LATERAL (
			SELECT ` + key + ` AS key FROM ` + from +
			` AND ` + key + ` > @after_key ORDER BY 1 LIMIT @limit) hit`
	}
	itemsWhere := func(test string) string { return `items i` + c.joins + ` WHERE ` + test + ` AND ` + c.filter }

	reached := `down.above_key = granted.key AND ` + hasBits(`down.passes & granted.rights`, level)
	var branches []string
	if c.isPlain {
		branches = append(branches, firstOf(s.grantedItemsForPage(level), "down.item_key", `item_reach down WHERE `+reached))
	} else {
		filtered := `item_reach down, ` + itemsWhere(`i.key = down.item_key AND `+reached)
		branches = append(branches, firstOf(s.grantedItems(), "down.item_key", filtered))
	}

	if reach, name, isShared := s.reach(level); isShared {
		workspaces := `(SELECT group_key FROM sharing_policies w WHERE ` + policyAtLeast(reach.Outsider) +
			` OR group_key = ANY(` + s.ancestors() + ` || ` + s.arg("stewarded") + `::bigint[])) shared`
		branches = append(branches, firstOf(workspaces, "i.key", itemsWhere(`i.workspace_key = shared.group_key`)))
		if len(reach.ItemActions) > 0 {
			targets := `(SELECT item_key AS key FROM scoped_grants WHERE ` + s.isOwnScopedGrant(name) + `) target`
			branches = append(branches, firstOf(targets, "i.key", itemsWhere(`i.key = target.key`)))
		}
		if len(reach.Types) > 0 {
			branches = append(branches, firstOf(s.reachedTypes(name), "i.key", itemsWhere(s.isOfReachedType())))
		}
	}
	return `(SELECT DISTINCT key FROM (` + strings.Join(branches, `
		UNION ALL`) + `
	) hits ORDER BY key LIMIT @limit) found`
}
