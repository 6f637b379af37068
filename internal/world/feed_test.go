package world_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/fault"
	"canopy/internal/propagate"
	"canopy/internal/store"
	"canopy/internal/world"
)

func feedOptions(name string) world.Options {
	return world.Options{Feed: name, Now: now, MaxListedChanges: 1000}
}

// run makes a dry run and then a real one. Both must report the same, and only the second may change anything.
func (db database) run(t testing.TB, options world.Options, read func(world.Options) (*world.File, error)) (world.Summary, error) {
	t.Helper()
	attempt := func(isDryRun bool) (world.Summary, error) {
		options.DryRun = isDryRun
		file, err := read(options)
		if err != nil {
			return world.Summary{}, err
		}
		return file.Run(t.Context(), db.DB)
	}
	before := db.exportWithAudit(t)
	predicted, dryErr := attempt(true)
	require.Equal(t, before, db.exportWithAudit(t))
	summary, err := attempt(false)
	require.Equal(t, fmt.Sprint(err), fmt.Sprint(dryErr))
	require.Equal(t, summary, predicted)
	if err != nil {
		require.Equal(t, before, db.exportWithAudit(t))
	}
	_, verifyErr := propagate.Verify(t.Context(), db.DB, func(d propagate.Difference) { t.Error(d) })
	require.NoError(t, verifyErr)
	return summary, err
}

func (db database) tryLines(t testing.TB, options world.Options, lines ...string) (world.Summary, error) {
	t.Helper()
	return db.run(t, options, func(options world.Options) (*world.File, error) {
		return world.Read(strings.NewReader(strings.Join(lines, "\n")), options)
	})
}

// feed runs a feed, and returns its changes in words.
func (db database) feed(t testing.TB, name string, lines ...string) []string {
	t.Helper()
	summary, err := db.tryLines(t, feedOptions(name), lines...)
	require.NoError(t, err)
	return descriptions(summary)
}

func (db database) apply(t testing.TB, lines ...string) world.Summary {
	t.Helper()
	summary, err := db.tryLines(t, world.Options{IsApply: true, Now: now, MaxListedChanges: 1000}, lines...)
	require.NoError(t, err)
	return summary
}

func descriptions(summary world.Summary) (sentences []string) {
	for _, change := range summary.Changes {
		sentences = append(sentences, change.Description)
	}
	return sentences
}

func grant(group, item, source, more string) string {
	return fmt.Sprintf(`{"kind":"grant","group":%q,"item":%q,"sourceGroup":%q%s}`, group, item, source, more)
}

const (
	canView       = `,"canView":"CONTENT"`
	disabledUsers = `SELECT id FROM groups WHERE is_disabled ORDER BY id`
)

func TestAMergeKeepsWhatIsOmittedAndClearsWhatIsNull(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	db.load(t, everyKind(t))
	summary := db.apply(t,
		`{"kind":"item","id":"course","title":"Decimals","solution":null,"type":null}`,
		`{"kind":"item","id":"contest","durationSeconds":3600}`,
		`{"kind":"group","id":"lab","metadata":{"rooms":[1e0,2.5],"url":"https://lab.example/?a=1&b=2"}}`,
		`{"kind":"group","id":"everyone","name":"Everyone"}`,
		relation("course", "task", `,"position":null,"editPropagation":false`),
		grant("class", "course", "school", `,"canWatch":"RESULT","canView":null`),
	)
	assert.Equal(t, "0 created, 3 updated, 0 removed, 3 unchanged", summary.Outcome())
	want := strings.NewReplacer(
		`"title":"Fractions"`, `"title":"Decimals"`, `,"solution":"100% _done_?"`, ``, `"editPropagation":true,`, ``,
		`"canView":"CONTENT","viewSchedule"`, `"canView":"CONTENT","canWatch":"RESULT","viewSchedule"`,
		`"updatedAt":"2020-01-01T00:00:00Z"`, `"updatedAt":"2030-01-01T00:00:00Z"`,
	).Replace(everyKind(t))
	assert.Equal(t, want, db.export(t))

	_, err := db.tryLines(t, world.Options{IsApply: true}, `{"kind":"item","id":"new","type":"Task"}`)
	assert.ErrorContains(t, err, `line 1: this item needs "title", as it is new`)
}

func TestRepeatingAFeedChangesAndRecordsNothing(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	require.NotEmpty(t, db.feed(t, "all", everyKind(t)))
	before := db.exportWithAudit(t)
	assert.Empty(t, db.feed(t, "all", everyKind(t)))
	assert.Equal(t, before, db.exportWithAudit(t))
}

