// Package world imports and exports records: world files, class lists, the records of `apply`, and feeds.
//
// A run is one import of one input. The input is made of records, and each record stands for one stored row. A record's
// key is the fields that identify its row, such as a membership's group and member. It is not the number (GroupKey or
// ItemKey) that tables join on.
//
// A run reads its whole input first (read.go, classlist.go, input.go). Then, in one transaction:
//
//  1. comparison.go compares the input with what is stored, and with what its feed listed before (feed.go). No writer
//     waits for this step, and it passes on only the records that would change something.
//  2. plan.go locks writers out, merges those records with the stored ones, and checks them.
//  3. write.go stores them, removes what the feed no longer lists (removal.go), propagates, and writes the audit
//     entries (audit.go).
//
// Package record defines the format.
package world

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"

	"canopy/internal/store"
	"canopy/internal/store/bulk"
)

// fewestChangesToVacuum is the number of changed rows from which a run ends with a VACUUM.
const fewestChangesToVacuum = 10_000

// Import reads a world file or a class list, and stores all of it or none.
// If the file is at fault, the error is BAD_USER_INPUT and wraps Problems.
func Import(ctx context.Context, db *store.DB, r io.Reader, options Options) (Summary, error) {
	file, err := Read(r, options)
	if err != nil {
		return Summary{}, err
	}
	return file.Run(ctx, db)
}

// Run calls Store in a transaction of its own. Afterwards it refreshes the database's statistics, unless the run was a dry
// run, or a merge that changed few rows.
func (f *File) Run(ctx context.Context, db *store.DB) (Summary, error) {
	var summary Summary
	var err error
	work := func(q *store.Queries) error {
		summary, err = f.Store(ctx, q)
		return err
	}
	if f.options.DryRun && !f.isMerge() {
		err = db.InSnapshot(ctx, work)
	} else {
		err = db.InTxAs(ctx, f.options.Actor, work)
	}
	if err != nil {
		return Summary{}, err
	}
	isLarge := summary.Created+summary.Updated+summary.Removed >= fewestChangesToVacuum
	if !f.options.DryRun && (isLarge || !f.isMerge()) {
		f.options.reportStart(Analyzing)
		kinds := slices.Collect(maps.Keys(summary.Counts))
		if f.options.Feed != "" {
			kinds = append(kinds, "feedEntry")
		}
		if err := bulk.Analyze(ctx, db, kinds, isLarge); err != nil {
			summary.Notes = append(summary.Notes, fmt.Sprintf("everything is stored, but ANALYZE failed: %v", err))
		}
	}
	return summary, nil
}

// Store checks the file against the database and, unless this is a dry run, writes it. The caller provides the transaction,
// and may call Store again after a rollback.
func (f *File) Store(ctx context.Context, q *store.Queries) (Summary, error) {
	f.options.reportStart(Checking)
	compared, err := f.compareWithStored(ctx, q)
	if err != nil {
		return Summary{}, err
	}
	p := newPlan(f, compared)
	switch {
	case !f.options.DryRun:
		err = p.checkAndWrite(ctx, q)
	case len(compared.feed.dropped) > 0:
		// Which grants go with a removed membership, and which groups and items must be kept, shows only once the rest is
		// written. So this dry run writes everything, and then undoes it.
		err = q.Rehearse(ctx, func() error { return p.checkAndWrite(ctx, q) })
	default:
		err = p.check(ctx, q)
	}
	if err != nil {
		return Summary{}, err
	}
	return p.summarize(ctx, q)
}
