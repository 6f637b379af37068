package graph_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"canopy/internal/apitest"
	"canopy/internal/fault"
)

// combinedReasons does what the schema says of Explanation.permissions.
func combinedReasons(reasons gjson.Result) apitest.V {
	all := apitest.V{"canEnterFrom": nil, "nextView": nil}
	for field, ladder := range ladders {
		best := 0
		for _, level := range reasons.Get("#.gives." + field).Array() {
			best = max(best, slices.Index(ladder, level.String()))
		}
		all[field] = ladder[best]
	}
	changing := []string{"canLink", "canDelete", "canAnnotate", "canPersonalize", "canPromote"}
	for _, flag := range append([]string{"isOwner", "canMakeSessionOfficial", "isLocked"}, changing...) {
		all[flag] = slices.Contains(apitest.Strings(reasons.Get("#.gives."+flag)), "true")
	}
	rank := func(level any) int { return slices.Index(ladders["canView"], level.(string)) }
	for _, gives := range reasons.Get("#.gives").Array() {
		if from, isSet := gives.Get("canEnterFrom").Value().(string); isSet && (all["canEnterFrom"] == nil || from < all["canEnterFrom"].(string)) {
			all["canEnterFrom"] = from
		}
		if next, isSet := gives.Get("nextView").Value().(apitest.V); isSet && rank(next["level"]) > rank(all["canView"]) {
			known, isKnown := all["nextView"].(apitest.V)
			if !isKnown || next["from"].(string) < known["from"].(string) || next["from"] == known["from"] && rank(next["level"]) > rank(known["level"]) {
				all["nextView"] = next
			}
		}
	}
	if all["isLocked"] == true {
		all["canEdit"] = "NONE"
	}
	for _, flag := range changing {
		all[flag] = all[flag] == true && all["isLocked"] == false && all["canView"] != "NONE"
	}
	return all
}

func TestReasonsCombineToThePermissions(t *testing.T) {
	t.Parallel()
	const query = `query($group: ID!, $at: DateTime) { items { nodes { id permissionsOf(groupId: $group, at: $at) { ` + everyRight + ` }
		explanation(groupId: $group, at: $at) { permissions { ` + everyRight + ` }
			reasons { kind groups { id } grant { groupId itemId } relations { parent { id } child { id } } gives { ` + everyRight + ` } } } } } }`
	inRandomWorlds(t, []uint64{7, 8}, func(t *testing.T, w *randomWorld) {
		for _, group := range append([]string{apitest.Admin}, randomGroups...) {
			at := w.expiry()
			for _, item := range w.As(apitest.Admin).Query(query, apitest.V{"group": group, "at": at}).Get("items.nodes").Array() {
				where := fmt.Sprintf("%s on %s at %v: %s", group, item.Get("id"), at, item.Get("explanation.reasons"))
				assert.Equal(t, item.Get("permissionsOf").Value(), combinedReasons(item.Get("explanation.reasons")), where)
				assert.Equal(t, item.Get("permissionsOf").Raw, item.Get("explanation.permissions").Raw, where)
				for _, reason := range item.Get(`explanation.reasons.#(kind=="GRANT")#`).Array() {
					groups := apitest.Strings(reason.Get("groups.#.id"))
					assert.Equal(t, []string{group, reason.Get("grant.groupId").String()}, []string{groups[0], groups[len(groups)-1]}, where)
					assert.Equal(t,
						append([]string{reason.Get("grant.itemId").String()}, apitest.Strings(reason.Get("relations.#.child.id"))...),
						append(apitest.Strings(reason.Get("relations.#.parent.id")), item.Get("id").String()), "the chain is unbroken: "+where)
				}
			}
		}
	})
}

func TestEveryEditorOptionAgreesWithSetGrant(t *testing.T) {
	t.Parallel()
	inRandomWorlds(t, []uint64{10, 11}, func(t *testing.T, w *randomWorld) {
		type dialog struct {
			user    string
			key     apitest.V
			options gjson.Result
		}
		dialogs := map[string]dialog{} // one for each pattern of options
		for _, user := range append([]string{apitest.Admin}, randomUsers...) {
			for _, source := range apitest.Strings(w.As(user).Query(`{ groups(filter: {managed: true, type: CLASS}) { nodes { id } } }`).Get("groups.nodes.#.id")) {
				for _, group := range []string{source, w.pick(randomUsers), w.pick(randomGroups[2:])} {
					items := w.As(user).Query(`query($g: ID!, $s: ID!) { items { nodes { id grantEditor(groupId: $g, sourceGroupId: $s) {
						options { field value allowed reason } } } } }`, apitest.V{"g": group, "s": source})
					for _, item := range items.Get("items.nodes").Array() {
						if options := item.Get("grantEditor.options"); options.Exists() {
							dialogs[options.Get("#.allowed").Raw] = dialog{user, apitest.V{"groupId": group, "sourceGroupId": source, "itemId": item.Get("id").String()}, options}
						}
					}
				}
			}
		}
		require.GreaterOrEqual(t, len(dialogs), 2)
		for _, pattern := range slices.Sorted(maps.Keys(dialogs))[:min(6, len(dialogs))] {
			d := dialogs[pattern]
			for _, option := range d.options.Array() {
				field, value := option.Get("field").String(), any(option.Get("value").String())
				if ladders[field] == nil {
					value = value == "true"
				}
				reply, want := w.As(d.user).Preview("setGrant", mergedFields(d.key, apitest.V{field: value})), fault.Forbidden
				if option.Get("allowed").Bool() {
					want = ""
				}
				assert.Equal(t, want, reply.Code(), "%s %v %s: %s", d.user, d.key, option, reply.Body)
				assert.Equal(t, want == "", option.Get("reason").String() == "", option.Raw)
			}
		}
	})
}

