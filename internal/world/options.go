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
	// Feed names the feed of which the input is the whole. A feed merges, and removes what it no longer lists.
	Feed string
	// AllowMassRemoval lets a feed's run be empty, or remove a large part of the feed's rows.
	AllowMassRemoval bool
	// IsApply is set for the API's apply, which merges even with no feed, and has that name in the audit log.
	IsApply bool
	// ListedChanges is the most changes that the summary lists.
	ListedChanges int

	// Actor is the id of the admin that the audit log names. It is empty for a command of the operator.
	Actor string
	// SentBy is the admin who acts for the actor, if one does.
	SentBy string
	// Authorize, if set, is called once writers are locked out, and can refuse the run.
	Authorize func(context.Context, *store.Queries) error
	// Now dates the audit entries, and grants with no updatedAt. Zero is the present.
	Now time.Time

	// TimeZone is that of times with no offset. If it is nil, a class list's are in UTC and JSON's are refused.
	TimeZone *time.Location
	// Encoding is that of a file with no byte-order mark. If it is nil, the file is UTF-8, or a class list in Windows-1252.
	Encoding *Encoding
	// UserIDColumn names the column of a roster that has the users' ids. If it is empty, that is sourcedId.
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

func (o Options) now() instant.Time {
	if o.Now.IsZero() {
		return instant.Of(time.Now())
	}
	return instant.Of(o.Now)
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

// progressStep is the number of lines or records between two reports.
const progressStep = 5_000

func (o Options) report(stage Stage, done, total int) {
	if o.Progress != nil {
		o.Progress(Progress{stage, done, total})
	}
}
