package query

import (
	"context"
	"encoding/json"

	"canopy/internal/collect"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// ItemMetadata returns each item's metadata, or nil where the item has none.
func (r *Reader) ItemMetadata(ctx context.Context, items []*Item) ([]json.RawMessage, error) {
	texts, err := readTexts(ctx, r, store.ItemMetadata, collect.Map(items, itemKey))
	return collect.Map(items, func(i *Item) json.RawMessage { return asJSON(texts[i.row.Key]) }), err
}

// GroupMetadata returns each group's metadata, or nil where the group has none or is hidden. The metadata of a user is
// shown only to that user and to admins.
func (r *Reader) GroupMetadata(ctx context.Context, groups []*Group) ([]json.RawMessage, error) {
	isShown := func(g *Group) bool {
		return g.isVisible && (g.Type != perm.TypeUser || r.User.SeesPrivateFieldsOf(g.row.Key))
	}
	texts, err := readTexts(ctx, r, store.GroupMetadata, collect.KeysWhere(groups, groupKey, isShown))
	return collect.Map(groups, func(g *Group) json.RawMessage { return asJSON(texts[g.row.Key]) }), err
}

func asJSON(text *string) json.RawMessage {
	if text == nil {
		return nil
	}
	return json.RawMessage(*text)
}
