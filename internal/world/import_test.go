package world_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/record"
	"canopy/internal/store"
	"canopy/internal/world"
)

func group(id, groupType string) string {
	return fmt.Sprintf(`{"kind":"group","id":%q,"type":%q,"name":%[1]q}`, id, groupType)
}

func membership(group, member string) string {
	return fmt.Sprintf(`{"kind":"membership","group":%q,"member":%q}`, group, member)
}

func item(id, more string) string {
	return fmt.Sprintf(`{"kind":"item","id":%q,"type":"Unit","title":%[1]q%s}`, id, more)
}

func relation(parent, child, more string) string {
	return fmt.Sprintf(`{"kind":"relation","parent":%q,"child":%q%s}`, parent, child, more)
}

const (
	generatedViews = `SELECT g.id || ' ' || i.id || ' ' || can_view FROM permissions_generated
		JOIN groups g ON g.key = group_key JOIN items i ON i.key = item_key ORDER BY 1`
	paths = `SELECT id || ' ' || path || ' ' || scoping || ' ' || ARRAY(
		SELECT s.id FROM unnest(i.scope_chain) WITH ORDINALITY c(key, n) JOIN items s USING (key) ORDER BY n)::text FROM items i WHERE path IS NOT NULL AND id <> 'box' ORDER BY id`
)

func TestRecordsComeInAnyOrder(t *testing.T) {
	t.Parallel()
	want := strings.Split(everyKind(t), "\n")
	shuffled := slices.Clone(want)
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(shuffled), func(i, j int) { shuffled[i], shuffled[j] = shuffled[j], shuffled[i] })
	db := newDatabase(t)
	db.load(t, shuffled...)
	assert.ElementsMatch(t, want, strings.Split(db.export(t), "\n"))
}

