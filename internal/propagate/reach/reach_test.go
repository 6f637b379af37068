package reach_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/perm"
	"canopy/internal/propagate/reach"
)

var (
	passAll     = perm.FullPropagation
	passContent = perm.Propagation{ContentViewPropagation: perm.ContentAsContent}
	passInfo    = perm.Propagation{ContentViewPropagation: perm.ContentAsInfo}
	passEdit    = perm.Propagation{EditPropagation: true}
	passNothing = perm.Propagation{RequestHelpPropagation: true}
)

func link(parent, child perm.ItemKey, p perm.Propagation) perm.Relation {
	return perm.Relation{Parent: parent, Child: child, Propagation: p}
}

func itemsUpTo(last perm.ItemKey) (items []perm.ItemKey) {
	for item := range last {
		items = append(items, item+1)
	}
	return items
}

func TestWhatPassesFromTheFirstItemToTheFourth(t *testing.T) {
	t.Parallel()
	contentAndEdit := perm.Propagation{ContentViewPropagation: perm.ContentAsContent, EditPropagation: true}
	for _, test := range []struct {
		name      string
		relations []perm.Relation
		// want is a single relation that passes the same.
		want perm.Propagation
	}{
		{"no path", []perm.Relation{link(1, 2, passAll), link(3, 4, passAll)}, passNothing},
		{"the narrowest step decides", []perm.Relation{link(1, 2, passContent), link(2, 4, passAll)}, passContent},
		{"INFO arrives by a last step", []perm.Relation{link(1, 2, passAll), link(2, 4, passInfo)}, passInfo},
		{"INFO goes no further", []perm.Relation{link(1, 2, passInfo), link(2, 4, passAll)}, passNothing},
		{"editing passes without the view", []perm.Relation{link(1, 2, passEdit), link(2, 4, passAll)}, passEdit},
		{
			"each field takes its own best path",
			[]perm.Relation{link(1, 2, passContent), link(2, 4, passAll), link(1, 3, passAll), link(3, 4, passEdit)},
			contentAndEdit,
		},
	} {
		table, err := reach.Compute(itemsUpTo(4), test.relations, nil)
		require.NoError(t, err, test.name)
		assert.Equal(t, test.want.Passage(), passagesTo(table, 4)[1], test.name)
	}
}

func TestACycleIsRefused(t *testing.T) {
	t.Parallel()
	_, err := reach.Compute(itemsUpTo(2), []perm.Relation{link(1, 2, passAll), link(2, 1, passNothing)}, nil)
	require.ErrorIs(t, err, perm.ErrCycle)
}

func TestLandmarksBoundTheRowsOfAChain(t *testing.T) {
	t.Parallel()
	items := itemsUpTo(5_000)
	var relations []perm.Relation
	for _, item := range items[1:] {
		relations = append(relations, link(item-1, item, passAll))
	}
	table, err := reach.Compute(items, relations, nil)
	require.NoError(t, err)
	assert.Less(t, len(table.RowsOf(items)), 170_000)
	assert.Len(t, passagesTo(table, 5_000), 5_000)
}

// passagesTo reads an item's rows as the database's functions do, hopping from landmark to landmark.
func passagesTo(table reach.Table, item perm.ItemKey) map[perm.ItemKey]perm.Passage {
	passages := map[perm.ItemKey]perm.Passage{}
	type stop struct {
		item    perm.ItemKey
		onwards perm.Passage
	}
	seen := map[stop]bool{}
	for stops := []stop{{item, perm.SameItem}}; len(stops) > 0; stops = stops[1:] {
		for _, row := range table[stops[0].item] {
			next := stop{row.Above, row.Passage.Then(stops[0].onwards)}
			passages[row.Above] = passages[row.Above].Max(next.onwards)
			if row.StartsAtLandmark && !seen[next] {
				seen[next], stops = true, append(stops, next)
			}
		}
	}
	return passages
}

// deepGraph gives each item one or two parents among those just before it. Most relations pass everything.
func deepGraph(random *rand.Rand, items []perm.ItemKey) (relations []perm.Relation) {
	for _, item := range items[1:] {
		for back := range perm.ItemKey(1 + random.IntN(2)) {
			p := passAll
			if random.IntN(40) == 0 {
				p = perm.Propagation{
					ContentViewPropagation:     perm.ContentViewPropagation(random.IntN(3)),
					UpperViewLevelsPropagation: perm.UpperViewLevelsPropagation(random.IntN(3)),
					GrantViewPropagation:       random.IntN(2) == 0, WatchPropagation: true, EditPropagation: random.IntN(2) == 0,
				}
			}
			if parent := item - 1 - 3*back; parent > 0 {
				relations = append(relations, link(parent, item, p))
			}
		}
	}
	return relations
}

func TestRowsAgreeWithPassingDownStepByStep(t *testing.T) {
	t.Parallel()
	for seed := range uint64(5) {
		random, items := rand.New(rand.NewPCG(seed, 0)), itemsUpTo(250)
		relations := deepGraph(random, items)
		table, err := reach.Compute(items, relations, nil)
		require.NoError(t, err)
		graph, err := perm.NewGraph(relations)
		require.NoError(t, err)
		for _, rights := range []perm.Rights{{IsOwner: true}, {CanView: perm.ViewContent, CanWatch: perm.WatchResult}} {
			top, granted := perm.ItemKey(1+random.IntN(50)), perm.Terms{Rights: rights}.Generates()
			levels := map[perm.ItemKey]perm.Generated{top: granted}
			graph.PassDown(levels)
			for _, item := range items {
				require.Equal(t, levels[item], passagesTo(table, item)[top].PassDown(granted), "seed %d, item %d", seed, item)
			}
		}

		// The lower half follows from its own relations and the stored rows of its parents.
		lower, err := reach.Compute(items[125:], relations, reach.TableOf(table.RowsOf(items[:125])))
		require.NoError(t, err)
		require.Empty(t, reach.Differences(table.RowsOf(items[125:]), lower.RowsOf(items)))
	}
}

func TestDifferences(t *testing.T) {
	t.Parallel()
	kept, extra, missing := reach.OwnRow(1), reach.OwnRow(2), reach.OwnRow(4)
	wrong := reach.Row{Item: 3, Above: 1, Passage: passInfo.Passage()}
	right := reach.Row{Item: 3, Above: 1, Passage: passAll.Passage()}
	assert.Equal(t,
		[]reach.Difference{{Stored: &extra}, {Stored: &wrong, Wanted: &right}, {Wanted: &missing}},
		reach.Differences([]reach.Row{kept, extra, wrong}, []reach.Row{kept, right, missing}))
}
