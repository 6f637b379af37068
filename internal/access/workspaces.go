package access

import (
	"context"
	"maps"
	"slices"

	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// SetSharingPolicyInput names a group, and its policy.
type SetSharingPolicyInput struct {
	GroupID       string
	Read          perm.ReadAccess
	Write         perm.WriteAccess
	AdminOverride *bool
	Prune         bool
}

// MoveToWorkspaceInput names an item, and where to move it.
type MoveToWorkspaceInput struct {
	ID, WorkspaceID string
	Prune           bool
}

// Pruned counts what was deleted to let fewer people read.
type Pruned struct{ PrunedAnnotations, PrunedRelations int }

// SharingPolicyPayload returns the workspace.
type SharingPolicyPayload struct {
	GroupPayload
	Pruned
}

// SetSharingPolicy needs MEMBERSHIPS_AND_GROUP.
func (s *Session) SetSharingPolicy(ctx context.Context, in SetSharingPolicyInput, preview Preview) (*SharingPolicyPayload, error) {
	var pruned Pruned
	payload, err := s.changeGroup(ctx, in.GroupID, plan{action: "setSharingPolicy", isBroad: true, Preview: preview}, func(c *change) error {
		group, err := c.managedGroup(ctx, in.GroupID, overGroup)
		if err != nil {
			return err
		}
		if !group.Type.MayBeWorkspace() {
			return fault.BadInput.New("a %s group cannot be a workspace", group.Type)
		}
		policy := perm.Policy{AdminOverride: true}
		assign(&policy, group.Policy)
		policy.Read, policy.Write = in.Read, in.Write
		assign(&policy.AdminOverride, in.AdminOverride)
		if err := policy.Check(); err != nil {
			return err
		}
		c.record(aboutGroup(group.Group, nil), group.Policy, policy)
		items, err := c.q.ItemsInWorkspace(ctx, group.Key)
		if err != nil {
			return err
		}
		save := func() error {
			return c.touchingHolders(ctx, items, func() error { return c.q.SavePolicy(ctx, group.Key, policy) })
		}
		if group.Policy == nil || policy.Read >= group.Policy.Read {
			return save()
		}
		pruned, err = c.narrow(ctx, narrowing{items, group.Key, policy, in.Prune}, save)
		return err
	})
	if err != nil {
		return nil, err
	}
	return &SharingPolicyPayload{*payload, pruned}, nil
}

// MoveToWorkspace needs perm.Subject.MayMoveToWorkspace on each item that moves, and the right to create at the destination.
func (s *Session) MoveToWorkspace(ctx context.Context, in MoveToWorkspaceInput, preview Preview) (*ItemPayload, error) {
	return s.changeItem(ctx, in.ID, plan{action: "moveToWorkspace", isBroad: true, Preview: preview}, func(c *change) error {
		top, err := c.visibleItem(ctx, in.ID, (*target).requireDelete)
		if err != nil {
			return err
		}
		shared, err := c.q.ItemsOwnedByOthers(ctx, []ItemKey{top.Key}, c.user.Key, c.now)
		if err != nil {
			return err
		}
		if !c.user.MayMoveToWorkspace(&top.Item.Item, top.can, len(shared) > 0) {
			return fault.Forbidden.New("you need to be the author or the only owner of item %q, or an admin", in.ID)
		}
		workspace, err := c.workspace(ctx, in.WorkspaceID)
		if err != nil {
			return err
		}
		if err := c.user.RequireCreatingIn(workspace.Key, *workspace.Policy); err != nil || workspace.Key == top.Workspace {
			return err
		}
		moving, err := c.itemsMovingWith(ctx, top, workspace)
		if err != nil {
			return err
		}
		_, err = c.narrow(ctx, narrowing{moving, workspace.Key, *workspace.Policy, in.Prune}, func() error {
			return c.touchingHolders(ctx, moving, func() error { return c.q.MoveToWorkspace(ctx, moving, workspace.Key) })
		})
		return err
	})
}

// itemsMovingWith checks and records each item that moves with top, and returns them all.
func (c *change) itemsMovingWith(ctx context.Context, top *target, to *party) ([]ItemKey, error) {
	moving, err := c.q.ItemsMovingWith(ctx, &top.Item.Item)
	if err != nil {
		return nil, err
	}
	items, err := c.targets(ctx, moving)
	if err != nil {
		return nil, err
	}
	scopes, err := c.targets(ctx, mapped(moving, func(key ItemKey) ItemKey { return items[key].Scope() }))
	if err != nil {
		return nil, err
	}
	shared, err := c.q.ItemsOwnedByOthers(ctx, moving, c.user.Key, c.now)
	if err != nil {
		return nil, err
	}
	from, _, err := c.q.Names(ctx, []GroupKey{top.Workspace}, nil)
	if err != nil {
		return nil, err
	}
	for _, key := range moving {
		item := items[key]
		if !c.user.MayMoveToWorkspace(&item.Item.Item, item.can, slices.Contains(shared, key)) {
			return nil, fault.Forbidden.New(
				"you need canDelete on, and to be the author or the only owner of, each item that would move with %q", top.ID)
		}
		// An item whose scope moves too stays in its scope's workspace.
		if scope := scopes[item.Scope()]; scope != nil && items[scope.Key] == nil {
			if err := c.user.RequirePlacingInWorkspace(&item.Item.Item, to.Key, scope.Workspace); err != nil {
				return nil, err
			}
		}
		c.record(aboutItem(item.Item), fields{"workspaceId": orNil(from[top.Workspace])}, fields{"workspaceId": to.ID})
	}
	return moving, nil
}

func (s *Session) workspace(ctx context.Context, id string) (*party, error) {
	group, err := s.visibleGroup(ctx, id)
	if err == nil && group.Policy == nil {
		return nil, fault.BadInput.New("group %q is not a workspace: it has no sharing policy", id)
	}
	return group, err
}

// narrowing is a change after which fewer people may read some items, which are then under this policy.
type narrowing struct {
	items     []ItemKey
	workspace GroupKey
	policy    perm.Policy
	mayPrune  bool
}

// narrow makes the change, and then deletes the data that it invalidates or else refuses.
func (c *change) narrow(ctx context.Context, n narrowing, write func() error) (pruned Pruned, err error) {
	annotations, err := c.q.AnnotationsAt(ctx, n.items)
	if err != nil {
		return pruned, err
	}
	seenBefore, _, err := c.splitByAuthorsSight(ctx, annotations)
	if err != nil {
		return pruned, err
	}
	if err := write(); err != nil {
		return pruned, err
	}
	var relations []store.NamedRelation
	if n.policy.Read == perm.ReadPrivate {
		if relations, err = c.q.RelationsAcrossAuthors(ctx, n.workspace, n.items); err != nil {
			return pruned, err
		}
	}
	// Relations go first, because an author may have seen its item through one of them.
	for _, relation := range relations {
		if err := c.writeRelation(ctx, relation, &relation.Relation, nil); err != nil {
			return pruned, err
		}
	}
	_, stranded, err := c.splitByAuthorsSight(ctx, seenBefore)
	if err != nil {
		return pruned, err
	}
	pruned = Pruned{len(stranded), len(relations)}
	if !n.mayPrune && pruned != (Pruned{}) {
		return pruned, fault.Conflict.New("annotations that would be hidden from their authors: %d; relations that would join different authors' private items: %d; set prune to delete them",
			len(stranded), len(relations)).With("annotations", len(stranded)).With("relations", len(relations))
	}
	_, itemIDs, err := c.q.Names(ctx, nil, mapped(stranded, func(a store.Annotation) ItemKey { return a.Item }))
	for i := 0; err == nil && i < len(stranded); i++ {
		c.record(store.AuditEntry{ItemID: itemIDs[stranded[i].Item]}, annotationSnapshot(&stranded[i]), nil)
		err = c.q.DeleteAnnotation(ctx, &stranded[i])
	}
	return pruned, err
}

// splitByAuthorsSight tells the annotations whose author sees their item from those whose author does not.
func (c *change) splitByAuthorsSight(ctx context.Context, annotations []store.Annotation) (seen, unseen []store.Annotation, err error) {
	byAuthor := map[GroupKey][]store.Annotation{}
	for _, a := range annotations {
		byAuthor[a.Author] = append(byAuthor[a.Author], a)
	}
	authors, err := c.q.Subjects(ctx, slices.Collect(maps.Keys(byAuthor)), c.now)
	if err != nil {
		return nil, nil, err
	}
	for key, author := range authors {
		held, err := c.permissionsOn(ctx, author, distinct(mapped(byAuthor[key], func(a store.Annotation) ItemKey { return a.Item })))
		if err != nil {
			return nil, nil, err
		}
		for _, a := range byAuthor[key] {
			if held[a.Item].IsVisible() {
				seen = append(seen, a)
			} else {
				unseen = append(unseen, a)
			}
		}
	}
	return seen, unseen, nil
}
