package graph_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"canopy/internal/apitest"
)

const everyRight = `canView canGrantView canWatch canEdit isOwner canMakeSessionOfficial canEnterFrom canLink canDelete
	nextView { level from } canAnnotate canPersonalize canPromote isLocked`

var (
	ladderFields = []string{"canView", "canGrantView", "canWatch", "canEdit"}
	ladders      = map[string][]string{
		"canView":      {"NONE", "INFO", "CONTENT", "CONTENT_WITH_DESCENDANTS", "SOLUTION"},
		"canGrantView": {"NONE", "ENTER", "CONTENT", "CONTENT_WITH_DESCENDANTS", "SOLUTION", "SOLUTION_WITH_GRANT"},
		"canWatch":     {"NONE", "RESULT", "ANSWER", "ANSWER_WITH_GRANT"},
		"canEdit":      {"NONE", "CHILDREN", "ALL", "ALL_WITH_GRANT"},
	}

	randomUsers      = []string{"u0", "u1", "u2", "u3", "u4"}
	randomTeams      = []string{"t0", "t1"}
	randomWorkspaces = []string{"w0", "w1", "w2"}
	// A group holds only those that come after it, so there is no cycle.
	randomContainers = []string{"g0", "w0", "g1", "w1", "g2", "w2"}
	randomGroups     = slices.Concat([]string{"everyone", "all-users"}, randomContainers, randomTeams, randomUsers)
	randomItems      = []string{"i0", "i1", "i2", "i3", "i4", "i5", "i6", "i7", "i8", "i9", "i10", "i11"}
	randomTypes      = []string{"Course", "Course", "Unit", "Concept"}
	randomActions    = []string{"VIEW", "CREATE", "UPDATE", "DELETE", "ANNOTATE", "OWNER", "GRANT", "PROMOTE"}
	randomPolicies   = [][2]string{
		{"PRIVATE", "NOBODY"}, {"PRIVATE", "OWNER"}, {"PRIVATE", "OWNER"}, {"GROUP", "NOBODY"}, {"GROUP", "OWNER"}, {"GROUP", "GROUP_READ_ONLY"},
		{"GROUP", "GROUP_READ_LINK"}, {"GROUP", "GROUP_READ_EDIT"}, {"WORLD", "NOBODY"}, {"WORLD", "WORLD_READ_LINK"}, {"WORLD", "WORLD_READ_EDIT"},
	}
)

// reachesLevels reports whether permissions, which may be null, have at least the levels that a filter names.
func reachesLevels(permissions gjson.Result, filter apitest.V) bool {
	for field, ladder := range ladders {
		if wanted, isSet := filter[field].(string); isSet && slices.Index(ladder, permissions.Get(field).String()) < slices.Index(ladder, wanted) {
			return false
		}
	}
	return permissions.IsObject()
}

// recordLine writes one record of a world file.
func recordLine(kind string, parts ...apitest.V) string {
	line, _ := json.Marshal(mergedFields(append(parts, apitest.V{"kind": kind})...))
	return string(line)
}

func mergedFields(parts ...apitest.V) apitest.V {
	all := apitest.V{}
	for _, part := range parts {
		maps.Copy(all, part)
	}
	return all
}

// dice draws the parts of worlds and of mutations.
type dice struct{ *rand.Rand }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

func (d dice) pick(lists ...[]string) string {
	all := slices.Concat(lists...)
	return all[d.IntN(len(all))]
}

// instant is a whole hour, so that the clock often stands exactly on one.
func (d dice) instant() time.Time {
	return apitest.StartTime.Add(time.Duration(d.IntN(6)-1) * time.Hour)
}

func (d dice) expiry() any {
	if d.oneIn(3) {
		return d.instant()
	}
	return nil
}

func (d dice) levels() apitest.V {
	levels := apitest.V{}
	for _, field := range ladderFields {
		if d.oneIn(3) {
			levels[field] = d.pick(ladders[field])
		}
	}
	return levels
}

func (d dice) terms() apitest.V {
	terms := d.levels()
	terms["canView"], terms["isOwner"], terms["canMakeSessionOfficial"] = d.pick(ladders["canView"]), d.oneIn(7), d.oneIn(8)
	if from := d.instant(); d.oneIn(4) {
		terms["canEnterFrom"], terms["canEnterUntil"] = from, from.Add(2*time.Hour)
	}
	if d.oneIn(4) {
		terms["viewSchedule"] = []apitest.V{{"level": d.pick([]string{"INFO", "CONTENT"}), "from": d.instant()}, {"level": "SOLUTION", "from": d.instant()}}
	}
	return terms
}

