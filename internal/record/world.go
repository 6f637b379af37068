// Package record defines the lines of a world file, and their JSON form.
//
// A field is required unless its tag says omitzero. Each kind's key comes first.
package record

import "iter"

// Version is the newest format that this program reads, and the one that it writes.
const Version = 1

// Record is one line of a world file.
type Record interface {
	// Line is where it stands in its file. It is zero for a stored record.
	Line() int
	// Check refuses a record that cannot be stored. Its references must be resolved.
	Check() error
	// key is equal for two records of one kind if the later replaces the earlier.
	key() any
	setLine(int)
}

// Head is the part that every record has.
type Head struct {
	Kind skipped `json:"kind,omitzero"`
	line int
}

// AtLine returns the head of a record that comes from this line.
func AtLine(line int) Head { return Head{line: line} }

// Line is where the record stands in its file.
func (h *Head) Line() int { return h.line }

// Check accepts any record. Kinds with rules have their own.
func (*Head) Check() error { return nil }

func (h *Head) setLine(line int) { h.line = line }

// Header gives the version of a file's format.
type Header struct {
	Head
	Version int32 `json:"version"`
}

func (*Header) key() any { return nil }

// World holds records by kind, each kind in file order.
type World struct {
	Groups          []*Group
	Memberships     []*Membership
	LeftMemberships []*LeftMembership
	Managers        []*Manager
	Policies        []*SharingPolicy
	JoinCodes       []*JoinCode
	Invitations     []*Invitation
	JoinRequests    []*JoinRequest
	AutoJoinRules   []*AutoJoinRule
	LatestTokens    []*LatestToken
	ItemTypes       []*ItemType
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
		kindOf("joinCode", &w.JoinCodes),
		kindOf("invitation", &w.Invitations),
		kindOf("joinRequest", &w.JoinRequests),
		kindOf("autoJoinRule", &w.AutoJoinRules),
		kindOf("latestToken", &w.LatestTokens),
		kindOf("itemType", &w.ItemTypes),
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
		kindOf("auditEntry", &w.AuditEntries),
	}
}

// Kind is one of a World's lists.
type Kind struct {
	Name    string
	Len     func() int
	Records iter.Seq[Record]
	blank   func() Record
	add     func(Record)
	merge   func() (replaced int)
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
		blank: func() Record { return R(new(T)) },
		add:   func(r Record) { *list = append(*list, r.(R)) },
		merge: func() int {
			before := len(*list)
			*list = Merge(*list)
			return before - len(*list)
		},
	}
}

// Merge keeps the last record of each key, in the place of the first. It reuses the list.
func Merge[R Record](list []R) []R {
	places := make(map[any]int, len(list))
	merged := list[:0]
	for _, r := range list {
		key := r.key()
		if place, isRepeated := places[key]; isRepeated {
			merged[place] = r
		} else {
			places[key] = len(merged)
			merged = append(merged, r)
		}
	}
	return merged
}
