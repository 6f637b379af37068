// Package world imports and exports records: world files, class lists, the records of `apply`, and feeds.
//
// A run reads its whole input first (read.go, classlist.go, input.go). Then, in one transaction:
//
//  1. survey.go compares the input with what is stored, and with what its feed listed before (feed.go). No writer waits
//     for this step, and it leaves only the records that would change something.
//  2. plan.go locks writers out, merges those records with the stored ones, and checks them.
//  3. write.go stores them, removes what the feed dropped (removal.go), propagates, and records the changes (audit.go).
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

// manyRecords is the size of change that is worth a VACUUM.
const manyRecords = 10_000

// Import reads a world file or a class list, and stores all of it or none.
// If the file is at fault, the error is BAD_USER_INPUT and wraps Problems.
func Import(ctx context.Context, db *store.DB, r io.Reader, options Options) (Summary, error) {
	file, err := Read(r, options)
	if err != nil {
		return Summary{}, err
	}
	return file.Run(ctx, db)
}

// Run is Store in a transaction of its own. After a large change it also refreshes the database's statistics.
func (f *File) Run(ctx context.Context, db *store.DB) (Summary, error) {
	var summary Summary
	var err error
	work := func(q *store.Queries) error {
		summary, err = f.Store(ctx, q)
		return err
	}
	if f.options.DryRun && !f.isMerged() {
		err = db.InSnapshot(ctx, work)
	} else {
		err = db.InTxAs(ctx, f.options.Actor, work)
	}
	if err != nil {
		return Summary{}, err
	}
	isLarge := summary.Created+summary.Updated+summary.Removed >= manyRecords
	if !f.options.DryRun && (isLarge || !f.isMerged()) {
		f.options.report(Analyzing, 0, 0)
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

// Store checks the file against the database and, unless this is a dry run, writes it. It needs a transaction,
// and can be called again if that is rolled back.
func (f *File) Store(ctx context.Context, q *store.Queries) (Summary, error) {
	f.options.report(Checking, 0, 0)
	found, err := f.survey(ctx, q)
	if err != nil {
		return Summary{}, err
	}
	p := newPlan(f, found)
	switch {
	case !f.options.DryRun:
		err = p.carryOut(ctx, q)
	case len(found.feed.dropped) > 0:
		// What goes with a removal, and what must be kept, shows only once the rest is written.
		err = q.Rehearse(ctx, func() error { return p.carryOut(ctx, q) })
	default:
		err = p.check(ctx, q)
	}
	if err != nil {
		return Summary{}, err
	}
	return p.summarize(ctx, q)
}
