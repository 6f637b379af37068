package query

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/instant"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// GrantEditor has what a client needs to show a form for editing one grant: that from one source to one receiver on one
// item.
type GrantEditor struct {
	// Grant is the grant as it is stored, or nil if there is none yet.
	Grant *Grant
	// Inherited is what the receiver would have without this grant.
	Inherited Permissions
	// ByOrigin has one entry for each origin.
	ByOrigin []OriginPermissions
	// change has the facts that decide which changes the caller may make to the grant.
	change perm.GrantChange
}

// Options says which values of each level and flag setGrant would accept, if the grant's expiresAt stays as it is.
func (e *GrantEditor) Options() []perm.GrantOption { return e.change.Options(e.change.Old.ExpiresAt) }

// OptionsWithEnd is like Options, for a grant that would expire at this instant. Nil means that it would never expire.
func (e *GrantEditor) OptionsWithEnd(expiresAt *instant.Time) []perm.GrantOption {
	return e.change.Options(optional.OrZero(expiresAt))
}

// OriginPermissions is what the receiver gets from the grants of one origin alone, not counting the grant being edited.
type OriginPermissions struct {
	Origin      perm.Origin
	Permissions Permissions
}

// GrantEditorArgs names the receiver and the source of a GROUP_MEMBERSHIP grant.
type GrantEditorArgs struct{ GroupID, SourceGroupID string }

// GrantEditors returns a GrantEditor for each item. It is nil unless the caller has canGrantGroupAccess over the source,
// the source is an ancestor of the receiver, and the caller may inspect the receiver on the item. It is always nil for a
// caller who acts for a team.
func (r *Reader) GrantEditors(ctx context.Context, items []*Item, args GrantEditorArgs) ([]*GrantEditor, error) {
	noEditors := make([]*GrantEditor, len(items))
	receiver, err := r.loadInspectedGroup(ctx, InspectArgs{GroupID: args.GroupID})
	if err != nil || receiver == nil || r.Caller.TeamID != "" {
		return noEditors, err
	}
	source, err := r.FindGroup(ctx, args.SourceGroupID)
	if err != nil || source == nil || !source.Rights.CanGrantGroupAccess || !source.Type.MayBeSource() ||
		!receiver.subject.IsUnder(source.Key) || receiver.group.Type == perm.TypeParticipants {
		return noEditors, err
	}
	lineages, err := r.Lineages(ctx, receiver.subject, collect.KeysWhere(items, itemKey, receiver.mayInspectOn))
	if err != nil {
		return nil, err
	}
	tenures, err := r.TenuresOn(ctx, collect.Map(items, func(i *Item) *store.Item { return i.row })...)
	if err != nil {
		return nil, err
	}
	sourceRightExpiresAt, err := r.ManagementExpiresAt(ctx, source.Group, perm.Management{CanGrantGroupAccess: true})
	if err != nil {
		return nil, err
	}
	grants := r.newGrantBatch()
	return collect.Map(items, func(item *Item) *GrantEditor {
		lineage := lineages.ByItem[item.row.Key]
		if lineage == nil {
			return nil
		}
		key := perm.GrantKey{Group: receiver.group.Key, Item: item.row.Key, Source: source.Key,
			Origin: perm.OriginGroupMembership}
		// IfEnabled treats a disabled receiver as enabled, so that being disabled does not limit what it may be granted.
		change, inherited := lineage.PrepareGrantChange(key, receiver.subject.IfEnabled(), &item.row.Item, item.Permissions.Rights)
		change.Tenure, change.RightOverSourceEnd = tenures[item.row.Key], sourceRightExpiresAt
		// The selection is the grants of the receiver and its ancestors, without the grant that is being edited.
		selection := GrantSelection{subject: receiver.subject, omittedSource: source.Key}
		editor := &GrantEditor{Grant: grants.addRow(lineages.Grants[key]), Inherited: Permissions{inherited, item, selection},
			change: change}
		for _, origin := range perm.Origins {
			selection.onlyOrigin = origin
			ofOrigin := selection.lineageOf(item.row.Key, lineages).ByGrantsAlone(item.row.Key, r.Now)
			editor.ByOrigin = append(editor.ByOrigin,
				OriginPermissions{origin, Permissions{ofOrigin, item, selection}})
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
