package world

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/go-json-experiment/json"

	"canopy/internal/fault"
	"canopy/internal/limits"
	"canopy/internal/record"
	"canopy/internal/store"
	"canopy/internal/store/bulk"
)

// File is a run's input once it has been read. Its syntax has been checked, but nothing has been compared with the database.
type File struct {
	// world has the input's records, by kind.
	world   *record.World
	options Options
	// version is the version of the world-file format that the input's header gives, or 1 if there is no header.
	version int
	// notes tell the operator what was assumed or skipped while the input was read.
	notes []string
	// describeLine turns a line number into text for messages. If it is nil, the text is like "line 12".
	describeLine func(line int) string

	// indexes has, by kind of record, an index that finds a record by its key. takeIndex hands each out once, and removes it.
	indexes map[string]*record.Index

	// isLent is set once a plan has been given the records themselves, and may have filled in their omitted fields.
	isLent bool

	// blocksSignUps is set for the second attempt of a run. The first attempt failed because a user that the file creates
	// signed up in the meantime.
	blocksSignUps bool

	isClassList bool
	// classListMembers has each member that a class list names, once. Members that are not stored become users.
	classListMembers []classListMember

	// delta is nil if the input lists everything that its feed holds.
	delta *delta
}

// delta belongs to an input that changes only some of its feed. It says what to remove; the rest of the feed stays.
// A part is a named share of a feed, such as one file of a roster.
type delta struct {
	// wholeParts names the parts that the input gives in full, so that what they no longer list is removed.
	wholeParts []string
	// removedRows has the rows that the input removes by their keys.
	removedRows map[rowID]bool
	// removedSourceIDs has the lines of earlier runs that the input removes.
	removedSourceIDs map[sourceID]bool
}

// rowID identifies a row by its record's kind and key. The key is the JSON list that record.KeyOf returns.
type rowID struct{ kind, key string }

func rowIDOf(r record.Record) rowID { return rowID{record.KindOf(r), record.KeyOf(r)} }

// sourceID identifies a line in one part of a feed, by the id that the sending system gave to the line. In a roster, that id
// is the sourcedId.
type sourceID struct{ part, id string }

// isMerge reports whether the run merges records with the stored rows, and does not replace those rows. In a merge an
// omitted field keeps its value, and a record that changes nothing is not written.
func (f *File) isMerge() bool { return f.options.Feed != "" || f.options.IsApply || f.isClassList }

// lendRecords returns new lists of the file's own records, for a run that is not a merge. Such a run writes every record,
// and copies would double its memory. Its plan changes only the fields that the input omitted, so clearing those undoes
// an earlier attempt.
func (f *File) lendRecords() *record.World {
	if f.isLent {
		for _, kind := range f.world.Kinds() {
			for r := range kind.Records {
				record.ClearOmitted(r)
			}
		}
	}
	f.isLent = true
	return f.world.WithOwnLists()
}

// Input collects records and builds a File. Readers of other formats, such as rosters, use it too.
// Its methods take a line, which says where a record came from. That can be any number above zero: see DescribeLinesWith.
type Input struct {
	file     File
	builder  *record.Builder
	problems Problems
}

// NewInput starts an input with no records.
func NewInput(options Options) *Input {
	in := &Input{file: File{options: options}, builder: record.NewBuilder()}
	in.file.world = in.builder.World
	in.builder.TimeParser.Zone = options.TimeZone
	in.builder.MaxIDBytes = cmp.Or(options.IDBytes, limits.Default().IDBytes)
	in.builder.IsKeyEnough = in.file.isMerge() // A record may then omit required fields, as its stored row has them.
	return in
}

// DescribeLinesWith sets the function that turns a line number into text for problems and warnings, such as "users.csv, line 12".
func (in *Input) DescribeLinesWith(describe func(line int) string) {
	in.file.describeLine, in.problems.describeLine = describe, describe
}

// Group returns the reference that records use for the group with this id. It refuses text that cannot be an id.
func (in *Input) Group(line int, id string) (*record.GroupRef, error) {
	checked, err := in.builder.ParseID(id)
	if err != nil {
		return nil, err
	}
	return in.builder.Group(checked, line), nil
}

// Add adds a record. givenFields names the fields for which the input has a value. Only those fields change a stored row,
// and the feed owns only those, which means that only a feed or an admin may change them. The record's other values are used
// if the row is new. The record replaces any earlier record with the same key.
func (in *Input) Add(r record.Record, givenFields ...string) {
	record.MarkGiven(r, givenFields...)
	in.builder.Add(r)
}

