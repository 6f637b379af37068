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
	// idType picks one of the entries in the column userIds. It is LDAP for the entry {LDAP:ann}.
	idType string
}

// parseUserIDColumn reads the operator's choice of column, such as "email" or "userIds:LDAP". It accepts only columns that
// can hold an id, so that a slip cannot store passwords as ids.
func parseUserIDColumn(choice string) (userIDColumn, error) {
	name, idType, _ := strings.Cut(cmp.Or(choice, "sourcedId"), ":")
	normalized := world.NormalizeName(name)
	isExtension := strings.HasPrefix(normalized, "ext") || strings.HasPrefix(normalized, "metadata.")
	switch {
	case normalized == "userids":
		return userIDColumn{name: "userIds", idType: idType}, nil
	case slices.Contains([]string{"sourcedid", "username", "email", "identifier", "userid", "usermasteridentifier"}, normalized),
		isExtension && !strings.Contains(normalized, "password"):
		return userIDColumn{name: cmp.Or(choice, name)}, nil
	default:
		return userIDColumn{}, fault.BadInput.New("the column %q cannot be the user's id; choose sourcedId, username, "+
			"email, identifier, userMasterIdentifier, userIds:TYPE, or a column that starts with ext_ or metadata.", choice)
	}
}

// userTable is users.csv while it is read.
type userTable struct {
	*table
	id, enabled, givenName, familyName, orgs, role column
	// recordOf has the record that each user's first row made.
	recordOf map[*record.GroupRef]*record.Group
	// withoutID counts the rows that are skipped because they have no id for the user.
	withoutID int
	// Among the users that an earlier run listed, sameIDs counts those who keep their id, and newIDs those who get another.
	sameIDs, newIDs int
}

// readUsers makes a user of each row of users.csv. If there is no roles.csv, it also reads the users' orgs and roles from
// users.csv.
func (r *roster) readUsers(ctx context.Context) error {
	t, err := r.openTable(users)
	if t == nil {
		return err
	}
	u := &userTable{
		table: t, enabled: t.find("enabledUser"), givenName: t.requireInBulk("givenName"),
		familyName: t.requireInBulk("familyName"), recordOf: map[*record.GroupRef]*record.Group{},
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
	// Active rows go to readUser, and deleted rows to leaveOut, after which rows that name the user are skipped without a note.
	if err := t.eachRecord(ctx, nil, u.readUser, row.leaveOut); err != nil {
		return err
	}
	if !r.isRefused && u.withoutID > 1 && u.withoutID == t.rowCount {
		r.refuse(t.sheet.HeaderLine, "no user has an id in the column %q; choose another column", r.options.UserIDColumn)
	}
	if u.newIDs > 1 && u.sameIDs == 0 {
		r.massRemovalErr = world.MassRemovalError(r.options.Feed, "users.csv gives each user that the feed knows another id, so "+
			"the user's id may be read from the wrong column")
	}
	return nil
}

// readUser handles one active row.
func (u *userTable) readUser(row row) {
	id := u.userIDIn(row)
	if id == "" {
		u.withoutID++
		row.addNote(noUserID, "the user %.60q was skipped, as it has no id in %s", row.sourcedID, u.id.name)
		row.leaveOut()
		return
	}
	// Group returns the one reference that all records use for this id. The id is cloned, or it would keep the whole line in memory.
	ref, err := u.Group(row.line, strings.Clone(id))
	switch {
	case err != nil:
		u.refuse(row.line, "%s: %v", u.id.name, err)
	// The second test finds an id that orgs.csv or classes.csv has used, as the lines of all files are numbered in one
	// sequence, in which those two come before users.csv.
	case u.nonUserTypes[id] != "" || ref.FirstLine < int32(users.lineOffset()):
		u.refuse(row.line, "%q is the id of a group, and users and groups cannot share an id; choose another column "+
			"for the user's id", id)
	case world.IsFormattedNumber(id):
		u.refuse(row.line, "%q looks like a number that a spreadsheet has formatted; format the column as text", id)
	default:
		u.addUser(row, &record.Group{ID: ref, Type: perm.TypeUser, IsDisabled: u.isDisabled(row)})
		u.addToOrgs(row, ref)
	}
}

// userIDIn returns the id that the row's user signs in with, or "" if the row has none.
func (u *userTable) userIDIn(row row) string {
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

// isDisabled reads the column enabledUser. An empty cell disables the user, but a missing column does not. It also knows the
// words that spreadsheets in some other languages put for true and false.
func (u *userTable) isDisabled(row row) bool {
	switch strings.ToLower(row.cell(u.enabled)) {
	case "true", "t", "yes", "y", "1", "vrai", "wahr", "verdadero", "verdadeiro", "vero", "waar":
		return false
	case "false", "f", "no", "n", "0", "faux", "falsch", "falso", "onwaar":
	case "":
		if !u.enabled.exists() {
			return false
		}
		row.addNote(notEnabled, "enabledUser is empty, so the user %.60q is disabled", row.sourcedID)
	default:
		u.refuse(row.line, "enabledUser is %q, and must be true or false", row.cell(u.enabled))
	}
	return true
}

// addUser adds the user's record. It accepts a second row for the same user, which a user with two schools may have. It
// refuses two sourcedIds with one user id, and one sourcedId with two user ids.
func (u *userTable) addUser(row row, user *record.Group) {
	// earlier is the record of an earlier row with this user id. known is the user that this sourcedId already stands for,
	// from this file or, if it has no FirstLine, from an earlier run.
	earlier, known := u.recordOf[user.ID], u.groups[users][row.sourcedID]
	switch {
	case earlier != nil && known != user.ID:
		u.refuse(row.line, "%q is also the id of the user in %s", user.ID.ID, describeLine(earlier.Line()))
		return
	case earlier != nil && earlier.IsDisabled != user.IsDisabled:
		u.refuse(row.line, "%s has this user with another enabledUser", describeLine(earlier.Line()))
		return
	case earlier != nil:
		return
	case known == nil:
	case known.FirstLine != 0:
		u.refuse(row.line, "%s has the same sourcedId, and another id for the user", describeLine(int(known.FirstLine)))
		return
	case known.ID == user.ID.ID:
		u.sameIDs++
	default:
		u.newIDs++
		row.addNote(newUserID, "the user %q is now %q, which is a new user and has only the enrollments in this delta",
			known.ID, user.ID.ID)
	}
	u.recordOf[user.ID] = user
	name := strings.TrimSpace(row.cell(u.givenName) + " " + row.cell(u.familyName))
	if u.enabled.exists() {
		row.addGroup(user, name, "isDisabled") // Marks that field as given, so that it replaces the stored value.
	} else {
		row.addGroup(user, name)
	}
}

// addToOrgs gives the user the row's role in each of the row's orgs, if users.csv has those columns.
func (u *userTable) addToOrgs(row row, user *record.GroupRef) {
	if !u.usersHaveRoles {
		return
	}
	role := row.role(u.role, rolesInOrgs)
	for _, listed := range row.list(u.orgs) {
		// IDInCell fails on a number that a spreadsheet has rounded. That is looked up as it is, and noted as an unknown org.
		orgID, _ := world.IDInCell(listed)
		row.giveRole(role, row.lookUp(orgs, cmp.Or(orgID, listed)), user, instant.Never)
	}
}
