package query

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/instant"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// GrantEditor is all that a permission dialog needs.
type GrantEditor struct {
	Grant     *Grant
	Inherited Permissions
	ByOrigin  []OriginPermissions
	giving    perm.GrantChange
}

// Options says which values setGrant would accept while the grant keeps its end.
func (e *GrantEditor) Options() []perm.GrantOption { return e.giving.Options(e.giving.Old.ExpiresAt) }

// OptionsWithEnd says which values setGrant would accept together with this end, which is nil for none.
func (e *GrantEditor) OptionsWithEnd(expiresAt *instant.Time) []perm.GrantOption {
	return e.giving.Options(optional.OrZero(expiresAt))
}

// OriginPermissions is what the other grants of one origin give by themselves.
type OriginPermissions struct {
	Origin      perm.Origin
	Permissions Permissions
}

// GrantEditorArgs names the receiver and the source of a GROUP_MEMBERSHIP grant.
type GrantEditorArgs struct{ GroupID, SourceGroupID string }

// GrantEditors returns what a permission dialog needs for each item. It is nil unless the caller has canGrantGroupAccess
// over the source, the source is an ancestor of the group, and the caller may inspect the group on the item.
func (r *Reader) GrantEditors(ctx context.Context, items []*Item, edited GrantEditorArgs) ([]*GrantEditor, error) {
	none := make([]*GrantEditor, len(items))
	receiver, err := r.inspect(ctx, InspectArgs{GroupID: edited.GroupID})
	if err != nil || receiver == nil || r.Caller.TeamID != "" {
		return none, err
	}
	source, err := r.FindGroup(ctx, edited.SourceGroupID)
	if err != nil || source == nil || !source.Rights.CanGrantGroupAccess || !source.Type.MayBeSource() ||
		!receiver.subject.IsUnder(source.Key) || receiver.group.Type == perm.TypeParticipants {
		return none, err
	}
	l, err := r.Lineages(ctx, receiver.subject, collect.KeysWhere(items, itemKey, receiver.allows))
	if err != nil {
		return nil, err
	}
	tenures, err := r.TenuresOn(ctx, collect.Map(items, func(i *Item) *store.Item { return i.row })...)
	if err != nil {
		return nil, err
	}
	sourceEnd, err := r.EndOfManaging(ctx, source.Group, perm.Management{CanGrantGroupAccess: true})
	if err != nil {
		return nil, err
	}
	grants := r.newGrantBatch()
	return collect.Map(items, func(item *Item) *GrantEditor {
		lineage := l.ByItem[item.row.Key]
		if lineage == nil {
			return nil
		}
		key := perm.GrantKey{Group: receiver.group.Key, Item: item.row.Key, Source: source.Key,
			Origin: perm.OriginGroupMembership}
		giving, inherited := lineage.Change(key, receiver.subject.IfEnabled(), &item.row.Item, item.Permissions.Rights)
		giving.Tenure, giving.SourceEnd = tenures[item.row.Key], sourceEnd
		selection := GrantSelection{subject: receiver.subject, exceptSource: source.Key}
		editor := &GrantEditor{Grant: grants.of(l.Grants[key]), Inherited: Permissions{inherited, item, selection},
			giving: giving}
		for _, selection.origin = range perm.Origins {
			held := selection.on(item.row.Key, l).ByGrantsAlone(item.row.Key, r.Now)
			editor.ByOrigin = append(editor.ByOrigin,
				OriginPermissions{selection.origin, Permissions{held, item, selection}})
		}
		if receiver.subject.IsDisabled {
			editor.Inherited.Permissions = perm.Permissions{}
			for i := range editor.ByOrigin {
				editor.ByOrigin[i].Permissions.Permissions = perm.Permissions{}
			}
		}
		return editor
	}), nil
}