func TestARosterIsFollowedAndExplained(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	db.load(t, group("school", "OTHER"), group("7a", "CLASS"), group("7b", "CLASS"), item("maths", ""),
		membership("school", "7a"), membership("school", "7b"))
	db.feed(t, "roster", "group,member,name,expiresAt", "7a,ann,Ann Lee,", "7a,bob,Bob,", "7a,cat,Cat,")
	db.load(t, grant("ann", "maths", "7a", canView), grant("ann", "maths", "school", canView), grant("bob", "maths", "school", canView))

	assert.Equal(t, []string{
		`Remove "Ann Lee" (ann) from "7a".`,
		`Remove "Bob" (bob) from "7a".`,
		`Take away the access to "maths" that "Ann Lee" (ann) has from "7a", because it rested on a membership that is removed.`,
		`Take away the access to "maths" that "Bob" (bob) has from "school", because it rested on a membership that is removed.`,
		`Disable the user "Bob" (bob).`,
		`Change the user "Cathy" (cat): name from "Cat" to "Cathy".`,
		`Change the membership of "Cathy" (cat) in "7a": end from none to 31 July 2040 00:00 UTC.`,
		`Create the user "Dan" (dan).`,
		`Add "Ann Lee" (ann) to "7b".`,
		`Add "Dan" (dan) to "7b".`,
	}, db.feed(t, "roster", "group,member,name,expiresAt", "7b,ann,Ann Lee,", "7a,cat,Cathy,2040-07-31", "7b,dan,Dan,"))
	assert.Equal(t, []string{"ann maths 2"}, db.query(t, generatedViews))
	assert.Equal(t, []string{"bob"}, db.query(t, disabledUsers))

	assert.Contains(t, db.feed(t, "roster", "group,member", "7b,ann", "7a,cat", "7b,dan", "7a,bob"), `Enable the user "Bob" (bob).`)
	assert.Empty(t, db.query(t, disabledUsers))
}

func TestAFeedLeavesAdminsAndTheirDecisionsAlone(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	user := func(id string, isDisabled bool) string {
		return fmt.Sprintf(`{"kind":"group","id":%q,"type":"USER","name":%[1]q,"isDisabled":%t}`, id, isDisabled)
	}
	db.feed(t, "a", user("boss", false), user("banned", false), user("ill", true), user("gone", false), membership("admins", "boss"))
	db.apply(t, user("banned", true))

	summary, err := db.tryLines(t, feedOptions("a"), user("boss", true), user("banned", false), user("ill", true), membership("admins", "boss"))
	require.NoError(t, err)
	assert.Equal(t, []string{
		`warning: line 1: "boss" is an admin, and a feed never disables one`,
		`warning: line 2: an admin disabled "banned", so only an admin can enable that user`,
	}, summary.Notes)
	assert.Equal(t, []string{"banned", "gone", "ill"}, db.query(t, disabledUsers))

	db.apply(t, user("gone", true))
	db.feed(t, "b", group("gone", "USER"), group("ill", "USER"))
	assert.Equal(t, []string{"banned", "gone", "ill"}, db.query(t, disabledUsers), "an admin and another feed have their say")

	assert.Contains(t, db.feed(t, "a", user("ill", false)), `Keep the user "boss", which the feed no longer lists, because a feed never disables an admin.`)
	assert.Equal(t, []string{"banned", "gone"}, db.query(t, disabledUsers))
}

func TestWhatIsDroppedIsKeptWhileARowRefersToIt(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	stays := group("stays", "CLUB")
	db.feed(t, "courses", stays, group("club", "CLUB"), group("maker", "CLUB"), group("idle", "CLUB"),
		item("top", `,"author":"maker"`), item("inner", `,"scope":"top"`), item("quiz", `,"durationSeconds":60`), item("shared", ""),
		relation("top", "quiz", ""), grant("idle", "top", "idle", canView))
	db.feed(t, "other", item("shared", ""))
	db.load(t, group("ann", "USER"), membership("club", "ann"), grant("stays", "inner", "stays", canView))

	kept := []string{
		`Keep the club "club", which the feed no longer lists, because at least one membership still refers to it.`,
		`Keep the club "maker", which the feed no longer lists, because at least one item still refers to it.`,
		`Keep the item "inner", which the feed no longer lists, because at least one grant still refers to it.`,
		`Keep the item "top", which the feed no longer lists, because at least one item still refers to it.`,
	}
	assert.Subset(t, db.feed(t, "courses", stays), append(kept, `Delete the club "idle".`, `Delete the item "quiz".`))
	const everything = `SELECT id FROM groups WHERE type <> 'BASE' UNION ALL SELECT id FROM items ORDER BY 1`
	assert.Equal(t, []string{"ann", "club", "inner", "maker", "shared", "stays", "top"}, db.query(t, everything))

	before := db.exportWithAudit(t)
	assert.Equal(t, kept, db.feed(t, "courses", stays))
	assert.Equal(t, before, db.exportWithAudit(t))

	db.load(t, grant("stays", "inner", "stays", ""))
	db.feed(t, "courses", stays)
	assert.Equal(t, []string{"ann", "club", "shared", "stays"}, db.query(t, everything))
}

