package record

import (
	"iter"

	"canopy/internal/perm"
)

// GroupRef stands for a group. All the records that name one id share it, so that a large file
// holds each id once, and one lookup resolves every mention.
type GroupRef struct {
	ID string
	// The import fills in the other fields. Key is zero while the group is not known to exist.
	Key  perm.GroupKey
	Type perm.GroupType
	// FirstLine is where the file first names it.
	FirstLine int32
	IsNew     bool
	HasPolicy bool
}

// ItemRef is to an item what GroupRef is to a group.
type ItemRef struct {
	ID  string
	Key perm.ItemKey
	// Participants is the key of a timed item's PARTICIPANTS group.
	Participants perm.GroupKey
	// DurationSeconds is zero if the item has no duration.
	DurationSeconds int
	FirstLine       int32
	IsNew           bool
}

// MarshalText gives the id.
func (g *GroupRef) MarshalText() ([]byte, error) { return []byte(g.ID), nil }

// MarshalText gives the id.
func (i *ItemRef) MarshalText() ([]byte, error) { return []byte(i.ID), nil }

// KeyOrZero is zero for a reference that was left out.
func (g *GroupRef) KeyOrZero() perm.GroupKey {
	if g == nil {
		return 0
	}
	return g.Key
}

// KeyOrZero is zero for a reference that was left out.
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
			switch value := field.in(r).Addr().Interface().(type) {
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

// HasUnknownKey reports whether a record's key names a group or an item that is not stored, so that its row cannot be.
func HasUnknownKey(r Record) bool {
	for _, field := range FieldsOf(r) {
		if !field.IsKey {
			continue
		}
		switch ref := field.in(r).Addr().Interface().(type) {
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
