package perm

import (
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
	// Gives is its share, before anything is taken away.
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
// It takes the item's own lineage.
func Explain(s *Subject, item *Item, lineage *Lineage) (reasons []Reason, obstacles []Obstacle) {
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
			add(Reason{Kind: ByGrant, Holder: grant.Group, Gives: held.share(s.At, view), Grant: grant, Relations: r.relations()})
		}
		obstacles = append(obstacles, obstaclesTo(grant, routes)...)
	}
	for _, grant := range s.Scoped {
		add(Reason{Kind: ByScopedGrant, Holder: grant.Group, Gives: Held{}.permissions(s.At, grant.on(s, item)), Scoped: grant})
	}
	if item.Workspace != 0 {
		as := s.standing(item)
		holder := map[Standing]GroupKey{AsAuthor: item.Workspace, AsMember: item.Workspace, AsUser: AllUsers, AsAnyone: Everyone}[as]
		add(Reason{Kind: ByWorkspace, Holder: holder, Gives: Held{}.permissions(s.At, s.workspaceAbilities(item)), Standing: as})
	}
	if s.IsAdmin() {
		add(Reason{Kind: ByAdmin, Holder: Admins, Gives: ownerPermissions(s.At)})
	}
	add(Reason{Kind: ByLock, Gives: Permissions{IsLocked: s.IsLockedOutOf(item.Workspace, item.Policy)}})
	return reasons, obstacles
}

// share is what h gives by itself to a subject that has this view in all. Its next view is the first that would
// raise that, if it has one, so that an earlier and lower step does not hide the reason for the subject's own.
func (h Held) share(now instant.Time, view ViewLevel) Permissions {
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
	last    Relation
	before  *route
}

func (r *route) relations() (path []Relation) {
	for ; r.before != nil; r = r.before {
		path = append(path, r.last)
	}
	slices.Reverse(path)
	return path
}

// routesTo returns the ways from a grant to the item that no other way outdoes in every field. Best has those known so far, by item.
// Dropping the others at each step keeps the work small among diamonds. Of equal ways it keeps the one through
// the oldest relation, so that the choice depends on nothing that lies off them and may be hidden.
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

// obstaclesTo follows each field along its best route, and reports each relation that passes less than one could.
func obstaclesTo(grant Grant, routes []*route) (obstacles []Obstacle) {
	for _, field := range levelFields {
		valueOf := func(g Generated) setting {
			return Rights{CanView: g.View.At(instant.Never), CanGrantView: g.CanGrantView, CanWatch: g.CanWatch, CanEdit: g.CanEdit}.get(field)
		}
		best := slices.MaxFunc(routes, func(a, b *route) int { return int(valueOf(a.carries).rank) - int(valueOf(b.carries).rank) })
		carried := grant.Generates()
		found := Obstacle{Grant: grant, Field: field, Granted: valueOf(carried).value(), Arrives: valueOf(best.carries).value()}
		for step, r := range best.relations() {
			passed := r.PassDown(carried)
			found.Relation = r
			switch {
			case valueOf(passed) != valueOf(FullPropagation.PassDown(carried)):
				found.Attribute = attributeFor(valueOf(passed))
				obstacles = append(obstacles, found)
			case step == 0 && valueOf(carried) == ViewInfo.setting():
				obstacles = append(obstacles, found)
			}
			carried = passed
		}
	}
	return obstacles
}

// attributeFor names the attribute that let only this value pass.
func attributeFor(passed setting) Attribute {
	if passed.field == CanView && passed.rank >= uint8(ViewContent) {
		return AttributeUpperViewLevels
	}
	return map[Field]Attribute{
		CanView: AttributeContentView, CanGrantView: AttributeGrantView, CanWatch: AttributeWatch, CanEdit: AttributeEdit,
	}[passed.field]
}
