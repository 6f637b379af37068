package graph_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"

	"canopy/internal/apitest"
)

var conditionFlags = []string{
	"isOwner", "canMakeSessionOfficial", "canEnterFrom", "canLink", "canDelete", "canAnnotate", "canPersonalize",
	"canPromote", "nextView", "canRequestHelpTo", "isLocked",
}

// actionWorld is a random world with an action for each condition by itself, and some with several.
type actionWorld struct {
	*randomWorld
	// defined has what each action requires, by type and then by name.
	defined map[string]map[string]apitest.V
	names   []string
	typeOf  map[string]string
}

func newActionWorld(w *randomWorld) actionWorld {
	forAll := map[string]apitest.V{"see": {}, "unlocked": {"isLocked": false}, "make": {"canCreate": true}}
	for _, flag := range conditionFlags {
		forAll[flag] = apitest.V{flag: true}
	}
	mixed := func() apitest.V {
		return mergedFields(w.levels(), apitest.V{w.pick(conditionFlags): true, w.pick(conditionFlags): w.oneIn(2)})
	}
	forAll["levels"], forAll["mixed"] = w.levels(), mixed()
	defined := map[string]map[string]apitest.V{"": forAll, "Unit": {"levels": w.levels(), "mixed": mixed(), "own": {}}}

	lines := []string{recordLine("privilege", apitest.V{"name": "CREATE_ROOT_ITEM", "groups": []string{"g0", "g1", "u1"}})}
	for itemType, actions := range defined {
		for name, requires := range actions {
			action := apitest.V{"name": name, "requires": requires}
			if itemType != "" {
				action["itemType"] = itemType
			}
			lines = append(lines, recordLine("action", action))
		}
	}
	w.Import(append(lines, `{"kind":"scopedGrant","group":"u1","action":"CREATE","itemType":"Unit"}`)...)
	typeOf := map[string]string{}
	for _, item := range w.records("item") {
		typeOf[item.Get("id").Str] = item.Get("type").Str
	}
	return actionWorld{w, defined, slices.Sorted(slices.Values(append(slices.Collect(maps.Keys(forAll)), "own"))), typeOf}
}

// meets reads a condition as the manual states it, from the fields of Permissions.
func (w actionWorld) meets(requires apitest.V, permissions gjson.Result) bool {
	isMet := requires != nil && reachesLevels(permissions, requires) && permissions.Get("canView").Str != "NONE"
	for _, flag := range conditionFlags {
		value := permissions.Get(flag)
		holds := value.Bool() || value.IsObject() || value.IsArray() && len(value.Array()) > 0
		if flag == "canEnterFrom" {
			from, _ := time.Parse(time.RFC3339, value.Str)
			holds = from.Equal(w.Clock.Now())
		}
		if wanted, isAsked := requires[flag].(bool); isAsked && (wanted || flag == "isLocked") {
			isMet = isMet && holds == wanted
		}
	}
	return isMet
}

// allowed returns, for each item, the actions that a group may do there according to `permissionsOf` and `canCreate`.
func (w actionWorld) allowed(group string, isUser bool) map[string][]string {
	items := w.As(apitest.Admin).Query(`query($group: ID!) { items { nodes { id type
		permissionsOf(groupId: $group) { `+everyRight+` canRequestHelpTo { id } } } } }`, apitest.V{"group": group})
	var canCreate gjson.Result
	if isUser {
		canCreate = w.As(group).Query(`{
			Course: canCreate(type: "Course") Unit: canCreate(type: "Unit") Concept: canCreate(type: "Concept") }`)
	}
	allowed := map[string][]string{}
	for _, item := range items.Get("items.nodes").Array() {
		itemType := item.Get("type").Str
		allowed[item.Get("id").Str] = slices.DeleteFunc(slices.Clone(w.names), func(name string) bool {
			requires, isOwn := w.defined[itemType][name]
			if !isOwn {
				requires = w.defined[""][name]
			}
			return !w.meets(requires, item.Get("permissionsOf")) || name == "make" && !canCreate.Get(itemType).Bool()
		})
	}
	return allowed
}

func subjectOf(id string) apitest.V {
	if id == apitest.Admin || slices.Contains(randomUsers, id) {
		return apitest.V{"type": "user", "id": id}
	}
	return apitest.V{"type": "group", "id": id}
}

// searchInPages follows an AuthZEN search, and returns one member of each result.
func searchInPages(caller apitest.Client, searched, member string, request apitest.V) []string {
	found := []string{}
	for page := (apitest.V{"limit": 8}); page["token"] != ""; {
		answer := caller.AuthZEN("search/"+searched, mergedFields(request, apitest.V{"page": page}))
		found = append(found, apitest.Strings(answer.Get("results.#."+member))...)
		page = apitest.V{"token": answer.Get("page.next_token").Str}
	}
	return found
}

