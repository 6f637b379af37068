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

// SharingPolicyResult names the workspace, and counts what was pruned.
type SharingPolicyResult struct {
	GroupResult
	Pruned
}

// SetSharingPolicy needs MEMBERSHIPS_AND_GROUP.
func (w *Writer) SetSharingPolicy(
	ctx context.Context, in SetSharingPolicyInput, preview Preview,
) (*SharingPolicyResult, error) {
	var pruned Pruned
	result, err := w.mutateGroup(ctx, in.GroupID,
		plan{action: "setSharingPolicy", locks: []string{in.GroupID}, changesGraph: true, Preview: preview},
		func(c *change) error {
			group, err := c.ManagedGroup(ctx, in.GroupID, toManageGroup)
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
				if err := c.requireManagingForGood(ctx, group.Group, toManageGroup, "share a workspace more widely"); err != nil {
					return err
				}
			}
			c.record(aboutGroup(group.Group, nil), group.Policy, policy)
			items, err := c.Store.ItemsInWorkspace(ctx, group.Key)
			if err != nil {
				return err
			}
			save := func() error {
				return c.touchingHolders(ctx, items, func() error { return c.Store.SavePolicy(ctx, group.Key, policy) })
			}
			if group.Policy == nil || policy.Read >= group.Policy.Read {
				return save()
			}
			pruned, err = c.tighten(ctx, tightening{items, group.Key, policy, in.Prune}, save)
			return err
		})
	if err != nil {
		return nil, err
	}
	return &SharingPolicyResult{*result, pruned}, nil
}

// MoveToWorkspace needs perm.Subject.MayMoveToWorkspace on each item that moves, and the right to create at the
// destination.
func (w *Writer) MoveToWorkspace(ctx context.Context, in MoveToWorkspaceInput, preview Preview) (*ItemResult, error) {
	return w.mutateItem(ctx, in.ID, plan{action: "moveToWorkspace", locks: []string{in.ID}, changesGraph: true,
		Preview: preview}, func(c *change) error {
		top, err := c.VisibleItem(ctx, in.ID, session.RequireDelete)
		if err != nil {
			return err
		}
		shared, err := c.Store.ItemsOwnedByOthers(ctx, []ItemKey{top.Key}, c.User.Key, c.Now)
		if err != nil {
			return err
		}
		if !c.User.MayMoveToWorkspace(top.Facts(), top.Can, len(shared) > 0) {
			return fault.Forbidden.New("you need to be the author or the only owner of item %q, or an admin", in.ID)
		}
		workspace, err := c.VisibleWorkspace(ctx, in.WorkspaceID)
		if err != nil {
			return err
		}
		if err := c.User.RequireCreatingIn(workspace.Key, *workspace.Policy); err != nil || workspace.Key == top.Workspace {
			return err
		}
		moving, err := c.itemsMovingWith(ctx, top, workspace)
		if err != nil {
			return err
		}
		_, err = c.tighten(ctx, tightening{moving, workspace.Key, *workspace.Policy, in.Prune}, func() error {
			return c.touchingHolders(ctx, moving,
				func() error { return c.Store.MoveToWorkspace(ctx, moving, workspace.Key) })
		})
		return err
	})
}

// itemsMovingWith checks and records each item that moves with top, and returns them all.
func (c *change) itemsMovingWith(ctx context.Context, top *session.Item, to *session.Group) ([]ItemKey, error) {
	moving, err := c.Store.ItemsMovingWith(ctx, top.Facts())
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
	shared, err := c.Store.ItemsOwnedByOthers(ctx, moving, c.User.Key, c.Now)
	if err != nil {
		return nil, err
	}
	from, _, err := c.Store.Names(ctx, []GroupKey{top.Workspace}, nil)
	if err != nil {
		return nil, err
	}
	for _, key := range moving {
		item := items[key]
		if !c.User.MayMoveToWorkspace(item.Facts(), item.Can, slices.Contains(shared, key)) {
			return nil, fault.Forbidden.New(
				"you need canDelete on, and to be the author or the only owner of, each item that would move with %q",
				top.ID)
		}
		// An item whose scope moves too stays in its scope's workspace.
		if scope := scopes[item.Scope()]; scope != nil && items[scope.Key] == nil {
			if err := c.User.RequirePlacingInWorkspace(item.Facts(), to.Key, scope.Workspace); err != nil {
				return nil, err
			}
		}
		c.record(aboutItem(item.Item), fields{"workspaceId": optional.OrNil(from[top.Workspace])},
			fields{"workspaceId": to.ID})
	}
	mayMove := func(item *session.Item, lasting perm.Permissions) bool {
		return c.User.MayMoveToWorkspace(item.Facts(), lasting, slices.Contains(shared, item.Key))
	}
	return moving, c.requireLastingControl(ctx, slices.Collect(maps.Values(items)), mayMove,
		"move an item to another workspace")
}

// tightening describes a change after which fewer people may read some items, which are then under this policy.
type tightening struct {
	items     []ItemKey
	workspace GroupKey
	policy    perm.Policy
	mayPrune  bool
}

// tighten runs the write. If that strands annotations or relations it then deletes them, or refuses unless it may prune.
func (c *change) tighten(ctx context.Context, n tightening, write func() error) (pruned Pruned, err error) {
	annotations, err := c.Store.AnnotationsAt(ctx, n.items)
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
	var relations []store.NamedRelation
	if n.policy.Read == perm.ReadPrivate {
		if relations, err = c.Store.RelationsAcrossAuthors(ctx, n.workspace, n.items); err != nil {
			return pruned, err
		}
	}
	// Relations go first, because an author may have seen its item through one of them.
	for _, relation := range relations {
		if err := c.writeRelation(ctx, relation, &relation.Relation, nil); err != nil {
			return pruned, err
		}
	}
	_, stranded, err := c.splitBySeenByAuthor(ctx, seenBefore)
	if err != nil {
		return pruned, err
	}
	pruned = Pruned{len(stranded), len(relations)}
	if !n.mayPrune && pruned != (Pruned{}) {
		return pruned, fault.Conflict.New("annotations that would be hidden from their authors: %d; relations that would join different authors' private items: %d; set prune to delete them",
			len(stranded), len(relations)).With("annotations", len(stranded)).With("relations", len(relations))
	}
	_, itemIDs, err := c.Store.Names(ctx, nil, collect.Map(stranded, func(a store.Annotation) ItemKey { return a.Item }))
	for i := 0; err == nil && i < len(stranded); i++ {
		c.record(store.AuditEntry{ItemID: itemIDs[stranded[i].Item]}, annotationSnapshot(&stranded[i]), nil)
		err = c.Store.DeleteAnnotation(ctx, &stranded[i])
	}
	return pruned, err
}

// splitBySeenByAuthor separates the annotations whose author sees their item from those whose author does not.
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
		held, err := c.PermissionsOn(ctx, author.IfEnabled(),
			collect.Distinct(collect.Map(byAuthor[key], func(a store.Annotation) ItemKey { return a.Item })))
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
