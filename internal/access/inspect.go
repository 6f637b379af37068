package access

import (
	"context"

	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// Inspected names a group whose permissions the caller asks to see.
type Inspected struct {
	GroupID string
	// At is zero for now.
	At instant.Time
}

// inspection is a group that the caller may inspect on some items.
type inspection struct {
	group       *store.Group
	subject     *perm.Subject
	groupAccess *perm.GroupAccess
}

// allows may be called on nil.
func (i *inspection) allows(item *Item) bool {
	return i != nil && item != nil && i.groupAccess.MayInspect(&i.group.Group, item.Permissions.Permissions)
}

// inspect returns nil if the group is missing, or no right on any item would let the caller inspect it.
func (s *Session) inspect(ctx context.Context, asked Inspected) (*inspection, error) {
	known, _ := s.inspections.LoadOrStore(asked, &lazy[*inspection]{})
	return known.(*lazy[*inspection]).get(func() (*inspection, error) {
		groupAccess, err := s.groupAccess(ctx)
		if err != nil {
			return nil, err
		}
		group, err := s.q.GroupByID(ctx, asked.GroupID, s.now)
		if err != nil || group == nil || len(groupAccess.ToInspect(&group.Group)) == 0 {
			return nil, err
		}
		at := s.now
		assign(&at, orNil(asked.At))
		subject, err := s.subject(ctx, group.Key, at)
		if err != nil || subject == nil {
			return nil, err
		}
		return &inspection{group, subject, groupAccess}, nil
	})
}

func (s *Session) subject(ctx context.Context, group GroupKey, at instant.Time) (*perm.Subject, error) {
	subjects, err := s.q.Subjects(ctx, []GroupKey{group}, at)
	return subjects[group], err
}

// permissionsOn evaluates any subject on any items. What it returns is not yet fit for the caller.
func (s *Session) permissionsOn(ctx context.Context, subject *perm.Subject, items []ItemKey) (map[ItemKey]perm.Permissions, error) {
	rows, err := s.q.ItemsByKey(ctx, subject, items)
	held := make(map[ItemKey]perm.Permissions, len(rows))
	for i := range rows {
		held[rows[i].Key] = perm.Evaluate(subject, &rows[i].Item, rows[i].Held)
	}
	return held, err
}

// PermissionsOf returns another group's permissions, where the caller may inspect it.
func (s *Session) PermissionsOf(ctx context.Context, items []*Item, asked Inspected) ([]*Permissions, error) {
	other, err := s.inspect(ctx, asked)
	if err != nil || other == nil {
		return make([]*Permissions, len(items)), err
	}
	held, err := s.permissionsOn(ctx, other.subject, keysWhere(items, itemKey, other.allows))
	return mapped(items, func(item *Item) *Permissions {
		if permissions, isShown := held[item.row.Key]; isShown {
			return &Permissions{permissions, item, Basis{subject: other.subject}}
		}
		return nil
	}), err
}
