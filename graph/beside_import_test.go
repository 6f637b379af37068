package graph_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
	"canopy/internal/auth"
	"canopy/internal/world"
)

// startImport runs an import until it waits for a table, which the track's holder then has locked.
func startImport(track racetrack, lockedTable, sketched string) <-chan error {
	track.exec(track.holder, `BEGIN; LOCK `+lockedTable+` IN ACCESS EXCLUSIVE MODE`)
	ended := make(chan error, 1)
	go func() {
		_, err := world.Import(track.t.Context(), track.api.DB, strings.NewReader(sketchedWorld(sketched)), world.Options{})
		ended <- err
	}()
	track.awaitWaiting(1, nil)
	return ended
}

const importedClass = `
	USER listed
	CLASS class
	membership class listed
	item a b
	unlockRule a b minScore=1`

func TestSigningInDoesNotWaitForAnImport(t *testing.T) {
	t.Parallel()
	track := newRacetrack(t, `
		USER known
		OTHER staff
		item handbook
		grant staff handbook canView=CONTENT
		autoJoinRule staff claim=groups value=staff`)
	ended := startImport(track, "unlock_rules", importedClass)
	for _, user := range []string{"known", "newcomer"} {
		token := auth.Token{UserID: user, Lifetime: time.Hour, Claims: apitest.V{"groups": []string{"staff"}}}
		assert.Equal(t, "CONTENT", track.api.WithToken(token).CanView("handbook"), user)
	}
	assert.Equal(t, "listed", track.api.As("listed").Query(`{ viewer { id } }`).Get("viewer.id").String(), "a user of the import")
	assert.Empty(t, ended)
	track.exec(track.holder, `COMMIT`)
	require.NoError(t, <-ended)
	play(t, track.api, `admin group class { members { nodes { id } } } => listed`)
}

func TestAnImportTakesOverAUserWhoSignsUpMeanwhile(t *testing.T) {
	t.Parallel()
	track := newRacetrack(t, `USER known`)
	// The import has looked its users up by the time that it clears join codes, and has written none of them.
	ended := startImport(track, "join_codes", importedClass)
	track.api.As("listed").Query(`{ viewer { id } }`)
	track.exec(track.holder, `COMMIT`)
	require.NoError(t, <-ended)
	play(t, track.api, `admin group class { members { nodes { id } } } => listed`)
}
