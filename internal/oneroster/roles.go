package oneroster

import (
	"context"
	"slices"
	"strings"

	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/world"
)

// role is what a user is to an org or a class.
type role struct{ isMember, manages, watches bool }

// The keys are spelled as world.ColumnName spells them. Any other role gives nothing, and is reported.
var (
	rolesInClasses = map[string]role{
		"student":       {isMember: true},
		"teacher":       {manages: true, watches: true},
		"administrator": {manages: true, watches: true},
		"proctor":       {watches: true},
	}
	// Pupils and staff are members of their org. Families are not, so what is granted to a school does not reach them.
	rolesInOrgs = map[string]role{
		"student":               {isMember: true},
		"teacher":               {isMember: true},
		"aide":                  {isMember: true},
		"counselor":             {isMember: true},
		"principal":             {isMember: true},
		"systemadministrator":   {isMember: true},
		"proctor":               {isMember: true, watches: true},
		"administrator":         {isMember: true, manages: true, watches: true},
		"districtadministrator": {isMember: true, manages: true, watches: true},
		"siteadministrator":     {isMember: true, manages: true, watches: true},
		"guardian":              {},
		"parent":                {},
		"relative":              {},
	}
)

func (r row) role(c column, known map[string]role) role {
	found, isKnown := known[r.cell(c)]
	if !isKnown {
		found, isKnown = known[world.ColumnName(r.cell(c))]
	}
	switch {
	case r.cell(c) == "":
		r.refuse(r.line, "role is empty")
	case !isKnown:
		r.report(unknownRole, "the role %.60q gives nothing, and was skipped", r.cell(c))
	}
	return found
}

func (r *roster) readRoles(ctx context.Context) error {
	return r.readLinks(ctx, roles, orgs, "orgSourcedId", rolesInOrgs)
}

func (r *roster) readEnrollments(ctx context.Context) error {
	return r.readLinks(ctx, enrollments, classes, "classSourcedId", rolesInClasses)
}

// linkTable is a file whose rows give a user a role in an org or a class, from one date to another.
type linkTable struct {
	*table
	groupPart                     *part
	known                         map[string]role
	group, user, role, begin, end column
}

func (r *roster) readLinks(ctx context.Context, p, groupPart *part, groupColumn string, known map[string]role) error {
	t, err := r.openTable(p)
	if t == nil {
		return err
	}
	l := &linkTable{
		table: t, groupPart: groupPart, known: known,
		group: t.requireInBulk(groupColumn), user: t.requireInBulk("userSourcedId"), role: t.requireInBulk("role"),
		begin: t.find("beginDate", "startDate"), end: t.find("endDate"),
	}
	return t.eachRecord(ctx, l.identify, l.keep, l.drop)
}

// identify makes up an id for a row that has none.
func (l *linkTable) identify(row row) string {
	if row.cell(l.group) == "" || row.cell(l.user) == "" {
		return ""
	}
	return strings.Join([]string{row.id(l.group), row.id(l.user), world.ColumnName(row.cell(l.role))}, "|")
}

func (l *linkTable) keep(row row) {
	groupID, userID := row.id(l.group), row.id(l.user)
	if groupID == "" || userID == "" {
		l.refuse(row.line, "the row needs both %s and %s", l.group.name, l.user.name)
		return
	}
	role, begin, end := row.role(l.role, l.known), row.date(l.begin), row.date(l.end)
	group, user := row.lookUp(l.groupPart, groupID), row.lookUp(users, userID)
	switch {
	case group == nil || user == nil:
	case begin != instant.Never && l.now.Before(begin):
		row.report(notBegun, "%q joins %q on %s, and is added by the first run from then on that has this row",
			user.ID, group.ID, row.cell(l.begin))
	default:
		row.give(role, group, user, end)
	}
}

// drop also finds what was listed with no id and is deleted with one, and the other way round.
func (l *linkTable) drop(row row) {
	madeUpID := l.identify(row)
	if !l.isDelta() || madeUpID == "" {
		return
	}
	l.RemoveSource(l.part.name, madeUpID)
	group, user := l.groups[l.groupPart][row.id(l.group)], l.groups[users][row.id(l.user)]
	if row.sourcedID != madeUpID || group == nil || user == nil {
		return
	}
	role, isAnyRole := l.known[world.ColumnName(row.cell(l.role))], row.cell(l.role) == ""
	if role.isMember || isAnyRole {
		l.Remove(&record.Membership{Group: group, Member: user})
	}
	if role.watches || isAnyRole {
		l.Remove(&record.Manager{Group: group, Manager: user})
	}
}

// links has the memberships and managers so far. Where several rows make one, it lasts as long and gives as much as
// any of them says, so the order of the rows means nothing.
type links struct {
	memberships map[[2]*record.GroupRef]*record.Membership
	managers    map[[2]*record.GroupRef]*record.Manager
}

func newLinks() links {
	return links{map[[2]*record.GroupRef]*record.Membership{}, map[[2]*record.GroupRef]*record.Manager{}}
}

// give adds what a role stands for. A membership ends by itself, and a manager is left out once its end has come.
func (r row) give(role role, group, user *record.GroupRef, end instant.Time) {
	if role.isMember {
		r.addMember(group, user, end)
	}
	if role.watches && group != nil && !end.HasCome(r.now) {
		r.addManager(group, user, role.manages)
	}
}

func (r row) addMember(group, member *record.GroupRef, end instant.Time) {
	if group == nil {
		return
	}
	key := [2]*record.GroupRef{group, member}
	if earlier := r.links.memberships[key]; earlier != nil {
		earlier.ExpiresAt = instant.Latest(earlier.ExpiresAt, end)
		r.joinSources(earlier)
		return
	}
	membership := &record.Membership{Head: r.head(), Group: group, Member: member, ExpiresAt: end}
	r.links.memberships[key] = membership
	r.sizes[r.part].Others++
	r.Add(membership, "expiresAt")
}

func (r row) addManager(group, user *record.GroupRef, manages bool) {
	key := [2]*record.GroupRef{group, user}
	manager := r.links.managers[key]
	if manager == nil {
		manager = &record.Manager{Head: r.head(), Group: group, Manager: user, CanWatchMembers: true}
		r.links.managers[key] = manager
		r.sizes[r.part].Others++
		r.Add(manager, "canManage", "canGrantGroupAccess", "canWatchMembers")
	}
	r.joinSources(manager)
	if manages {
		manager.CanManage, manager.CanGrantGroupAccess = perm.ManageMemberships, true
	}
}

// joinSources makes a record stay until each of the rows that made it is deleted.
func (r row) joinSources(made record.Record) {
	source := record.SourceOf(made)
	if place, isListed := slices.BinarySearch(source.IDs, r.sourcedID); !isListed {
		source.IDs = slices.Insert(source.IDs, place, r.sourcedID)
	}
}
