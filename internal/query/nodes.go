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
	// NodeID returns an id that is unique across types, such as "Item:maths".
	NodeID() string
}

// The types of nodes.
const (
	ItemNode       = "Item"
	GroupNode      = "Group"
	AnnotationNode = "Annotation"
)

// NodeName is a node id taken apart into a GraphQL type and an id. No such node need exist.
type NodeName struct{ Type, ID string }

func (n NodeName) String() string { return n.Type + ":" + n.ID }

// ParseNodeID undoes NodeName.String. It never fails: malformed text gives a name that no node has.
func ParseNodeID(nodeID string) NodeName {
	nodeType, id, _ := strings.Cut(nodeID, ":")
	return NodeName{nodeType, id}
}

// NodeID implements Node.
func (i *Item) NodeID() string { return NodeName{ItemNode, i.ID}.String() }

// NodeID implements Node.
func (g *Group) NodeID() string { return NodeName{GroupNode, g.ID}.String() }

// NodeID implements Node.
func (a *Annotation) NodeID() string { return NodeName{AnnotationNode, a.ID}.String() }

// CacheID returns the id under which a client caches the grant. It is a keyed hash, so that it does not reveal a hidden
// source group.
func (g *Grant) CacheID() string {
	identifyingFields := fmt.Sprintf("%d %d %d %s", g.row.Group, g.row.Item, g.row.Source, g.Origin)
	return NodeName{"Grant", g.batch.Reader.cursors.Digest(identifyingFields)}.String()
}

// CacheID returns the id under which a client caches the scoped grant. It is a keyed hash, so that it does not reveal a
// hidden scope.
func (g *ScopedGrant) CacheID() string {
	identifyingFields := fmt.Sprintf("%d %s %d %d %s", g.row.Group, g.Action, g.row.Item, g.row.Scope, g.row.ItemType)
	return NodeName{"ScopedGrant", g.batch.Reader.cursors.Digest(identifyingFields)}.String()
}

// CacheID returns the id under which a client caches the relation, such as "ItemRelation:course/chapter-1".
func (r *ItemRelation) CacheID() string {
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

// ItemsAndGroups returns the item or group that each name stands for, in order, or nil where it is hidden or missing.
// The items form one batch, and the groups another. Anyone may call it.
func (r *Reader) ItemsAndGroups(ctx context.Context, names []NodeName) ([]Node, error) {
	if limit := r.Limits.Objects; len(names) > limit {
		return nil, limits.Objects.Exceeded("the response would hold too many objects", limit)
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
		if group.isVisible {
			visible[NodeName{GroupNode, group.ID}] = group
		}
	}
	return collect.Map(names, func(name NodeName) Node { return visible[name] }), err
}

// itemsByID returns the items with these ids, in any order. A hidden item is nil, and a missing one is nil or left out.
// It sends no statement if all the items were preloaded, that is, read by the statement that signed the caller in.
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
