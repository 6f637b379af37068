package query

import (
	"context"
	"net/url"

	"canopy/internal/collect"
	"canopy/internal/optional"
	"canopy/internal/perm"
)

// NamedAction is an action that an admin has defined.
type NamedAction struct {
	Name string
	// ItemType is nil if the action is for all types.
	ItemType *string
	// Requires is what a subject's permissions on an item must meet for the action to be allowed.
	Requires perm.Condition
}

// NewNamedAction returns the action as the API shows it.
func NewNamedAction(action perm.NamedAction) NamedAction {
	return NamedAction{action.Name, optional.OrNil(action.ItemType), action.Requires}
}

// ID returns the id under which a client caches the action, such as "NamedAction:Task/grade".
func (a *NamedAction) ID() string {
	return NodeName{"NamedAction", url.QueryEscape(optional.OrZero(a.ItemType)) + "/" + url.QueryEscape(a.Name)}.String()
}

// NodeID is the same as ID, under the name that Relay clients use.
func (a *NamedAction) NodeID() string { return a.ID() }

// NamedActions returns the defined actions. Anyone may call it.
func (r *Reader) NamedActions(ctx context.Context) ([]NamedAction, error) {
	actions, err := r.Store.NamedActions(ctx)
	return collect.Map(actions, NewNamedAction), err
}

// actionTable returns the definitions of all named actions. It loads them once for each Reader.
func (r *Reader) actionTable(ctx context.Context) (*perm.ActionTable, error) {
	return r.actions.Get(func() (*perm.ActionTable, error) { return r.Store.ActionTable(ctx) })
}

// Actions returns, for each item, the names of the actions that the viewer may do.
func (r *Reader) Actions(ctx context.Context, items []*Item) ([][]string, error) {
	table, err := r.actionTable(ctx)
	if err != nil {
		return nil, err
	}
	// hasHelper marks the items on which the viewer has a helper group. It is loaded only if some action requires one.
	var hasHelper map[ItemKey]bool
	if table.AsksForHelpers() {
		hasHelper, err = r.Store.HaveHelpers(ctx, r.Viewer, collect.Map(items, itemKey))
	}
	return collect.Map(items, func(i *Item) []string {
		resource := perm.Resource{Type: i.Type, Permissions: i.Permissions.Permissions, HasHelper: hasHelper[i.row.Key]}
		return table.Allowed(r.Viewer, resource)
	}), err
}
