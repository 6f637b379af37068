package world_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"canopy/internal/world"
)

// row is a record as JSON. rows has them by kind and key.
type (
	row  map[string]any
	rows map[string]row
)

func (r row) id() string {
	return fmt.Sprint(r["kind"], r["id"], r["group"], r["member"], r["manager"], r["parent"], r["child"], r["item"], r["sourceGroup"])
}

func (r row) names() (ids []any) {
	for _, field := range []string{"group", "member", "manager", "parent", "child", "item", "sourceGroup"} {
		if r[field] != nil {
			ids = append(ids, r[field])
		}
	}
	return ids
}

func (all rows) lines() (lines []string) {
	for _, id := range slices.Sorted(maps.Keys(all)) {
		line, _ := json.Marshal(all[id])
		lines = append(lines, string(line))
	}
	return lines
}

// isAbove reports whether upper is the group, or holds it at any depth.
func (all rows) isAbove(upper, group any) bool {
	for _, r := range all {
		if r["kind"] == "membership" && r["member"] == group && all.isAbove(upper, r["group"]) {
			return true
		}
	}
	return upper == group
}

func (db database) rows(t testing.TB) rows {
	all := rows{}
	for line := range strings.Lines(db.export(t)) {
		var r row
		require.NoError(t, json.Unmarshal([]byte(line), &r))
		if r["kind"] != "world" && r["kind"] != "feedEntry" {
			all[r.id()] = r
		}
	}
	return all
}

// randomRows draws from a small universe, so that feeds and hand edits keep meeting. Its hierarchies have no cycles.
// It has a record for everything that it names and that is not stored, and for some of what is.
func randomRows(random *rand.Rand, count int, stored rows) rows {
	all := rows{}
	pick := func(values ...any) any { return values[random.IntN(len(values))] }
	name := func(prefix string, n int) string {
		id := fmt.Sprint(prefix, n)
		r := row{"kind": "group", "id": id, "type": "USER", "name": pick("A", "B")}
		switch prefix {
		case "class":
			r["type"] = "CLASS"
		case "item":
			r = row{"kind": "item", "id": id, "type": "Task", "title": pick("A", "B")}
		}
		if stored[r.id()] == nil || random.IntN(3) > 0 {
			all[r.id()] = r
		}
		return id
	}
	for range count {
		low := random.IntN(3)
		high := low + 1 + random.IntN(3-low)
		var r row
		switch random.IntN(7) {
		case 0:
			r = row{"kind": "membership", "group": name("class", low), "member": name("class", high)}
		case 1, 2:
			r = row{"kind": "membership", "group": name("class", high), "member": name("user", low)}
		case 3:
			r = row{"kind": "manager", "group": name("class", low), "manager": name("user", high), "canManage": "MEMBERSHIPS"}
		case 4:
			r = row{"kind": "relation", "parent": name("item", low), "child": name("item", high), "contentViewPropagation": pick("AS_INFO", "AS_CONTENT")}
		default:
			r = row{"kind": "grant", "group": name("user", low), "item": name("item", random.IntN(4)), "sourceGroup": name("class", high), "canView": pick("INFO", "CONTENT")}
		}
		all[r.id()] = r
	}
	return all
}

func TestFeedsAndHandEditsLeaveWhatTheRulesSay(t *testing.T) {
	t.Parallel()
	for seed := range uint64(2) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			db, random := newDatabase(t), rand.New(rand.NewPCG(seed, 21))
			// lastInput has each feed's last input, and waiting what each dropped and had to keep.
			lastInput, waiting := map[string]rows{}, map[string]rows{}
			for range 25 {
				before := db.rows(t)
				feed := []string{"a", "b", ""}[random.IntN(3)]
				if feed == "" {
					db.apply(t, randomRows(random, 3, before).lines()...)
					require.Subset(t, slices.Collect(maps.Keys(db.rows(t))), slices.Collect(maps.Keys(before)))
					continue
				}
				input, options := randomRows(random, 1+random.IntN(8), before), feedOptions(feed)
				options.AllowMassRemoval = true
				summary, err := db.tryLines(t, options, input.lines()...)
				require.NoError(t, err)
				listedBefore := rows{}
				maps.Copy(listedBefore, lastInput[feed])
				maps.Copy(listedBefore, waiting[feed])
				lastInput[feed] = input
				waiting[feed] = checkRun(t, before, db.rows(t), listedBefore, input, lastInput, summary)

				state := db.exportWithAudit(t)
				_, err = world.Import(t.Context(), db.DB, strings.NewReader(strings.Join(input.lines(), "\n")), options)
				require.NoError(t, err)
				require.Equal(t, state, db.exportWithAudit(t), "a repeat changes and records nothing")
			}
		})
	}
}

// checkRun compares one run of a feed with the rules, and returns the groups and items that it dropped and kept.
func checkRun(t *testing.T, before, after, listedBefore, input rows, lastInput map[string]rows, summary world.Summary) rows {
	for id, r := range input {
		require.NotNil(t, after[id], id)
		require.Subset(t, after[id], r, "a feed's rows are its last input")
		require.Nil(t, after[id]["isDisabled"], id)
	}
	kept, removed := rows{}, 0
	for id, r := range before {
		isListed := lastInput["a"][id] != nil || lastInput["b"][id] != nil
		isDropped := listedBefore[id] != nil && !isListed
		isReferredTo := slices.ContainsFunc(slices.Collect(maps.Values(after)), func(other row) bool { return slices.Contains(other.names(), r["id"]) })
		hasLapsed := r["kind"] == "grant" && before.isAbove(r["sourceGroup"], r["group"]) && !after.isAbove(r["sourceGroup"], r["group"])
		switch {
		case input[id] != nil:
		case isDropped && r["type"] == "USER":
			require.Equal(t, true, after[id]["isDisabled"], id)
			if r["isDisabled"] == nil {
				removed++
			}
		case isDropped && isReferredTo:
			require.Equal(t, r, after[id])
			kept[id] = r
		case isDropped, hasLapsed && !isListed:
			require.Nil(t, after[id], id)
			removed++
		default:
			require.Equal(t, r, after[id], "what the run does not list or drop stays as it is")
		}
	}
	require.Equal(t, removed, summary.Removed)
	require.Equal(t, len(kept), summary.Kept)
	return kept
}
