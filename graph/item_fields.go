package graph

import (
	"context"
	"strconv"

	"canopy/graph/scalar"
	"canopy/internal/query"
)

// plainFieldWriters has, by GraphQL type and field, the functions that write a field of an item straight into the JSON
// response, which is faster than gqlgen's generated code. It has only fields that need no further read of the database.
// It need not be complete: if a query selects a field that has no writer, the generated code writes those items.
var plainFieldWriters = map[string]map[string]valueWriter{
	"Item": {
		"id":     textWriter(func(i *query.Item) string { return i.ID }),
		"nodeId": textWriter((*query.Item).NodeID),
		"type":   textWriter(func(i *query.Item) string { return i.Type }),
		"title":  textWriter(func(i *query.Item) string { return i.Title }),
	},
	"Permissions": {
		"canView":                nameWriter(func(i *query.Item) string { return i.Permissions.CanView.String() }),
		"canGrantView":           nameWriter(func(i *query.Item) string { return i.Permissions.CanGrantView.String() }),
		"canWatch":               nameWriter(func(i *query.Item) string { return i.Permissions.CanWatch.String() }),
		"canEdit":                nameWriter(func(i *query.Item) string { return i.Permissions.CanEdit.String() }),
		"isOwner":                flagWriter(func(p *query.Permissions) bool { return p.IsOwner }),
		"canMakeSessionOfficial": flagWriter(func(p *query.Permissions) bool { return p.CanMakeSessionOfficial }),
		"canLink":                flagWriter(func(p *query.Permissions) bool { return p.CanLink }),
		"canDelete":              flagWriter(func(p *query.Permissions) bool { return p.CanDelete }),
		"canAnnotate":            flagWriter(func(p *query.Permissions) bool { return p.CanAnnotate }),
		"canPersonalize":         flagWriter(func(p *query.Permissions) bool { return p.CanPersonalize }),
		"canPromote":             flagWriter(func(p *query.Permissions) bool { return p.CanPromote }),
		"isLocked":               flagWriter(func(p *query.Permissions) bool { return p.IsLocked }),
		"canEnterFrom":           writeCanEnterFrom,
	},
}

// textWriter writes a text, whose length counts towards the limit on a response's bytes.
func textWriter(valueOf func(*query.Item) string) valueWriter {
	return func(_ context.Context, out *itemsJSON, item *query.Item) error {
		text := valueOf(item)
		const noObjects = 0
		out.count(noObjects, len(text))
		out.writeText(text)
		return nil
	}
}

// nameWriter writes a name from the schema, such as an enum's value. The limit on a response's bytes does not count those.
func nameWriter(valueOf func(*query.Item) string) valueWriter {
	return func(_ context.Context, out *itemsJSON, item *query.Item) error {
		out.writeText(valueOf(item))
		return nil
	}
}

func flagWriter(valueOf func(*query.Permissions) bool) valueWriter {
	return func(_ context.Context, out *itemsJSON, item *query.Item) error {
		out.WriteString(strconv.FormatBool(valueOf(&item.Permissions)))
		return nil
	}
}

func writeCanEnterFrom(_ context.Context, out *itemsJSON, item *query.Item) error {
	scalar.MarshalDateTime(item.Permissions.CanEnterFrom).MarshalGQL(out)
	return nil
}
