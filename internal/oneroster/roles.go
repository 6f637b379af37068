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

// role is what a OneRoster role makes a user in a class, or in an org such as a school. A role that watches makes the user a
// manager with canWatchMembers. A role that also manages adds the level MEMBERSHIPS and canGrantGroupAccess.
type role struct{ isMember, manages, watches bool }

// These maps have the roles by name, in the form that world.NormalizeName returns. Any other role gives nothing, and
// the operator gets a note about it.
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

// role returns the role that the cell names. It refuses an empty cell. For an unknown name it adds a note, and returns a
// role that gives nothing.
func (r row) role(c column, rolesByName map[string]role) role {
	found, isKnown := rolesByName[r.cell(c)]
	if !isKnown {
		found, isKnown = rolesByName[world.NormalizeName(r.cell(c))]
	}
	switch {
	case r.cell(c) == "":
		r.refuse(r.line, "role is empty")
	case !isKnown:
		r.addNote(unknownRole, "the role %.60q gives nothing, and was skipped", r.cell(c))
	}
	return found
}

func (r *roster) readRoles(ctx context.Context) error {
	return r.readRoleTable(ctx, roles, orgs, "orgSourcedId", rolesInOrgs)
}

func (r *roster) readEnrollments(ctx context.Context) error {
	return r.readRoleTable(ctx, enrollments, classes, "classSourcedId", rolesInClasses)
}

// roleTable is roles.csv or enrollments.csv while it is read. Each row gives a user a role in an org or a class, from one
// date to another.
type roleTable struct {
	*table
	// groupPart is the file that has the groups that the rows name: orgs or classes.
	groupPart                     *part
	rolesByName                   map[string]role
	group, user, role, begin, end column
}

func (r *roster) readRoleTable(ctx context.Context, p, groupPart *part, groupColumn string, rolesByName map[string]role) error {
	t, err := r.openTable(p)
	if t == nil {
		return err
	}
	rt := &roleTable{
		table: t, groupPart: groupPart, rolesByName: rolesByName,
		group: t.requireInBulk(groupColumn), user: t.requireInBulk("userSourcedId"), role: t.requireInBulk("role"),
		begin: t.find("beginDate", "startDate"), end: t.find("endDate"),
	}
	return t.eachRecord(ctx, rt.makeUpID, rt.readActive, rt.readDeleted)
}

// makeUpID returns "group|user|role" as the id of a row that has no sourcedId, which is a row's id in the school's system.
// It returns "" if the group or the user is missing.
func (rt *roleTable) makeUpID(row row) string {
	if row.cell(rt.group) == "" || row.cell(rt.user) == "" {
		return ""
	}
	return strings.Join([]string{row.id(rt.group), row.id(rt.user), world.NormalizeName(row.cell(rt.role))}, "|")
}

// readActive adds the membership and the manager that an active row stands for, unless its begin date is still to come.
func (rt *roleTable) readActive(row row) {
	groupID, userID := row.id(rt.group), row.id(rt.user)
	if groupID == "" || userID == "" {
		rt.refuse(row.line, "the row needs both %s and %s", rt.group.name, rt.user.name)
		return
	}
	role, begin, end := row.role(rt.role, rt.rolesByName), row.date(rt.begin), row.date(rt.end)
	group, user := row.lookUp(rt.groupPart, groupID), row.lookUp(users, userID)
	switch {
	case group == nil || user == nil:
	case begin != instant.Never && rt.now.Before(begin): // An empty date is read as Never.
		row.addNote(notBegun, "%q joins %q on %s, and is added by the first run from then on that has this row",
			user.ID, group.ID, row.cell(rt.begin))
	default:
		row.giveRole(role, group, user, end)
	}
}

