// Package oneroster reads OneRoster 1.1 and 1.2 exports, and hands their records to package world as the run of a feed.
//
// It finds the files (files.go) and learns which are bulk and which delta (manifest.go). Then it reads them row by row
// (table.go), in an order in which a row names only what has been read: groups.go, users.go and roles.go.
package oneroster

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"time"

	"canopy/internal/fault"
	"canopy/internal/instant"
	"canopy/internal/record"
	"canopy/internal/store"
	"canopy/internal/store/bulk"
	"canopy/internal/world"
)

// Import stores a roster's zip, all of it or none. It passes any other input on to world.Import.
func Import(ctx context.Context, db *store.DB, input io.Reader, options world.Options) (world.Summary, error) {
	buffered := bufio.NewReader(input)
	start, err := buffered.Peek(len(zipMark))
	if err != nil && !errors.Is(err, io.EOF) {
		return world.Summary{}, err
	}
	if string(start) != zipMark && string(start) != emptyZipMark {
		return world.Import(ctx, db, buffered, options)
	}
	files, err := filesInZip(buffered, options)
	if err != nil {
		return world.Summary{}, err
	}
	return importFiles(ctx, db, files, options)
}

// ImportFolder stores the roster whose files are in a folder, all of it or none.
func ImportFolder(ctx context.Context, db *store.DB, folder string, options world.Options) (world.Summary, error) {
	files, err := filesInFolder(folder)
	if err != nil {
		return world.Summary{}, err
	}
	return importFiles(ctx, db, files, options)
}

func importFiles(ctx context.Context, db *store.DB, files files, options world.Options) (world.Summary, error) {
	if options.Feed == "" {
		return world.Summary{}, fault.BadInput.New("a OneRoster roster needs the name of a feed, under which Canopy " +
			"remembers who was listed; give one with --feed NAME, or with the parameter feed")
	}
	if err := record.CheckFeedName(options.Feed); err != nil {
		return world.Summary{}, fault.BadInput.New("%v", err)
	}
	file, err := read(ctx, db.Primary(), files, options)
	if err != nil {
		return world.Summary{}, err
	}
	return file.Run(ctx, db)
}

// roster is an export that is being read.
type roster struct {
	*world.Input
	options world.Options
	files   files
	userID  userIDColumn

	// version is empty if no manifest gives it.
	version string
	modes   map[*part]mode
	// isAssumed has the parts that are read as bulk only because no manifest says what they are.
	isAssumed map[*part]bool
	// usersHaveRoles says that users.csv gives the users' orgs and roles, as it does before version 1.2.
	usersHaveRoles bool

	// groups has the orgs, classes and users by their sourcedId. A nil value stands for one that was left out on purpose.
	groups map[*part]map[string]*record.GroupRef
	// nonUsers has the types of the stored groups whose ids a user cannot have.
	nonUsers map[string]string
	links    links
	sizes    map[*part]*bulk.PartSize
	skipped  skipped

	now   instant.Time
	times record.Times
	// dates spares parsing the same few dates in every row.
	dates map[string]instant.Time
	// doubt is a reason to refuse the run that the operator can overrule.
	doubt      error
	isRefusing bool
}

func read(ctx context.Context, q *store.Queries, files files, options world.Options) (*world.File, error) {
	userID, err := parseUserIDColumn(options.UserIDColumn)
	if err != nil {
		return nil, err
	}
	r := &roster{
		Input: world.NewInput(options), options: options, files: files, userID: userID,
		modes: map[*part]mode{}, isAssumed: map[*part]bool{}, groups: map[*part]map[string]*record.GroupRef{},
		links: newLinks(), sizes: map[*part]*bulk.PartSize{},
		now:   instant.Of(cmp.Or(options.Now, time.Now())),
		times: record.Times{Zone: cmp.Or(options.TimeZone, time.UTC)}, dates: map[string]instant.Time{},
	}
	r.Locate(locate)
	if r.nonUsers, err = bulk.TypesOfNonUsers(ctx, q); err != nil {
		return nil, err
	}
	steps := []func(context.Context) error{
		r.readManifest, func(ctx context.Context) error { return r.recallGroups(ctx, q) },
		r.readOrgs, r.readClasses, r.readUsers, r.readRoles, r.readEnrollments,
	}
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return nil, err
		}
		// The faults of one file would show again in every row that refers to it.
		if r.isRefusing {
			return r.Finish()
		}
	}
	return r.finish(ctx, q)
}

func (r *roster) refuse(line int, format string, args ...any) {
	r.isRefusing = true
	r.Refuse(line, format, args...)
}

// recallGroups finds the groups of earlier runs, which rows may name if their own file is a delta or absent.
func (r *roster) recallGroups(ctx context.Context, q *store.Queries) error {
	for _, p := range []*part{orgs, classes, users} {
		r.groups[p] = map[string]*record.GroupRef{}
		if r.modes[p] == bulkMode {
			continue
		}
		ids, err := world.GroupsBySource(ctx, q, r.options.Feed, p.name)
		if err != nil {
			return err
		}
		for sourcedID, id := range ids {
			r.groups[p][sourcedID] = &record.GroupRef{ID: id}
		}
	}
	return nil
}

func (r *roster) finish(ctx context.Context, q *store.Queries) (*world.File, error) {
	var bulkParts []string
	for _, p := range parts {
		if r.modes[p] == bulkMode || p == roles && r.usersHaveRoles && r.modes[users] == bulkMode {
			bulkParts = append(bulkParts, p.name)
		}
	}
	if len(bulkParts) < len(parts) {
		r.KeepUnlisted(bulkParts...)
	}
	r.skipped.report(r.Input)
	if r.times.UsedZone && r.options.TimeZone == nil {
		r.Note("a date was read as the start of that day in UTC; give the school's time zone to change that")
	}
	// Finishing needs memory of its own.
	r.links, r.groups, r.files = links{}, nil, files{}
	file, err := r.Finish()
	if err != nil || r.options.AllowMassRemoval {
		return file, err
	}
	return file, cmp.Or(r.doubt, r.refuseShrunkFiles(ctx, q))
}

// refuseShrunkFiles holds each bulk file to the bound that a feed has for each kind of row. A district has so many
// enrollments that all of its classes.csv or roles.csv could be missing within that one.
func (r *roster) refuseShrunkFiles(ctx context.Context, q *store.Queries) error {
	earlier, err := bulk.PartSizes(ctx, q, r.options.Feed)
	if err != nil {
		return err
	}
	for _, p := range parts {
		if r.modes[p] != bulkMode {
			continue
		}
		before, now := earlier[p.name].Groups, r.sizes[p].Groups
		if p == roles || p == enrollments {
			before, now = earlier[p.name].Others, r.sizes[p].Others
		}
		if before > 0 && now == 0 || world.IsMassRemoval(before-now, before) {
			return world.MassRemoval(r.options.Feed, "%s gives %d records where it gave %d, so it may be cut short or "+
				"the wrong file", p.file(), now, before)
		}
	}
	return nil
}