func TestAFeedCanTurnItsHierarchiesRound(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	things := strings.Join([]string{group("g", "CLUB"), group("h", "CLUB"), item("a", ""), item("b", ""), grant("g", "b", "g", canView)}, "\n")
	const passes = `,"contentViewPropagation":"AS_CONTENT"`
	db.feed(t, "f", things, membership("g", "h"), relation("a", "b", passes))
	db.feed(t, "f", things, membership("h", "g"), relation("b", "a", passes))
	assert.Equal(t, []string{"g a 2", "g b 2"}, db.query(t, generatedViews))
}

func TestAShortOrEmptyInputDoesNotEmptyASchool(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	db.load(t, group("7a", "CLASS"))
	roster := func(pupils int) []string {
		lines := []string{"group,member"}
		for i := range pupils {
			lines = append(lines, fmt.Sprintf("7a,p%d", i))
		}
		return lines
	}
	db.feed(t, "roster", roster(60)...)
	for want, lines := range map[string][]string{
		"the input is empty":                           nil,
		`so feed "roster" would lose all`:              roster(0),
		"remove or disable 13 of the 60 membership re": roster(47),
	} {
		_, err := db.tryLines(t, feedOptions("roster"), lines...)
		assert.ErrorContains(t, err, want)
		assert.Equal(t, fault.Conflict, fault.From(err).Code)
	}
	db.feed(t, "roster", roster(48)...) // a fifth
	db.feed(t, "roster", roster(38)...) // ten

	options := feedOptions("roster")
	options.AllowMassRemoval = true
	summary, err := db.tryLines(t, options)
	require.NoError(t, err)
	assert.Equal(t, 76, summary.Removed)
	assert.Len(t, db.query(t, disabledUsers), 60)
}

func TestAFeedSurvivesExportAndImport(t *testing.T) {
	t.Parallel()
	from, to := newDatabase(t), newDatabase(t)
	stays := []string{group("7a", "CLASS"), group(`é "<q>"`, "USER"), membership("7a", `é "<q>"`)}
	from.feed(t, "roster", append(stays, group("bob", "USER"), group("gone", "USER"), membership("7a", "bob"))...)
	from.feed(t, "roster", append(stays, group("bob", "USER"), membership("7a", "bob"))...)
	to.load(t, from.export(t))
	next := slices.Concat(stays, []string{group("gone", "USER")})
	assert.Equal(t, []string{`Remove "bob" from "7a".`, `Disable the user "bob".`, `Enable the user "gone".`}, to.feed(t, "roster", next...))
}

func TestAFirstVersionRecordKeepsTheFieldsAddedSince(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	db.load(t, `{"kind":"group","id":"u","type":"USER","name":"U","isPublic":true,"isDisabled":true,"metadata":{"a":1}}`)
	db.load(t, `{"kind":"world","version":1}`, group("u", "USER"))
	assert.Contains(t, db.export(t), `"name":"u","isDisabled":true,"metadata":{"a":1}}`)
	db.load(t, `{"kind":"group","id":"u","type":"USER","name":"u","isDisabled":false}`)
	assert.Contains(t, db.export(t), `"name":"u","metadata":{"a":1}}`)
	db.load(t, `{"kind":"world","version":2}`, group("u", "USER"))
	assert.Contains(t, db.export(t), `"name":"u"}`)
}

func TestOnlyARunThatWritesWaitsForOtherWriters(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	db.feed(t, "f", group("g", "CLUB"))
	require.NoError(t, db.InTx(t.Context(), func(q *store.Queries) error {
		require.NoError(t, q.LockWorld(t.Context()))
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		_, err := world.Import(ctx, db.DB, strings.NewReader(group("g", "CLUB")), feedOptions("f"))
		return err
	}))
}
