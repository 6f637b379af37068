package query

import (
	"context"
	"fmt"
	"net/url"
	"strings"

	"canopy/internal/collect"
	"canopy/internal/limits"
)

// Node is an item, a group or an annotation.
type Node interface {
	// NodeID is unique across types.
	NodeID() string
}

// The types of nodes.
const (
	ItemNode       = "Item"
	GroupNode      = "Group"
	AnnotationNode = "Annotation"
)

// NodeName names a node, which need not exist.
type NodeName struct{ Type, ID string }

func (n NodeName) String() string { return n.Type + ":" + n.ID }

// ParseNodeID undoes NodeName.String. Any other text gives a name that no node has.
func ParseNodeID(nodeID string) NodeName {
	nodeType, id, _ := strings.Cut(nodeID, ":")
	return NodeName{nodeType, id}
}

// NodeID is unique across types.
func (i *Item) NodeID() string { return NodeName{ItemNode, i.ID}.String() }

// NodeID is unique across types.
func (g *Group) NodeID() string { return NodeName{GroupNode, g.ID}.String() }

// NodeID is unique across types.
func (a *Annotation) NodeID() string { return NodeName{AnnotationNode, a.ID}.String() }

// Identity names the grant in a client's cache. It is a keyed digest, because the grant's source may be hidden.
func (g *Grant) Identity() string {
	key := fmt.Sprintf("%d %d %d %s", g.row.Group, g.row.Item, g.row.Source, g.Origin)
	return NodeName{"Grant", g.batch.Reader.cursors.Digest(key)}.String()
}

// Identity names the scoped grant in a client's cache. It is a keyed digest, because the grant's scope may be hidden.
func (g *ScopedGrant) Identity() string {
	key := fmt.Sprintf("%d %s %d %d %s", g.row.Group, g.Action, g.row.Item, g.row.Scope, g.row.ItemType)
	return NodeName{"ScopedGrant", g.batch.Reader.cursors.Digest(key)}.String()
}

// Identity names the relation in a client's cache.
func (r *ItemRelation) Identity() string {
	return NodeName{"ItemRelation", url.QueryEscape(r.ParentID) + "/" + url.QueryEscape(r.ChildID)}.String()
}

// Node returns a node, or nil if it is hidden or missing. Anyone may call it.
func (r *Reader) Node(ctx context.Context, name NodeName) (Node, error) {
	if name.Type == AnnotationNode {
		annotation, err := r.Annotation(ctx, name.ID)
		if err != nil || annotation == nil {
			return nil, err
		}
		return annotation, nil
	}
	nodes, err := r.ItemsAndGroups(ctx, []NodeName{name})
	if err != nil {
		return nil, err
	}
	return nodes[0], nil
}

// ItemsAndGroups returns one node for each name, in order, or nil where it is hidden or missing. The items are one
// batch, and so are the groups. Anyone may call it.
func (r *Reader) ItemsAndGroups(ctx context.Context, names []NodeName) ([]Node, error) {
	if bound := r.Limits.Objects; len(names) > bound {
		return nil, limits.Objects.Exceeded("the response would hold too many objects", bound)
	}
	ids := map[string][]string{}
	for _, name := range names {
		ids[name.Type] = append(ids[name.Type], name.ID)
	}
	items, err := r.itemsByID(ctx, ids[ItemNode])
	if err != nil {
		return nil, err
	}
	rows, err := r.Store.GroupsByID(ctx, ids[GroupNode], r.Now)
	if err != nil {
		return nil, err
	}
	groups, err := r.newGroups(ctx, rows)

	visible := make(map[NodeName]Node, len(names))
	for _, item := range items {
		if item != nil {
			visible[NodeName{ItemNode, item.ID}] = item
		}
	}
	for _, group := range groups {
		if group.isSeen {
			visible[NodeName{GroupNode, group.ID}] = group
		}
	}
	return collect.Map(names, func(name NodeName) Node { return visible[name] }), err
}

// itemsByID returns the items with these ids, in any order. A hidden item is nil, and a missing one is nil or left out.
// It sends no statement if all the items were loaded with the caller.
func (r *Reader) itemsByID(ctx context.Context, ids []string) ([]*Item, error) {
	for _, id := range ids {
		if _, isPreloaded := r.Preloaded()[id]; !isPreloaded {
			rows, err := r.Store.ItemsByID(ctx, r.Viewer, ids...)
			return r.NewItems(rows), err
		}
	}
	preloaded, err := r.preloaded.Get(r.newPreloadedItems)
	return collect.Map(ids, func(id string) *Item { return preloaded[id] }), err
}
