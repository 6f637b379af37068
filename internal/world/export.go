package world

import (
	"context"
	"io"

	"canopy/internal/fault"
	"canopy/internal/record"
	"canopy/internal/store"
	"canopy/internal/store/bulk"
)

// Export writes a world file from one snapshot of the database. It leaves out the audit log, which each import adds to.
// Importing the result into an empty database, and exporting that, gives the same bytes.
func Export(ctx context.Context, db *store.DB, out io.Writer) error {
	return export(ctx, db, out, bulk.Export)
}

// ExportWithAudit is Export, followed by the audit log.
func ExportWithAudit(ctx context.Context, db *store.DB, out io.Writer) error {
	return export(ctx, db, out, bulk.ExportWithAudit)
}

// ExportUser writes all that is stored about one user, with the audit entries that name the user.
func ExportUser(ctx context.Context, db *store.DB, userID string, out io.Writer) error {
	return db.InSnapshot(ctx, func(q *store.Queries) error {
		file, isFound := record.NewWriter(out), false
		err := bulk.ExportUser(ctx, q, userID, func(r record.Record) {
			isFound = true
			file.Write(r)
		})
		if err != nil {
			return err
		}
		if !isFound {
			return fault.NotFound.New("nothing is stored about a user %q", userID)
		}
		return file.Flush()
	})
}

// recordReader passes every record of an export to the function each.
type recordReader func(ctx context.Context, q *store.Queries, each func(record.Record)) error

func export(ctx context.Context, db *store.DB, out io.Writer, readRecords recordReader) error {
	return db.InSnapshot(ctx, func(q *store.Queries) error {
		file := record.NewWriter(out)
		if err := readRecords(ctx, q, file.Write); err != nil {
			return err
		}
		return file.Flush()
	})
}
