package world_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/record"
	"canopy/internal/world"
)

func TestADeltaChangesOnlyWhatItNames(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	db.load(t, group("7a", "CLASS"), group("7b", "CLASS"))
	var in *world.Input
	ref := func(id string) *record.GroupRef {
		group, err := in.Group(1, id)
		require.NoError(t, err)
		return group
	}
	user := func(source, id string) {
		in.Add(&record.Group{Head: record.HeadFromFeed(1, "users", source), ID: ref(id), Type: "USER", Name: new(record.Text(id))}, "name")
	}
	enrol := func(source, class, user string) {
		in.Add(&record.Membership{Head: record.HeadFromFeed(2, "enrollments", source), Group: ref(class), Member: ref(user)}, "expiresAt")
	}
	try := func(fill func()) (world.Summary, error) {
		return db.run(t, feedOptions("sis"), func(options world.Options) (*world.File, error) {
			in = world.NewInput(options)
			in.DescribeLinesWith(func(line int) string { return fmt.Sprint("row ", line) })
			fill()
			return in.Finish()
		})
	}
	run := func(fill func()) []string {
		summary, err := try(fill)
		require.NoError(t, err)
		return descriptions(summary)
	}
	run(func() {
		user("u1", "ann")
		user("u2", "bob")
		enrol("autumn", "7a", "ann")
		enrol("spring", "7a", "ann")
		enrol("e3", "7a", "bob")
	})
	ids, err := world.GroupIDsBySourceID(t.Context(), db.Primary(), "sis", "users")
	require.NoError(t, err)
	assert.Equal(t, map[string]string{"u1": "ann", "u2": "bob"}, ids)

	assert.Empty(t, run(func() { in.MarkAsDelta() }))
	assert.Empty(t, run(func() { in.RemoveBySourceID("enrollments", "autumn") }), "another enrolment holds the membership")
	assert.Equal(t, []string{`Remove "ann" from "7a".`}, run(func() { in.RemoveBySourceID("enrollments", "spring") }))
	assert.Equal(t, []string{`Remove "bob" from "7a".`, `Add "bob" to "7b".`}, run(func() { in.MarkAsDelta(); enrol("e3", "7b", "bob") }))
	assert.Equal(t, []string{`Disable the user "ann".`}, run(func() { in.MarkAsDelta("users"); user("u2", "bob") }))
	assert.Equal(t, []string{`Remove "bob" from "7b".`}, run(func() { in.Remove(&record.Membership{Group: ref("7b"), Member: ref("bob")}) }))

	_, err = try(func() { in.MarkAsDelta(); enrol("e4", "bob", "ann") })
	assert.ErrorContains(t, err, `row 2: "ann" cannot be a member of "bob"`)
}
