package world_test

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/store"
	"canopy/internal/world"
)

func TestARecordReplacesTheOneWithItsKey(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	grant := func(view string) string {
		return `{"kind":"grant","group":"g","item":"a","sourceGroup":"g","canView":"` + view + `"}`
	}
	summary := db.load(t, group("g", "CLUB"), item("a", ""), item("b", ""), grant("INFO"), grant("CONTENT"),
		relation("a", "b", `,"contentViewPropagation":"AS_INFO"`))
	assert.Equal(t, []string{"1 record gave way to a later line with the same key"}, summary.Notes)
	assert.Equal(t, []string{"g a 2", "g b 1"}, db.query(t, generatedViews))

	db.load(t, relation("a", "b", ""))
	assert.Equal(t, []string{"g a 2"}, db.query(t, generatedViews))

	db.load(t, grant("NONE"))
	assert.Empty(t, db.query(t, generatedViews))
	assert.NotContains(t, db.export(t), `"grant"`)
}

func TestReplacingKeepsDerivedColumnsRight(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	db.load(t, group("g", "CLUB"), group("h", "CLUB"), group("u", "CLUB"), membership("g", "u"), membership("h", "u"), item("i", ""))
	db.query(t, `UPDATE memberships SET is_swept = true RETURNING ''`)
	db.load(t, `{"kind":"group","id":"g","type":"TEAM","name":"Straße"}`, group("u", "USER"), membership("h", "u"),
		`{"kind":"item","id":"i","type":"Task","title":"ΟΔΟΣ"}`, `{"kind":"autoJoinRule","group":"h","claim":"c","value":"v"}`)
	assert.Equal(t, []string{"true true true", "false true false"}, db.query(t, `SELECT is_in_team || ' ' || is_of_user || ' ' || is_swept FROM memberships ORDER BY key`))
	assert.Equal(t, []string{"strasse", "οδοσ", "1"}, db.query(t, `SELECT folded_name FROM groups WHERE id = 'g'
		UNION ALL SELECT folded_title FROM items UNION ALL SELECT auto_join_version::text FROM settings`))
}

func TestListsFollowFileOrder(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	db.load(t, membership("g", "b"), group("g", "CLUB"), group("z", "USER"), group("b", "USER"))
	db.load(t, group("y", "USER"), group("a", "USER"), membership("g", "y"), membership("g", "z"), membership("g", "b"), membership("g", "a"))
	assert.Equal(t, []string{"g", "z", "b", "y", "a"}, db.query(t, `SELECT id FROM groups WHERE type <> 'BASE' ORDER BY key`))
	assert.Equal(t, []string{"b", "y", "z", "a"}, db.query(t, `SELECT id FROM memberships m JOIN groups g ON g.key = member_key ORDER BY m.key`))
}

func TestOmittedPositionsFollowFileOrder(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	db.load(t, item("p", ""), item("a", ""), item("b", ""), item("c", ""), item("d", ""), item("e", ""))
	after := func(children ...string) string {
		for i, child := range children {
			children[i] = relation("p", child[:1], child[1:])
		}
		db.load(t, children...)
		return strings.Join(db.query(t, `SELECT id || position FROM item_relations JOIN items ON items.key = child_key ORDER BY position`), " ")
	}
	assert.Equal(t, "c0 a1 b2", after("c", "a", "b"))
	assert.Equal(t, "c0 a1 b2", after("a"), "a replaced relation keeps its place")
	assert.Equal(t, "a0 b1 c2", after("a", "b", "c"))
	assert.Equal(t, "a0 b1 c2 d3", after("d"), "a new one goes last")
	assert.Equal(t, "a0 b1 c2 d9 e10", after(`d,"position":9`, "e"))
}

func TestReplacingAScopeMovesWhatIsBelowIt(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	db.load(t, everyKind(t))
	assert.Equal(t, []string{"archive r1 NONE {}", "fonds r1-fonds_1 PARENT {archive}", "letter r1-fonds_1-item_3 PARENT {archive,fonds}"}, db.query(t, paths))

	db.load(t, item("heir", `,"identifier":"r1"`), item("archive", `,"identifier":"r2","scope":"course"`), item("new", `,"scope":"heir","identifier":"Fonds 1"`))
	assert.Equal(t, []string{
		"archive r2 PARENT {course}", "fonds r2-fonds_1 PARENT {course,archive}", "heir r1 PARENT {}",
		"letter r2-fonds_1-item_3 PARENT {course,archive,fonds}", "new r1-fonds_1 PARENT {heir}",
	}, db.query(t, paths))

	db.load(t, item("fonds", ""))
	assert.Contains(t, db.query(t, paths), "letter fonds_1_item_3 PARENT {fonds}")
}

func TestJoinCodesMayChangeHands(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	code := func(group, letter string) string {
		return fmt.Sprintf(`{"kind":"joinCode","group":%q,"code":%q}`, group, strings.Repeat(letter, 10))
	}
	db.load(t, group("g", "CLUB"), group("h", "CLUB"), code("g", "a"), code("h", "b"))
	db.load(t, code("g", "b"), code("h", "a"))
	assert.Equal(t, []string{"BBBBBBBBBB", "AAAAAAAAAA"}, db.query(t, `SELECT code FROM join_codes ORDER BY group_key`))
}

