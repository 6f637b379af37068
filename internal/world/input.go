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

// File is a run's input, whose shape has been checked.
type File struct {
	world   *record.World
	options Options
	// version is that of a world file's format.
	version int
	notes   []string
	// locate words a line's number for people. If it is nil, the words are "line 12".
	locate func(line int) string

	// indexes has those of the world's lists that are at hand, by kind. A survey uses them up.
	indexes map[string]*record.Index

	// keepsSignUpsOut is set for a second try, after a user that the file creates has signed up during the first.
	keepsSignUpsOut bool

	isClassList bool
	// roll has the members that a class list names. Those who are not stored become users.
	roll []rollEntry

	// delta is nil if the input is all that its feed holds.
	delta *delta
}

// delta says what an input removes from its feed, when the rest of the feed stays.
type delta struct {
	// wholeParts has the parts that are given in full, so that what they no longer list is removed.
	wholeParts []string
	// removedRows is keyed by a row's kind and key.
	removedRows    map[rowID]bool
	removedSources map[sourceID]bool
}

// rowID identifies a row by its kind, and its key as record.KeyOf spells it.
type rowID struct{ kind, key string }

func rowOf(r record.Record) rowID { return rowID{record.KindOf(r), record.KeyOf(r)} }

// sourceID identifies a line of one of a feed's parts, by the id that the sending system gave it.
type sourceID struct{ part, id string }

// isMerged reports whether an omitted field keeps its value, and a record that changes nothing is left alone.
func (f *File) isMerged() bool { return f.options.Feed != "" || f.options.IsApply || f.isClassList }

// Input builds a File from records, for a format that this package does not read itself.
// A line is any number above zero that Locate can word.
type Input struct {
	file     File
	builder  *record.Builder
	problems Problems
}

// NewInput starts an input with no records.
func NewInput(options Options) *Input {
	in := &Input{file: File{options: options}, builder: record.NewBuilder()}
	in.file.world = in.builder.World
	in.builder.Times.Zone = options.TimeZone
	in.builder.IDBytes = cmp.Or(options.IDBytes, limits.Default().IDBytes)
	in.builder.IsKeyEnough = in.file.isMerged()
	return in
}

// Locate sets how problems and warnings word a line, such as "users.csv, line 12".
func (in *Input) Locate(words func(line int) string) {
	in.file.locate, in.problems.locate = words, words
}

// Group returns the reference that records use for the group with this id. It refuses text that cannot be an id.
func (in *Input) Group(line int, id string) (*record.GroupRef, error) {
	checked, err := in.builder.ID(id)
	if err != nil {
		return nil, err
	}
	return in.builder.Group(checked, line), nil
}

// Add takes a record, and the names of the fields that the input gives. Only those change a stored row, and the feed
// owns only those. The record's other values are used if the row is new. A later record replaces one with its key.
func (in *Input) Add(r record.Record, given ...string) {
	record.Give(r, given...)
	in.builder.Add(r)
}

// AddJSON takes a record as a JSON object with the fields that it has in a world file.
func (in *Input) AddJSON(line int, kind string, object []byte) {
	if err := in.builder.AddJSON(line, kind, object); err != nil {
		in.problems.add(line, "%v", err)
	}
}

// KeepUnlisted makes the input a delta: what its feed listed before stays, unless it is removed by name or belongs to
// one of these parts, which the input gives in full. A record's part comes from record.From.
func (in *Input) KeepUnlisted(wholeParts ...string) {
	if in.file.delta == nil {
		in.file.delta = &delta{removedRows: map[rowID]bool{}, removedSources: map[sourceID]bool{}}
	}
	in.file.delta.wholeParts = append(in.file.delta.wholeParts, wholeParts...)
}

// Remove drops the row with this record's key from the feed, unless the input also lists it. It makes the input a delta.
func (in *Input) Remove(r record.Record) {
	in.KeepUnlisted()
	in.file.delta.removedRows[rowOf(r)] = true
}

// RemoveSource drops from the feed each row that only this line of a part listed. It makes the input a delta.
func (in *Input) RemoveSource(part, id string) {
	in.KeepUnlisted()
	in.file.delta.removedSources[sourceID{part, id}] = true
}

// Note tells the operator something that the reader assumed or skipped.
func (in *Input) Note(format string, args ...any) {
	in.file.notes = append(in.file.notes, fmt.Sprintf(format, args...))
}

// Refuse adds a reason to refuse the whole input.
func (in *Input) Refuse(line int, format string, args ...any) { in.problems.add(line, format, args...) }

// Finish returns the input, or a BAD_USER_INPUT error that wraps Problems. The Input is then spent.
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
	replaced, indexes := in.builder.Finish()
	if in.file.isMerged() {
		in.file.indexes = indexes
	}
	// Lines of a feed's parts may well make the same record, such as two enrolments in one class.
	if replaced > 0 && !hasParts(in.file.world) {
		in.Note("%s gave way to a later line with the same key", plural(replaced, "record"))
	}
	if feed != "" {
		in.leaveOutOtherFeeds()
	}
	in.file.version = in.builder.Version
	return new(in.file), nil
}

func hasParts(world *record.World) bool {
	for _, kind := range world.Kinds() {
		for r := range kind.Records {
			if record.SourceOf(r) != nil {
				return true
			}
		}
	}
	return false
}

// leaveOutOtherFeeds lets an export serve as a feed, and says which of its kinds the feed does not own.
func (in *Input) leaveOutOtherFeeds() {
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

// GroupsBySource returns the ids of the groups that a part of a feed has listed, by the ids of its lines.
// A delta needs them to find the users that it names only by the sending system's id.
func GroupsBySource(ctx context.Context, q *store.Queries, feed, part string) (map[string]string, error) {
	ids := map[string]string{}
	return ids, bulk.FeedEntries(ctx, q, feed, "group", func(entry *record.FeedEntry) {
		var key []string
		if string(entry.Part) == part && json.Unmarshal(entry.Key, &key) == nil {
			for _, source := range entry.SourceIDs {
				ids[source] = key[0]
			}
		}
	})
}
