package perm

import (
	"cmp"
	"slices"

	"canopy/internal/instant"
)

// ReasonKind says what causes a part of a group's permissions.
type ReasonKind string

// The kinds of Reason.
const (
	ByGrant       ReasonKind = "GRANT"
	ByScopedGrant ReasonKind = "SCOPED_GRANT"
	ByWorkspace   ReasonKind = "WORKSPACE"
	ByAdmin       ReasonKind = "ADMIN"
	ByLock        ReasonKind = "LOCK"
)

// Reason is one cause of a group's permissions on an item, such as one grant or the workspace.
type Reason struct {
	Kind ReasonKind
	// Holder is the ancestor through which the explained group gets these rights. It is zero for a steward and for the
	// lock.
	Holder GroupKey
	// Gives is what this cause gives by itself, before the lock takes anything away.
	Gives Permissions
	// Grant and Relations are set for ByGrant. The relations lead from the grant's item down to the explained item.
	Grant     Grant
	Relations []Relation
	// Scoped is set for ByScopedGrant.
	Scoped ScopedGrant
	// Standing is set for ByWorkspace. It is the group's role towards the item, such as member, author or steward.
	Standing Standing
}

// Obstacle is a relation that lowers or stops one field of a grant on its way down.
type Obstacle struct {
	Grant    Grant
	Field    Field
	Relation Relation
	// Attribute is the relation's attribute that is too low. It is empty if no attribute could help, as INFO never passes
	// down.
	Attribute Attribute
	// Granted is the field's value on the grant's own item, and Arrives is its value on the explained item.
	Granted, Arrives string
}

// Explain returns the reasons why the subject has its permissions on the item, and the obstacles that keep the grants
// above the item from giving more. The lineage must be that of this item alone, as Lineage.Split returns it.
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
	view := Evaluate(s, item, lineage.HeldOn(item.Key)).CanView
	for _, grant := range lineage.grants {
		routes := routesTo(item.Key, parents, map[ItemKey][]*route{grant.Item: {{levels: grant.Generates()}}})
		for _, r := range routes {
			held := Held{Generated: r.levels}
			if grant.Item == item.Key {
				held.Local = []LocalRights{grant.localRights()}
			}
			add(Reason{
				Kind: ByGrant, Holder: grant.Group, Gives: held.permissionsAlone(s.At, view),
				Grant: grant, Relations: r.relations(),
			})
		}
		obstacles = append(obstacles, obstaclesTo(grant, routes)...)
	}
	for _, grant := range s.ScopedGrants {
		gives := Held{}.permissionsWith(s.At, grant.abilitiesOn(s, item))
		add(Reason{Kind: ByScopedGrant, Holder: grant.Group, Gives: gives, Scoped: grant})
	}
	if item.Workspace != 0 {
		standing, gives := s.standing(item), Held{}.permissionsWith(s.At, s.workspaceAbilities(item))
		add(Reason{Kind: ByWorkspace, Holder: standing.ancestorThatGives(item.Workspace), Gives: gives, Standing: standing})
	}
	if s.IsAdmin() {
		add(Reason{Kind: ByAdmin, Holder: Admins, Gives: ownerPermissions(s.At)})
	}
	add(Reason{Kind: ByLock, Gives: Permissions{IsLocked: s.IsLockedOutOf(item.Workspace, item.Policy)}})
	return reasons, obstacles
}

