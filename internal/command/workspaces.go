package command

import (
	"context"
	"maps"
	"slices"

	"canopy/internal/collect"
	"canopy/internal/fault"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
)

// SetSharingPolicyInput names a group, and the sharing policy to give it. AdminOverride exempts the workspace's stewards
// from the lock. If it is nil, the stored value stays, and a new workspace gets true.
type SetSharingPolicyInput struct {
	GroupID       string
	Read          perm.ReadAccess
	Write         perm.WriteAccess
	AdminOverride *bool
	// Prune allows the deletions that Pruned describes. Without it, a change that needs any is refused.
	Prune bool
}

// MoveToWorkspaceInput names an item, and where to move it.
type MoveToWorkspaceInput struct {
	ID, WorkspaceID string
	// Prune allows the deletions that Pruned describes. Without it, a move that needs any is refused.
	Prune bool
}

// Pruned counts what was deleted because fewer people may now read some items: annotations whose authors can no longer
// see their item, and relations between the private items of different authors.
type Pruned struct{ PrunedAnnotations, PrunedRelations int }

// SharingPolicyResult names the workspace, and counts what was pruned.
type SharingPolicyResult struct {
	GroupResult
	Pruned
}

// SetSharingPolicy sets a group's sharing policy, which makes the group a workspace. The caller needs
// MEMBERSHIPS_AND_GROUP over the group.
func (w *Writer) SetSharingPolicy(
	ctx context.Context, in SetSharingPolicyInput, preview Preview,
) (*SharingPolicyResult, error) {
	var pruned Pruned
	result, err := w.mutateGroup(ctx, in.GroupID,
		plan{name: "setSharingPolicy", exclusiveLocks: []string{in.GroupID}, mayAffectAnyone: true, Preview: preview},
		func(c *change) error {
			group, err := c.ManagedGroup(ctx, in.GroupID, rightToManageGroup)
			if err != nil {
				return err
			}
			if err := perm.CheckWorkspaceType(group.ID, group.Type); err != nil {
				return err
			}
			policy := perm.Policy{AdminOverride: true}
			optional.Assign(&policy, group.Policy)
			policy.Read, policy.Write = in.Read, in.Write
			optional.Assign(&policy.AdminOverride, in.AdminOverride)
			if err := policy.Check(); err != nil {
				return err
			}
			if policy.Read == perm.ReadWorld && optional.OrZero(group.Policy).Read != perm.ReadWorld {
				if err := c.RequirePrivilege(ctx, perm.PrivilegePublish, "let anyone read a workspace"); err != nil {
					return err
				}
			}
			if old := group.Policy; old != nil && (policy.Read > old.Read || policy.Write > old.Write) {
				if err := c.requireManagingWithNoEnd(ctx, group.Group, rightToManageGroup, "share a workspace more widely"); err != nil {
					return err
				}
			}
			c.record(groupAuditEntry(group.Group), group.Policy, policy)
			items, err := c.Store.ItemsInWorkspace(ctx, group.Key)
			if err != nil {
				return err
			}
			// writeAndNoteHolders notes, for the mutation's impact, who has rights on the items before and after the write.
			save := func() error {
				return c.writeAndNoteHolders(ctx, items, func() error { return c.Store.SavePolicy(ctx, group.Key, policy) })
			}
			if group.Policy == nil || policy.Read >= group.Policy.Read {
				return save()
			}
			pruned, err = c.writeAndPrune(ctx, policyChange{items: items, workspace: group.Key, policy: policy, mayPrune: in.Prune}, save)
			return err
		})
	if err != nil {
		return nil, err
	}
	return &SharingPolicyResult{*result, pruned}, nil
}

// MoveToWorkspace moves an item to another workspace, with the descendants that share its author and workspace. For
// each of these items, the caller needs canDelete and must be the author, the only owner or an admin. The caller must
// also be allowed to create items in the new workspace.
func (w *Writer) MoveToWorkspace(ctx context.Context, in MoveToWorkspaceInput, preview Preview) (*ItemResult, error) {
	return w.mutateItem(ctx, in.ID, plan{name: "moveToWorkspace", exclusiveLocks: []string{in.ID}, mayAffectAnyone: true,
		Preview: preview}, func(c *change) error {
		root, err := c.VisibleItem(ctx, in.ID, session.RequireDelete)
		if err != nil {
			return err
		}
		ownedByOthers, err := c.Store.ItemsOwnedByOthers(ctx, []ItemKey{root.Key}, c.User.Key, c.Now)
		if err != nil {
			return err
		}
		if !c.User.MayMoveToWorkspace(root.Facts(), root.Can, len(ownedByOthers) > 0) {
			return fault.Forbidden.New("you need to be the author or the only owner of item %q, or an admin", in.ID)
		}
		workspace, err := c.VisibleWorkspace(ctx, in.WorkspaceID)
		if err != nil {
			return err
		}
		if err := c.User.RequireCreatingIn(workspace.Key, *workspace.Policy); err != nil || workspace.Key == root.Workspace {
			return err
		}
		moving, err := c.itemsMovingWith(ctx, root, workspace)
		if err != nil {
			return err
		}
		move := policyChange{items: moving, workspace: workspace.Key, policy: *workspace.Policy, mayPrune: in.Prune}
		_, err = c.writeAndPrune(ctx, move, func() error {
			return c.writeAndNoteHolders(ctx, moving,
				func() error { return c.Store.MoveToWorkspace(ctx, moving, workspace.Key) })
		})
		return err
	})
}

