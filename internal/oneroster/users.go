package oneroster

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"canopy/internal/fault"
	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/world"
)

// userIDColumn says where users.csv has the id that a user signs in with.
type userIDColumn struct {
	name string
	// idType picks one of the entries in userIds, which look like {LDAP:ann}.
	idType string
}

// parseUserIDColumn takes only columns that can hold an id, so that a slip cannot store passwords as ids.
func parseUserIDColumn(choice string) (userIDColumn, error) {
	name, idType, _ := strings.Cut(cmp.Or(choice, "sourcedId"), ":")
	plain := world.ColumnName(name)
	isExtension := strings.HasPrefix(plain, "ext") || strings.HasPrefix(plain, "metadata.")
	switch {
	case plain == "userids":
		return userIDColumn{"userIds", idType}, nil
	case slices.Contains([]string{"sourcedid", "username", "email", "identifier", "userid", "usermasteridentifier"}, plain),
		isExtension && !strings.Contains(plain, "password"):
		return userIDColumn{name: cmp.Or(choice, name)}, nil
	default:
		return userIDColumn{}, fault.BadInput.New("the column %q cannot be the user's id; choose sourcedId, username, "+
			"email, identifier, userMasterIdentifier, userIds:TYPE, or a column that starts with ext_ or metadata.", choice)
	}
}

// userTable is users.csv.
type userTable struct {
	*table
	id, enabled, givenName, familyName, orgs, role column
	// rowsOf has the first record of each user.
	rowsOf map[*record.GroupRef]*record.Group
	// withoutID counts the users that are skipped. Of those that an earlier run listed, sameIDs counts the users who
	// keep their id, and newIDs those who do not.
	withoutID, sameIDs, newIDs int
}

func (r *roster) readUsers(ctx context.Context) error {
	t, err := r.openTable(users)
	if t == nil {
		return err
	}
	u := &userTable{
		table: t, enabled: t.find("enabledUser"), givenName: t.requireInBulk("givenName"),
		familyName: t.requireInBulk("familyName"), rowsOf: map[*record.GroupRef]*record.Group{},
	}
	if r.userID.name == "userIds" {
		u.id = t.requireInBulk("userIds", "userId")
	} else {
		u.id = t.requireInBulk(r.userID.name)
	}
	if r.modes[roles] == absentMode {
		u.orgs, u.role = t.find("orgSourcedIds", "orgSourcedId"), t.find("role")
		if r.usersHaveRoles = u.orgs.exists(); r.usersHaveRoles || r.version == "1.1" {
			t.requireInBulk("orgSourcedIds", "orgSourcedId")
			t.requireInBulk("role")
		}
	}
	if err := t.eachRecord(ctx, nil, u.readUser, row.leaveOut); err != nil {
		return err
	}
	if !r.isRefusing && u.withoutID > 1 && u.withoutID == t.rows {
		r.refuse(t.sheet.HeaderLine, "no user has an id in the column %q; choose another column", r.options.UserIDColumn)
	}
	if u.newIDs > 1 && u.sameIDs == 0 {
		r.doubt = world.MassRemoval(r.options.Feed, "users.csv gives each user that the feed knows another id, so "+
			"the user's id may be read from the wrong column")
	}
	return nil
}

func (u *userTable) readUser(row row) {
	id := u.idIn(row)
	if id == "" {
		u.withoutID++
		row.report(noUserID, "the user %.60q was skipped, as it has no id in %s", row.sourcedID, u.id.name)
		row.leaveOut()
		return
	}
	ref, err := u.Group(row.line, strings.Clone(id))
	switch {
	case err != nil:
		u.refuse(row.line, "%s: %v", u.id.name, err)
	case u.nonUsers[id] != "" || ref.FirstLine < int32(users.lineZero()):
		u.refuse(row.line, "%q is the id of a group, and users and groups cannot share an id; choose another column "+
			"for the user's id", id)
	case world.IsFormattedNumber(id):
		u.refuse(row.line, "%q looks like a number that a spreadsheet has formatted; format the column as text", id)
	default:
		u.addUser(row, &record.Group{ID: ref, Type: perm.TypeUser, IsDisabled: u.isDisabled(row)})
		u.addToOrgs(row, ref)
	}
}

func (u *userTable) idIn(row row) string {
	if u.userID.name != "userIds" {
		return row.id(u.id)
	}
	entries := row.list(u.id)
	if u.userID.idType == "" && len(entries) > 1 {
		u.refuse(row.line, "userIds has several ids; choose one by its type, such as userIds:LDAP")
	}
	for _, entry := range entries {
		idType, id, hasType := strings.Cut(strings.Trim(entry, "{}"), ":")
		switch {
		case u.userID.idType == "" && !strings.HasPrefix(entry, "{"):
			return entry
		case hasType && (u.userID.idType == "" || strings.EqualFold(strings.TrimSpace(idType), u.userID.idType)):
			return strings.TrimSpace(id)
		}
	}
	return ""
}

// isDisabled also knows the words that spreadsheets in some other languages put for true and false.
func (u *userTable) isDisabled(row row) bool {
	switch strings.ToLower(row.cell(u.enabled)) {
	case "true", "t", "yes", "y", "1", "vrai", "wahr", "verdadero", "verdadeiro", "vero", "waar":
		return false
	case "false", "f", "no", "n", "0", "faux", "falsch", "falso", "onwaar":
	case "":
		if !u.enabled.exists() {
			return false
		}
		row.report(notEnabled, "enabledUser is empty, so the user %.60q is disabled", row.sourcedID)
	default:
		u.refuse(row.line, "enabledUser is %q, and must be true or false", row.cell(u.enabled))
	}
	return true
}

// addUser takes a user who comes twice, as one with two schools may. It refuses two people who would become one.
func (u *userTable) addUser(row row, user *record.Group) {
	earlier, known := u.rowsOf[user.ID], u.groups[users][row.sourcedID]
	switch {
	case earlier != nil && known != user.ID:
		u.refuse(row.line, "%q is also the id of the user in %s", user.ID.ID, locate(earlier.Line()))
		return
	case earlier != nil && earlier.IsDisabled != user.IsDisabled:
		u.refuse(row.line, "%s has this user with another enabledUser", locate(earlier.Line()))
		return
	case earlier != nil:
		return
	case known == nil:
	case known.FirstLine != 0:
		u.refuse(row.line, "%s has the same sourcedId, and another id for the user", locate(int(known.FirstLine)))
		return
	case known.ID == user.ID.ID:
		u.sameIDs++
	default:
		u.newIDs++
		row.report(newUserID, "the user %q is now %q, which is a new user and has only the enrollments in this delta",
			known.ID, user.ID.ID)
	}
	u.rowsOf[user.ID] = user
	name := strings.TrimSpace(row.cell(u.givenName) + " " + row.cell(u.familyName))
	if u.enabled.exists() {
		row.addGroup(user, name, "isDisabled")
	} else {
		row.addGroup(user, name)
	}
}

func (u *userTable) addToOrgs(row row, user *record.GroupRef) {
	if !u.usersHaveRoles {
		return
	}
	role := row.role(u.role, rolesInOrgs)
	for _, listed := range row.list(u.orgs) {
		orgID, _ := world.IDInCell(listed) // the org of a rounded number is reported as unknown
		row.give(role, row.lookUp(orgs, cmp.Or(orgID, listed)), user, instant.Never)
	}
}
