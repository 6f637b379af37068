package graph_test

import (
	"cmp"
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"

	"canopy/internal/apitest"
)

// crowdedLines adds enough annotations and scoped grants to a random world for every rule about them to matter.
func (d dice) crowdedLines() (lines []string) {
	for n := range 40 {
		note := apitest.V{
			"id": fmt.Sprint("note", n), "type": d.pick([]string{"NOTE", "LINK", "LINK", "SETTING"}),
			"item": d.pick(randomItems), "author": d.pick(randomUsers),
		}
		if d.oneIn(2) {
			note["workspace"] = d.pick(randomWorkspaces)
		}
		if note["type"] == "LINK" {
			note["linkedItem"] = d.pick(randomItems)
		}
		if note["type"] != "SETTING" && !d.oneIn(4) {
			note["isPromotable"], note["isPromoted"] = true, d.oneIn(4)
		}
		if note["type"] == "LINK" && note["isPromoted"] == false && d.oneIn(2) {
			note["agreedEnd"] = d.pick([]string{"ITEM", "LINKED_ITEM"})
		}
		lines = append(lines, recordLine("annotation", note))
	}
	for range 20 {
		targets := []apitest.V{
			{"item": d.pick(randomItems)}, {"item": d.pick(randomItems)}, {"itemType": d.pick(randomTypes)},
			{"itemType": d.pick(randomTypes[2:]), "scope": d.pick(randomItems[:6])},
		}
		grant := apitest.V{"group": d.pick(randomGroups[2:]), "action": d.pick([]string{"GRANT", "PROMOTE", "VIEW"})}
		lines = append(lines, recordLine("scopedGrant", grant, targets[d.IntN(len(targets))]))
	}
	return lines
}

func TestAnnotationsScopedGrantsTrailsAndWaysInAgreeWithFields(t *testing.T) {
	t.Parallel()
	inRandomWorlds(t, []uint64{6, 8}, func(t *testing.T, w *randomWorld) {
		w.Import(w.crowdedLines()...)
		w.refresh()
		for _, name := range append([]string{"admin", "anonymous", "u0@t0"}, randomUsers...) {
			t.Run(name, func(t *testing.T) {
				caller := playedCaller(w.InSubtest(t), name)
				v := fieldView{
					randomWorld: w, t: t, caller: caller, inspected: w.inspectAll(caller, randomGroups),
					items: askOneByOne(caller, "item", randomItems, "trail { id } permissions { "+everyRight+" }"),
				}
				user := caller.Query(`{ viewer { id } }`).Get("viewer.id").Str
				v.checkAnnotations(user)
				v.checkWaitingAnnotations()
				v.checkScopedGrants(user)
				v.checkTrails()
				v.checkWaysIn()
			})
		}
	})
}

func (v fieldView) has(item, flag string) bool {
	return v.items[item].Get("permissions." + flag).Bool()
}

func (v fieldView) storedItem(id string) gjson.Result {
	items := v.records("item")
	return items[slices.IndexFunc(items, func(item gjson.Result) bool { return item.Get("id").Str == id })]
}

func endsOf(annotation gjson.Result) (item, linked string) {
	item = annotation.Get("item").Str
	return item, cmp.Or(annotation.Get("linkedItem").Str, item)
}

func (v fieldView) checkAnnotations(user string) {
	for id, listed := range v.nestedLists("item", "annotations", "", "id") {
		want := slices.DeleteFunc(v.records("annotation"), func(a gjson.Result) bool {
			item, linked := endsOf(a)
			isAtHome := a.Get("workspace").Exists() && a.Get("workspace").Str == v.storedItem(id).Get("workspace").Str
			couldPromote := a.Get("isPromotable").Bool() && v.has(id, "canPromote")
			isShared := a.Get("type").Str != "SETTING" && (a.Get("isPromoted").Bool() || isAtHome || couldPromote)
			return id != item && id != linked || !v.sees(item, "INFO") || !v.sees(linked, "INFO") ||
				a.Get("author").Str != user && !isShared
		})
		assert.Equal(v.t, spellEach(want, "id"), spellEach(listed, "id"), "annotations of %s", id)
	}
}

func (v fieldView) checkWaitingAnnotations() {
	want := slices.DeleteFunc(v.records("annotation"), func(a gjson.Result) bool {
		item, linked := endsOf(a)
		isOpen := func(end string) bool { return v.sees(end, "INFO") && !v.has(end, "isLocked") }
		waitsAt := func(end, name string) bool { return v.has(end, "canPromote") && a.Get("agreedEnd").Str != name }
		isOffered := a.Get("isPromotable").Bool() && !a.Get("isPromoted").Bool()
		isWaiting := isOffered && isOpen(item) && isOpen(linked) && (waitsAt(item, "ITEM") || waitsAt(linked, "LINKED_ITEM"))
		return !isWaiting
	})
	query := `{ waiting: annotationsAwaitingPromotion(PAGE) { nodes { id canPromote } ...counts } }`
	got := listInPages(v.t, v.caller, query, "waiting", nil)
	assert.Equal(v.t, spellEach(want, "id"), spellEach(got, "id"), "waiting annotations")
	assert.NotContains(v.t, spellEach(got, "canPromote"), "false")
}

