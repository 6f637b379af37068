package perm

import (
	"container/heap"
	"errors"
)

// ErrCycle reports relations that lead from an item back to itself.
var ErrCycle = errors.New("the item relations form a cycle")

// Graph is a set of relations, ready to be walked from the top down. It is safe for concurrent use.
type Graph struct {
	children map[ItemKey][]Relation
	// rank numbers the items so that every parent has a lower number than its children.
	rank map[ItemKey]int
}

// NewGraph puts the relations in order from the top down. It returns ErrCycle if there is no such order.
func NewGraph(relations []Relation) (*Graph, error) {
	g := &Graph{children: map[ItemKey][]Relation{}, rank: make(map[ItemKey]int, len(relations))}
	parentsLeft := make(map[ItemKey]int, len(relations))
	for _, r := range relations {
		g.children[r.Parent] = append(g.children[r.Parent], r)
		parentsLeft[r.Child]++
	}
	var ready []ItemKey
	for item := range g.children {
		if parentsLeft[item] == 0 {
			ready = append(ready, item)
		}
	}
	relationsSeen := 0
	for next := 0; next < len(ready); next++ {
		g.rank[ready[next]] = next
		for _, r := range g.children[ready[next]] {
			relationsSeen++
			if parentsLeft[r.Child]--; parentsLeft[r.Child] == 0 {
				ready = append(ready, r.Child)
			}
		}
	}
	if relationsSeen < len(relations) {
		return nil, ErrCycle
	}
	return g, nil
}

// PassDown takes the levels that one group's grants give on their own items, and adds to that map all that passes down the
// relations. It visits only the items to which some level passes.
func (g *Graph) PassDown(levels map[ItemKey]Generated) {
	g.walk(keysOf(levels), func(r Relation) bool {
		passed := r.PassDown(levels[r.Parent])
		if passed.IsZero() {
			return false
		}
		levels[r.Child] = levels[r.Child].Max(passed)
		return true
	})
}

// walk calls follow on the relations below the starting items, parents first. It continues below a child only if follow
// has returned true for some relation to that child.
func (g *Graph) walk(starts []ItemKey, follow func(Relation) bool) {
	queue := itemHeap{rank: g.rank}
	queued := map[ItemKey]bool{}
	visit := func(item ItemKey) {
		if len(g.children[item]) > 0 && !queued[item] {
			queued[item] = true
			heap.Push(&queue, item)
		}
	}
	for _, item := range starts {
		visit(item)
	}
	for queue.Len() > 0 {
		for _, r := range g.children[heap.Pop(&queue).(ItemKey)] {
			if follow(r) {
				visit(r.Child)
			}
		}
	}
}

// itemHeap is a heap of the items still to visit, lowest rank first.
type itemHeap struct {
	items []ItemKey
	rank  map[ItemKey]int
}

func (h *itemHeap) Len() int           { return len(h.items) }
func (h *itemHeap) Less(i, j int) bool { return h.rank[h.items[i]] < h.rank[h.items[j]] }
func (h *itemHeap) Swap(i, j int)      { h.items[i], h.items[j] = h.items[j], h.items[i] }
func (h *itemHeap) Push(item any)      { h.items = append(h.items, item.(ItemKey)) }

func (h *itemHeap) Pop() any {
	last := h.items[len(h.items)-1]
	h.items = h.items[:len(h.items)-1]
	return last
}

func keysOf[K ~int64, V any](m map[K]V) []K {
	keys := make([]K, 0, len(m))
	for key := range m {
		keys = append(keys, key)
	}
	return keys
}
