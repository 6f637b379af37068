// Package oneroster reads OneRoster 1.1 and 1.2 exports, and hands their records to package world as the run of a feed.
//
// In OneRoster, an org is a school or a district, and a sourcedId is the id of a row. A bulk file lists everything of its
// kind, and a delta file lists only changes.
//
// The package finds the files (files.go) and learns which are bulk and which delta (manifest.go). Then it reads them row by
// row (table.go): first orgs and classes (groups.go), then users (users.go), then roles and enrollments (roles.go). In that
// order, whatever a row names in another file has already been read.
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

func importFiles(ctx context.Context, db *store.DB, files rosterFiles, options world.Options) (world.Summary, error) {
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

// roster holds the state of one OneRoster export while it is read. A part is one of its CSV files, such as users.csv.
type roster struct {
	*world.Input
	options world.Options
	files   rosterFiles
	// userID says which column of users.csv has the users' ids.
	userID userIDColumn

	// version is the OneRoster version, such as "1.2". It is empty if no manifest gives it.
	version string
	// modes says of each file whether it is bulk, delta or absent.
	modes map[*part]mode
	// isAssumedBulk marks the files that are read as bulk only because no manifest says what they are.
	isAssumedBulk map[*part]bool
	// usersHaveRoles says that users.csv gives the users' orgs and roles, as it does before version 1.2.
	usersHaveRoles bool

	// groups has the orgs, classes and users, by file and then by sourcedId. A nil value stands for a row that was left out
	// on purpose, such as a deleted one.
	groups map[*part]map[string]*record.GroupRef
	// nonUserTypes has the type of each stored group that is not a user, by id. No user can have one of these ids.
	nonUserTypes map[string]string
	// added has the memberships and managers that the rows have made so far.
	added addedRecords
	// sizes counts the records that each file has made.
	sizes map[*part]*bulk.PartSize
	// rowNotes gathers the notes on single rows.
	rowNotes rowNotes

	now   instant.Time
	times record.TimeParser
	// dates caches parsed dates by their text, as the same few come in every row.
	dates map[string]instant.Time
	// massRemovalErr is a reason to refuse the run, unless the operator sets allowMassRemoval.
	massRemovalErr error
	// isRefused is set once a problem has been found, so that no further file is read.
	isRefused bool
}

// read reads all the files into a world.File. It changes nothing in the database.
func read(ctx context.Context, q *store.Queries, files rosterFiles, options world.Options) (*world.File, error) {
	userID, err := parseUserIDColumn(options.UserIDColumn)
	if err != nil {
		return nil, err
	}
	r := &roster{
		Input: world.NewInput(options), options: options, files: files, userID: userID,
		modes: map[*part]mode{}, isAssumedBulk: map[*part]bool{}, groups: map[*part]map[string]*record.GroupRef{},
		added: newAddedRecords(), sizes: map[*part]*bulk.PartSize{},
		now:   instant.Of(cmp.Or(options.Now, time.Now())),
		times: record.TimeParser{Zone: cmp.Or(options.TimeZone, time.UTC)}, dates: map[string]instant.Time{},
	}
	r.DescribeLinesWith(describeLine)
	if r.nonUserTypes, err = bulk.TypesOfNonUsers(ctx, q); err != nil {
		return nil, err
	}
	steps := []func(context.Context) error{
		r.readManifest, func(ctx context.Context) error { return r.loadEarlierGroups(ctx, q) },
		r.readOrgs, r.readClasses, r.readUsers, r.readRoles, r.readEnrollments,
	}
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return nil, err
		}
		// Stop at the first faulty file, as its faults would show again in every row that refers to it.
		if r.isRefused {
			return r.Finish()
		}
	}
	return r.finish(ctx, q)
}

// refuse adds a problem, and keeps later files from being read.
func (r *roster) refuse(line int, format string, args ...any) {
	r.isRefused = true
	r.Refuse(line, format, args...)
}

// loadEarlierGroups loads the orgs, classes and users that earlier runs of the feed listed. It does so where their own file
// is a delta or is absent, because rows of the other files may then name them.
func (r *roster) loadEarlierGroups(ctx context.Context, q *store.Queries) error {
	for _, p := range []*part{orgs, classes, users} {
		r.groups[p] = map[string]*record.GroupRef{}
		if r.modes[p] == bulkMode {
			continue
		}
		ids, err := world.GroupIDsBySourceID(ctx, q, r.options.Feed, p.name)
		if err != nil {
			return err
		}
		for sourcedID, id := range ids {
			r.groups[p][sourcedID] = &record.GroupRef{ID: id}
		}
	}
	return nil
}

// finish tells the Input which files are complete, adds the notes, and returns the result. Unless allowMassRemoval is set,
// it refuses a roster that looks cut short or misread.
func (r *roster) finish(ctx context.Context, q *store.Queries) (*world.File, error) {
	var bulkParts []string
	for _, p := range dataParts {
		if r.modes[p] == bulkMode || p == roles && r.usersHaveRoles && r.modes[users] == bulkMode {
			bulkParts = append(bulkParts, p.name)
		}
	}
	if len(bulkParts) < len(dataParts) {
		r.MarkAsDelta(bulkParts...)
	}
	r.rowNotes.addTo(r.Input)
	if r.times.UsedZone && r.options.TimeZone == nil {
		r.Note("a date was read as the start of that day in UTC; give the school's time zone to change that")
	}
	// Free these first, because Finish needs much memory of its own.
	r.added, r.groups, r.files = addedRecords{}, nil, rosterFiles{}
	file, err := r.Finish()
	if err != nil || r.options.AllowMassRemoval {
		return file, err
	}
	return file, cmp.Or(r.massRemovalErr, r.refuseShrunkFiles(ctx, q))
}

// refuseShrunkFiles applies the limit on mass removals to each bulk file by itself. Package world applies it only to each
// kind of record, which is not enough: a district has so many enrollments that the memberships from all of classes.csv or
// roles.csv could go missing within that limit.
func (r *roster) refuseShrunkFiles(ctx context.Context, q *store.Queries) error {
	earlier, err := bulk.PartSizes(ctx, q, r.options.Feed)
	if err != nil {
		return err
	}
	for _, p := range dataParts {
		if r.modes[p] != bulkMode {
			continue
		}
		// A file is measured by the groups and users that it lists, but roles and enrollments by all their other records.
		before, now := earlier[p.name].Groups, r.sizes[p].Groups
		if p == roles || p == enrollments {
			before, now = earlier[p.name].Others, r.sizes[p].Others
		}
		if before > 0 && now == 0 || world.IsMassRemoval(before-now, before) {
			return world.MassRemovalError(r.options.Feed, "%s gives %d records where it gave %d, so it may be cut short or "+
				"the wrong file", p.fileName(), now, before)
		}
	}
	return nil
}