// groupsNamedBy returns the receivers or the member in a mutation's input.
func groupsNamedBy(mutation string, input any) []string {
	text, _ := json.Marshal(input)
	path := map[string]string{
		"setGrant": "groupId", "setGrants": "#.groupId", "revokeGrant": "groupId", "addScopedGrant": "groupId", "removeScopedGrant": "groupId",
		"addMember": "memberId", "removeMember": "memberId",
	}[mutation]
	return apitest.Strings(gjson.GetBytes(text, path))
}

func TestAPreviewIsTheRealChangesImpact(t *testing.T) {
	t.Parallel()
	const selection = `impact { changed totalCount changes { groupId itemId before { ` + everyRight + ` } after { ` + everyRight + ` } } }`
	previewed := []string{
		"setGrant", "setGrants", "linkItems", "updateItemRelation", "moveItem", "addMember", "addScopedGrant", "setSharingPolicy", "moveToWorkspace",
		"revokeGrant", "unlinkItems", "removeMember", "removeScopedGrant",
	}
	inRandomWorlds(t, []uint64{13, 14}, func(t *testing.T, w *randomWorld) {
		admin, makers, listed := w.As(apitest.Admin), w.inputMakers(), 0
		logLength := func() int64 { return admin.Query(`{ auditLog { totalCount } }`).Get("auditLog.totalCount").Int() }
		groups := apitest.Strings(admin.Query(`{ groups { nodes { id } } }`).Get("groups.nodes.#.id"))
		after := w.inspectAll(admin, groups)
		for _, name := range slices.Concat(previewed, previewed) {
			input, entries := makers[name](), logLength()
			// A user who may make the change is worth more to this test than an admin.
			var actor apitest.Client
			var preview apitest.Reply
			for _, user := range []string{w.pick(randomUsers), w.pick(randomUsers), apitest.Admin} {
				actor = w.As(user)
				if preview = actor.Preview(name, input, selection); preview.Code() == "" {
					break
				}
			}
			where := fmt.Sprint(name, " ", input, " at ", w.Clock.Now().Format(time.Kitchen))
			require.False(t, w.refresh(), where)
			require.Equal(t, entries, logLength(), where)
			if preview.Code() != "" {
				require.Equal(t, preview.Body, actor.Try(name, input, selection).Body, where)
				continue
			}
			before, inspectable := after, w.inspectAll(actor, groups)
			impact := actor.Do(name, input, selection).Get("impact")
			require.Equal(t, preview.Data.Get("impact").Raw, impact.Raw, where)
			assert.Equal(t, w.refresh(), impact.Get("changed").Bool(), where)
			after = w.inspectAll(admin, groups)

			changes := map[rightsCell]bool{}
			for _, change := range impact.Get("changes").Array() {
				cell := rightsCell{change.Get("groupId").String(), change.Get("itemId").String()}
				changes[cell] = true
				assert.True(t, inspectable[cell].Exists(), "%s shows %v", where, cell)
				assert.Equal(t, []string{before[cell].Raw, after[cell].Raw}, []string{change.Get("before").Raw, change.Get("after").Raw}, "%s on %v", where, cell)
				assert.NotEqual(t, before[cell].Raw, after[cell].Raw, where)
			}
			assert.Len(t, changes, int(impact.Get("totalCount").Int()), where)
			listed += len(changes)

			named, seesAll := groupsNamedBy(name, input), len(inspectable) == len(before)
			for cell := range inspectable {
				switch {
				case before[cell].Raw == after[cell].Raw:
				case slices.Contains(named, cell.group):
					assert.True(t, changes[cell], "%s leaves out %v", where, cell)
				case len(named) == 0 && seesAll:
					assert.Contains(t, apitest.Strings(impact.Get("changes.#.itemId")), cell.item, "%s leaves out %v:\n%s\n%s", where, cell, before[cell], after[cell])
				}
			}
		}
		assert.Greater(t, listed, 10)
	})
}
