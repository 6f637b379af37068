// Package record defines the lines of a world file, which are called records, and their JSON form.
//
// Each kind of record is a struct whose tags describe its fields (see Field), and has an entry in World.Kinds.
// A record's key is the fields that identify it, such as the group and the member of a membership. It is not the numeric
// database key of a group or an item.
package record

import (
	"iter"
	"slices"
)

// Version is the newest version of the file format. This program writes it, and reads it and all earlier versions.
const Version = 2

// Record is one line of a world file.
type Record interface {
	// Line returns the record's line number in its file. It is zero for a record that was read from the database.
	Line() int
	// Check refuses a record that cannot be stored. The import must first have filled in its GroupRefs and ItemRefs.
	Check() error
	head() *Head
}

// Head is the part that every record has.
type Head struct {
	// Kind lets the JSON decoder accept the field "kind", which has been read before the record is decoded.
	Kind ignoredValue `json:"kind,omitzero"`
	line int32
	// given has the fields that the input set, as opposed to those that it omitted.
	given fieldSet
	// source is nil unless the record comes from a feed that is made of several files.
	source *FeedSource
}

// HeadAtLine returns the head of a record that comes from this line.
func HeadAtLine(line int) Head { return Head{line: int32(line)} }

// HeadFromFeed returns the head of a record from a feed that is made of several files. part names the file, and id is the sending
// system's id for the line, or empty if it has none.
func HeadFromFeed(line int, part, id string) Head {
	source := &FeedSource{Part: part}
	if id != "" {
		source.IDs = []string{id}
	}
	return Head{line: int32(line), source: source}
}

// Line returns the record's line number in its file.
func (h *Head) Line() int { return int(h.line) }

// Check accepts any record. A kind of record that has rules overrides it.
func (*Head) Check() error { return nil }

func (h *Head) head() *Head { return h }

// FeedSourceOf returns where in a feed of several files a record came from, or nil if it is not from such a feed.
func FeedSourceOf(r Record) *FeedSource { return r.head().source }

// Header gives the version of a file's format.
type Header struct {
	Head
	Version int32 `json:"version"`
}

// World holds records by kind, each kind in file order. Three kinds only remember the past. A LeftMembership has the end of a
// membership that its user left, a LatestToken says when a user's newest token was issued, and an Entrant says that a user has
// entered a timed item. An Action is a named action, and not what a scoped grant gives.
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

// Len returns the number of records of all kinds.
func (w *World) Len() (records int) {
	for _, kind := range w.Kinds() {
		records += kind.Len()
	}
	return records
}

// WithOwnLists returns a world with the same records and references, in which records can be added and removed without
// changing this world.
func (w *World) WithOwnLists() *World {
	other := *w
	for _, kind := range other.Kinds() {
		kind.cloneList()
	}
	return &other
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

// Kind gives access to a World's list of the records of one kind, without knowing their Go type.
type Kind struct {
	Name    string
	Len     func() int
	Records iter.Seq[Record]
	// DeleteFunc removes the records for which the function returns true.
	DeleteFunc func(func(Record) bool)
	newRecord  func() Record
	add        func(Record)
	cloneList  func()
	// removeRepeats leaves one record for each key, and returns how many records it removed.
	removeRepeats func() (replaced int)
}

// kindOf returns the Kind for one of a World's lists. T is the record's struct, and R is the pointer to it.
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
		newRecord: func() Record { return R(new(T)) },
		add:       func(r Record) { *list = append(*list, r.(R)) },
		cloneList: func() { *list = slices.Clone(*list) },
		removeRepeats: func() int {
			before := len(*list)
			*list = KeepLastOfEachKey(*list)
			return before - len(*list)
		},
	}
}

// KeepLastOfEachKey returns the list with one record for each key. Of several records with the same key it keeps the last, at the
// index of the first. If they come from the same file of a feed, the kept record gets the sending system's ids for all
// their lines. Records of a kind that has no key all stay. The result overwrites the given list.
func KeepLastOfEachKey[R Record](list []R) []R {
	indexByKey := make(map[string]int, len(list))
	merged := list[:0]
	for _, r := range list {
		key := KeyOf(r)
		index, isRepeated := indexByKey[key]
		if !isRepeated || key == "" {
			indexByKey[key] = len(merged)
			merged = append(merged, r)
			continue
		}
		earlier, later := FeedSourceOf(merged[index]), FeedSourceOf(r)
		if earlier != nil && later != nil && earlier.Part == later.Part {
			later.IDs = slices.Compact(slices.Sorted(slices.Values(slices.Concat(earlier.IDs, later.IDs))))
		}
		merged[index] = r
	}
	return merged
}
