package world

import (
	"context"
	"io"

	"canopy/internal/record"
	"canopy/internal/store"
	"canopy/internal/store/bulk"
)

// Export writes one snapshot of everything but the audit log, which each import adds to.
// Importing the result into an empty database, and exporting that, gives the same bytes.
func Export(ctx context.Context, db *store.DB, out io.Writer) error {
	return export(ctx, db, out, false)
}

// ExportWithAudit is Export, followed by the audit log.
func ExportWithAudit(ctx context.Context, db *store.DB, out io.Writer) error {
	return export(ctx, db, out, true)
}

func export(ctx context.Context, db *store.DB, out io.Writer, withAudit bool) error {
	return db.InSnapshot(ctx, func(q *store.Queries) error {
		file := record.NewWriter(out)
		if err := bulk.Export(ctx, q, withAudit, file.Write); err != nil {
			return err
		}
		return file.Flush()
	})
}
