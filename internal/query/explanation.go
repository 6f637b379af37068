package query

import (
	"cmp"
	"context"
	"slices"

	"canopy/internal/collect"
	"canopy/internal/instant"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
)

// Explanation says why a group has its permissions on an item, and why it does not have more.
type Explanation struct {
	Permissions Permissions
	Reasons     []*Reason
	Obstacles   []*Obstacle
	// EndedGrants are the grants on the item or above it that no longer count, because they have expired.
	EndedGrants []*Grant
}

// Reason is one source of a group's permissions on an item. Whatever is hidden from the caller is nil.
type Reason struct {
	Kind perm.ReasonKind
	// Gives is what this source gives by itself.
	Gives perm.Permissions
	// Groups is the chain of memberships from the explained group up to the ancestor that has the right.
	Groups []*Group
	// Relations is, for a grant, the chain from the grant's item down to the explained item.
	Relations   []*RelationStep
	Grant       *Grant
	ScopedGrant *ScopedGrant
	Workspace   *Group
	// Standing says what the group is to the workspace, such as a member or a steward. It is set only for a workspace's
	// policy.
	Standing *perm.Standing
}

// Obstacle is a relation that lowers or stops one level of a grant on its way down to the explained item. Whatever is
// hidden from the caller is nil.
type Obstacle struct {
	// Item is the item that Grant is on.
	Item  *Item
	Grant *Grant
	// Groups is the chain of memberships from the explained group up to the grant's receiver.
	Groups []*Group
	// Field names the level, such as "canView". Granted is its value on the grant's own item, and Arrives is what is left
	// of it on the explained item.
	Field, Granted, Arrives string
	// Step is the relation that is in the way.
	Step *RelationStep
	// Attribute names the relation's setting that is too low. It is nil if no setting would help.
	Attribute *string
}

// RelationStep is one relation of a chain. A hidden parent or child is nil, and Relation is then nil too.
type RelationStep struct {
	Parent, Child *Item
	Relation      *ItemRelation
}

// ExplainArgs names the group whose permissions are to be explained.
type ExplainArgs struct {
	InspectArgs
	// HasGroupID says that the request gave a GroupID. Otherwise the caller, or the team that it acts for, is explained.
	HasGroupID bool
}

// Explanations explains one group's permissions on each item. It is nil where the caller may not inspect the group.
func (r *Reader) Explanations(ctx context.Context, items []*Item, args ExplainArgs) ([]*Explanation, error) {
	if !args.HasGroupID {
		args.GroupID = cmp.Or(r.Caller.TeamID, r.Caller.UserID)
	}
	group, err := r.loadInspectedGroup(ctx, args.InspectArgs)
	if err != nil || group == nil {
		return make([]*Explanation, len(items)), err
	}
	e := &explainer{inspectedGroup: group, grants: r.newGrantBatch()}
	if err := e.load(ctx, r, items); err != nil {
		return nil, err
	}
	return collect.Map(items, e.explain), nil
}

// explainer has the data from which one group's explanations are built, for a whole batch of items.
type explainer struct {
	// inspectedGroup has the explained group as the subject, and the caller's group access.
	*inspectedGroup
	lineages *session.Lineages
	// items has the explained items and the items above them. Hidden items are left out.
	items map[ItemKey]*Item
	// groups has the subject's ancestors and the items' workspaces, hidden ones included.
	groups map[GroupKey]*Group
	// nextTowardsSubject gives, for each ancestor, the next group on a shortest chain of memberships down to the
	// subject.
	nextTowardsSubject map[GroupKey]GroupKey
	// scopedGrants has the scoped grants of the subject's ancestors. One that the caller may not see is nil.
	scopedGrants map[perm.ScopedGrant]*ScopedGrant
	grants       grantBatch
}

// load fetches all that is needed to explain these items.
func (e *explainer) load(ctx context.Context, r *Reader, items []*Item) (err error) {
	if e.lineages, err = r.Lineages(ctx, e.subject, collect.KeysWhere(items, itemKey, e.mayInspectOn)); err != nil {
		return err
	}
	if e.items, err = r.visibleItems(ctx, e.lineages.AllItems); err != nil {
		return err
	}
	workspaces := collect.Map(items, func(i *Item) GroupKey { return i.row.Workspace })
	if e.groups, err = r.groupsEvenIfHidden(ctx, append(workspaces, e.subject.Ancestors...)); err != nil {
		return err
	}
	memberships, err := r.Store.MembershipsOf(ctx, e.subject.Ancestors...)
	if err != nil {
		return err
	}
	e.nextTowardsSubject = shortestChainsDown(e.subject.Key, memberships, e.subject.At)
	rows, err := r.Store.ScopedGrantsTo(ctx, e.subject.Ancestors)
	if err != nil {
		return err
	}
	shown, err := r.scopedGrantsAsShown(ctx, rows)
	e.scopedGrants = map[perm.ScopedGrant]*ScopedGrant{}
	for i, grant := range r.batchScopedGrants(shown) {
		e.scopedGrants[rows[i].ScopedGrant] = grant
	}
	return err
}