// AddJSON adds a record from a JSON object with the fields that it has in a world file. A faulty object is noted as a
// problem, which Finish returns.
func (in *Input) AddJSON(line int, kind string, object []byte) {
	if err := in.builder.AddJSON(line, kind, object); err != nil {
		in.problems.add(line, "%v", err)
	}
}

// MarkAsDelta makes the input a delta, so the rows that its feed listed before stay. The exceptions are the rows that the
// input removes explicitly, and the rows of wholeParts, which the input gives in full. record.From sets a record's part.
func (in *Input) MarkAsDelta(wholeParts ...string) {
	if in.file.delta == nil {
		in.file.delta = &delta{removedRows: map[rowID]bool{}, removedSourceIDs: map[sourceID]bool{}}
	}
	in.file.delta.wholeParts = append(in.file.delta.wholeParts, wholeParts...)
}

// Remove drops the row with this record's key from the feed, unless the input also lists it. It makes the input a delta.
func (in *Input) Remove(r record.Record) {
	in.MarkAsDelta()
	in.file.delta.removedRows[rowIDOf(r)] = true
}

// RemoveBySourceID takes one line of an earlier run out of the feed, by its part and the id that the sending system gave to it.
// A row that no other line listed is dropped. The call makes the input a delta.
func (in *Input) RemoveBySourceID(part, id string) {
	in.MarkAsDelta()
	in.file.delta.removedSourceIDs[sourceID{part, id}] = true
}

// Note tells the operator something that the reader assumed or skipped.
func (in *Input) Note(format string, args ...any) {
	in.file.notes = append(in.file.notes, fmt.Sprintf(format, args...))
}

// Refuse adds a reason to refuse the whole input.
func (in *Input) Refuse(line int, format string, args ...any) { in.problems.add(line, format, args...) }

// Finish returns the File. If the input is refused, the error is BAD_USER_INPUT, and wraps Problems if any line is at fault.
// The Input must not be used afterwards.
func (in *Input) Finish() (*File, error) {
	feed := in.file.options.Feed
	if err := record.CheckFeedName(feed); feed != "" && err != nil {
		return nil, fault.BadInput.New("%v", err)
	}
	if feed == "" && in.file.delta != nil {
		return nil, fault.BadInput.New("this input changes a feed, so it needs the feed's name")
	}
	if err := in.problems.refusal(); err != nil {
		return nil, err
	}
	in.file.indexes = map[string]*record.Index{}
	replaced := in.builder.Finish(func(kind string, index *record.Index) {
		if in.file.isMerge() { // Only a merge uses the indexes again, and they are large.
			in.file.indexes[kind] = index
		}
	})
	// In a feed with parts it is normal for two lines to make the same record, such as two enrolments in one class.
	if replaced > 0 && !hasParts(in.file.world) {
		in.Note("%s gave way to a later line with the same key", plural(replaced, "record"))
	}
	if feed != "" {
		in.adaptToFeed()
	}
	in.file.version = in.builder.Version
	return new(in.file), nil
}

// hasParts reports whether any record comes from a named part of a feed.
func hasParts(world *record.World) bool {
	for _, kind := range world.Kinds() {
		for r := range kind.Records {
			if record.FeedSourceOf(r) != nil {
				return true
			}
		}
	}
	return false
}

// adaptToFeed lets an export be imported as a feed. It drops the feed entries and audit entries, and adds a note for each
// kind of record that a feed stores but cannot own.
func (in *Input) adaptToFeed() {
	world := in.file.world
	if skipped := len(world.FeedEntries) + len(world.AuditEntries); skipped > 0 {
		in.Note("a feed cannot hold feedEntry or auditEntry records, so it skipped %d", skipped)
		world.FeedEntries, world.AuditEntries = nil, nil
	}
	for _, kind := range world.Kinds() {
		if kind.Len() > 0 && !slices.Contains(record.FeedKinds, kind.Name) {
			in.Note("a feed stores %s records but does not own them, so they stay when it stops listing them", kind.Name)
		}
	}
}

// GroupIDsBySourceID returns the ids of the groups that one part of a feed has listed. The map's keys are the ids that the
// sending system gave to their lines. A delta needs the map for groups that it names only by such an id.
func GroupIDsBySourceID(ctx context.Context, q *store.Queries, feed, part string) (map[string]string, error) {
	ids := map[string]string{}
	return ids, bulk.FeedEntries(ctx, q, feed, "group", func(entry *record.FeedEntry) {
		var key []string
		if string(entry.Part) == part && json.Unmarshal(entry.Key, &key) == nil {
			for _, id := range entry.SourceIDs {
				ids[id] = key[0]
			}
		}
	})
}