// checkScopedGrants learns whether the caller could remove a scoped grant by previewing that.
func (v fieldView) checkScopedGrants(user string) {
	var shown []gjson.Result
	for _, grant := range v.records("scopedGrant") {
		input := apitest.V{
			"groupId": grant.Get("group").Str, "action": grant.Get("action").Str, "itemId": grant.Get("item").Value(),
			"itemType": grant.Get("itemType").Value(), "scopeId": grant.Get("scope").Value(),
		}
		isRemovable := user != "" && v.InSubtest(v.t).As(user).Preview("removeScopedGrant", input).Code() == ""
		isOwn := user != "" && v.isUnder(user, grant.Get("group").Str)
		isNamed := isRemovable || v.sees(grant.Get("item").Str+grant.Get("scope").Str, "INFO")
		if isRemovable || isOwn && (isNamed || !grant.Get("item").Exists()) {
			if !isNamed {
				delete(input, "scopeId")
			}
			shown = append(shown, gjson.Parse(recordLine("shown", input)))
		}
	}
	fields := []string{"groupId", "action", "itemId", "itemType", "scopeId"}
	filters := [][2]string{{}, {"groupId", v.pick(randomGroups)}, {"itemId", v.pick(randomItems)}}
	for _, scope := range randomItems[:6] {
		filters = append(filters, [2]string{"scopeId", scope})
	}
	for _, filter := range filters {
		want, argument := slices.Clone(shown), ""
		if field, value := filter[0], filter[1]; field != "" {
			argument = fmt.Sprintf("%s: %q", field, value)
			want = slices.DeleteFunc(want, func(grant gjson.Result) bool { return grant.Get(field).Str != value })
		}
		query := `{ scopedGrants(` + argument + ` PAGE) { nodes { groupId action itemId itemType scopeId } ...counts } }`
		got := listInPages(v.t, v.caller, query, "scopedGrants", nil)
		assert.ElementsMatch(v.t, spellEach(want, fields...), spellEach(got, fields...), "scopedGrants(%s)", argument)
	}
}

// isUnder reports whether a group is among the ancestors of a user or of another group.
func (v fieldView) isUnder(member, group string) bool {
	if member == group || group == "everyone" || group == "all-users" {
		return true
	}
	return slices.ContainsFunc(v.records("membership"), func(m gjson.Result) bool {
		parent, end := m.Get("group").Str, m.Get("expiresAt")
		isLive := !end.Exists() || v.Clock.Now().Before(end.Time())
		return m.Get("member").Str == member && isLive && !slices.Contains(randomTeams, parent) && v.isUnder(parent, group)
	})
}

// walkedChain is a chain of parents from a root, with the position of each step down.
type walkedChain struct {
	items     []string
	positions []int64
}

func (v fieldView) chainsTo(id string) (chains []walkedChain) {
	for _, relation := range v.records("relation") {
		if parent := relation.Get("parent").Str; relation.Get("child").Str == id && v.sees(parent, "CONTENT") {
			for _, above := range v.chainsTo(parent) {
				chains = append(chains, walkedChain{
					append(above.items, parent), append(above.positions, relation.Get("position").Int()),
				})
			}
		}
	}
	if chains == nil {
		return []walkedChain{{items: []string{}}}
	}
	return chains
}

func (v fieldView) checkTrails() {
	age := func(chain walkedChain) int { return slices.Index(randomItems, chain.items[0]) }
	for id, item := range v.items {
		best := slices.MinFunc(v.chainsTo(id), func(a, b walkedChain) int {
			return cmp.Or(len(a.items)-len(b.items), slices.Compare(a.positions, b.positions), age(a)-age(b))
		})
		assert.Equal(v.t, best.items, spellEach(item.Get("trail").Array(), "id"), "trail of %s", id)
	}
}

func (v fieldView) checkWaysIn() {
	lists := v.caller.Query(`{ items { nodes { id waysIn {
		grants { nodes { group { id } groupType } } scopedGrants { nodes { group { id } } } parents { nodes { parent { id } } }
	} } } }`)
	for _, item := range lists.Get("items.nodes").Array() {
		id, ways := item.Get("id").Str, item.Get("waysIn")
		if assert.Equal(v.t, v.has(id, "isOwner"), ways.IsObject(), "waysIn of %s", id); !ways.IsObject() {
			continue
		}
		// names lists the other ends of the stored rows that lead to the item, with a blank for each that is unnamed.
		names := func(kind, itemField, otherField string, isNamed func(string) bool) (all []string) {
			for _, row := range v.records(kind) {
				if other := row.Get(otherField).Str; row.Get(itemField).Str == id && isNamed(other) {
					all = append(all, other)
				} else if row.Get(itemField).Str == id {
					all = append(all, "")
				}
			}
			return all
		}
		isInspected := func(group string) bool { return v.inspected[rightsCell{group, id}].Exists() }
		isSeen := func(parent string) bool { return v.sees(parent, "INFO") }
		assert.ElementsMatch(v.t, names("grant", "item", "group", isInspected),
			spellEach(ways.Get(`grants.nodes.#(groupType!="PARTICIPANTS")#`).Array(), "group.id"), "grants on %s", id)
		assert.ElementsMatch(v.t, names("scopedGrant", "item", "group", isInspected),
			spellEach(ways.Get("scopedGrants.nodes").Array(), "group.id"), "scoped grants on %s", id)
		assert.ElementsMatch(v.t, names("relation", "child", "parent", isSeen),
			spellEach(ways.Get("parents.nodes").Array(), "parent.id"), "parents of %s", id)
	}
}
