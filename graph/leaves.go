package graph

import (
	"bytes"
	"context"
	"io"
	"strconv"

	"github.com/99designs/gqlgen/graphql"

	"canopy/graph/scalar"
	"canopy/internal/query"
)

// Most of a tree is its last level, where only values that came with each item are asked for. gqlgen spends a
// goroutine and some fifty allocations on such a node. So a list of them is written here, in one pass.
// Any other selection, an alias included, takes the generated path; a test holds the two to the same bytes.

type leafWriter func(*bytes.Buffer, *query.Item)

func text(value func(*query.Item) string) leafWriter {
	return func(out *bytes.Buffer, i *query.Item) { graphql.MarshalString(value(i)).MarshalGQL(out) }
}

func flag(value func(*query.Permissions) bool) leafWriter {
	return func(out *bytes.Buffer, i *query.Item) { out.WriteString(strconv.FormatBool(value(&i.Permissions))) }
}

var leafWriters = map[string]map[string]leafWriter{
	"Item": {
		"__typename": text(func(*query.Item) string { return "Item" }),
		"id":         text(func(i *query.Item) string { return i.ID }),
		"nodeId":     text((*query.Item).NodeID),
		"type":       text(func(i *query.Item) string { return i.Type }),
		"title":      text(func(i *query.Item) string { return i.Title }),
	},
	"Permissions": {
		"__typename":             text(func(*query.Item) string { return "Permissions" }),
		"canView":                text(func(i *query.Item) string { return i.Permissions.CanView.String() }),
		"canGrantView":           text(func(i *query.Item) string { return i.Permissions.CanGrantView.String() }),
		"canWatch":               text(func(i *query.Item) string { return i.Permissions.CanWatch.String() }),
		"canEdit":                text(func(i *query.Item) string { return i.Permissions.CanEdit.String() }),
		"isOwner":                flag(func(p *query.Permissions) bool { return p.IsOwner }),
		"canMakeSessionOfficial": flag(func(p *query.Permissions) bool { return p.CanMakeSessionOfficial }),
		"canLink":                flag(func(p *query.Permissions) bool { return p.CanLink }),
		"canDelete":              flag(func(p *query.Permissions) bool { return p.CanDelete }),
		"canAnnotate":            flag(func(p *query.Permissions) bool { return p.CanAnnotate }),
		"canPersonalize":         flag(func(p *query.Permissions) bool { return p.CanPersonalize }),
		"canPromote":             flag(func(p *query.Permissions) bool { return p.CanPromote }),
		"isLocked":               flag(func(p *query.Permissions) bool { return p.IsLocked }),
		"canEnterFrom": func(out *bytes.Buffer, i *query.Item) {
			scalar.MarshalDateTime(i.Permissions.CanEnterFrom).MarshalGQL(out)
		},
	},
}

// fragmentTypes lists, for each type above, the types whose fragments apply to it.
var fragmentTypes = map[string][]string{"Item": {"Item", "Node", "_Entity"}, "Permissions": {"Permissions"}}

// writingLeaves wraps the middleware that is around every field.
func writingLeaves(middleware graphql.FieldMiddleware) graphql.FieldMiddleware {
	return func(ctx context.Context, resolve graphql.Resolver) (any, error) {
		field := graphql.GetFieldContext(ctx).Field
		if field.Name != "nodes" {
			return middleware(ctx, resolve)
		}
		return middleware(ctx, func(ctx context.Context) (any, error) {
			result, err := resolve(ctx)
			if items, isItems := result.([]*query.Item); isItems && len(items) > 0 {
				if write, objects := objectWriter(graphql.GetOperationContext(ctx), "Item", field); write != nil {
					return writeLeaves(items, write, objects), nil
				}
			}
			return result, err
		})
	}
}

// objectWriter returns nil unless all that the field selects can be written here. It also counts the objects in one value.
func objectWriter(operation *graphql.OperationContext, typeName string, field graphql.CollectedField) (_ leafWriter, objects int) {
	selected := graphql.CollectFields(operation, field.Selections, fragmentTypes[typeName])
	writers := make([]leafWriter, len(selected))
	for i, child := range selected {
		if writers[i] = leafWriters[typeName][child.Name]; child.Name == "permissions" {
			writers[i], objects = objectWriter(operation, "Permissions", child)
		}
		if writers[i] == nil || child.Alias != child.Name {
			return nil, 0
		}
	}
	return func(out *bytes.Buffer, item *query.Item) {
		out.WriteByte('{')
		for i, write := range writers {
			if i > 0 {
				out.WriteByte(',')
			}
			out.WriteByte('"')
			out.WriteString(selected[i].Name)
			out.WriteString(`":`)
			write(out, item)
		}
		out.WriteByte('}')
	}, objects + 1
}

// leaves is a list that is already JSON.
type leaves struct {
	json    []byte
	objects int
}

func writeLeaves(items []*query.Item, write leafWriter, objectsEach int) leaves {
	const usualBytes = 100
	out := bytes.NewBuffer(make([]byte, 0, usualBytes*len(items)))
	separator := byte('[')
	for _, item := range items {
		out.WriteByte(separator)
		write(out, item)
		separator = ','
	}
	out.WriteByte(']')
	return leaves{out.Bytes(), objectsEach * len(items)}
}

func (l leaves) MarshalGQL(w io.Writer) { _, _ = w.Write(l.json) }

// Size tells the response's limits what the list holds.
func (l leaves) Size() (objects, bytes int) { return l.objects, len(l.json) }