// shortestChainsDown returns, for each ancestor of the subject, the next group on a shortest chain of memberships down
// to the subject. The subject itself maps to zero. Memberships of teams are skipped, because a team is not among the
// ancestors of its members.
func shortestChainsDown(subject GroupKey, memberships []store.Membership, at instant.Time) map[GroupKey]GroupKey {
	parents := map[GroupKey][]GroupKey{}
	for _, m := range memberships {
		if m.IsLive(at) && !m.IsInTeam {
			parents[m.Member] = append(parents[m.Member], m.Group)
		}
	}
	// No stored membership puts anyone into these two built-in groups.
	next := map[GroupKey]GroupKey{perm.Everyone: subject, perm.AllUsers: subject}
	next[subject] = 0
	for queue := []GroupKey{subject}; len(queue) > 0; queue = queue[1:] {
		for _, parent := range parents[queue[0]] {
			if _, isVisited := next[parent]; !isVisited {
				next[parent], queue = queue[0], append(queue, parent)
			}
		}
	}
	return next
}

// explain returns one item's explanation, or nil if the caller may not inspect the subject on the item.
func (e *explainer) explain(item *Item) *Explanation {
	lineage, facts := e.lineages.ByItem[item.row.Key], &item.row.Item
	if lineage == nil {
		return nil
	}
	reasons, obstacles := perm.Explain(e.subject, facts, lineage)
	// The GrantSelection records whose grants the permissions were worked out from.
	explanation := &Explanation{
		Permissions: Permissions{perm.Evaluate(e.subject, facts, lineage.HeldOn(facts.Key)), item,
			GrantSelection{subject: e.subject}},
		Reasons: collect.Map(reasons, func(r perm.Reason) *Reason { return e.reason(r, facts) }),
	}
	for _, o := range obstacles {
		if grantedItem := e.items[o.Grant.Item]; e.mayInspectOn(grantedItem) {
			explanation.Obstacles = append(explanation.Obstacles, &Obstacle{
				Item: grantedItem, Grant: e.grant(o.Grant), Groups: e.groupChain(o.Grant.Group), Field: string(o.Field),
				Granted: o.Granted, Arrives: o.Arrives, Step: e.step(o.Relation),
				Attribute: optional.OrNil(string(o.Attribute)),
			})
		}
	}
	for _, ended := range lineage.EndedGrants(facts.Key) {
		if grant := e.grant(ended); grant != nil {
			explanation.EndedGrants = append(explanation.EndedGrants, grant)
		}
	}
	return explanation
}

// reason turns a perm.Reason into what the caller may see of it.
func (e *explainer) reason(r perm.Reason, item *perm.Item) *Reason {
	// r.Holder is the ancestor that has the right. It is zero for a steward and for the lock.
	reason := &Reason{Kind: r.Kind, Gives: r.Gives, Groups: e.groupChain(cmp.Or(r.Holder, e.subject.Key))}
	switch r.Kind {
	case perm.ByGrant:
		reason.Grant = e.grant(r.Grant)
		reason.Relations = slices.DeleteFunc(collect.Map(r.Relations, e.step), func(s *RelationStep) bool {
			return s.Parent == nil && s.Child == nil
		})
	case perm.ByScopedGrant:
		reason.ScopedGrant = e.scopedGrants[r.Scoped]
	case perm.ByWorkspace:
		reason.Workspace, reason.Standing = e.visibleGroup(item.Workspace), &r.Standing
	case perm.ByLock:
		reason.Workspace = e.visibleGroup(item.Workspace)
	}
	return reason
}

func (e *explainer) visibleGroup(key GroupKey) *Group {
	if group := e.groups[key]; group != nil && group.isVisible {
		return group
	}
	return nil
}

// groupChain lists the groups from the subject up to one of its ancestors. Hidden groups are nil. Several in a row
// become one nil, so that the caller cannot count them.
func (e *explainer) groupChain(ancestor GroupKey) (chain []*Group) {
	for key := ancestor; key != 0; key = e.nextTowardsSubject[key] {
		chain = append(chain, e.visibleGroup(key))
	}
	slices.Reverse(chain)
	return slices.Compact(chain)
}

func (e *explainer) step(r perm.Relation) *RelationStep {
	step := &RelationStep{Parent: e.items[r.Parent], Child: e.items[r.Child]}
	if step.Parent != nil && step.Child != nil {
		step.Relation = newRelation(e.lineages.Relations[r], step.Parent.ID, step.Child.ID, step.Child)
	}
	return step
}

// grant returns a grant as the API shows it, or nil if its item is hidden or the caller may not inspect its receiver
// there.
func (e *explainer) grant(g perm.Grant) *Grant {
	item, receiver := e.items[g.Item], e.groups[g.Group]
	if item == nil || receiver == nil || !e.access.MayInspect(&receiver.row.Group, item.Permissions.Permissions) {
		return nil
	}
	return e.grants.addRow(e.lineages.Grants[g.GrantKey])
}