// ancestorThatGives returns the ancestor through which a subject has this standing in a workspace. It returns zero for a
// steward, whose standing comes from managing the workspace.
func (s Standing) ancestorThatGives(workspace GroupKey) GroupKey {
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

// permissionsAlone returns the permissions that h gives by itself. The view is the subject's level from all causes
// together.
//
// In the result, Next is h's first scheduled level above that view, if h has one. Levels that the subject already has
// from other causes are skipped, so that Next can explain the API's field nextView, the next scheduled rise of the
// subject's view level.
func (h Held) permissionsAlone(now instant.Time, view ViewLevel) Permissions {
	p := h.permissionsWith(now, noAbilities)
	if view > ViewNone {
		h.View.StartNoLaterThan(view, instant.Always)
	}
	if next := h.View.nextRiseAfter(now); next.Level != ViewNone {
		p.Next = next
	}
	return p
}

// route is a chain of relations down from a grant's item.
type route struct {
	// levels is what the grant gives on the item at the bottom of the chain.
	levels Generated
	// last is the chain's final relation, and before is the route to that relation's parent. Both are zero for the empty
	// chain, which stays on the grant's own item.
	last   Relation
	before *route
}

// relations returns the route's relations from the top down.
func (r *route) relations() (path []Relation) {
	for ; r.before != nil; r = r.before {
		path = append(path, r.last)
	}
	slices.Reverse(path)
	return path
}

// routesTo returns the routes from a grant's item to this item. It leaves out each route that another route equals or
// beats in every field, which keeps the work small where chains part and meet again. The map best has the routes found so
// far, by item, and must start with the empty route on the grant's item.
//
// Of two equal routes it keeps the one through the older relation. The choice then depends on no item outside those
// routes, which matters because such an item could be hidden from the caller.
func routesTo(item ItemKey, parents map[ItemKey][]Relation, best map[ItemKey][]*route) []*route {
	routes, isKnown := best[item]
	if isKnown {
		return routes
	}
	isAtLeastAsGood := func(a, b *route) bool { return a.levels.Max(b.levels) == a.levels }
	for _, r := range parents[item] {
		for _, above := range routesTo(r.Parent, parents, best) {
			next := &route{r.PassDown(above.levels), r, above}
			if !slices.ContainsFunc(routes, func(known *route) bool { return isAtLeastAsGood(known, next) }) {
				routes = append(slices.DeleteFunc(routes, func(known *route) bool { return isAtLeastAsGood(next, known) }), next)
			}
		}
	}
	best[item] = routes
	return routes
}

// obstaclesTo follows each of a grant's four levels along the route that is best for that level, and returns an obstacle
// for each relation that passes down less than a relation could.
func obstaclesTo(grant Grant, routes []*route) (obstacles []Obstacle) {
	for _, field := range levelFields {
		valueOf := func(g Generated) fieldValue { return g.eventualRights().get(field) }
		best := slices.MaxFunc(routes, func(a, b *route) int {
			return cmp.Compare(valueOf(a.levels).rank, valueOf(b.levels).rank)
		})
		onParent := grant.Generates()
		found := Obstacle{
			Grant: grant, Field: field, Granted: valueOf(onParent).name(), Arrives: valueOf(best.levels).name(),
		}
		for step, r := range best.relations() {
			onChild := r.PassDown(onParent)
			found.Relation = r
			switch {
			case valueOf(onChild) != valueOf(FullPropagation.PassDown(onParent)):
				found.Attribute = attributeFor(valueOf(onChild))
				obstacles = append(obstacles, found)
			case step == 0 && valueOf(onParent) == ViewInfo.fieldValue():
				obstacles = append(obstacles, found)
			}
			onParent = onChild
		}
	}
	return obstacles
}

// eventualRights returns the levels that g gives once all its scheduled views have started.
func (g Generated) eventualRights() Rights {
	return Rights{
		CanView: g.View.At(instant.Never), CanGrantView: g.CanGrantView, CanWatch: g.CanWatch, CanEdit: g.CanEdit,
	}
}

// attributeFor returns the attribute that is too low in a relation that gives only this value on the child.
func attributeFor(onChild fieldValue) Attribute {
	switch {
	case onChild.field == CanGrantView:
		return AttributeGrantView
	case onChild.field == CanWatch:
		return AttributeWatch
	case onChild.field == CanEdit:
		return AttributeEdit
	case onChild.rank >= uint8(ViewContent):
		return AttributeUpperViewLevels
	default:
		return AttributeContentView
	}
}
