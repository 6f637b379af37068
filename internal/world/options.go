package world

import (
	"context"
	"time"

	"canopy/internal/instant"
	"canopy/internal/store"
)

// Options adjusts a run. The zero value is a plain import, in which a record replaces the stored one with its key.
type Options struct {
	// DryRun makes every check and reports the changes, but stores nothing.
	DryRun bool
	// Feed is the name of the feed that the input belongs to, or empty. A feed's records are merged with the stored rows, so
	// an omitted field keeps its value. Rows that the feed no longer lists are removed.
	Feed string
	// AllowMassRemoval lets a feed's run be empty, or remove a large part of the feed's rows.
	AllowMassRemoval bool
	// IsApply is set for the mutation apply. The run then merges even with no feed, and the audit log calls it "apply" and
	// not "import".
	IsApply bool
	// MaxListedChanges is the most changes that the summary lists.
	MaxListedChanges int

	// Actor is the id of the admin that the audit log names. It is empty for a run from the command line.
	Actor string
	// SentBy is the id of the admin who sent the request while acting for Actor. It is otherwise empty.
	SentBy string
	// Authorize, if set, is called once writers are locked out, and can refuse the run.
	Authorize func(context.Context, *store.Queries) error
	// Now is the run's clock reading. It dates the audit entries, and grants with no updatedAt. Zero means the present.
	Now time.Time

	// TimeZone is the zone in which times with no offset are read. If it is nil, a class list's times are read as UTC, and
	// such times in JSON are refused.
	TimeZone *time.Location
	// Encoding is the encoding of a file that has no byte-order mark. If it is nil, the file is read as UTF-8, or as
	// Windows-1252 if it is a CSV file that is not valid UTF-8.
	Encoding *Encoding
	// UserIDColumn names the column of a roster that has the users' ids. Empty means sourcedId.
	UserIDColumn string
	// UnpackedBytes bounds the size of the files in a roster's zip. Zero is the default limit.
	UnpackedBytes int
	// IDBytes bounds the length of an id. Zero is the default limit.
	IDBytes int
	// TitleBytes is the API's limit on a title or a name, past which the run warns. Zero is the default limit.
	TitleBytes int

	// Progress is called as each stage starts, and now and then during it, one call at a time.
	Progress func(Progress)
}

// reportStart reports that a stage has begun, whose amount of work is not known.
func (o Options) reportStart(stage Stage) { o.reportProgress(stage, 0, unknownTotal) }

func (o Options) now() instant.Time {
	if o.Now.IsZero() {
		return instant.Of(time.Now())
	}
	return instant.Of(o.Now)
}

// Progress says how far an import has got.
type Progress struct {
	Stage Stage
	// Done and Total count the work of the stage. Total is zero where it is not known.
	Done, Total int
}

// Stage is one step of an import.
type Stage string

// The stages, in order. Reading counts lines, Writing counts records, and Propagating counts items. Analyzing runs
// PostgreSQL's ANALYZE on the changed tables.
const (
	Reading     Stage = "reading"
	Checking    Stage = "checking"
	Writing     Stage = "writing"
	Propagating Stage = "propagating"
	Analyzing   Stage = "analyzing"
)

// progressStep is the number of lines or records between two reports.
const progressStep = 5_000

// unknownTotal is Progress.Total while the amount of work is not known.
const unknownTotal = 0

// reportProgress calls the Progress function, if there is one.
func (o Options) reportProgress(stage Stage, done, total int) {
	if o.Progress != nil {
		o.Progress(Progress{Stage: stage, Done: done, Total: total})
	}
}
