package store

import (
	"context"
	"encoding/json"
)

// The metadata of items and of groups, as JSON text. A LongText is a column that is read only when it is asked for.
var (
	ItemMetadata  = LongText[ItemKey]{"items", "metadata::text"}
	GroupMetadata = LongText[GroupKey]{"groups", "metadata::text"}
)

// MetadataOfGroup returns one group's metadata, or nil if it has none.
func (q *Queries) MetadataOfGroup(ctx context.Context, group GroupKey) (metadata json.RawMessage, err error) {
	_, err = q.scanOne(ctx, `SELECT metadata FROM groups WHERE key = @group`, args{"group": group}, (*[]byte)(&metadata))
	return metadata, err
}

// SaveMetadataOfGroup replaces a group's metadata. Nil removes it.
func (q *Queries) SaveMetadataOfGroup(ctx context.Context, group GroupKey, metadata json.RawMessage) error {
	return q.exec(ctx, `UPDATE groups SET metadata = NULLIF(@metadata::text, '')::jsonb WHERE key = @group`,
		args{"group": group, "metadata": string(metadata)})
}
