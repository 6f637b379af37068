package perm

import (
	"slices"

	"canopy/internal/instant"
)

// Lineage has the relations above some items, and the grants to one subject's ancestors on those items and above them.
// Because it keeps each grant apart, it can say what the subject would have without a grant, and where a right comes
// from.
type Lineage struct {
	relations []Relation
	// grants has the grants that still count, and ended has the grants whose end has come.
	grants, ended []Grant
	graph         *Graph
}

// NewLineage returns a lineage, or ErrCycle if the relations form a cycle. Explain lists the grants in the order given
// here.
func NewLineage(relations []Relation, grants []Grant, now instant.Time) (*Lineage, error) {
	graph, err := NewGraph(relations)
	l := &Lineage{relations: relations, graph: graph}
	for _, grant := range grants {
		if grant.HasEnded(now) {
			l.ended = append(l.ended, grant)
		} else {
			l.grants = append(l.grants, grant)
		}
	}
	return l, err
}

// Split returns one lineage for each item, in the items' order, with only the relations above that item and the grants on
// it and above it. The ended grants are not divided: each result has them all.
func (l *Lineage) Split(items []ItemKey) []*Lineage {
	parents, grantIndexesByItem := map[ItemKey][]Relation{}, map[ItemKey][]int{}
	for _, r := range l.relations {
		parents[r.Child] = append(parents[r.Child], r)
	}
	for i, grant := range l.grants {
		grantIndexesByItem[grant.Item] = append(grantIndexesByItem[grant.Item], i)
	}
	parts := make([]*Lineage, len(items))
	for n, item := range items {
		part := &Lineage{ended: l.ended, graph: &Graph{children: map[ItemKey][]Relation{}, rank: l.graph.rank}}
		var grantIndexes []int
		seen := map[ItemKey]bool{item: true}
		for queue := []ItemKey{item}; len(queue) > 0; queue = queue[1:] {
			grantIndexes = append(grantIndexes, grantIndexesByItem[queue[0]]...)
			for _, r := range parents[queue[0]] {
				part.relations = append(part.relations, r)
				part.graph.children[r.Parent] = append(part.graph.children[r.Parent], r)
				if !seen[r.Parent] {
					seen[r.Parent] = true
					queue = append(queue, r.Parent)
				}
			}
		}
		slices.Sort(grantIndexes)
		for _, i := range grantIndexes {
			part.grants = append(part.grants, l.grants[i])
		}
		parts[n] = part
	}
	return parts
}

// WithOnlyGrants returns a copy of the lineage with just the grants that keep accepts. The ended grants all stay.
func (l *Lineage) WithOnlyGrants(keep func(GrantKey) bool) *Lineage {
	kept := slices.DeleteFunc(slices.Clone(l.grants), func(g Grant) bool { return !keep(g.GrantKey) })
	return &Lineage{relations: l.relations, grants: kept, ended: l.ended, graph: l.graph}
}

// PrepareGrantChange gathers the facts that decide a giver's change to one grant. It also returns the permissions that the receiver
// would have without that grant. The mutation setGrant and the grant editor both start here, so they cannot disagree.
func (l *Lineage) PrepareGrantChange(key GrantKey, receiver *Subject, item *Item, giver Rights) (GrantChange, Permissions) {
	inherited := Evaluate(receiver, item, l.WithOnlyGrants(func(other GrantKey) bool { return other != key }).HeldOn(item.Key))
	change := GrantChange{Giver: giver, InheritedView: inherited.CanView, Now: receiver.At}
	for _, grant := range slices.Concat(l.grants, l.ended) {
		if grant.GrantKey == key {
			change.Old = grant.Terms
		}
	}
	return change, inherited
}

// HeldOn returns what the grants give on an item.
func (l *Lineage) HeldOn(item ItemKey) (held Held) {
	levels := map[ItemKey]Generated{}
	for _, grant := range l.grants {
		levels[grant.Item] = levels[grant.Item].Max(grant.Generates())
		if grant.Item == item {
			held.Local = append(held.Local, grant.localRights())
		}
	}
	l.graph.PassDown(levels)
	held.Generated = levels[item]
	return held
}

// ByGrantsAlone returns what the grants give on an item, with no scoped grant, workspace, admin right or lock.
func (l *Lineage) ByGrantsAlone(item ItemKey, now instant.Time) Permissions {
	return Evaluate(&Subject{At: now}, &Item{Key: item}, l.HeldOn(item))
}

// Helpers lists, in order of key, the helper groups that the subject may ask about an item. They come from grants on the
// item itself, and from grants above it along relations that all have requestHelpPropagation.
func (l *Lineage) Helpers(item ItemKey) (helpers []GroupKey) {
	for _, grant := range l.grants {
		if grant.Helper == 0 || slices.Contains(helpers, grant.Helper) {
			continue
		}
		arrives := grant.Item == item
		// The walk goes down from the grant's item, and goes on below a relation only if the function returns true for it.
		l.graph.walk([]ItemKey{grant.Item}, func(r Relation) bool {
			arrives = arrives || r.RequestHelpPropagation && r.Child == item
			return r.RequestHelpPropagation
		})
		if arrives {
			helpers = append(helpers, grant.Helper)
		}
	}
	slices.Sort(helpers)
	return helpers
}
