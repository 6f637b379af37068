package access

import (
	"context"

	"canopy/internal/perm"
)

// GrantEditor is all that a permission dialog needs.
type GrantEditor struct {
	Grant     *Grant
	Inherited Permissions
	ByOrigin  []OriginPermissions
	Options   []perm.GrantOption
}

// OriginPermissions is what the other grants of one origin give by themselves.
type OriginPermissions struct {
	Origin      perm.Origin
	Permissions Permissions
}

// Edited names the receiver and the source of a GROUP_MEMBERSHIP grant.
type Edited struct{ GroupID, SourceGroupID string }

// GrantEditors needs canGrantGroupAccess over a source that is an ancestor of the group, and the right to inspect the group.
func (s *Session) GrantEditors(ctx context.Context, items []*Item, edited Edited) ([]*GrantEditor, error) {
	none := make([]*GrantEditor, len(items))
	receiver, err := s.inspect(ctx, Inspected{GroupID: edited.GroupID})
	if err != nil || receiver == nil || s.caller.TeamID != "" {
		return none, err
	}
	source, err := s.anyGroup(ctx, edited.SourceGroupID)
	if err != nil || source == nil || !source.rights.CanGrantGroupAccess || !source.Type.MayBeSource() ||
		!receiver.subject.IsUnder(source.Key) || receiver.group.Type == perm.TypeParticipants {
		return none, err
	}
	l, err := s.lineages(ctx, receiver.subject, keysWhere(items, itemKey, receiver.allows))
	if err != nil {
		return nil, err
	}
	grants := s.newGrantBatch()
	return mapped(items, func(item *Item) *GrantEditor {
		lineage := l.byItem[item.row.Key]
		if lineage == nil {
			return nil
		}
		key := perm.GrantKey{Group: receiver.group.Key, Item: item.row.Key, Source: source.Key, Origin: perm.OriginGroupMembership}
		giving, inherited := lineage.Change(key, receiver.subject, &item.row.Item, item.Permissions.Rights)
		basis := Basis{subject: receiver.subject, exceptSource: source.Key}
		editor := &GrantEditor{Grant: grants.of(l.grants[key]), Inherited: Permissions{inherited, item, basis}, Options: giving.Options()}
		for _, basis.origin = range perm.Origins {
			held := basis.on(item.row.Key, l).ByGrantsAlone(item.row.Key, s.now)
			editor.ByOrigin = append(editor.ByOrigin, OriginPermissions{basis.origin, Permissions{held, item, basis}})
		}
		return editor
	}), nil
}
