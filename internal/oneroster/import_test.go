package oneroster_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"canopy/internal/oneroster"
)

func TestABulkRosterIsTheWholeTruth(t *testing.T) {
	t.Parallel()
	s := newSchool(t)
	monday := hillSchool().with("demographics.csv", "sourcedId,birthDate\n1,2018-04-05\n")
	assert.ElementsMatch(t, []string{
		"CREATED group sis:org:1", "CREATED group sis:org:d", "CREATED group sis:class:1", "CREATED group sis:class:2",
		"CREATED group ann", "CREATED group bob", "CREATED group tom",
		"CREATED membership sis:org:d sis:org:1", "CREATED membership sis:org:1 sis:class:1",
		"CREATED membership sis:org:1 sis:class:2", "CREATED membership sis:org:1 ann", "CREATED membership sis:org:1 bob",
		"CREATED membership sis:org:1 tom", "CREATED membership sis:class:1 ann", "CREATED membership sis:class:1 bob",
		"CREATED manager sis:class:1 tom",
	}, s.changes(monday))
	stored := s.stored()
	assert.Contains(t, stored, `"id":"ann","type":"USER","name":"Ann Lée"`)
	assert.Contains(t, stored, `"manager":"tom","canManage":"MEMBERSHIPS","canGrantGroupAccess":true,"canWatchMembers":true`)
	assert.NotContains(t, stored, "hunter2")
	assert.NotContains(t, stored, "2018-04-05")
	assert.Empty(t, s.changes(monday))
	assert.Equal(t, stored, s.stored())

	tuesday := monday.replacing("enrollments.csv", "e1,,1,", "e1,,2,").
		replacing("users.csv", "2,,true,1,student,bob,{LDAP:b.roy},Bob,Roy,hunter2\n", "")
	assert.ElementsMatch(t, []string{
		"REMOVED membership sis:class:1 ann", "CREATED membership sis:class:2 ann",
		"DISABLED group bob", "REMOVED membership sis:class:1 bob", "REMOVED membership sis:org:1 bob",
	}, s.changes(tuesday))
	assert.Contains(t, s.load(tuesday).Notes, `enrollments.csv, line 3: "2" is not among the users, so what links to it was skipped`)
	assert.Contains(t, s.changes(monday), "UPDATED group bob")
	assert.Equal(t, []string{"DISABLED group ann"}, s.changes(monday.replacing("users.csv", "1,,true", "1,,FALSE")))
}

func TestADeltaChangesOnlyWhatItNames(t *testing.T) {
	t.Parallel()
	s := newSchool(t)
	s.load(hillSchool().replacing("enrollments.csv", "e2,", "spring,,1,2,student,,\ne2,", "e3,", ","))
	delta := func(name, text string) []string {
		return s.changes(export{"manifest.csv": manifest("1.1", name+",delta"), name + ".csv": text})
	}
	assert.Empty(t, delta("enrollments", enrollmentsHeader))
	assert.Equal(t, []string{"REMOVED membership sis:class:1 ann", "CREATED membership sis:class:2 ann"},
		delta("enrollments", enrollmentsHeader+"e1,active,2,1,student,,\n"))
	assert.Empty(t, delta("enrollments", "sourcedId,status\ne2,tobedeleted\n"), "another enrollment holds the membership")
	assert.Equal(t, []string{"REMOVED membership sis:class:1 bob"}, delta("enrollments", "sourcedId,status\nspring,tobedeleted\n"))
	assert.Equal(t, []string{"REMOVED manager sis:class:1 tom"}, delta("enrollments", enrollmentsHeader+",tobedeleted,1,3,teacher,,\n"))
	assert.Equal(t, []string{"REMOVED membership sis:class:2 ann"}, delta("enrollments", enrollmentsHeader+"e1,active,2,1,alumnus,,\n"))
	assert.Equal(t, []string{"REMOVED membership sis:org:1 bob", "DISABLED group bob"}, delta("users", "sourcedId,status\n2,tobedeleted\n"))
	assert.Equal(t, []string{"UPDATED group sis:class:2"}, delta("classes", "sourcedId,status,title,schoolSourcedId\n2,active,7C,1\n"))

	onlyClasses := export{"classes.csv": hillSchool()["classes.csv"]}
	assert.Equal(t, []string{"UPDATED group sis:class:2"}, s.changes(onlyClasses), "an absent file changes nothing")
}

