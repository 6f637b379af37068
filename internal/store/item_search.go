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
	// Levels are tested on Other if that is set, and then the viewer must hold one of ToInspect.
	Levels    perm.Rights
	Other     *perm.Subject
	ToInspect []perm.Rights
}

// Below manyMatches, it pays to test each item that a search matches, instead of going through all that a subject holds.
const manyMatches = 300

// SearchItems lists items in order of creation. Its owner is Root.
func (q *Queries) SearchItems(ctx context.Context, viewer *perm.Subject, search ItemSearch) (Lists[int64, Item], error) {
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
	finder := candidates{joins: joins, isPlain: len(tests) == 0 && search.Levels == perm.Rights{CanView: search.Levels.CanView}}
	finder.filter = allOf(append(tests, seen.sees(perm.ViewInfo), tested.holds(search.Levels))...)

	list := Lists[int64, Item]{q: q, owners: rootOwner, read: seen.readItem(), from: `items i` + joins + ` WHERE ` + finder.filter, key: "i.key", args: a}

	if len(indexed) > 0 {
		list.q = q.replanned() // which index is best depends on how rare the filter's values are
		if search.IDs != nil {
			return list, nil
		}
		matches, err := selectAll(ctx, list.q, column[ItemKey]("key"), `items i WHERE `+allOf(indexed...)+` ORDER BY key LIMIT `+strconv.Itoa(manyMatches), a)
		if err != nil || len(matches) < manyMatches {
			a["matches"] = matches
			list.q, list.from = q, `unnest(@matches::bigint[]) matched(key), LATERAL (SELECT * FROM items WHERE key = matched.key OFFSET 0) i`+joins+` WHERE `+finder.filter
			return list, err
		}
	}
	// Starting from the rows that give one of the needed levels makes a page cost the same however many items are hidden.
	joinFound := seen.item("found.key") + ` WHERE true`
	if levels := levelsOf(search.Levels); len(levels) > 0 && !tested.subject.IsAdmin() {
		list.from = finder.holding(tested, levels[0]) + joinFound
	} else if !viewer.IsAdmin() {
		list.from = finder.holding(seen, perm.ViewInfo) + joinFound
	}
	return list, nil
}

// indexedTests are the conditions on the item's own columns.
func (search ItemSearch) indexedTests(a args) (tests []string) {
	add := func(isWanted bool, test, name string, value any) {
		if isWanted {
			tests, a[name] = append(tests, test), value
		}
	}
	add(search.IDs != nil, `i.id = ANY(@ids::text[])`, "ids", search.IDs)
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

// holding returns, as found, the first @limit keys after @after_key.
func (c candidates) holding(s permissionSQL, level perm.Right) string {
	firstOf := func(sources, key, from string) string {
		return `SELECT hit.key FROM ` + sources + `, LATERAL (SELECT ` + key + ` AS key FROM ` + from +
			` AND ` + key + ` > @after_key ORDER BY 1 LIMIT @limit) hit`
	}
	itemsWhere := func(test string) string { return `items i` + c.joins + ` WHERE ` + test + ` AND ` + c.filter }

	reached := `down.above_key = granted.key AND ` + hasBits(`down.passes & granted.rights`, level)
	if c.isPlain {
		reached = `item_reach down WHERE ` + reached
	} else {
		reached = `item_reach down, ` + itemsWhere(`i.key = down.item_key AND `+reached)
	}
	branches := []string{firstOf(s.grantedItems(), "down.item_key", reached)}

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
	return `(SELECT DISTINCT key FROM (` + strings.Join(branches, ` UNION ALL `) + `) hits ORDER BY key LIMIT @limit) found`
}
