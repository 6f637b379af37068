package access

import (
	"context"
	"slices"

	"github.com/99designs/gqlgen/graphql"

	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// CreateItemInput describes a new item.
type CreateItemInput struct {
	ID                             *string
	Type, Title                    string
	Description, Content, Solution *string
	ParentID, WorkspaceID          *string
	Propagation                    *PropagationInput
	DurationSeconds                *int
	Identifier                     *string
}

// UpdateItemInput names an item, and the fields to change.
type UpdateItemInput struct {
	ID                                         string
	Title                                      *string
	Description, Content, Solution, Identifier graphql.Omittable[*string]
	DurationSeconds                            graphql.Omittable[*int]
}

// CreateItem is for any user who has the rights that CanCreate tests.
func (s *Session) CreateItem(ctx context.Context, in CreateItemInput) (*ItemPayload, error) {
	payload := &ItemPayload{}
	var err error
	payload.Outcome, err = s.mutate(ctx, plan{action: "createItem", isBroad: in.ParentID != nil || in.ID != nil}, func(c *change) (err error) {
		if payload.id, err = c.chooseID(in.ID); err != nil {
			return err
		}
		return c.createItem(ctx, payload.id, in)
	})
	if err != nil {
		return nil, err
	}
	return payload, nil
}

func (c *change) createItem(ctx context.Context, id string, in CreateItemInput) error {
	if err := c.checkName("type", in.Type); err != nil {
		return err
	}
	if err := c.checkTitle("title", "", &in.Title); err != nil {
		return err
	}
	if in.Propagation != nil && in.ParentID == nil {
		return fault.BadInput.New("propagation needs a parentId")
	}
	item, parent, err := c.draftItem(ctx, in.Type, in.ParentID, in.WorkspaceID)
	if err != nil {
		return err
	}
	item.ID, item.Title = id, in.Title
	if _, err := c.setIdentifier(ctx, item, in.Identifier); err != nil {
		return err
	}
	texts := store.Texts{Description: in.Description, Content: in.Content, Solution: in.Solution}
	if err := c.q.CreateItem(ctx, item, texts); err != nil {
		return err
	}
	if in.DurationSeconds != nil {
		if err := c.setDuration(ctx, item, texts, in.DurationSeconds); err != nil {
			return err
		}
	}
	entry := aboutItem(item)
	entry.SubjectKey = perm.Everyone // scopes and workspaces may show it to anyone
	c.record(entry, nil, itemSnapshot(item, texts))
	if item.Scoping == perm.ScopingNone && item.Workspace == 0 {
		ownership := perm.Terms{Rights: perm.Rights{IsOwner: true}}
		if err := c.writeGrants(ctx, withTerms(selfGrant(c.self(), item, perm.OriginSelf), ownership)); err != nil {
			return err
		}
	}
	if parent == nil {
		return nil
	}
	child, err := c.anyItem(ctx, id)
	if err == nil {
		_, err = c.link(ctx, parent, child, nil, in.Propagation)
	}
	return err
}

// draftItem checks that the caller may create an item of this type here, and returns it with its scope and workspace.
func (s *Session) draftItem(ctx context.Context, itemType string, parentID, workspaceID *string) (item *store.Item, parent *target, err error) {
	item = &store.Item{Item: perm.Item{Type: itemType, Author: s.user.Key}, Scoping: perm.ScopingNone}
	definition, err := s.q.ItemType(ctx, itemType)
	if err != nil {
		return nil, nil, err
	}
	onParent := (*target).requireLink
	if definition != nil && definition.Scoping != perm.ScopingNone {
		item.Scoping, onParent = definition.Scoping, (*target).requireUnlocked
	}
	if parentID != nil {
		if parent, err = s.visibleItem(ctx, *parentID, onParent); err != nil {
			return nil, nil, err
		}
		item.ScopeChain = perm.ScopeChainUnder(&parent.Item.Item, itemType, item.Scoping)
		item.Workspace, item.Policy = parent.Workspace, parent.Policy
	}
	if item.Scoping != perm.ScopingNone {
		if err := s.requireCreate(itemType, item.ScopeChain); err != nil {
			return nil, nil, err
		}
	}
	if workspaceID != nil {
		workspace, err := s.workspace(ctx, *workspaceID)
		if err != nil {
			return nil, nil, err
		}
		if item.Workspace != 0 && item.Workspace != workspace.Key {
			return nil, nil, fault.BadInput.New("a new item takes its parent's workspace, which is not %q", workspace.ID)
		}
		item.Workspace, item.Policy = workspace.Key, *workspace.Policy
	}
	if item.Workspace != 0 {
		if err := s.user.RequireCreatingIn(item.Workspace, item.Policy); err != nil {
			return nil, nil, err
		}
	}
	return item, parent, s.requireWorkspaceFitsScope(ctx, &item.Item, item.Workspace)
}

// CanCreate reports whether the caller has the rights that CreateItem needs here. Anyone may call it.
func (s *Session) CanCreate(ctx context.Context, itemType string, parentID, workspaceID *string) (bool, error) {
	if s.user.IsAnonymous || s.caller.TeamID != "" || s.checkName("type", itemType) != nil {
		return false, nil
	}
	_, _, err := s.draftItem(ctx, itemType, parentID, workspaceID)
	if err != nil && slices.Contains([]fault.Code{fault.Forbidden, fault.NotFound, fault.BadInput}, fault.From(err).Code) {
		return false, nil
	}
	return err == nil, err
}

// UpdateItem needs canEdit ALL.
func (s *Session) UpdateItem(ctx context.Context, in UpdateItemInput) (*ItemPayload, error) {
	p := plan{action: "updateItem", locks: []string{in.ID}, isBroad: in.Identifier.IsSet() || in.DurationSeconds.IsSet()}
	return s.changeItem(ctx, in.ID, p, func(c *change) error {
		found, texts, err := c.itemWithTexts(ctx, in.ID, (*target).requireEdit)
		if err != nil {
			return err
		}
		if err := c.checkTitle("title", found.Title, in.Title); err != nil {
			return err
		}
		item, before := found.Item, itemSnapshot(found.Item, texts)
		assign(&item.Title, in.Title)
		assignNullable(&texts.Description, in.Description)
		assignNullable(&texts.Content, in.Content)
		assignNullable(&texts.Solution, in.Solution)
		if identifier, isSet := in.Identifier.ValueOK(); isSet {
			if err := c.rewritePaths(ctx, item, identifier); err != nil {
				return err
			}
		}
		if seconds, isSet := in.DurationSeconds.ValueOK(); isSet {
			err = c.setDuration(ctx, item, texts, seconds)
		} else {
			err = c.q.UpdateItem(ctx, item, texts)
		}
		c.record(aboutItem(item), before, itemSnapshot(item, texts))
		return err
	})
}

// DeleteItem needs canDelete.
func (s *Session) DeleteItem(ctx context.Context, in IDInput) (*DeletePayload, error) {
	return s.delete(ctx, in.ID, plan{action: "deleteItem", isBroad: true}, func(c *change) error {
		item, texts, err := c.itemWithTexts(ctx, in.ID, (*target).requireDelete)
		if err != nil {
			return err
		}
		if isNeeded, err := c.q.HasDependants(ctx, item.Key); err != nil || isNeeded {
			return orConflict(err, "item %q has children, or is another item's scope", in.ID)
		}
		if err := c.recordItemRemoval(ctx, item.Item, texts); err != nil {
			return err
		}
		if err := c.q.DeleteItem(ctx, item.Key); err != nil || item.Participants == 0 {
			return err
		}
		return c.q.DeleteGroup(ctx, item.Participants)
	})
}

func (c *change) itemWithTexts(ctx context.Context, id string, check func(*target) error) (*target, store.Texts, error) {
	item, err := c.visibleItem(ctx, id, check)
	if err != nil {
		return nil, store.Texts{}, err
	}
	texts, err := c.q.Texts(ctx, item.Key)
	return item, texts, err
}