// itemsMovingWith returns the keys of root and of the descendants that move with it to another workspace. It checks
// that the caller may move each item, and records each move.
func (c *change) itemsMovingWith(ctx context.Context, root *session.Item, destination *session.Group) ([]ItemKey, error) {
	moving, err := c.Store.ItemsMovingWith(ctx, root.Facts())
	if err != nil {
		return nil, err
	}
	items, err := c.FindItems(ctx, moving)
	if err != nil {
		return nil, err
	}
	scopes, err := c.FindItems(ctx, collect.Map(moving, func(key ItemKey) ItemKey { return items[key].Scope() }))
	if err != nil {
		return nil, err
	}
	ownedByOthers, err := c.Store.ItemsOwnedByOthers(ctx, moving, c.User.Key, c.Now)
	if err != nil {
		return nil, err
	}
	workspaceIDs, err := c.groupIDs(ctx, []GroupKey{root.Workspace})
	if err != nil {
		return nil, err
	}
	for _, key := range moving {
		item := items[key]
		if !c.User.MayMoveToWorkspace(item.Facts(), item.Can, slices.Contains(ownedByOthers, key)) {
			return nil, fault.Forbidden.New(
				"you need canDelete on, and to be the author or the only owner of, each item that would move with %q",
				root.ID)
		}
		// If an item's scope moves too, the two stay in the same workspace, so there is nothing to check.
		if scope := scopes[item.Scope()]; scope != nil && items[scope.Key] == nil {
			if err := c.User.RequirePlacingInWorkspace(item.Facts(), destination.Key, scope.Workspace); err != nil {
				return nil, err
			}
		}
		c.record(itemAuditEntry(item.Item), auditFields{"workspaceId": optional.OrNil(workspaceIDs[root.Workspace])},
			auditFields{"workspaceId": destination.ID})
	}
	// The rights that allow the move must also have no end.
	mayMove := func(item *session.Item, lasting perm.Permissions) bool {
		return c.User.MayMoveToWorkspace(item.Facts(), lasting, slices.Contains(ownedByOthers, item.Key))
	}
	return moving, c.requireLastingControl(ctx, slices.Collect(maps.Values(items)), mayMove,
		"move an item to another workspace")
}

// policyChange describes items that come under a new sharing policy, which may let fewer people read them.
type policyChange struct {
	items     []ItemKey
	workspace GroupKey
	policy    perm.Policy
	// mayPrune allows deleting the annotations and relations that the new policy rules out.
	mayPrune bool
}

// writeAndPrune runs a write that puts items under a new sharing policy. It then deletes the annotations whose authors have
// lost sight of their item and, if the policy is private, the relations between different authors' items. If there is
// anything to delete and mayPrune is false, it returns a CONFLICT error instead.
func (c *change) writeAndPrune(ctx context.Context, next policyChange, write func() error) (pruned Pruned, err error) {
	annotations, err := c.Store.AnnotationsAt(ctx, next.items)
	if err != nil {
		return pruned, err
	}
	seenBefore, _, err := c.splitBySeenByAuthor(ctx, annotations)
	if err != nil {
		return pruned, err
	}
	if err := write(); err != nil {
		return pruned, err
	}
	var relations []store.RelationWithIDs
	if next.policy.Read == perm.ReadPrivate {
		if relations, err = c.Store.RelationsAcrossAuthors(ctx, next.workspace, next.items); err != nil {
			return pruned, err
		}
	}
	// Relations are deleted first, because an annotation's author may have seen the item only through one of them.
	for _, relation := range relations {
		if err := c.writeRelation(ctx, relation, &relation.Relation, nil); err != nil {
			return pruned, err
		}
	}
	_, hiddenFromAuthor, err := c.splitBySeenByAuthor(ctx, seenBefore)
	if err != nil {
		return pruned, err
	}
	pruned = Pruned{PrunedAnnotations: len(hiddenFromAuthor), PrunedRelations: len(relations)}
	if !next.mayPrune && pruned != (Pruned{}) {
		return pruned, fault.Conflict.New("annotations that would be hidden from their authors: %d; "+
			"relations that would join different authors' private items: %d; set prune to delete them",
			len(hiddenFromAuthor), len(relations)).With("annotations", len(hiddenFromAuthor)).With("relations", len(relations))
	}
	itemIDs, err := c.itemIDs(ctx, collect.Map(hiddenFromAuthor, func(a store.Annotation) ItemKey { return a.Item }))
	for i := 0; err == nil && i < len(hiddenFromAuthor); i++ {
		c.record(store.AuditEntry{ItemID: itemIDs[hiddenFromAuthor[i].Item]}, annotationForAudit(&hiddenFromAuthor[i]), nil)
		err = c.Store.DeleteAnnotation(ctx, &hiddenFromAuthor[i])
	}
	return pruned, err
}

// splitBySeenByAuthor splits annotations in two, by whether the annotation's author can now see the item that it is on.
func (c *change) splitBySeenByAuthor(
	ctx context.Context, annotations []store.Annotation,
) (seen, unseen []store.Annotation, err error) {
	byAuthor := map[GroupKey][]store.Annotation{}
	for _, a := range annotations {
		byAuthor[a.Author] = append(byAuthor[a.Author], a)
	}
	authors, err := c.Store.Subjects(ctx, slices.Collect(maps.Keys(byAuthor)), c.Now)
	if err != nil {
		return nil, nil, err
	}
	for key, author := range authors {
		// A disabled author is judged as if enabled, so that being disabled costs the author no annotations.
		permissions, err := c.PermissionsOn(ctx, author.IfEnabled(),
			collect.Distinct(collect.Map(byAuthor[key], func(a store.Annotation) ItemKey { return a.Item })))
		if err != nil {
			return nil, nil, err
		}
		for _, a := range byAuthor[key] {
			if permissions[a.Item].IsVisible() {
				seen = append(seen, a)
			} else {
				unseen = append(unseen, a)
			}
		}
	}
	return seen, unseen, nil
}
