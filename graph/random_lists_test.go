package graph_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"

	"canopy/internal/apitest"
)

// fieldView is what single fields tell one caller. Every list must follow from it and from the stored records.
type fieldView struct {
	*randomWorld
	t             *testing.T
	caller        apitest.Client
	items, groups map[string]gjson.Result
	inspected     map[rightsCell]gjson.Result
}

func askOneByOne(caller apitest.Client, field string, ids []string, selection string) map[string]gjson.Result {
	query := ""
	for i, id := range ids {
		query += fmt.Sprintf("n%d: %s(id: %q) { id %s }", i, field, id, selection)
	}
	found := map[string]gjson.Result{}
	for _, node := range caller.Query("{" + query + "}").Map() {
		if node.IsObject() {
			found[node.Get("id").String()] = node
		}
	}
	return found
}

func TestListsAgreeWithFields(t *testing.T) {
	t.Parallel()
	inRandomWorlds(t, []uint64{4, 5}, func(t *testing.T, w *randomWorld) {
		w.giveEnds()
		// An admin's list adds the groups that Canopy keeps.
		groupIDs := apitest.Strings(w.As(apitest.Admin).Query(`{ groups { nodes { id } } }`).Get("groups.nodes.#.id"))
		assert.Subset(t, groupIDs, randomGroups)
		for _, name := range append([]string{"admin", "anonymous", "u0@t0"}, randomUsers...) {
			t.Run(name, func(t *testing.T) {
				caller := playedCaller(w.InSubtest(t), name)
				v := fieldView{
					w, t, caller,
					askOneByOne(caller, "item", randomItems, "type title workspace { id } permissions { "+everyRight+" }"),
					askOneByOne(caller, "group", groupIDs, "type management { canGrantGroupAccess canWatchMembers }"),
					w.inspectAll(caller, groupIDs),
				}
				v.checkItems()
				v.checkRelations()
				v.checkGroups()
				v.checkGrants()
				v.checkHolders()
				v.checkDescendants()
				v.checkParticipations()
			})
		}
	})
}

func (v fieldView) sees(item, level string) bool {
	return reachesLevels(v.items[item].Get("permissions"), apitest.V{"canView": level})
}

func (v fieldView) keeps(filter apitest.V, id string) bool {
	item := v.items[id]
	tested := item.Get("permissions")
	if group, isSet := filter["groupId"].(string); isSet {
		tested = v.inspected[rightsCell{group, id}]
	}
	ids, hasIDs := filter["ids"].([]string)
	search, _ := filter["search"].(string)
	return reachesLevels(tested, filter) && (!hasIDs || slices.Contains(ids, id)) &&
		strings.Contains(strings.ToLower(item.Get("title").String()), strings.ToLower(search)) &&
		(filter["type"] == nil || filter["type"] == item.Get("type").String()) &&
		(filter["workspaceId"] == nil || filter["workspaceId"] == item.Get("workspace.id").String()) &&
		(filter["roots"] == nil || !slices.ContainsFunc(v.records("relation"), func(r gjson.Result) bool {
			return r.Get("child").String() == id && v.sees(r.Get("parent").String(), "CONTENT")
		}))
}

func (v fieldView) checkItems() {
	parts := []apitest.V{
		{}, {"roots": true}, {"type": "Unit"}, {"search": "M I1"}, {"ids": randomItems[3:8]}, {"workspaceId": v.pick(randomWorkspaces)},
		{"groupId": v.pick(randomUsers)}, {"groupId": v.pick(randomGroups)}, {"canEdit": "ALL"}, {"canView": "CONTENT"},
	}
	filters := slices.Clone(parts)
	for _, part := range parts {
		filters = append(filters, mergedFields(part, v.levels(), parts[v.IntN(len(parts))]))
	}
	for _, filter := range filters {
		want := slices.DeleteFunc(slices.Clone(randomItems), func(id string) bool { return !v.keeps(filter, id) })
		got := listInPages(v.t, v.caller, `query($f: ItemFilter) { items(filter: $f, PAGE) { nodes { id } ...counts } }`, "items", apitest.V{"f": filter})
		assert.Equal(v.t, want, spellEach(got, "id"), "items %v", filter)
	}
}

