package oneroster_test

import (
	"archive/zip"
	"bytes"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"canopy/internal/oneroster"
	"canopy/internal/pgtest"
	"canopy/internal/store"
	"canopy/internal/world"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// export has the text of each file, by its name.
type export map[string]string

func hillSchool() export {
	return export{
		"manifest.csv": manifest("1.1", "orgs,bulk", "classes,bulk", "users,bulk", "enrollments,bulk"),
		"orgs.csv":     "sourcedId,name,type,parentSourcedId\n1,Hill School,school,d\nd,District,district,\n",
		"classes.csv":  "sourcedId,title,schoolSourcedId\n1,7A,1\n2,7B,1\n",
		"users.csv": "sourcedId,status,enabledUser,orgSourcedIds,role,username,userIds,givenName,familyName,password\n" +
			"1,,true,1,student,ann,\"{LDAP:a.lee},{LTI:17}\",Ann,Lée,hunter2\n" +
			"2,,true,1,student,bob,{LDAP:b.roy},Bob,Roy,hunter2\n" +
			"3,,true,1,teacher,tom,{LDAP:t.fox},Tom,Fox,hunter2\n",
		"enrollments.csv": enrollmentsHeader + "e1,,1,1,student,,\ne2,,1,2,student,,\ne3,,1,3,teacher,,\n",
	}
}

const enrollmentsHeader = "sourcedId,status,classSourcedId,userSourcedId,role,beginDate,endDate\n"

func manifest(version string, files ...string) string {
	return "propertyName,value\noneroster.version," + version + "\nfile." + strings.Join(files, "\nfile.") + "\n"
}

func (e export) with(name, text string) export {
	changed := maps.Clone(e)
	changed[name] = text
	return changed
}

func (e export) without(name string) export {
	changed := maps.Clone(e)
	delete(changed, name)
	return changed
}

func (e export) replacing(name string, oldAndNew ...string) export {
	return e.with(name, strings.NewReplacer(oldAndNew...).Replace(e[name]))
}

func (e export) zip(t testing.TB) []byte {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for _, name := range slices.Sorted(maps.Keys(e)) {
		file, err := archive.Create(name)
		require.NoError(t, err)
		_, err = file.Write([]byte(e[name]))
		require.NoError(t, err)
	}
	require.NoError(t, archive.Close())
	return packed.Bytes()
}

// school is a database of one test's own, and the options of its next run.
type school struct {
	t       testing.TB
	db      *store.DB
	options world.Options
}

func newSchool(t testing.TB) *school {
	db, err := store.Open(t.Context(), store.Options{URL: pgtest.URL(t)})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	require.NoError(t, db.Migrate(t.Context()))
	return &school{t, db, world.Options{
		Feed: "sis", UserIDColumn: "username", MaxListedChanges: 100, Now: time.Date(2030, 1, 10, 12, 0, 0, 0, time.UTC),
	}}
}

func (s *school) try(file []byte) (world.Summary, error) {
	return oneroster.Import(s.t.Context(), s.db, bytes.NewReader(file), s.options)
}

func (s *school) load(e export) world.Summary {
	s.t.Helper()
	summary, err := s.try(e.zip(s.t))
	require.NoError(s.t, err)
	return summary
}

// changes imports an export, and spells each change as its action, its kind and its ids.
func (s *school) changes(e export) (changes []string) {
	s.t.Helper()
	plain := strings.NewReplacer(`{`, "", `}`, "", `"`, "", `,`, " ")
	for _, change := range s.load(e).Changes {
		key := string(change.Key)
		for _, name := range []string{"id", "group", "member", "manager"} {
			key = strings.ReplaceAll(key, `"`+name+`":`, "")
		}
		changes = append(changes, string(change.Action)+" "+change.Kind+" "+plain.Replace(key))
	}
	return changes
}

func (s *school) stored() string {
	var out strings.Builder
	require.NoError(s.t, world.ExportWithAudit(s.t.Context(), s.db, &out))
	return out.String()
}
