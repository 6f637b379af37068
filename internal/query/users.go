package query

import (
	"context"
	"encoding/json"

	"canopy/internal/limits"
	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store/bulk"
)

// IsDisabled reports whether a user is disabled. It is nil unless the group is a user, and the caller is that user or
// an admin.
func (g *Group) IsDisabled() *bool {
	batch, _ := g.Batch()
	if g.Type != perm.TypeUser || !batch.Reader.User.SeesPrivateFieldsOf(g.row.Key) {
		return nil
	}
	return &g.row.IsDisabled
}

// UserData returns to an admin all that is stored about a user, as the lines of a world file. It is nil for anyone else.
func (r *Reader) UserData(ctx context.Context, userID string) (lines []json.RawMessage, err error) {
	if !r.User.IsAdmin() {
		return nil, nil
	}
	size, limit := 0, r.Limits.ResponseBytes
	readErr := bulk.ExportUser(ctx, r.Store, userID, func(stored record.Record) {
		if err == nil && size <= limit {
			var line []byte
			line, err = record.MarshalLine(stored)
			lines, size = append(lines, line), size+len(line)
		}
	})
	switch {
	case readErr != nil:
		return nil, readErr
	case size > limit:
		return nil, limits.ResponseBytes.Exceeded("the response is too large; use `canopy export --user`", limit)
	}
	return lines, err
}