func TestWhatIsRefused(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	db.load(t, everyKind(t))
	const participants = "contestants"
	// Each file's last line is at fault.
	for want, lines := range map[string][]string{
		`group "nobody" is neither in the file nor in the database`: {group("new", "CLUB"), "", membership("new", "nobody")},
		`item "nothing" is neither`:                                 {relation("course", "nothing", "")},
		`group "ghost" is neither`:                                  {item("x", `,"author":"ghost"`)},
		`a USER has no members`:                                     {membership("pupil", "teacher")},
		`a TEAM holds only users`:                                   {membership("team", "lab")},
		`admins holds only users`:                                   {membership("admins", "lab")},
		`cannot be edited`:                                          {membership(participants, "teacher")},
		`a BASE group cannot be a member`:                           {membership("lab", "everyone")},
		`admins has no managers`:                                    {`{"kind":"manager","group":"admins","manager":"teacher"}`},
		`and no other group has`:                                    {group("mine", "BASE")},
		`have the type BASE`:                                        {group("admins", "CLUB")},
		`comes with its timed item`:                                 {group("mine", "PARTICIPANTS")},
		`is the PARTICIPANTS group of a timed item`:                 {group(participants, "CLUB")},
		`that id is taken`:                                          {item("quiz", `,"durationSeconds":5,"participants":"lab"`)},
		`cannot be "twice"`:                                         {item("x", `,"durationSeconds":5,"participants":"twice"`), item("y", `,"durationSeconds":5,"participants":"twice"`)},
		`both "other" and "contestants"`:                            {membership(participants, "teacher"), item("contest", `,"durationSeconds":5,"participants":"other"`)},
		`only an item with durationSeconds`:                         {item("contest", `,"participants":"contestants"`)},
		`membership makes a cycle with what is stored`:              {membership("class", "school")},
		`membership makes a cycle with itself`:                      {membership("lab", "lab")},
		`relation makes a cycle with what is stored, line 1`:        {relation("task", "image", ""), relation("image", "course", "")},
		`scope makes a cycle with what is stored`:                   {item("archive", `,"scope":"letter"`)},
		`two items would have the path "r1-fonds_1"`:                {item("x", `,"scope":"archive","identifier":"FONDS-1"`)},
		`leaves no letter or digit`:                                 {item("x", `,"identifier":"?!"`)},
		`needs an identifier`:                                       {item("x", `,"scoping":"PARENT"`)},
		`workspace "class" has no sharingPolicy`:                    {item("x", `,"workspace":"class"`)},
		`durationSeconds must be from 1`:                            {item("x", `,"durationSeconds":0`)},
		`who writes must read`:                                      {`{"kind":"sharingPolicy","group":"lab","read":"PRIVATE","write":"GROUP_READ_EDIT"}`},
		`"team" is a TEAM, which cannot have a sharing policy`:      {`{"kind":"sharingPolicy","group":"team","read":"GROUP","write":"OWNER"}`},
		`stored: "class" cannot be a member of "school"`:            {group("new", "USER"), group("school", "TEAM")},
		`stored: "lab" is a TEAM`:                                   {group("lab", "TEAM")},
		`a stored group has the same join code`:                     {`{"kind":"joinCode","group":"lab","code":"abcd-efgh-2345"}`},
		`from 10 to 64 characters, not 3`:                           {`{"kind":"joinCode","group":"lab","code":"abc"}`},
		`admins has no join code`:                                   {`{"kind":"joinCode","group":"admins","code":"QQQQQQQQQQ"}`},
		`user "class" has the type CLASS`:                           {`{"kind":"invitation","group":"lab","user":"class"}`},
		`needs one of [SESSION]`:                                    {`{"kind":"officialSession","group":"lab","item":"task"}`},
		`is not timed`:                                              {`{"kind":"participation","item":"task","participant":"pupil","startedAt":"2020-01-01T00:00:00Z"}`},
		`minScore must be from 0 to 100`:                            {`{"kind":"unlockRule","item":"task","prerequisite":"image","minScore":101}`},
		`its own prerequisite`:                                      {`{"kind":"unlockRule","item":"task","prerequisite":"task","minScore":1}`},
		`item "image" is not timed`:                                 {`{"kind":"additionalTime","item":"image","group":"class","seconds":1}`},
		`position cannot be negative`:                               {relation("task", "image", `,"position":-1`)},
		`a LINK needs a linked item`:                                {`{"kind":"annotation","id":"a","type":"LINK","item":"task"}`},
		`either item alone, or itemType`:                            {`{"kind":"scopedGrant","group":"lab","action":"VIEW","item":"task","scope":"course"}`},
		`viewSchedule cannot hold NONE`:                             {`{"kind":"grant","group":"lab","item":"task","sourceGroup":"lab","viewSchedule":[{"from":"2020-01-01T00:00:00Z"}]}`},
		`viewSchedule needs "from"`:                                 {`{"kind":"grant","group":"lab","item":"task","sourceGroup":"lab","viewSchedule":[{"level":"INFO"}]}`},
		`before or after: text cannot hold the NUL`:                 {`{"kind":"auditEntry","at":"2020-01-01T00:00:00Z","action":"a","after":["\u0000"]}`},
	} {
		problems := db.refuse(t, lines...)
		if assert.Len(t, problems, 1, want) {
			assert.Contains(t, problems[0].Message, want)
			assert.Equal(t, len(lines), problems[0].Line, want)
		}
	}
}

func TestAUserThatBecomesAGroupCannotCloseACycle(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	db.load(t, group("club", "CLUB"), group("x", "USER"), membership("club", "x"))
	assert.Equal(t, []world.Problem{{Line: 2, Message: "this membership makes a cycle with what is stored"}},
		db.refuse(t, group("x", "CLUB"), membership("x", "club")))
}

func TestACycleThroughADiamondIsOneProblem(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	db.load(t, item("top", ""), item("left", ""), item("right", ""), item("bottom", ""),
		relation("top", "left", ""), relation("top", "right", ""), relation("left", "bottom", ""), relation("right", "bottom", ""))
	assert.Equal(t, []world.Problem{{Line: 1, Message: "this relation makes a cycle with what is stored"}},
		db.refuse(t, relation("bottom", "top", "")))
}

func TestDryRunOnlyReports(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	before := db.exportWithAudit(t)
	summary, err := world.Import(t.Context(), db.DB, strings.NewReader(everyKind(t)), world.Options{DryRun: true})
	require.NoError(t, err)
	assert.Equal(t, before, db.exportWithAudit(t))
	assert.Equal(t, db.load(t, everyKind(t)), summary)
}

