package world_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/world"
)

func TestAClassListChangesOnlyWhatItHasAColumnFor(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	db.load(t, group("7a", "CLASS"), group("auto", "USER"),
		`{"kind":"membership","group":"7a","member":"auto","isAutomatic":true,"signer":"secret"}`)
	db.load(t, "group,member,name,expiresAt", "7a,ann,Ann,2040-07-31", "7a,guest,Guest,2020-01-31")
	before := db.export(t)
	db.load(t, "group,member", "7a,ann", "7a,guest", "7a,auto")
	assert.Equal(t, before, db.export(t))

	db.load(t, "group,member,expiresAt", "7a,guest,")
	assert.Contains(t, db.export(t), `"member":"guest"}`, "an empty cell is no end")
}

func TestAClassListDoesNotTakeAGroupForAPerson(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	db.load(t, group("7a", "CLASS"), group("900", "CLASS"))
	assert.Equal(t, []world.Problem{{Line: 2, Message: `member "900" is named "Zoe" like a person, but that id is a CLASS's`}},
		db.refuse(t, "group,member,name", "7a,900,Zoe"))
	assert.Equal(t, []string{`warning: line 2: member "900" is a CLASS, so all its members are nested in the group`},
		db.load(t, "group,member", "7a,900").Notes)
}

func TestAnImportWarnsOfWhatMayNotBeMeant(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	db.load(t, group("ann", "USER"), group("bob", "USER"), item("i", ""))
	const grant = `{"kind":"grant","group":"bob","item":"i","canView":"INFO",`
	for want, line := range map[string]string{
		`the type of "ann" changes from USER to CLASS, so that user can no longer sign in`: group("ann", "CLASS"),
		`the title has 100000 bytes, and the API takes 2048 (max-title-bytes)`:             `{"kind":"item","id":"j","type":"T","title":"` + strings.Repeat("x", 100_000) + `"}`,
		`the source of this grant is a USER`:                                               grant + `"sourceGroup":"bob"}`,
		`the window never opens`:                                                           grant + `"sourceGroup":"everyone","canEnterFrom":"2031-01-01T00:00:00Z","canEnterUntil":"2030-01-01T00:00:00Z"}`,
	} {
		notes := db.load(t, line).Notes
		require.Len(t, notes, 1, want)
		assert.Contains(t, notes[0], want)
	}
}