// readDeleted handles a deleted row of a delta, which is a file that lists only changes. eachRecord has already removed the
// records that were made under the row's own id. An earlier run may have listed the row with no sourcedId, so the records
// under its made-up id are removed too. If this row has no sourcedId, the id that an earlier run gave it is not known, so
// the membership and the manager are removed by their group and user.
func (rt *roleTable) readDeleted(row row) {
	madeUpID := rt.makeUpID(row)
	if !rt.isDelta() || madeUpID == "" {
		return
	}
	rt.RemoveBySourceID(rt.part.name, madeUpID)
	group, user := rt.groups[rt.groupPart][row.id(rt.group)], rt.groups[users][row.id(rt.user)]
	if row.sourcedID != madeUpID || group == nil || user == nil {
		return
	}
	role, isAnyRole := rt.rolesByName[world.NormalizeName(row.cell(rt.role))], row.cell(rt.role) == ""
	if role.isMember || isAnyRole {
		rt.Remove(&record.Membership{Group: group, Member: user})
	}
	if role.watches || isAnyRole {
		rt.Remove(&record.Manager{Group: group, Manager: user})
	}
}

// addedRecords has the memberships and managers that the rows have made so far, by group and then member or manager. Where
// several rows make the same record, it lasts as long and gives as much as any of them says. So the order of the rows means
// nothing.
type addedRecords struct {
	memberships map[[2]*record.GroupRef]*record.Membership
	managers    map[[2]*record.GroupRef]*record.Manager
}

func newAddedRecords() addedRecords {
	return addedRecords{
		memberships: map[[2]*record.GroupRef]*record.Membership{},
		managers:    map[[2]*record.GroupRef]*record.Manager{},
	}
}

// giveRole adds the membership and the manager that a role stands for. The membership is stored with its end. The manager is
// stored with no end, and is left out of the input once the end has come.
func (r row) giveRole(role role, group, user *record.GroupRef, end instant.Time) {
	if role.isMember {
		r.addMember(group, user, end)
	}
	if role.watches && group != nil && !end.HasCome(r.now) {
		r.addManager(group, user, role)
	}
}

// addMember adds a membership, or extends the one that an earlier row made. It does nothing if the group is nil.
func (r row) addMember(group, member *record.GroupRef, end instant.Time) {
	if group == nil {
		return
	}
	pair := [2]*record.GroupRef{group, member}
	if earlier := r.added.memberships[pair]; earlier != nil {
		earlier.ExpiresAt = instant.Latest(earlier.ExpiresAt, end)
		r.addSourcedIDTo(earlier)
		return
	}
	// Head says where the record came from: the row's file, line and sourcedId.
	membership := &record.Membership{Head: r.head(), Group: group, Member: member, ExpiresAt: end}
	r.added.memberships[pair] = membership
	r.sizes[r.part].Others++ // Others counts the file's records that are not groups or users.
	// The names after a record are the fields that the roster sets. A stored row keeps its other fields.
	r.Add(membership, "expiresAt")
}

// addManager makes the user a manager who watches the group's members. If the role manages, the user may also change the
// memberships, and grant to the group.
func (r row) addManager(group, user *record.GroupRef, role role) {
	pair := [2]*record.GroupRef{group, user}
	manager := r.added.managers[pair]
	if manager == nil {
		manager = &record.Manager{Head: r.head(), Group: group, Manager: user, CanWatchMembers: true}
		r.added.managers[pair] = manager
		r.sizes[r.part].Others++
		r.Add(manager, "canManage", "canGrantGroupAccess", "canWatchMembers")
	}
	r.addSourcedIDTo(manager)
	if role.manages {
		manager.CanManage, manager.CanGrantGroupAccess = perm.ManageMemberships, true
	}
}

// addSourcedIDTo notes this row among the rows that made a record. The record stays until all of them are deleted.
func (r row) addSourcedIDTo(made record.Record) {
	source := record.FeedSourceOf(made)
	if index, isListed := slices.BinarySearch(source.IDs, r.sourcedID); !isListed {
		source.IDs = slices.Insert(source.IDs, index, r.sourcedID)
	}
}