func TestImportIsAuditedAndReportsItsProgress(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	var last []world.Progress
	file := group("g", "CLUB") + "\n" + item("i", "") + "\n" + `{"kind":"grant","group":"g","item":"i","sourceGroup":"g","canView":"INFO"}`
	summary, err := world.Import(t.Context(), db.DB, strings.NewReader(file), world.Options{Progress: func(p world.Progress) {
		last = append(slices.DeleteFunc(last, func(old world.Progress) bool { return old.Stage == p.Stage }), p)
	}})
	require.NoError(t, err)
	assert.Equal(t, "3 records (grant 1, group 1, item 1)", summary.String())
	assert.Equal(t, []world.Progress{
		{Stage: world.Reading}, {Stage: world.Checking}, {Stage: world.Writing, Done: 3, Total: 3},
		{Stage: world.Propagating, Done: 1, Total: 1}, {Stage: world.Analyzing},
	}, last)
	assert.Equal(t, []string{`import true {"item": 1, "grant": 1, "group": 1}`}, db.query(t, `SELECT action || ' ' || is_broad || ' ' || after FROM audit_log`))
}

func TestAnInterruptedImportLeavesNothing(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	before := db.exportWithAudit(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := world.Import(ctx, db.DB, strings.NewReader(everyKind(t)), world.Options{Progress: func(p world.Progress) {
		if p.Stage == world.Propagating && p.Done > 0 {
			cancel()
		}
	}})
	require.ErrorIs(t, err, context.Canceled)
	assert.Equal(t, before, db.exportWithAudit(t))
	assert.Empty(t, db.query(t, generatedViews))
}

func TestAFileCanBeStoredAgainAfterARollback(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	file, err := world.Read(strings.NewReader(everyKind(t)), world.Options{})
	require.NoError(t, err)
	write := func(q *store.Queries) error {
		_, err := file.Store(t.Context(), q)
		return err
	}
	require.NoError(t, db.InTx(t.Context(), func(q *store.Queries) error { return q.Rehearse(t.Context(), func() error { return write(q) }) }))
	require.NoError(t, db.InTx(t.Context(), write))
	assert.Equal(t, everyKind(t), db.export(t))
}

func TestLaterRowsGetFreshKeys(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	db.load(t, everyKind(t))
	assert.Equal(t, []string{"true", "true"}, db.query(t, `
		SELECT (nextval(pg_get_serial_sequence('groups', 'key')) > max(key))::text FROM groups UNION ALL
		SELECT (nextval(pg_get_serial_sequence('items', 'key')) > max(key))::text FROM items`))
}

func TestAClassListFillsGroups(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	db.load(t, group("7a", "CLASS"), group("team", "TEAM"), group("kept", "USER"), `{"kind":"group","id":"known","type":"USER","name":"known","isPublic":true}`)
	assert.Equal(t, []world.Problem{{Line: 3, Message: `group "7A" does not exist; a class list fills groups, and does not create them`}},
		db.refuse(t, "group,member", "7a,new", "7A,other"))
	assert.Len(t, db.refuse(t, "group;member", "7a;1,001", "7a;1.001", "7a;1\u00a0001", "7a;１００１", "7a;1001"), 4, "formatted numbers do not become users")

	db.load(t, "group,member,name", "7a,new,New pupil", "7a,nameless", "7a,known,Known pupil", "7a,kept", "7a,team", "team,new")
	assert.Equal(t, []string{
		"new USER New pupil false", "nameless USER nameless false", "known USER Known pupil true", "kept USER kept false", "team TEAM team false",
	}, db.query(t, `SELECT concat_ws(' ', id, type, name, is_public::text) FROM memberships m JOIN groups g ON g.key = member_key
		WHERE NOT is_in_team ORDER BY m.key`))
}

func TestTheManualsExamplesImport(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile("../../docs/world-files.md")
	require.NoError(t, err)
	db := newDatabase(t)
	examples := regexp.MustCompile("(?s)```(?:json|csv)\n(.*?)```").FindAllStringSubmatch(string(page), -1)
	require.Len(t, examples, 2)
	for _, example := range examples {
		db.load(t, example[1])
	}
	assert.Equal(t, []string{"class-7a fractions 2", "class-7a maths 2"}, db.query(t, generatedViews))
	for _, kind := range new(record.World).Kinds() {
		assert.Contains(t, string(page), "\n| `"+kind.Name+"` |")
	}
}
