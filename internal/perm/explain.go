package perm

import (
	"cmp"
	"slices"

	"canopy/internal/instant"
)

// ReasonKind says where a part of a group's permissions comes from.
type ReasonKind string

// The kinds of Reason.
const (
	ByGrant       ReasonKind = "GRANT"
	ByScopedGrant ReasonKind = "SCOPED_GRANT"
	ByWorkspace   ReasonKind = "WORKSPACE"
	ByAdmin       ReasonKind = "ADMIN"
	ByLock        ReasonKind = "LOCK"
)

// Reason is one source of a group's permissions on an item.
type Reason struct {
	Kind ReasonKind
	// Holder is the ancestor through which it reaches the group. It is zero for a steward and for the lock.
	Holder GroupKey
	// Gives is what this source gives by itself, before the lock takes anything away.
	Gives Permissions
	// Grant, and the Relations from its item down to this one, are set for ByGrant.
	Grant     Grant
	Relations []Relation
	// Scoped is set for ByScopedGrant.
	Scoped ScopedGrant
	// Standing is set for ByWorkspace.
	Standing Standing
}

// Obstacle is a relation that lowers or stops one field of a grant on its way down.
type Obstacle struct {
	Grant    Grant
	Field    Field
	Relation Relation
	// Attribute is empty where no attribute could help: INFO never passes down.
	Attribute Attribute
	// Granted is the field's value on the grant's own item, and Arrives its value at the end.
	Granted, Arrives string
}

// Explain lists why the subject has its permissions on the item, and what stops the grants above from giving more.
// The lineage must be the part that concerns this item, as Lineage.Split returns it.
func Explain(s *Subject, item *Item, lineage *Lineage) (reasons []Reason, obstacles []Obstacle) {
	if s.IsDisabled {
		return nil, nil
	}
	add := func(r Reason) {
		if r.Gives != (Permissions{}) {
			reasons = append(reasons, r)
		}
	}
	parents := map[ItemKey][]Relation{}
	for _, r := range lineage.relations {
		parents[r.Child] = append(parents[r.Child], r)
	}
	view := Evaluate(s, item, lineage.Held(item.Key)).CanView
	for _, grant := range lineage.grants {
		routes := routesTo(item.Key, parents, map[ItemKey][]*route{grant.Item: {{carries: grant.Generates()}}})
		for _, r := range routes {
			held := Held{Generated: r.carries}
			if grant.Item == item.Key {
				held.Local = []LocalRights{grant.local()}
			}
			add(Reason{
				Kind: ByGrant, Holder: grant.Group, Gives: held.givenAlone(s.At, view),
				Grant: grant, Relations: r.relations(),
			})
		}
		obstacles = append(obstacles, obstaclesTo(grant, routes)...)
	}
	for _, grant := range s.Scoped {
		gives := Held{}.permissions(s.At, grant.on(s, item))
		add(Reason{Kind: ByScopedGrant, Holder: grant.Group, Gives: gives, Scoped: grant})
	}
	if item.Workspace != 0 {
		standing, gives := s.standing(item), Held{}.permissions(s.At, s.workspaceAbilities(item))
		add(Reason{Kind: ByWorkspace, Holder: standing.holder(item.Workspace), Gives: gives, Standing: standing})
	}
	if s.IsAdmin() {
		add(Reason{Kind: ByAdmin, Holder: Admins, Gives: ownerPermissions(s.At)})
	}
	add(Reason{Kind: ByLock, Gives: Permissions{IsLocked: s.IsLockedOutOf(item.Workspace, item.Policy)}})
	return reasons, obstacles
}

// holder returns the ancestor through which a subject has this standing in a workspace. It is zero for a steward,
// whose standing comes from managing the workspace.
func (s Standing) holder(workspace GroupKey) GroupKey {
	switch s {
	case AsAuthor, AsMember:
		return workspace
	case AsUser:
		return AllUsers
	case AsAnyone:
		return Everyone
	default:
		return 0
	}
}

