package perm

import "canopy/internal/fault"

// Rights are the six fields that a grant and a group's effective permissions have in common. CanGrantView is the highest
// view level that the group may grant to others, and CanWatch is how much of others' work on the item it may observe.
// CanMakeSessionOfficial lets it mark a group as an official session of the item.
type Rights struct {
	CanView                ViewLevel      `json:"canView"`
	CanGrantView           GrantViewLevel `json:"canGrantView"`
	CanWatch               WatchLevel     `json:"canWatch"`
	CanEdit                EditLevel      `json:"canEdit"`
	IsOwner                bool           `json:"isOwner"`
	CanMakeSessionOfficial bool           `json:"canMakeSessionOfficial"`
}

// ownerRights are the rights of an item's owner: every field at its highest value.
var ownerRights = Rights{
	CanView: ViewSolution, CanGrantView: GrantViewSolutionWithGrant, CanWatch: WatchAnswerWithGrant,
	CanEdit: EditAllWithGrant, IsOwner: true, CanMakeSessionOfficial: true,
}

// Field names one of the Rights.
type Field string

// The fields of Rights, as the API spells them.
const (
	CanView                Field = "canView"
	CanGrantView           Field = "canGrantView"
	CanWatch               Field = "canWatch"
	CanEdit                Field = "canEdit"
	IsOwner                Field = "isOwner"
	CanMakeSessionOfficial Field = "canMakeSessionOfficial"
)

var (
	levelFields = []Field{CanView, CanGrantView, CanWatch, CanEdit}
	allFields   = []Field{CanView, CanGrantView, CanWatch, CanEdit, IsOwner, CanMakeSessionOfficial}
	flagNames   = []string{"false", "true"}
	// valueNames has the API's name for each value of each field, lowest value first.
	valueNames = map[Field][]string{
		CanView: viewNames, CanGrantView: grantViewNames, CanWatch: watchNames, CanEdit: editNames,
		IsOwner: flagNames, CanMakeSessionOfficial: flagNames,
	}
)

// Right is one value of one field, such as ViewContent or Ownership.
type Right interface {
	fieldValue() fieldValue
}

// Ownership and OfficialSessions are the rights that the two flags stand for when they are true.
var (
	Ownership        Right = fieldValue{field: IsOwner, rank: 1}
	OfficialSessions Right = fieldValue{field: CanMakeSessionOfficial, rank: 1}
)

// fieldValue is one value of one field. Its rank is zero for NONE and for false, and counts up from there.
type fieldValue struct {
	field Field
	rank  uint8
}

func (v fieldValue) fieldValue() fieldValue     { return v }
func (l ViewLevel) fieldValue() fieldValue      { return fieldValue{CanView, uint8(l)} }
func (l GrantViewLevel) fieldValue() fieldValue { return fieldValue{CanGrantView, uint8(l)} }
func (l WatchLevel) fieldValue() fieldValue     { return fieldValue{CanWatch, uint8(l)} }
func (l EditLevel) fieldValue() fieldValue      { return fieldValue{CanEdit, uint8(l)} }

// name returns the API's name for the value, such as "CONTENT" or "true".
func (v fieldValue) name() string { return valueNames[v.field][v.rank] }

// describeRequirement returns the text by which a refusal names a right, such as "canView >= CONTENT" or "isOwner".
func describeRequirement(right Right) string {
	v := right.fieldValue()
	if v.field == IsOwner || v.field == CanMakeSessionOfficial {
		return string(v.field)
	}
	return string(v.field) + " >= " + v.name()
}

// Has reports whether r holds at least this right.
func (r Rights) Has(right Right) bool {
	v := right.fieldValue()
	return r.get(v.field).rank >= v.rank
}

// Require returns a FORBIDDEN error that names the first of these rights that r lacks, or nil if r has them all.
func (r Rights) Require(itemID string, rights ...Right) error {
	for _, right := range rights {
		if !r.Has(right) {
			return Lacks(describeRequirement(right), "item", itemID)
		}
	}
	return nil
}

// Lacks returns the FORBIDDEN error for a caller that sees an item or a group but lacks a right on it. The kind is "item"
// or "group".
func Lacks(right, kind, id string) error {
	return fault.Forbidden.New("you need %s on %s %q", right, kind, id).With("requires", right)
}

// HasAnyLevel reports whether any of the four levels is above NONE.
func (r Rights) HasAnyLevel() bool {
	return r.CanView > ViewNone || r.CanGrantView > GrantViewNone || r.CanWatch > WatchNone || r.CanEdit > EditNone
}

// Max returns the higher value of each field.
func (r Rights) Max(other Rights) Rights {
	return Rights{
		max(r.CanView, other.CanView), max(r.CanGrantView, other.CanGrantView),
		max(r.CanWatch, other.CanWatch), max(r.CanEdit, other.CanEdit),
		r.IsOwner || other.IsOwner, r.CanMakeSessionOfficial || other.CanMakeSessionOfficial,
	}
}

func (r Rights) get(field Field) fieldValue {
	switch field {
	case CanView:
		return r.CanView.fieldValue()
	case CanGrantView:
		return r.CanGrantView.fieldValue()
	case CanWatch:
		return r.CanWatch.fieldValue()
	case CanEdit:
		return r.CanEdit.fieldValue()
	case IsOwner:
		return fieldValue{field, rankOf(r.IsOwner)}
	case CanMakeSessionOfficial:
		return fieldValue{field, rankOf(r.CanMakeSessionOfficial)}
	default:
		panic("perm: Rights has no field " + field)
	}
}

func (r *Rights) set(v fieldValue) {
	switch v.field {
	case CanView:
		r.CanView = ViewLevel(v.rank)
	case CanGrantView:
		r.CanGrantView = GrantViewLevel(v.rank)
	case CanWatch:
		r.CanWatch = WatchLevel(v.rank)
	case CanEdit:
		r.CanEdit = EditLevel(v.rank)
	case IsOwner:
		r.IsOwner = v.rank > 0
	case CanMakeSessionOfficial:
		r.CanMakeSessionOfficial = v.rank > 0
	}
}

func rankOf(flag bool) uint8 {
	if flag {
		return 1
	}
	return 0
}
