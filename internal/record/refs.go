package record

import (
	"iter"

	"canopy/internal/perm"
)

// GroupRef is a record's reference to a group. All the records that name one id share one GroupRef, so that a large file
// keeps each id in memory once, and one lookup in the database serves every mention.
type GroupRef struct {
	ID string
	// The import fills in the other fields. Key is zero while the group is not known to exist.
	Key  perm.GroupKey
	Type perm.GroupType
	// FirstLine is the number of the first line of the file that names the group.
	FirstLine int32
	// IsNew says that the group was not stored before this import.
	IsNew bool
	// HasPolicy says that the group has a sharing policy, and so is a workspace.
	HasPolicy bool
}

// ItemRef is a record's reference to an item. All the records that name one id share one ItemRef.
type ItemRef struct {
	ID string
	// Key is zero while the item is not known to exist.
	Key perm.ItemKey
	// Participants is the key of the group of those who have entered a timed item. It is zero for any other item.
	Participants perm.GroupKey
	// DurationSeconds is zero if the item has no duration.
	DurationSeconds int
	// FirstLine is the number of the first line of the file that names the item.
	FirstLine int32
	// IsNew says that the item was not stored before this import.
	IsNew bool
}

// MarshalText gives the id.
func (g *GroupRef) MarshalText() ([]byte, error) { return []byte(g.ID), nil }

// MarshalText gives the id.
func (i *ItemRef) MarshalText() ([]byte, error) { return []byte(i.ID), nil }

// KeyOrZero returns the group's database key, or zero for a nil reference.
func (g *GroupRef) KeyOrZero() perm.GroupKey {
	if g == nil {
		return 0
	}
	return g.Key
}

// KeyOrZero returns the item's database key, or zero for a nil reference.
func (i *ItemRef) KeyOrZero() perm.ItemKey {
	if i == nil {
		return 0
	}
	return i.Key
}

func (g *GroupRef) group() *perm.Group { return &perm.Group{Key: g.Key, Type: g.Type} }

// GroupsIn gives the groups that a record names.
func GroupsIn(r Record) iter.Seq[*GroupRef] { return referencesIn[GroupRef](r) }

// ItemsIn gives the items that a record names.
func ItemsIn(r Record) iter.Seq[*ItemRef] { return referencesIn[ItemRef](r) }

func referencesIn[Ref any](r Record) iter.Seq[*Ref] {
	return func(yield func(*Ref) bool) {
		for _, field := range FieldsOf(r) {
			var refs []*Ref
			switch value := field.valueIn(r).Addr().Interface().(type) {
			case **Ref:
				refs = []*Ref{*value}
			case *[]*Ref:
				refs = *value
			}
			for _, ref := range refs {
				if ref != nil && !yield(ref) {
					return
				}
			}
		}
	}
}

// KeyNamesUnknownID reports whether one of the fields that identify a record names a group or an item that is not stored. If
// so, the record cannot be in the database yet either.
func KeyNamesUnknownID(r Record) bool {
	for _, field := range FieldsOf(r) {
		if !field.IsKey {
			continue
		}
		switch ref := field.valueIn(r).Addr().Interface().(type) {
		case **GroupRef:
			if *ref != nil && (*ref).Key == 0 {
				return true
			}
		case **ItemRef:
			if *ref != nil && (*ref).Key == 0 {
				return true
			}
		}
	}
	return false
}