// givenAlone returns what h gives by itself, to a subject whose view from all sources is the one given.
// Its next view is the first step that would raise the subject's view, if it has such a step. An earlier and lower step
// would otherwise hide the reason for the subject's own next view.
func (h Held) givenAlone(now instant.Time, view ViewLevel) Permissions {
	p := h.permissions(now, 0)
	if view > ViewNone {
		h.View.Open(view, instant.Always)
	}
	if next := h.View.after(now); next.Level != ViewNone {
		p.Next = next
	}
	return p
}

// route is a way down from a grant's item, with what the grant still gives at its end.
type route struct {
	carries Generated
	// last is the final relation, and before is the route to its parent. Both are zero on the grant's own item.
	last   Relation
	before *route
}

func (r *route) relations() (path []Relation) {
	for ; r.before != nil; r = r.before {
		path = append(path, r.last)
	}
	slices.Reverse(path)
	return path
}

// routesTo returns the routes from a grant to the item, leaving out each route that another one equals or beats in
// every field. That keeps the work small where paths part and meet again. The map best has the routes found so far.
//
// Of two equal routes it keeps the one through the older relation. The choice then depends on no item that lies off
// those routes, which could be hidden from the caller.
func routesTo(item ItemKey, parents map[ItemKey][]Relation, best map[ItemKey][]*route) []*route {
	routes, isKnown := best[item]
	if isKnown {
		return routes
	}
	outdoes := func(a, b *route) bool { return a.carries.Max(b.carries) == a.carries }
	for _, r := range parents[item] {
		for _, above := range routesTo(r.Parent, parents, best) {
			next := &route{r.PassDown(above.carries), r, above}
			if !slices.ContainsFunc(routes, func(known *route) bool { return outdoes(known, next) }) {
				routes = append(slices.DeleteFunc(routes, func(known *route) bool { return outdoes(next, known) }), next)
			}
		}
	}
	best[item] = routes
	return routes
}

// obstaclesTo follows each field along its best route, and reports each relation that passes less than it could.
func obstaclesTo(grant Grant, routes []*route) (obstacles []Obstacle) {
	for _, field := range levelFields {
		valueOf := func(g Generated) fieldValue { return g.eventualRights().get(field) }
		best := slices.MaxFunc(routes, func(a, b *route) int {
			return cmp.Compare(valueOf(a.carries).rank, valueOf(b.carries).rank)
		})
		carried := grant.Generates()
		found := Obstacle{
			Grant: grant, Field: field, Granted: valueOf(carried).name(), Arrives: valueOf(best.carries).name(),
		}
		for step, r := range best.relations() {
			passed := r.PassDown(carried)
			found.Relation = r
			switch {
			case valueOf(passed) != valueOf(FullPropagation.PassDown(carried)):
				found.Attribute = attributeFor(valueOf(passed))
				obstacles = append(obstacles, found)
			case step == 0 && valueOf(carried) == ViewInfo.fieldValue():
				obstacles = append(obstacles, found)
			}
			carried = passed
		}
	}
	return obstacles
}

// eventualRights returns the levels that g gives once every step of its schedule has begun.
func (g Generated) eventualRights() Rights {
	return Rights{
		CanView: g.View.At(instant.Never), CanGrantView: g.CanGrantView, CanWatch: g.CanWatch, CanEdit: g.CanEdit,
	}
}

// attributeFor names the attribute to blame when a relation lets no more than this value pass.
func attributeFor(passed fieldValue) Attribute {
	switch {
	case passed.field == CanGrantView:
		return AttributeGrantView
	case passed.field == CanWatch:
		return AttributeWatch
	case passed.field == CanEdit:
		return AttributeEdit
	case passed.rank >= uint8(ViewContent):
		return AttributeUpperViewLevels
	default:
		return AttributeContentView
	}
}
