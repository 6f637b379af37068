package graph_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
)

// In this world Mallory holds nearly everything, and all of it ends in an hour.
const worldOnLoan = `
	USER mallory friend teacher staff head
	CLASS class
	OTHER school experts pair lab
	membership school class
	manager school head MANAGE_ALL
	manager school mallory MANAGE_ALL expiresAt=+1h
	manager lab mallory MANAGE_ALL expiresAt=+1h
	sharingPolicy lab read=PRIVATE write=OWNER
	item data workspace=lab author=head

	item course exam book author=teacher
	relation course exam PASS_ALL
	grant teacher course origin=SELF isOwner=true
	grant mallory course origin=OTHER isOwner=true expiresAt=+1h
	grant mallory book origin=SELF isOwner=true

	itemType Doc scoping=PARENT
	item archive annex type=Archive
	item folder type=Doc scope=annex author=mallory identifier=folder
	item letter type=Doc scope=annex author=mallory identifier=letter
	item sealed type=Doc scope=archive identifier=sealed author=staff
	relation archive sealed
	scopedGrant mallory action=VIEW item=archive expiresAt=+1h
	scopedGrant mallory action=GRANT item=archive expiresAt=+1h
	scopedGrant mallory action=OWNER itemType=Doc scope=archive expiresAt=+1h
	scopedGrant mallory action=GRANT itemType=Doc scope=archive expiresAt=+1h
	scopedGrant mallory action=VIEW item=annex
	scopedGrant mallory action=OWNER itemType=Doc scope=annex
`

// Mallory and her friend make random calls. Once the hour is over, neither has any right on what was lent to her.
func TestNoSeriesOfCallsMakesALentRightLast(t *testing.T) {
	t.Parallel()
	for seed := range uint64(3) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			api := sketch(t, worldOnLoan)
			s := newSchemer(api, seed)
			s.relations = [][2]string{{"course", "exam"}, {"archive", "sealed"}}
			s.ends = []string{"", "expiresAt=null", "expiresAt=+1h", "expiresAt=+1h", "expiresAt=+1h0m0.000001s"}
			for range 400 {
				s.makeRandomCall()
			}
			require.Greater(t, len(s.accepted), 50, "too few calls were accepted to show anything")
			api.Clock.Advance(time.Hour)
			for _, user := range []string{"mallory", "friend"} {
				require.Empty(t, rightsOf(api.As(user), othersItems, othersGroups), "%s kept this by:\n%s", user, s.story())
			}
		})
	}
}

// giveEnds gives some of the world's grants, scoped grants and managers an end, before or after the present instant.
func (w *randomWorld) giveEnds() {
	var lines []string
	for _, kind := range []string{"grant", "scopedGrant", "manager"} {
		for _, stored := range w.records(kind) {
			lines = append(lines, recordLine(kind, stored.Value().(map[string]any), apitest.V{"expiresAt": w.expiry()}))
		}
	}
	w.Import(lines...)
	w.refresh()
}
