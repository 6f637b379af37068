package query

import (
	"context"
	"encoding/json"

	"canopy/internal/collect"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// ItemMetadata returns each item's metadata.
func (r *Reader) ItemMetadata(ctx context.Context, items []*Item) ([]json.RawMessage, error) {
	texts, err := readTexts(ctx, r, store.ItemMetadata, collect.Map(items, itemKey))
	return collect.Map(items, func(i *Item) json.RawMessage { return asJSON(texts[i.row.Key]) }), err
}

// GroupMetadata returns the metadata of each group that the caller sees. A user's is for that user and for admins.
func (r *Reader) GroupMetadata(ctx context.Context, groups []*Group) ([]json.RawMessage, error) {
	isShown := func(g *Group) bool {
		return g.isSeen && (g.Type != perm.TypeUser || r.User.SeesPrivateFieldsOf(g.row.Key))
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