// relationsFrom returns an item's stored relations in position order, with or without those that `children` leaves out.
func (v fieldView) relationsFrom(parent string, withHidden bool) []gjson.Result {
	relations := slices.DeleteFunc(v.records("relation"), func(r gjson.Result) bool {
		return r.Get("parent").String() != parent || !withHidden && (!v.sees(parent, "CONTENT") || !v.sees(r.Get("child").String(), "INFO"))
	})
	slices.SortFunc(relations, func(a, b gjson.Result) int { return int(a.Get("position").Int() - b.Get("position").Int()) })
	return relations
}

func (v fieldView) subtreeOf(id string) []string {
	relations := spellEach(v.relationsFrom(id, false), "parent", "child")
	for _, child := range spellEach(v.relationsFrom(id, false), "child") {
		relations = append(relations, v.subtreeOf(child)...)
	}
	return slices.Compact(slices.Sorted(slices.Values(relations)))
}

// nestedLists reads one list of every visible item or group at once, and the longest of them again in pages.
func (v fieldView) nestedLists(owner, field, arguments, selection string) map[string][]gjson.Result {
	lists, longest := map[string][]gjson.Result{}, ""
	query := fmt.Sprintf(`{ all: %ss { nodes { id list: %s(%s first: 100) { nodes { %s } } count: %[2]s(%[3]s first: 0) { totalCount } } } }`, owner, field, arguments, selection)
	for _, node := range v.caller.Query(query).Get("all.nodes").Array() {
		id := node.Get("id").String()
		lists[id] = node.Get("list.nodes").Array()
		assert.Len(v.t, lists[id], int(node.Get("count.totalCount").Int()), "%s of %s", field, id)
		if len(lists[id]) > len(lists[longest]) {
			longest = id
		}
	}
	if longest != "" {
		query = fmt.Sprintf(`{ one: %s(id: %q) { list: %s(%s PAGE) { nodes { %s } ...counts } } }`, owner, longest, field, arguments, selection)
		assert.Equal(v.t, spellEach(lists[longest], "@this"), spellEach(listInPages(v.t, v.caller, query, "one.list", nil), "@this"), "pages of %s", field)
	}
	return lists
}

func (v fieldView) checkRelations() {
	children, parents := v.nestedLists("item", "children", "", "id"), v.nestedLists("item", "parents", "", "id")
	subtrees, relations := v.nestedLists("item", "subtree", "", "parentId childId"), v.nestedLists("item", "relations", "", "childId")
	for id, item := range v.items {
		assert.Equal(v.t, spellEach(v.relationsFrom(id, false), "child"), spellEach(children[id], "id"), "children of %s", id)
		above := slices.DeleteFunc(v.records("relation"), func(r gjson.Result) bool {
			return r.Get("child").String() != id || !v.sees(r.Get("parent").String(), "INFO")
		})
		assert.ElementsMatch(v.t, spellEach(above, "parent"), spellEach(parents[id], "id"), "parents of %s", id)
		assert.ElementsMatch(v.t, v.subtreeOf(id), spellEach(subtrees[id], "parentId", "childId"), "subtree of %s", id)
		if item.Get("permissions.canLink").Bool() {
			assert.Equal(v.t, spellEach(v.relationsFrom(id, true), "child"), spellEach(relations[id], "childId"), "relations of %s", id)
		} else {
			assert.Empty(v.t, relations[id], "relations of %s", id)
		}
	}
}

func (v fieldView) checkGroups() {
	for _, filter := range []apitest.V{{}, {"managed": true}, {"managed": false}, {"type": "USER"}} {
		var want []string
		for id, group := range v.groups {
			if (filter["managed"] == nil || filter["managed"] == group.Get("management").IsObject()) && (filter["type"] == nil || filter["type"] == group.Get("type").String()) {
				want = append(want, id)
			}
		}
		got := listInPages(v.t, v.caller, `query($f: GroupFilter) { groups(filter: $f, PAGE) { nodes { id } ...counts } }`, "groups", apitest.V{"f": filter})
		assert.ElementsMatch(v.t, want, spellEach(got, "id"), "groups %v", filter)
	}
}

