package oneroster_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/fault"
)

func TestAShortOrWrongRosterChangesNothing(t *testing.T) {
	t.Parallel()
	s := newSchool(t)
	whole := hillSchool()
	s.load(whole)
	before := s.stored()
	refuse := func(file []byte, code fault.Code, cause string) {
		t.Helper()
		_, err := s.try(file)
		if assert.ErrorContains(t, err, cause) {
			assert.Equal(t, code, fault.From(err).Code, cause)
			assert.NotContains(t, err.Error(), "hunter2")
		}
	}
	users := whole["users.csv"]
	upTo := func(text string) export {
		start, _, _ := strings.Cut(users, text)
		return whole.with("users.csv", start)
	}
	delta := func(text string) export {
		return export{"manifest.csv": manifest("1.1", "enrollments,delta"), "enrollments.csv": enrollmentsHeader + text}
	}
	for cause, wrong := range map[string]export{
		"is not a OneRoster roster":                      {},
		"save the sheet as CSV":                          {"[Content_Types].xml": "<Types/>"},
		"has no orgs, classes, users":                    {"manifest.csv": manifest("1.1", "users,absent")},
		"more than one users.csv":                        whole.with("old/users.csv", users),
		"users.csv is bulk, but there is no such file":   whole.without("users.csv"),
		`the version is "2.0"`:                           whole.replacing("manifest.csv", "1.1", "2.0"),
		"users.csv, line 1: the file is empty":           whole.with("users.csv", ""),
		`no line is a CSV header`:                        whole.with("users.csv", "<html>Sign in</html>"),
		`the header has no column "givenName"`:           whole.with("users.csv", whole["classes.csv"]),
		"line 4: the file ends in the middle of a row":   upTo("ox,hunter2"),
		"line 2: extraneous or missing":                  upTo("{LTI"),
		"most rows name users that are not in users.csv": upTo("2,,true"),
		"the row has 11 cells":                           whole.replacing("users.csv", "Roy,", "Roy, Jr,"),
		`"ann" is also the id of the user in users.csv`:  whole.replacing("users.csv", "bob", "ann"),
		`"admins" is the id of a group`:                  whole.replacing("users.csv", "bob", "admins"),
		"has rounded":                                    whole.replacing("users.csv", "bob", "1.2E+15"),
		`enabledUser is "maybe"`:                         whole.replacing("users.csv", "2,,true", "2,,maybe"),
		"name its encoding":                              whole.replacing("users.csv", "Bob", "\xc1\xee\xf0\xe8\xf1"),
		"makes a cycle":                                  whole.replacing("orgs.csv", "district,", "district,1"),
		"is ambiguous":                                   delta("e1,active,1,1,student,,01/02/2031\n"),
		"both active and tobedeleted":                    delta("e1,active,1,1,student,,\ne1,tobedeleted,,,,,\n"),
		"add a manifest.csv":                             delta("e1,tobedeleted,,,,,\n").without("manifest.csv"),
		"does not say whether these are bulk or delta":   delta("").with("users.csv", users),
	} {
		refuse(wrong.zip(t), fault.BadInput, cause)
	}
	refuse(whole.with("enrollments.csv", enrollmentsHeader).zip(t), fault.Conflict, "enrollments.csv gives 0 records where it gave 3")
	refuse([]byte(users), fault.BadInput, "one file of a OneRoster roster")
	refuse(nil, fault.Conflict, "the input is empty")

	packed := whole.zip(t)
	refuse(packed[:len(packed)/2], fault.BadInput, "the zip is cut short")
	damaged := bytes.Clone(packed)
	damaged[bytes.Index(packed, []byte("PK\x01\x02"))+16]++ // the first file's checksum
	refuse(damaged, fault.BadInput, "classes.csv is damaged")

	s.options.UnpackedBytes = 10_000
	refuse(whole.with("photo.bmp", strings.Repeat("x", 10_000)).zip(t), fault.LimitExceeded, "max-unpacked-bytes is 10000")
	s.options.UserIDColumn = ""
	refuse(export{"manifest.csv": manifest("1.1", "users,delta"), "users.csv": users}.zip(t), fault.Conflict, "the wrong column")
	s.options.Feed = "sys"
	refuse(delta("e1,active,1,1,student,,\n").zip(t), fault.BadInput, `feed "sys" has none`)
	s.options.Feed = ""
	refuse(packed, fault.BadInput, "needs the name of a feed")
	assert.Equal(t, before, s.stored())
}

func TestAFileThatShrinksNeedsAllowMassRemoval(t *testing.T) {
	t.Parallel()
	s := newSchool(t)
	large := hillSchool()
	for n := 10; n < 110; n++ {
		large["users.csv"] += fmt.Sprintf("%d,,true,1,student,pupil-%[1]d,,A,B,\n", n)
	}
	cut := large
	for n := 10; n < 21; n++ {
		large = large.with("classes.csv", large["classes.csv"]+fmt.Sprintf("%d,Club,1\n", n))
	}
	s.load(large)
	_, err := s.try(cut.zip(t))
	require.ErrorContains(t, err, "classes.csv gives 2 records where it gave 13")
	s.options.AllowMassRemoval = true
	assert.Equal(t, 22, s.load(cut).Removed)
}
