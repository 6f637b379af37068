// Package record defines the lines of a world file, and their JSON form.
//
// A kind of record is a struct whose tags describe its fields (see Field), and a line in World.Kinds.
package record

import (
	"iter"
	"slices"
)

// Version is the newest format that this program reads, and the one that it writes.
const Version = 2

// Record is one line of a world file.
type Record interface {
	// Line is where it stands in its file. It is zero for a stored record.
	Line() int
	// Check refuses a record that cannot be stored. Its references must be resolved.
	Check() error
	head() *Head
}

// Head is the part that every record has.
type Head struct {
	Kind   skipped `json:"kind,omitzero"`
	line   int32
	given  fieldSet
	source *Source
}

// AtLine returns the head of a record that comes from this line.
func AtLine(line int) Head { return Head{line: int32(line)} }

// From returns the head of a record that comes from this line of a feed's part. The line's own id may be empty.
func From(line int, part, id string) Head {
	source := &Source{Part: part}
	if id != "" {
		source.IDs = []string{id}
	}
	return Head{line: int32(line), source: source}
}

// Line is where the record stands in its file.
func (h *Head) Line() int { return int(h.line) }

// Check accepts any record. Kinds with rules have their own.
func (*Head) Check() error { return nil }

func (h *Head) head() *Head { return h }

// SourceOf returns where a record came from, or nil if it is not from a part of a feed.
func SourceOf(r Record) *Source { return r.head().source }

// Header gives the version of a file's format.
type Header struct {
	Head
	Version int32 `json:"version"`
}

// World holds records by kind, each kind in file order.
type World struct {
	Groups          []*Group
	Memberships     []*Membership
	LeftMemberships []*LeftMembership
	Managers        []*Manager
	Policies        []*SharingPolicy
	Privileges      []*Privilege
	JoinCodes       []*JoinCode
	Invitations     []*Invitation
	JoinRequests    []*JoinRequest
	LeaveRequests   []*LeaveRequest
	AutoJoinRules   []*AutoJoinRule
	LatestTokens    []*LatestToken
	ItemTypes       []*ItemType
	Actions         []*Action
	Items           []*Item
	Relations       []*Relation
	Grants          []*Grant
	ScopedGrants    []*ScopedGrant
	Sessions        []*OfficialSession
	AdditionalTimes []*AdditionalTime
	Participations  []*Participation
	Entrants        []*Entrant
	UnlockRules     []*UnlockRule
	Annotations     []*Annotation
	FeedEntries     []*FeedEntry
	AuditEntries    []*AuditEntry

	// GroupRefs and ItemRefs have one entry for each id that the records name.
	GroupRefs []*GroupRef
	ItemRefs  []*ItemRef
}

// Kinds lists the world's records by kind.
func (w *World) Kinds() []Kind {
	return []Kind{
		kindOf("group", &w.Groups),
		kindOf("membership", &w.Memberships),
		kindOf("leftMembership", &w.LeftMemberships),
		kindOf("manager", &w.Managers),
		kindOf("sharingPolicy", &w.Policies),
		kindOf("privilege", &w.Privileges),
		kindOf("joinCode", &w.JoinCodes),
		kindOf("invitation", &w.Invitations),
		kindOf("joinRequest", &w.JoinRequests),
		kindOf("leaveRequest", &w.LeaveRequests),
		kindOf("autoJoinRule", &w.AutoJoinRules),
		kindOf("latestToken", &w.LatestTokens),
		kindOf("itemType", &w.ItemTypes),
		kindOf("action", &w.Actions),
		kindOf("item", &w.Items),
		kindOf("relation", &w.Relations),
		kindOf("grant", &w.Grants),
		kindOf("scopedGrant", &w.ScopedGrants),
		kindOf("officialSession", &w.Sessions),
		kindOf("additionalTime", &w.AdditionalTimes),
		kindOf("participation", &w.Participations),
		kindOf("entrant", &w.Entrants),
		kindOf("unlockRule", &w.UnlockRules),
		kindOf("annotation", &w.Annotations),
		kindOf("feedEntry", &w.FeedEntries),
		kindOf("auditEntry", &w.AuditEntries),
	}
}

// Records returns a new list of the world's records of one kind.
func (w *World) Records(kindName string) []Record {
	for _, kind := range w.Kinds() {
		if kind.Name == kindName {
			return slices.AppendSeq(make([]Record, 0, kind.Len()), kind.Records)
		}
	}
	return nil
}

// Kind is one of a World's lists.
type Kind struct {
	Name    string
	Len     func() int
	Records iter.Seq[Record]
	// DeleteFunc removes the records for which the function returns true.
	DeleteFunc func(func(Record) bool)
	blank      func() Record
	add        func(Record)
	merge      func() (replaced int)
}

func kindOf[T any, R interface {
	*T
	Record
}](name string, list *[]R) Kind {
	return Kind{
		Name: name,
		Len:  func() int { return len(*list) },
		Records: func(yield func(Record) bool) {
			for _, r := range *list {
				if !yield(r) {
					return
				}
			}
		},
		DeleteFunc: func(isDeleted func(Record) bool) {
			*list = slices.DeleteFunc(*list, func(r R) bool { return isDeleted(r) })
		},
		blank: func() Record { return R(new(T)) },
		add:   func(r Record) { *list = append(*list, r.(R)) },
		merge: func() int {
			before := len(*list)
			*list = Merge(*list)
			return before - len(*list)
		},
	}
}

// Merge keeps the last record of each key, in the place of the first and with the source ids of all.
// It reuses the list.
func Merge[R Record](list []R) []R {
	places := make(map[string]int, len(list))
	merged := list[:0]
	for _, r := range list {
		key := KeyOf(r)
		place, isRepeated := places[key]
		if !isRepeated || key == "" {
			places[key] = len(merged)
			merged = append(merged, r)
			continue
		}
		earlier, later := SourceOf(merged[place]), SourceOf(r)
		if earlier != nil && later != nil && earlier.Part == later.Part {
			later.IDs = slices.Compact(slices.Sorted(slices.Values(slices.Concat(earlier.IDs, later.IDs))))
		}
		merged[place] = r
	}
	return merged
}
