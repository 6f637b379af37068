package command

import (
	"context"
	"encoding/json"

	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// assignMetadata checks and sets metadata, unless the field is left out. Null removes it.
func assignMetadata(metadata *json.RawMessage, field optional.Field[json.RawMessage]) error {
	given, isSet := field.ValueOK()
	if !isSet {
		return nil
	}
	*metadata = given
	if given == nil {
		return nil
	}
	return perm.CheckMetadata(given)
}

// setGroupMetadata stores a group's metadata if the field is set. It adds the old and the new metadata to before and
// after, which are the values for the audit entry. Only admins may write a user's metadata.
func (c *change) setGroupMetadata(
	ctx context.Context, group *store.Group, field optional.Field[json.RawMessage], before, after auditFields,
) error {
	if !field.IsSet() {
		return nil
	}
	if group.Type == perm.TypeUser {
		if err := c.RequireAdmin("write a user's metadata"); err != nil {
			return err
		}
	}
	metadata, err := c.Store.MetadataOfGroup(ctx, group.Key)
	if err != nil {
		return err
	}
	before["metadata"] = metadata
	if err := assignMetadata(&metadata, field); err != nil {
		return err
	}
	after["metadata"] = metadata
	return c.Store.SaveMetadataOfGroup(ctx, group.Key, metadata)
}