func TestNamedActionsAgreeEverywhere(t *testing.T) {
	t.Parallel()
	inRandomWorlds(t, []uint64{30, 31, 32}, func(t *testing.T, random *randomWorld) {
		w := newActionWorld(random)
		allowed := map[string]map[string][]string{}
		for _, group := range apitest.Strings(w.As(apitest.Admin).Query(`{ groups { nodes { id } } }`).Get("groups.nodes.#.id")) {
			allowed[group] = w.allowed(group, subjectOf(group)["type"] == "user")
		}
		for _, subject := range slices.Concat(randomUsers, []string{apitest.Admin, "g1", "t0"}) {
			w.checkEvaluations(t, subject, allowed[subject])
			w.checkItemLists(t, subject, allowed[subject])
		}
		w.checkSubjectLists(t, allowed)
	})
}

func (w actionWorld) resource(item string) apitest.V {
	return apitest.V{"type": w.typeOf[item], "id": item}
}

func (w actionWorld) checkEvaluations(t *testing.T, subject string, allowed map[string][]string) {
	admin := w.As(apitest.Admin)
	var batch []apitest.V
	for _, item := range randomItems {
		for _, name := range w.names {
			batch = append(batch, apitest.V{"resource": w.resource(item), "action": apitest.V{"name": name}})
		}
		request := apitest.V{"subject": subjectOf(subject), "resource": w.resource(item)}
		assert.Equal(t, allowed[item], searchInPages(admin, "action", "name", request), "%s on %s", subject, item)
	}
	decisions := admin.AuthZEN("evaluations", apitest.V{"subject": subjectOf(subject), "evaluations": batch})
	for i, decision := range decisions.Get("evaluations.#.decision").Array() {
		item, name := randomItems[i/len(w.names)], w.names[i%len(w.names)]
		// Creating looks only at the type, so it may be allowed where the item is hidden.
		if name != "make" || len(allowed[item]) > 0 {
			assert.Equal(t, slices.Contains(allowed[item], name), decision.Bool(), "%s: %s %s", subject, name, item)
		}
	}
	if subjectOf(subject)["type"] == "user" {
		for _, item := range w.As(subject).Query(`{ items { nodes { id actions } } }`).Get("items.nodes").Array() {
			assert.Equal(t, allowed[item.Get("id").Str], apitest.Strings(item.Get("actions")), "%s: %s", subject, item)
		}
	}
}

func (w actionWorld) checkItemLists(t *testing.T, subject string, allowed map[string][]string) {
	const query = `query($filter: ItemFilter) { items(filter: $filter) { nodes { id } } }`
	for _, name := range w.names {
		want := slices.DeleteFunc(slices.Clone(randomItems), func(id string) bool { return !slices.Contains(allowed[id], name) })
		caller, filter := w.As(apitest.Admin), apitest.V{"action": name, "groupId": subject}
		if subjectOf(subject)["type"] == "user" && !w.oneIn(4) {
			caller, filter = w.As(subject), apitest.V{"action": name}
		}
		listed := caller.Query(query, apitest.V{"filter": filter}).Get("items.nodes.#.id")
		assert.Equal(t, want, apitest.Strings(listed), "%s: %v", subject, filter)

		itemType := w.pick(randomTypes)
		request := apitest.V{"subject": subjectOf(subject), "action": apitest.V{"name": name}, "resource": apitest.V{"type": itemType}}
		want = slices.DeleteFunc(want, func(id string) bool { return w.typeOf[id] != itemType })
		assert.Equal(t, want, searchInPages(w.As(apitest.Admin), "resource", "id", request), "%v", request)
	}
}

func (w actionWorld) checkSubjectLists(t *testing.T, allowed map[string]map[string][]string) {
	admin := w.As(apitest.Admin)
	want := func(subjectType, name, item string) (ids []string) {
		for group := range allowed {
			if subjectOf(group)["type"] == subjectType && slices.Contains(allowed[group][item], name) {
				ids = append(ids, group)
			}
		}
		return ids
	}
	for _, name := range w.names {
		items := admin.Query(fmt.Sprintf(`{ items { nodes { id holders(filter: {action: %q}) { nodes { id } } } } }`, name))
		for _, item := range items.Get("items.nodes").Array() {
			id := item.Get("id").Str
			assert.ElementsMatch(t, want("user", name, id), apitest.Strings(item.Get("holders.nodes.#.id")), "%s %s", name, id)
		}
		for _, subjectType := range []string{"user", "group"} {
			item := w.pick(randomItems)
			request := apitest.V{"subject": apitest.V{"type": subjectType}, "action": apitest.V{"name": name}, "resource": w.resource(item)}
			assert.ElementsMatch(t, want(subjectType, name, item), searchInPages(admin, "subject", "id", request), "%v", request)
		}
	}
}
