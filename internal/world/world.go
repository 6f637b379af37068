// Package world imports and exports world files.
//
// An import reads the whole file first (read.go, classlist.go). Then, in one transaction, it checks the records
// together with what is stored (plan.go), writes them, and propagates. Package record defines the format.
package world

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"canopy/internal/instant"
	"canopy/internal/propagate"
	"canopy/internal/record"
	"canopy/internal/store"
)

// Options adjusts an import. The zero value will do.
type Options struct {
	// DryRun makes every check, and writes nothing.
	DryRun bool
	// Progress is called as each stage starts, and now and then during it, one call at a time.
	Progress func(Progress)
	// Now dates the audit entry, and grants with no updatedAt. Zero is the present.
	Now time.Time
	// TimeZone is that of times with no offset. If it is nil, a class list's are in UTC and JSON's are refused.
	TimeZone *time.Location
	// IDBytes bounds the length of an id. Zero is the default limit.
	IDBytes int
	// TitleBytes is the API's limit on a title or a name, past which the import warns. Zero is the default limit.
	TitleBytes int
	// Encoding is that of a file with no byte-order mark. If it is nil, the file is UTF-8, or a class list in Windows-1252.
	Encoding *Encoding
}

// Progress says how far an import has got.
type Progress struct {
	Stage Stage
	// Total is zero where it is not known.
	Done, Total int
}

// Stage is one step of an import.
type Stage string

// The stages, in order. Reading counts lines, Writing records, and Propagating grants.
const (
	Reading     Stage = "reading"
	Checking    Stage = "checking"
	Writing     Stage = "writing"
	Propagating Stage = "propagating"
	Analyzing   Stage = "analyzing"
)

const (
	// progressStep is the number of lines or records between two reports.
	progressStep = 5_000
	// vacuumRecords is the size of import that is worth a VACUUM.
	vacuumRecords = 10_000
)

func (o Options) report(stage Stage, done, total int) {
	if o.Progress != nil {
		o.Progress(Progress{stage, done, total})
	}
}

// Summary says what was imported or, after a dry run, what would be.
type Summary struct {
	Records int
	// Counts has the number of records of each kind that is present.
	Counts map[string]int
	// Notes say what the import assumed. The operator should see them.
	Notes []string
}

// String gives the counts on one line, without the notes.
func (s Summary) String() string {
	var parts []string
	for _, kind := range slices.Sorted(maps.Keys(s.Counts)) {
		parts = append(parts, fmt.Sprintf("%s %d", kind, s.Counts[kind]))
	}
	if len(parts) == 0 {
		return "no records"
	}
	return fmt.Sprintf("%s (%s)", plural(s.Records, "record"), strings.Join(parts, ", "))
}

// Import reads a world file or a class list, and stores all of it or none.
// If the file is at fault, the error is BAD_USER_INPUT and wraps Problems.
func Import(ctx context.Context, db *store.DB, r io.Reader, options Options) (Summary, error) {
	file, err := Read(r, options)
	if err != nil {
		return Summary{}, err
	}
	transact := db.InTx
	if options.DryRun {
		transact = db.InSnapshot
	}
	var summary Summary
	err = transact(ctx, func(q *store.Queries) (err error) {
		summary, err = file.Store(ctx, q)
		return err
	})
	if err != nil {
		return Summary{}, err
	}
	if !options.DryRun {
		options.report(Analyzing, 0, 0)
		if err := db.ImportTidy(ctx, *file.world, summary.Records >= vacuumRecords); err != nil {
			summary.Notes = append(summary.Notes, fmt.Sprintf("everything is stored, but ANALYZE failed: %v", err))
		}
	}
	return summary, nil
}

// Store checks the file against the database and, unless this is a dry run, writes it. It needs a transaction.
func (f *File) Store(ctx context.Context, q *store.Queries) (Summary, error) {
	f.options.report(Checking, 0, 0)
	if !f.options.DryRun {
		if err := q.ImportLock(ctx); err != nil {
			return Summary{}, err
		}
	}
	p, err := newPlan(ctx, q, f)
	if err != nil {
		return Summary{}, err
	}
	if f.options.DryRun {
		return p.summary, nil
	}
	if err := p.write(ctx, q, f.options); err != nil {
		return Summary{}, err
	}
	counts, err := json.Marshal(p.summary.Counts)
	if err != nil {
		return Summary{}, err
	}
	return p.summary, q.Record(ctx, store.AuditEntry{At: p.Now, Action: "import", IsBroad: true, After: counts})
}

func (p *plan) write(ctx context.Context, q *store.Queries, options Options) error {
	total := summarize(&p.World).Records
	options.report(Writing, 0, total)
	err := q.Import(ctx, &p.ImportPlan, func(rows int) {
		if rows%progressStep == 0 || rows == total {
			options.report(Writing, rows, total)
		}
	})
	if err != nil {
		return err
	}
	if len(p.emptyGrants) > 0 {
		if err := q.ImportDeleteGrants(ctx, p.emptyGrants); err != nil {
			return err
		}
	}
	if err := p.writeTiming(ctx, q); err != nil {
		return err
	}
	if len(p.Grants)+len(p.emptyGrants)+len(p.Relations)+len(p.untimed) == 0 {
		return nil
	}
	grants, err := q.ImportCountGrants(ctx)
	if err != nil {
		return err
	}
	options.report(Propagating, 0, grants)
	return propagate.All(ctx, q, func(done int) { options.report(Propagating, done, grants) })
}

func summarize(w *record.World) Summary {
	summary := Summary{Counts: map[string]int{}}
	for _, kind := range w.Kinds() {
		if count := kind.Len(); count > 0 {
			summary.Counts[kind.Name] = count
			summary.Records += count
		}
	}
	return summary
}

func (o Options) now() instant.Time {
	if o.Now.IsZero() {
		return instant.Of(time.Now())
	}
	return instant.Of(o.Now)
}
