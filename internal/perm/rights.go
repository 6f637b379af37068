package perm

import "canopy/internal/fault"

// Rights are the six fields that a grant and a group's effective permissions have in common.
type Rights struct {
	CanView                ViewLevel      `json:"canView"`
	CanGrantView           GrantViewLevel `json:"canGrantView"`
	CanWatch               WatchLevel     `json:"canWatch"`
	CanEdit                EditLevel      `json:"canEdit"`
	IsOwner                bool           `json:"isOwner"`
	CanMakeSessionOfficial bool           `json:"canMakeSessionOfficial"`
}

var ownerRights = Rights{ViewSolution, GrantViewSolutionWithGrant, WatchAnswerWithGrant, EditAllWithGrant, true, true}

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
	valueNames  = map[Field][]string{
		CanView: viewNames, CanGrantView: grantViewNames, CanWatch: watchNames, CanEdit: editNames,
		IsOwner: flagNames, CanMakeSessionOfficial: flagNames,
	}
)

// Right is one value of one field, such as ViewContent or Ownership.
type Right interface {
	setting() setting
}

// The flags, as rights.
var (
	Ownership        Right = setting{IsOwner, 1}
	OfficialSessions Right = setting{CanMakeSessionOfficial, 1}
)

type setting struct {
	field Field
	rank  uint8
}

func (s setting) setting() setting        { return s }
func (l ViewLevel) setting() setting      { return setting{CanView, uint8(l)} }
func (l GrantViewLevel) setting() setting { return setting{CanGrantView, uint8(l)} }
func (l WatchLevel) setting() setting     { return setting{CanWatch, uint8(l)} }
func (l EditLevel) setting() setting      { return setting{CanEdit, uint8(l)} }

func (s setting) value() string { return valueNames[s.field][s.rank] }

// describe spells a right as a requirement, such as "canView >= CONTENT".
func describe(right Right) string {
	s := right.setting()
	if s.field == IsOwner || s.field == CanMakeSessionOfficial {
		return string(s.field)
	}
	return string(s.field) + " >= " + s.value()
}

// Has reports whether r holds at least this right.
func (r Rights) Has(right Right) bool {
	s := right.setting()
	return r.get(s.field).rank >= s.rank
}

// Require refuses, naming the first of these rights that r lacks on the item.
func (r Rights) Require(itemID string, rights ...Right) error {
	for _, right := range rights {
		if !r.Has(right) {
			return Lacks(describe(right), "item", itemID)
		}
	}
	return nil
}

// Lacks is the refusal for a caller that lacks a right on an item or a group that it sees.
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

func (r Rights) get(field Field) setting {
	switch field {
	case CanView:
		return r.CanView.setting()
	case CanGrantView:
		return r.CanGrantView.setting()
	case CanWatch:
		return r.CanWatch.setting()
	case CanEdit:
		return r.CanEdit.setting()
	case IsOwner:
		return setting{field, rankOf(r.IsOwner)}
	default:
		return setting{field, rankOf(r.CanMakeSessionOfficial)}
	}
}

func (r *Rights) set(s setting) {
	switch s.field {
	case CanView:
		r.CanView = ViewLevel(s.rank)
	case CanGrantView:
		r.CanGrantView = GrantViewLevel(s.rank)
	case CanWatch:
		r.CanWatch = WatchLevel(s.rank)
	case CanEdit:
		r.CanEdit = EditLevel(s.rank)
	case IsOwner:
		r.IsOwner = s.rank > 0
	case CanMakeSessionOfficial:
		r.CanMakeSessionOfficial = s.rank > 0
	}
}

func rankOf(flag bool) uint8 {
	if flag {
		return 1
	}
	return 0
}