func (d dice) propagation() apitest.V {
	return apitest.V{
		"contentViewPropagation":     d.pick([]string{"NONE", "AS_INFO", "AS_CONTENT", "AS_CONTENT"}),
		"upperViewLevelsPropagation": d.pick([]string{"USE_CONTENT_VIEW_PROPAGATION", "AS_CONTENT_WITH_DESCENDANTS", "AS_IS"}),
		"grantViewPropagation":       !d.oneIn(3), "watchPropagation": d.oneIn(2), "editPropagation": d.oneIn(2), "requestHelpPropagation": d.oneIn(2),
	}
}

func (d dice) management() apitest.V {
	return apitest.V{
		"canManage":           d.pick([]string{"NONE", "MEMBERSHIPS", "MEMBERSHIPS_AND_GROUP", "MEMBERSHIPS_AND_GROUP"}),
		"canGrantGroupAccess": !d.oneIn(4), "canWatchMembers": d.oneIn(2),
	}
}

func (d dice) policy() apitest.V {
	pair := randomPolicies[d.IntN(len(randomPolicies))]
	return apitest.V{"read": pair[0], "write": pair[1], "adminOverride": d.oneIn(2)}
}

func (d dice) groupLines() (lines []string) {
	add := func(kind string, parts ...apitest.V) { lines = append(lines, recordLine(kind, parts...)) }
	types := map[byte]string{'g': "CLASS", 'w': "OTHER", 't': "TEAM", 'u': "USER"}
	for _, id := range randomGroups[2:] {
		add("group", apitest.V{"id": id, "type": types[id[0]], "name": "Group " + id, "isPublic": id[0] != 'u' && d.oneIn(4)})
	}
	for i, group := range randomContainers {
		for _, member := range slices.Concat(randomContainers[i+1:], randomTeams, randomUsers) {
			if d.oneIn(5) || member[0] == 'u' && d.oneIn(6) {
				add("membership", apitest.V{"group": group, "member": member, "expiresAt": d.expiry()})
			}
		}
		add("manager", apitest.V{"group": group, "manager": d.pick(randomUsers, randomUsers, randomContainers)}, d.management())
	}
	for i, team := range randomTeams {
		add("membership", apitest.V{"group": team, "member": randomUsers[i]})
		add("membership", apitest.V{"group": team, "member": d.pick(randomUsers[2:]), "expiresAt": d.expiry()})
	}
	for _, workspace := range randomWorkspaces {
		add("sharingPolicy", apitest.V{"group": workspace}, d.policy())
	}
	return lines
}

func (d dice) itemLines() []string {
	lines := []string{`{"kind":"itemType","name":"Unit","scoping":"PARENT"}`, `{"kind":"itemType","name":"Concept","scoping":"CONTAINER"}`}
	add := func(kind string, parts ...apitest.V) { lines = append(lines, recordLine(kind, parts...)) }
	for i, id := range randomItems {
		item := apitest.V{"id": id, "type": "Course", "title": "Item " + id, "content": "Content", "solution": "Solution", "author": d.pick(randomUsers)}
		if d.oneIn(3) {
			item["workspace"] = d.pick(randomWorkspaces)
		}
		if i%5 == 4 {
			item["durationSeconds"], item["participants"] = 3600, "entered-"+id
		}
		for n := range min(i/2, 1+d.IntN(2)) {
			parent := d.pick(randomItems[:i])
			add("relation", apitest.V{"parent": parent, "child": id}, d.propagation())
			if kind := d.pick(randomTypes); n == 0 && kind != "Course" {
				item["type"], item["scope"], item["identifier"] = kind, parent, "n"+id
			}
		}
		add("item", item)
		note := apitest.V{"id": "a" + id, "type": d.pick([]string{"NOTE", "LINK", "SETTING"}), "item": id, "body": "Body", "author": d.pick(randomUsers)}
		if note["type"] == "LINK" {
			note["linkedItem"] = randomItems[(i+3)%len(randomItems)]
		}
		if note["type"] != "SETTING" {
			note["isPromotable"], note["isPromoted"], note["workspace"] = true, d.oneIn(3), item["workspace"]
		}
		add("annotation", note)
	}
	return lines
}

