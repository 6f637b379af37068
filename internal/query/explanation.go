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

// Explanation says why a group has its permissions on an item, and why not more.
type Explanation struct {
	Permissions Permissions
	Reasons     []*Reason
	Obstacles   []*Obstacle
	EndedGrants []*Grant
}

// Reason is a perm.Reason with what is hidden from the caller blanked.
type Reason struct {
	Kind        perm.ReasonKind
	Gives       perm.Permissions
	Groups      []*Group
	Relations   []*RelationStep
	Grant       *Grant
	ScopedGrant *ScopedGrant
	Workspace   *Group
	Standing    *perm.Standing
}

// Obstacle is a perm.Obstacle with what is hidden from the caller blanked.
type Obstacle struct {
	Item                    *Item
	Grant                   *Grant
	Groups                  []*Group
	Field, Granted, Arrives string
	Step                    *RelationStep
	Attribute               *string
}

// RelationStep is one relation of a chain. Hidden ends are nil, and then so is Relation.
type RelationStep struct {
	Parent, Child *Item
	Relation      *ItemRelation
}

// ExplainArgs names the group to explain. It is the caller, or its team, unless IsOther.
type ExplainArgs struct {
	InspectArgs
	IsOther bool
}

// Explanations explains a group's permissions, where the caller may inspect it.
func (r *Reader) Explanations(ctx context.Context, items []*Item, asked ExplainArgs) ([]*Explanation, error) {
	if !asked.IsOther {
		asked.GroupID = cmp.Or(r.Caller.TeamID, r.Caller.UserID)
	}
	group, err := r.inspect(ctx, asked.InspectArgs)
	if err != nil || group == nil {
		return make([]*Explanation, len(items)), err
	}
	e := &explainer{inspection: group, grants: r.newGrantBatch()}
	if err := e.load(ctx, r, items); err != nil {
		return nil, err
	}
	return collect.Map(items, e.explain), nil
}

// explainer has all that the caller may be shown in the explanations of one group.
type explainer struct {
	*inspection
	lineages *session.Lineages
	items    map[ItemKey]*Item
	// groups has hidden groups too.
	groups map[GroupKey]*Group
	// below gives, for each ancestor, the next group on a shortest chain down to the subject.
	below  map[GroupKey]GroupKey
	scoped map[perm.ScopedGrant]*ScopedGrant
	grants grantBatch
}

func (e *explainer) load(ctx context.Context, r *Reader, items []*Item) (err error) {
	if e.lineages, err = r.Lineages(ctx, e.subject, collect.KeysWhere(items, itemKey, e.allows)); err != nil {
		return err
	}
	if e.items, err = r.visibleItems(ctx, e.lineages.Above); err != nil {
		return err
	}
	workspaces := collect.Map(items, func(i *Item) GroupKey { return i.row.Workspace })
	if e.groups, err = r.namedGroups(ctx, append(workspaces, e.subject.Ancestors...)); err != nil {
		return err
	}
	memberships, err := r.Store.MembershipsOf(ctx, e.subject.Ancestors...)
	if err != nil {
		return err
	}
	e.below = chainsDown(e.subject.Key, memberships, e.subject.At)
	rows, err := r.Store.ScopedGrantsTo(ctx, e.subject.Ancestors)
	if err != nil {
		return err
	}
	shown, err := r.showScopedGrants(ctx, rows)
	e.scoped = map[perm.ScopedGrant]*ScopedGrant{}
	for i, grant := range r.batchScopedGrants(shown) {
		e.scoped[rows[i].ScopedGrant] = grant
	}
	return err
}

// chainsDown gives, for each ancestor of start, the next group on a shortest chain of memberships down to start.
func chainsDown(start GroupKey, memberships []store.Membership, at instant.Time) map[GroupKey]GroupKey {
	parents := map[GroupKey][]GroupKey{}
	for _, m := range memberships {
		if m.IsLive(at) && !m.IsInTeam {
			parents[m.Member] = append(parents[m.Member], m.Group)
		}
	}
	below := map[GroupKey]GroupKey{perm.Everyone: start, perm.AllUsers: start}
	below[start] = 0
	for queue := []GroupKey{start}; len(queue) > 0; queue = queue[1:] {
		for _, parent := range parents[queue[0]] {
			if _, isReached := below[parent]; !isReached {
				below[parent], queue = queue[0], append(queue, parent)
			}
		}
	}
	return below
}

func (e *explainer) explain(item *Item) *Explanation {
	lineage, facts := e.lineages.ByItem[item.row.Key], &item.row.Item
	if lineage == nil {
		return nil
	}
	reasons, obstacles := perm.Explain(e.subject, facts, lineage)
	explanation := &Explanation{
		Permissions: Permissions{perm.Evaluate(e.subject, facts, lineage.Held(facts.Key)), item,
			GrantSelection{subject: e.subject}},
		Reasons: collect.Map(reasons, func(r perm.Reason) *Reason { return e.reason(r, facts) }),
	}
	for _, o := range obstacles {
		if above := e.items[o.Grant.Item]; e.allows(above) {
			explanation.Obstacles = append(explanation.Obstacles, &Obstacle{
				Item: above, Grant: e.grant(o.Grant), Groups: e.groupChain(o.Grant.Group), Field: string(o.Field),
				Granted: o.Granted, Arrives: o.Arrives, Step: e.step(o.Relation),
				Attribute: optional.OrNil(string(o.Attribute)),
			})
		}
	}
	for _, ended := range lineage.Ended(facts.Key) {
		if grant := e.grant(ended); grant != nil {
			explanation.EndedGrants = append(explanation.EndedGrants, grant)
		}
	}
	return explanation
}

func (e *explainer) reason(r perm.Reason, item *perm.Item) *Reason {
	reason := &Reason{Kind: r.Kind, Gives: r.Gives, Groups: e.groupChain(cmp.Or(r.Holder, e.subject.Key))}
	switch r.Kind {
	case perm.ByGrant:
		reason.Grant = e.grant(r.Grant)
		reason.Relations = slices.DeleteFunc(collect.Map(r.Relations, e.step), func(s *RelationStep) bool {
			return s.Parent == nil && s.Child == nil
		})
	case perm.ByScopedGrant:
		reason.ScopedGrant = e.scoped[r.Scoped]
	case perm.ByWorkspace:
		reason.Workspace, reason.Standing = e.visibleGroup(item.Workspace), &r.Standing
	case perm.ByLock:
		reason.Workspace = e.visibleGroup(item.Workspace)
	}
	return reason
}

func (e *explainer) visibleGroup(key GroupKey) *Group {
	if group := e.groups[key]; group != nil && group.isSeen {
		return group
	}
	return nil
}

// groupChain lists the groups from the subject up to the holder. A run of hidden groups becomes one nil, so that the
// caller cannot count them.
func (e *explainer) groupChain(holder GroupKey) (chain []*Group) {
	for key := holder; key != 0; key = e.below[key] {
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

func (e *explainer) grant(g perm.Grant) *Grant {
	item, receiver := e.items[g.Item], e.groups[g.Group]
	if item == nil || receiver == nil || !e.access.MayInspect(&receiver.row.Group, item.Permissions.Permissions) {
		return nil
	}
	return e.grants.of(e.lineages.Grants[g.GrantKey])
}