func TestTimedItems(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	ends := func() []string {
		return db.query(t, `SELECT to_char(expires_at AT TIME ZONE 'UTC', 'HH24:MI') FROM memberships WHERE expires_at IS NOT NULL ORDER BY key`)
	}
	enter := func(user, more string) string {
		return `{"kind":"participation","item":"quiz","participant":"` + user + `","startedAt":"2030-01-01T09:00:00Z"` + more + `}`
	}
	addTime := func(seconds string) string {
		return `{"kind":"additionalTime","item":"quiz","group":"class","seconds":` + seconds + `}`
	}
	db.load(t, group("class", "CLASS"), group("u", "USER"), group("v", "USER"), membership("class", "u"),
		item("quiz", `,"durationSeconds":3600,"participants":"quizzed"`), addTime("600"), enter("u", ""), enter("v", `,"endsAt":"2030-01-01T09:05:00Z"`))
	assert.Equal(t, []string{"quizzed quiz 2"}, db.query(t, generatedViews))
	assert.Equal(t, []string{"10:10", "09:05"}, ends())
	assert.Equal(t, 2, strings.Count(db.export(t), `"entrant"`))

	db.load(t, item("quiz", `,"durationSeconds":3600`))
	assert.Equal(t, []string{"10:10", "09:05"}, ends())
	db.load(t, item("quiz", `,"durationSeconds":7200`))
	assert.Equal(t, []string{"11:10", "11:00"}, ends())
	db.load(t, addTime("0"))
	assert.Equal(t, []string{"11:00", "11:00"}, ends())
	assert.NotContains(t, db.export(t), "additionalTime")

	db.load(t, item("quiz", ""))
	assert.Empty(t, ends())
	assert.Empty(t, db.query(t, generatedViews))
	assert.NotRegexp(t, "participa|entrant", db.export(t))
}

func TestHierarchiesMayBeAThousandDeep(t *testing.T) {
	t.Parallel()
	lines := []string{group("0", "CLUB"), item("0", `,"identifier":"x"`), `{"kind":"grant","group":"0","item":"0","sourceGroup":"0","canView":"CONTENT"}`}
	for depth := 1; depth < 1000; depth++ {
		above, id := fmt.Sprint(depth-1), fmt.Sprint(depth)
		lines = append(lines, group(id, "CLUB"), membership(above, id),
			item(id, `,"identifier":"x","scope":`+above), relation(above, id, `,"contentViewPropagation":"AS_CONTENT"`))
	}
	db := newDatabase(t)
	db.load(t, lines...)
	assert.Len(t, db.query(t, generatedViews), 1000)
	assert.Equal(t, []string{strings.Repeat("x-", 999) + "x"}, db.query(t, `SELECT path FROM items WHERE id = '999'`))
}

func TestASecondAttemptKeepsNothingOfTheFirst(t *testing.T) {
	t.Parallel()
	start := []string{group("g", "CLUB"), item("a", ""), item("b", ""), item("c", "")}
	file := []string{grant("g", "a", "g", `,"canView":"INFO"`), grant("g", "b", "g", ""), relation("a", "c", ""),
		`{"kind":"item","id":"d","type":"Unit","title":"d","identifier":"d"}`, group("new", "USER")}
	expected, db := newDatabase(t), newDatabase(t)
	expected.load(t, start...)
	expected.load(t, file...)

	// The first attempt finds an end to keep, a position that is taken and a scoping to copy. The second finds none.
	db.load(t, append(start, relation("a", "b", ""), `{"kind":"itemType","name":"Unit","scoping":"PARENT"}`,
		grant("g", "a", "g", `,"canView":"INFO","expiresAt":"2040-01-01T00:00:00Z"`))...)
	read, err := world.Read(strings.NewReader(strings.Join(file, "\n")), world.Options{Now: now})
	require.NoError(t, err)
	rolledBack := errors.New("rolled back")
	require.Equal(t, rolledBack, db.InTx(t.Context(), func(q *store.Queries) error {
		_, err := read.Store(t.Context(), q)
		return cmp.Or(err, rolledBack)
	}))
	for _, table := range []string{"permissions_granted", "item_relations", "item_types"} {
		db.query(t, `DELETE FROM `+table+` RETURNING ''`)
	}
	summary, err := read.Run(t.Context(), db.DB)
	require.NoError(t, err)
	assert.Equal(t, 5, summary.Records)
	assert.Equal(t, expected.export(t), db.export(t))
}

func TestImportingAFileAgainCountsOnlyWhatDiffers(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	same := []string{group("g", "CLUB"), group("u", "USER"), membership("g", "u"),
		`{"kind":"item","id":"a","type":"Unit","title":"a","identifier":"a"}`}
	db.load(t, append(same, grant("g", "a", "g", `,"canView":"INFO"`))...)
	// The new type gives the item a scoping, although the item's own line is as before.
	summary := db.load(t, append(same, grant("g", "a", "g", `,"canView":"CONTENT"`),
		`{"kind":"itemType","name":"Unit","scoping":"PARENT"}`)...)
	assert.Equal(t, "1 created, 2 updated, 0 removed, 3 unchanged", summary.Outcome())
}
