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
	// rank is an order in which every parent comes before its children.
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
	crossed := 0
	for next := 0; next < len(ready); next++ {
		g.rank[ready[next]] = next
		for _, r := range g.children[ready[next]] {
			crossed++
			if parentsLeft[r.Child]--; parentsLeft[r.Child] == 0 {
				ready = append(ready, r.Child)
			}
		}
	}
	if crossed < len(relations) {
		return nil, ErrCycle
	}
	return g, nil
}

// Spread takes one group's starting levels by item, and adds to them all that passes down.
// It visits only the items that something reaches.
func (g *Graph) Spread(levels map[ItemKey]Generated) {
	g.walk(keysOf(levels), func(r Relation) bool {
		passed := r.PassDown(levels[r.Parent])
		if passed.IsZero() {
			return false
		}
		levels[r.Child] = levels[r.Child].Max(passed)
		return true
	})
}

// walk calls cross on the relations below the starts, parents first. It goes on below a child only if cross has
// returned true for some relation to that child.
func (g *Graph) walk(starts []ItemKey, cross func(Relation) bool) {
	queue := frontier{rank: g.rank}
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
			if cross(r) {
				visit(r.Child)
			}
		}
	}
}

// frontier is a heap of the items still to visit, lowest rank first.
type frontier struct {
	items []ItemKey
	rank  map[ItemKey]int
}

func (f *frontier) Len() int           { return len(f.items) }
func (f *frontier) Less(i, j int) bool { return f.rank[f.items[i]] < f.rank[f.items[j]] }
func (f *frontier) Swap(i, j int)      { f.items[i], f.items[j] = f.items[j], f.items[i] }
func (f *frontier) Push(item any)      { f.items = append(f.items, item.(ItemKey)) }

func (f *frontier) Pop() any {
	last := f.items[len(f.items)-1]
	f.items = f.items[:len(f.items)-1]
	return last
}

func keysOf[K ~int64, V any](m map[K]V) []K {
	keys := make([]K, 0, len(m))
	for key := range m {
		keys = append(keys, key)
	}
	return keys
}