func (d dice) grantLines() (lines []string) {
	add := func(kind string, parts ...apitest.V) { lines = append(lines, recordLine(kind, parts...)) }
	for range 22 {
		grant := apitest.V{"group": d.pick(randomGroups, randomGroups[2:]), "item": d.pick(randomItems, randomItems[:5]), "sourceGroup": d.pick(randomContainers)}
		if slices.Contains(randomContainers, grant["group"].(string)) && d.oneIn(2) {
			grant["sourceGroup"] = grant["group"]
		}
		if d.oneIn(5) {
			grant["origin"], grant["canRequestHelpTo"] = "OTHER", d.pick(randomContainers)
		}
		add("grant", grant, d.terms())
	}
	for range 8 {
		target := []apitest.V{{"item": d.pick(randomItems)}, {"itemType": d.pick(randomTypes[1:])}, {"itemType": d.pick(randomTypes[2:]), "scope": d.pick(randomItems[:4])}}
		add("scopedGrant", apitest.V{"group": d.pick(randomGroups[1:]), "action": d.pick(randomActions)}, target[d.IntN(3)])
	}
	add("unlockRule", apitest.V{"item": d.pick(randomItems[1:]), "prerequisite": "i0", "minScore": 50})
	add("participation", apitest.V{"item": "i4", "participant": d.pick(randomUsers), "startedAt": apitest.StartTime})
	return lines
}

func (d dice) worldLines() []string {
	return slices.Concat(d.groupLines(), d.itemLines(), d.grantLines())
}

// randomWorld is a small world with every feature in it, served by the real API.
type randomWorld struct {
	dice
	*apitest.API
	// stored is the export that refresh last read.
	stored string
}

// inRandomWorlds runs a property on one world for each seed.
func inRandomWorlds(t *testing.T, seeds []uint64, property func(*testing.T, *randomWorld)) {
	for _, seed := range seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			d := dice{rand.New(rand.NewPCG(seed, 0))}
			w := &randomWorld{dice: d, API: apitest.New(t, d.worldLines()...)}
			w.Clock.Advance(time.Duration(seed%3) * time.Hour)
			w.refresh()
			property(t, w)
		})
	}
}

// refresh reads the export again, and reports whether it has changed.
func (w *randomWorld) refresh() bool {
	old := w.stored
	w.stored = w.Export()
	return w.stored != old
}

func (w *randomWorld) records(kind string) (found []gjson.Result) {
	for line := range strings.Lines(w.stored) {
		if gjson.Get(line, "kind").String() == kind {
			found = append(found, gjson.Parse(line))
		}
	}
	return found
}

// rightsCell is a group and an item.
type rightsCell struct{ group, item string }

// inspectAll asks for permissionsOf each group on each item, and keeps what the caller is shown.
func (w *randomWorld) inspectAll(caller apitest.Client, groups []string) map[rightsCell]gjson.Result {
	selection := ""
	for i, group := range groups {
		selection += fmt.Sprintf(" g%d: permissionsOf(groupId: %q) { ...rights }", i, group)
	}
	cells := map[rightsCell]gjson.Result{}
	items := caller.Query(`{ items { nodes { id` + selection + ` } } } fragment rights on Permissions { ` + everyRight + ` }`)
	for _, item := range items.Get("items.nodes").Array() {
		for i, group := range groups {
			if permissions := item.Get(fmt.Sprint("g", i)); permissions.IsObject() {
				cells[rightsCell{group, item.Get("id").String()}] = permissions
			}
		}
	}
	return cells
}

// listInPages follows the connection at a path three at a time, and checks each page's totalCount.
// The query has PAGE among the connection's arguments, and ...counts in its selection.
func listInPages(t *testing.T, caller apitest.Client, query, path string, variables apitest.V) (nodes []gjson.Result) {
	t.Helper()
	var counts []int
	for after, isMore := "null", true; isMore; {
		text := strings.NewReplacer("PAGE", "first: 3, after: "+after, "...counts", "totalCount pageInfo { hasNextPage endCursor }").Replace(query)
		page := caller.Query(text, variables).Get(path)
		nodes, counts = append(nodes, page.Get("nodes").Array()...), append(counts, int(page.Get("totalCount").Int()))
		after, isMore = page.Get("pageInfo.endCursor").Raw, page.Get("pageInfo.hasNextPage").Bool()
	}
	require.Equal(t, []int{len(nodes)}, slices.Compact(counts), "totalCount of %s %v", query, variables)
	return nodes
}

// spellEach writes each node as its values at some paths.
func spellEach(nodes []gjson.Result, paths ...string) []string {
	texts := []string{}
	for _, node := range nodes {
		var values []string
		for _, path := range paths {
			values = append(values, node.Get(path).String())
		}
		texts = append(texts, strings.Join(values, " "))
	}
	return texts
}
