package graph_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
	"canopy/internal/fault"
)

// existing copies fields of a random stored record into an input. The names alternate: the input's, then the record's.
func (w *randomWorld) existing(kind string, names ...string) apitest.V {
	input, records := apitest.V{}, w.records(kind)
	if len(records) == 0 {
		return input
	}
	record := records[w.IntN(len(records))]
	for pair := range slices.Chunk(names, 2) {
		if value := record.Get(pair[1]); value.Exists() {
			input[pair[0]] = value.Value()
		}
	}
	return input
}

// inputMakers has, for each mutation that can change permissions, a maker of inputs that are often valid.
func (w *randomWorld) inputMakers() map[string]func() any {
	type V = apitest.V
	item := func() string { return w.pick(randomItems) }
	grantKey := func() V {
		return w.existing("grant", "groupId", "group", "itemId", "item", "sourceGroupId", "sourceGroup", "origin", "origin")
	}
	grant := func() V {
		if group := w.pick(randomContainers); w.oneIn(2) {
			return mergedFields(V{"groupId": group, "itemId": item(), "sourceGroupId": group, "canView": w.pick(ladders["canView"])})
		}
		return mergedFields(grantKey(), w.terms())
	}
	relation := func() V { return w.existing("relation", "parentId", "parent", "childId", "child") }
	participation := func() any { return w.existing("participation", "itemId", "item", "participantId", "participant") }
	newID := func() string { return fmt.Sprint("new", w.IntN(1_000_000)) }
	return map[string]func() any{
		"setGrant":           func() any { return grant() },
		"setGrants":          func() any { return []V{grant(), grant()} },
		"revokeGrant":        func() any { return grantKey() },
		"linkItems":          func() any { return V{"parentId": item(), "childId": item(), "propagation": w.propagation()} },
		"updateItemRelation": func() any { return mergedFields(relation(), V{"propagation": w.propagation(), "position": w.IntN(3)}) },
		"unlinkItems":        func() any { return relation() },
		"moveItem": func() any {
			return mergedFields(w.existing("relation", "fromParentId", "parent", "id", "child"), V{"toParentId": item()})
		},
		"addMember": func() any {
			return V{"groupId": w.pick(randomContainers), "memberId": w.pick(randomGroups[2:]), "expiresAt": w.expiry()}
		},
		"removeMember": func() any {
			input := w.existing("membership", "groupId", "group", "memberId", "member")
			if input["groupId"] == "admins" || input["groupId"] == "t0" {
				input["groupId"] = "g0"
			}
			return input
		},
		"addScopedGrant": func() any {
			target := []V{{"itemId": item()}, {"itemType": w.pick(randomTypes)}, {"itemType": "Unit", "scopeId": item()}}[w.IntN(3)]
			return mergedFields(target, V{"groupId": w.pick(randomGroups), "action": w.pick(randomActions)})
		},
		"removeScopedGrant": func() any {
			return w.existing("scopedGrant", "groupId", "group", "action", "action", "itemId", "item", "itemType", "itemType", "scopeId", "scope")
		},
		"setSharingPolicy": func() any {
			return mergedFields(w.policy(), V{"groupId": w.pick(randomWorkspaces), "prune": !w.oneIn(4)})
		},
		"moveToWorkspace": func() any { return V{"id": item(), "workspaceId": w.pick(randomWorkspaces), "prune": !w.oneIn(4)} },

		"createItem": func() any {
			return V{"id": newID(), "type": w.pick(randomTypes), "title": "New", "parentId": item(), "identifier": newID(), "propagation": w.propagation()}
		},
		"updateItem": func() any {
			return V{"id": item(), "identifier": newID(), "durationSeconds": []any{nil, 60}[w.IntN(2)]}
		},
		"deleteItem":  func() any { return w.existing("item", "id", "id") },
		"createGroup": func() any { return V{"type": "CLUB", "name": "New"} },
		"deleteGroup": func() any { return V{"id": w.pick(randomGroups[2:])} },
		"setManager": func() any {
			return mergedFields(w.management(), V{"groupId": w.pick(randomContainers), "managerId": w.pick(randomGroups[2:])})
		},
		"removeManager":      func() any { return w.existing("manager", "groupId", "group", "managerId", "manager") },
		"enterItem":          func() any { return V{"id": w.pick([]string{"i4", "i9"})} },
		"setAdditionalTime":  func() any { return V{"itemId": "i4", "groupId": w.pick(randomGroups), "seconds": w.IntN(7200) - 3600} },
		"endParticipation":   participation,
		"resetParticipation": participation,
		"setUnlockRule":      func() any { return V{"itemId": item(), "prerequisiteId": "i0", "minScore": w.IntN(100)} },
		"reportScore":        func() any { return V{"itemId": "i0", "participantId": w.pick(randomUsers, randomTeams), "score": 80} },
	}
}

// actor is an admin for two calls in three, because most of the others' are refused.
func (w *randomWorld) actor() string {
	if w.oneIn(3) {
		return w.pick(randomUsers)
	}
	return apitest.Admin
}

func TestAnySeriesOfMutationsLeavesWhatARebuildWould(t *testing.T) {
	t.Parallel()
	inRandomWorlds(t, []uint64{1, 2}, func(t *testing.T, w *randomWorld) {
		makers, accepted := w.inputMakers(), map[string]bool{}
		for range 5 {
			names := slices.Sorted(maps.Keys(makers))
			w.Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
			for _, name := range names {
				input := makers[name]()
				reply := w.As(w.actor()).Try(name, input)
				require.NotEqual(t, fault.Internal, reply.Code(), "%s %v", name, input)
				if isChanged := w.refresh(); reply.Code() != "" {
					require.False(t, isChanged, "%s %v was refused, and changed something", name, input)
					continue
				}
				accepted[name] = true
				w.Verify()
				if name == "deleteGroup" { // a deleted user would come back with its next request
					w.Import(sketchedWorld("USER " + strings.Join(randomUsers, " ")))
					w.refresh()
				}
			}
			w.Clock.Advance(time.Hour)
			require.NoError(t, w.Service.Upkeep(t.Context()))
			w.Verify()
			w.refresh()
		}
		assert.GreaterOrEqual(t, len(accepted), len(makers)-6, "nearly every kind of mutation takes part")
	})
}
