package record

import (
	"iter"
	"reflect"

	"canopy/internal/perm"
)

// GroupRef stands for a group. All the records that name one id share it, so that a large file
// holds each id once, and one lookup resolves every mention.
type GroupRef struct {
	ID string
	// The import fills in the other fields. Key is zero while the group is not known to exist.
	Key  perm.Key
	Type perm.GroupType
	// FirstLine is where the file first names it.
	FirstLine int32
	IsNew     bool
	HasPolicy bool
}

// ItemRef is to an item what GroupRef is to a group.
type ItemRef struct {
	ID  string
	Key perm.Key
	// Participants is the key of a timed item's PARTICIPANTS group.
	Participants perm.Key
	FirstLine    int32
	IsNew        bool
}

// MarshalText gives the id.
func (g *GroupRef) MarshalText() ([]byte, error) { return []byte(g.ID), nil }

// MarshalText gives the id.
func (i *ItemRef) MarshalText() ([]byte, error) { return []byte(i.ID), nil }

// KeyOrZero is zero for a reference that was left out.
func (g *GroupRef) KeyOrZero() perm.Key {
	if g == nil {
		return 0
	}
	return g.Key
}

// KeyOrZero is zero for a reference that was left out.
func (i *ItemRef) KeyOrZero() perm.Key {
	if i == nil {
		return 0
	}
	return i.Key
}

func (g *GroupRef) group() *perm.Group { return &perm.Group{Key: g.Key, Type: g.Type} }

// GroupsIn gives the groups that a record names.
func GroupsIn(r Record) iter.Seq[*GroupRef] {
	return func(yield func(*GroupRef) bool) {
		value := reflect.ValueOf(r).Elem()
		for _, field := range reflect.VisibleFields(value.Type()) {
			if field.Type != reflect.TypeFor[*GroupRef]() {
				continue
			}
			if group := value.FieldByIndex(field.Index).Interface().(*GroupRef); group != nil && !yield(group) {
				return
			}
		}
	}
}