func (v fieldView) checkGrants() {
	const selection = "groupId itemId origin"
	onItems, toGroups := v.nestedLists("item", "grants", "", selection), v.nestedLists("group", "grants", "", selection)
	var wantOnItems, wantToGroups []gjson.Result
	for _, grant := range v.records("grant") {
		group := grant.Get("group").String()
		isInspected := v.inspected[rightsCell{group, grant.Get("item").String()}].Exists()
		isRevocable := grant.Get("origin").String() != "OTHER" && v.groups[grant.Get("sourceGroup").String()].Get("management.canGrantGroupAccess").Bool()
		if isInspected {
			wantOnItems = append(wantOnItems, grant)
		}
		if v.groups[group].Get("management").IsObject() && (isInspected || isRevocable) {
			wantToGroups = append(wantToGroups, grant)
		}
	}
	exported := func(lists map[string][]gjson.Result) []string {
		return spellEach(slices.DeleteFunc(slices.Concat(slices.Collect(maps.Values(lists))...), func(grant gjson.Result) bool {
			return !slices.Contains(randomGroups, grant.Get("groupId").String()) // a PARTICIPANTS group's has no record
		}), "groupId", "itemId")
	}
	assert.ElementsMatch(v.t, spellEach(wantOnItems, "group", "item"), exported(onItems), "Item.grants")
	assert.ElementsMatch(v.t, spellEach(wantToGroups, "group", "item"), exported(toGroups), "Group.grants")
}

func (v fieldView) checkHolders() {
	for _, filter := range []apitest.V{{}, {"canView": "CONTENT"}, {"canEdit": "ALL"}, v.levels(), v.levels()} {
		written := ""
		for field, level := range filter {
			if written += fmt.Sprintf("%s: %s ", field, level); level == "NONE" {
				delete(filter, field)
			}
		}
		if len(filter) == 0 {
			filter["canView"] = "INFO"
		}
		for id, holders := range v.nestedLists("item", "holders", "filter: {"+written+"}", "id") {
			want := slices.DeleteFunc(append([]string{apitest.Admin}, randomUsers...), func(user string) bool {
				return !reachesLevels(v.inspected[rightsCell{user, id}], filter)
			})
			assert.Equal(v.t, want, spellEach(holders, "id"), "holders of %v on %s", filter, id)
		}
	}
}

// usersAndGroupsBelow follows the members field down from a group, but not from a team to its users.
func (v fieldView) usersAndGroupsBelow(members map[string][]gjson.Result, id string) (below []string) {
	if v.groups[id].Get("type").String() == "TEAM" {
		return nil
	}
	for _, member := range spellEach(members[id], "id") {
		below = slices.Concat(below, []string{member}, v.usersAndGroupsBelow(members, member))
	}
	return slices.Compact(slices.Sorted(slices.Values(below)))
}

func (v fieldView) checkDescendants() {
	members, descendants := v.nestedLists("group", "members", "", "id"), v.nestedLists("group", "descendants", "", "id")
	for _, id := range randomGroups[2:] {
		assert.ElementsMatch(v.t, v.usersAndGroupsBelow(members, id), spellEach(descendants[id], "id"), "descendants of %s", id)
	}
}

func (v fieldView) checkParticipations() {
	for id, listed := range v.nestedLists("item", "participations", "", "participant { id }") {
		mayGiveTime := reachesLevels(v.items[id].Get("permissions"), apitest.V{"canGrantView": "ENTER", "canWatch": "RESULT"})
		want := slices.DeleteFunc(v.records("participation"), func(p gjson.Result) bool {
			over := v.groups[p.Get("participant").String()].Get("management")
			return p.Get("item").String() != id || !mayGiveTime || !over.Get("canGrantGroupAccess").Bool() || !over.Get("canWatchMembers").Bool()
		})
		assert.ElementsMatch(v.t, spellEach(want, "participant"), spellEach(listed, "participant.id"), "participations in %s", id)
	}
}