func TestRolesAndDates(t *testing.T) {
	t.Parallel()
	s := newSchool(t)
	s.options.TimeZone = time.FixedZone("east", 3600)
	roster := hillSchool().
		with("manifest.csv", manifest("1.2", "orgs,bulk", "classes,bulk", "users,bulk", "roles,bulk", "enrollments,bulk")).
		with("users.csv", "sourcedId,enabledUser,username,givenName,familyName\n1,true,ann,,\n2,true,bob,,\n3,true,tom,,\n4,true,pam,,\n").
		with("roles.csv", "sourcedId,userSourcedId,role,orgSourcedId\nr1,1,student,1\nr3,3,districtAdministrator,d\nr4,4,guardian,1\n").
		with("enrollments.csv", enrollmentsHeader+"e1,,1,1,student,,2030-07-01\ne0,,1,1,student,,2029-07-01\n"+
			"e2,,1,2,student,2030-01-11,\ne3,,1,3,teacher,,2030-01-11\ne4,,1,3,proctor,,\ne5,,2,4,professor,,\n")
	assert.Equal(t, []string{
		`enrollments.csv, line 4: "bob" joins "sis:class:1" on 2030-01-11, and is added by the first run from then on that has this row`,
		`enrollments.csv, line 7: the role "professor" gives nothing, and was skipped`,
	}, s.load(roster).Notes)
	stored := s.stored()
	assert.Contains(t, stored, `"group":"sis:class:1","member":"ann","expiresAt":"2030-06-30T23:00:00Z"`)
	assert.Contains(t, stored, `"group":"sis:org:d","manager":"tom","canManage":"MEMBERSHIPS"`)
	assert.Contains(t, stored, `"group":"sis:class:1","manager":"tom","canManage":"MEMBERSHIPS"`)
	assert.NotContains(t, stored, `"member":"pam"`)

	s.options.Now = time.Date(2030, 1, 10, 23, 0, 0, 0, time.UTC)
	assert.Equal(t, []string{"UPDATED manager sis:class:1 tom", "CREATED membership sis:class:1 bob"}, s.changes(roster))
	assert.Contains(t, s.stored(), `"group":"sis:class:1","manager":"tom","canWatchMembers":true}`)
}

func TestTheOperatorChoosesTheUsersID(t *testing.T) {
	t.Parallel()
	s := newSchool(t)
	s.options.DryRun = true
	for column, id := range map[string]string{"": "1", "UserName": "ann", "userIds:ldap": "a.lee"} {
		s.options.UserIDColumn = column
		assert.Contains(t, s.changes(hillSchool()), "CREATED membership sis:class:1 "+id)
	}
	for column, cause := range map[string]string{
		"password": "cannot be the user's id", "ext_password": "cannot be the user's id", "userIds": "has several ids",
		"email": `no column "email"`, "userIds:SSO": "no user has an id",
	} {
		s.options.UserIDColumn = column
		_, err := s.try(hillSchool().zip(t))
		assert.ErrorContains(t, err, cause)
	}
}

func TestFilesAreReadAsPeopleSaveThem(t *testing.T) {
	t.Parallel()
	s := newSchool(t)
	plain := hillSchool()
	s.load(plain)
	users := plain["users.csv"]
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(users)
	require.NoError(t, err)
	fromMac := export{"__MACOSX/Export/._users.csv": "\x00\x05", "Export/.DS_Store": "\x00"}
	fromWindows := export{}
	for name, text := range plain {
		fromMac["Export/"+name], fromWindows[`Export\`+strings.ToUpper(name)] = text, strings.ReplaceAll(text, "\n", "\r\n")
	}
	for name, variant := range map[string]export{
		"macOS": fromMac, "Windows": fromWindows, "no manifest": plain.without("manifest.csv"),
		"byte-order mark": plain.with("users.csv", "\uFEFF"+users), "UTF-16": plain.with("users.csv", wide),
		"Windows-1252":     plain.replacing("users.csv", "é", "\xe9"),
		"semicolons":       plain.replacing("enrollments.csv", ",", ";"),
		"title and blanks": plain.with("users.csv", "Pupils, 2030\n\n"+users+",,,\n\n"),
		"no last line end": plain.with("users.csv", strings.TrimSpace(users)),
		"other words":      plain.replacing("users.csv", ",,true", ",Active, TRUE ", "student", "Student", "givenName", "Given Name"),
		"decimals":         plain.replacing("enrollments.csv", ",1,", ",1.0,"),
		"short rows":       plain.replacing("enrollments.csv", ",,\n", "\n"),
		"other columns":    plain.with("classes.csv", "ext_room,schoolSourcedId,title,sourcedId\nx,1,7A,1\ny,1,7B,2\n"),
		"deleted in bulk":  plain.with("users.csv", users+"9,tobedeleted,true,1,student,old,,Old,Boy,\n"),
	} {
		summary, err := s.try(variant.zip(t))
		if assert.NoError(t, err, name) {
			assert.Empty(t, summary.Changes, name)
			assert.Equal(t, 16, summary.Unchanged, name)
		}
	}

	folder := t.TempDir()
	for name, text := range plain {
		require.NoError(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600))
	}
	summary, err := oneroster.ImportFolder(t.Context(), s.db, folder, s.options)
	require.NoError(t, err)
	assert.Equal(t, "0 created, 0 updated, 0 removed, 16 unchanged", summary.Outcome())
}
