package graph_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
)

// Each of the two authors has a tree and a class that share nothing with the other's, but for being in one school.
const neighboursWorld = `
	USER ann bob pupil newcomer
	OTHER school annsClub bobsClub
	CLASS annsClass bobsClass
	membership school ann
	membership school bob
	membership bobsClass pupil
	manager annsClass ann MANAGE_ALL
	manager annsClub ann MANAGE_ALL
	manager bobsClass bob MANAGE_ALL
	manager bobsClub bob MANAGE_ALL
	item a1 a2 a3 b1 b2 b3 b4
	relation a2 a3 PASS_ALL
	relation b2 b3 PASS_ALL
	grant ann a1 origin=SELF isOwner=true
	grant ann a2 origin=SELF isOwner=true
	grant bob b1 origin=SELF isOwner=true
	grant bob b2 origin=SELF isOwner=true
	grant bob b4 origin=SELF isOwner=true`

// holdAnn stops each of Ann's mutations just before it commits, with all its locks held, until the holder commits.
func holdAnn(track racetrack) {
	track.exec(track.holder, `
		CREATE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
			PERFORM pg_advisory_xact_lock_shared(1); RETURN NEW;
		END $$;
		CREATE TRIGGER hold BEFORE INSERT ON audit_log FOR EACH ROW WHEN (NEW.actor_id = 'ann') EXECUTE FUNCTION hold()`)
	track.exec(track.holder, `BEGIN; SELECT pg_advisory_xact_lock(1)`)
}

func TestWritersOnUnrelatedTreesAndGroupsDoNotWait(t *testing.T) {
	t.Parallel()
	track := newRacetrack(t, neighboursWorld)
	holdAnn(track)
	link := track.start("ann linkItems parentId=a1 childId=a2")
	track.awaitWaiting(1, link)
	nesting := track.start("ann addMember groupId=annsClub memberId=annsClass")
	track.awaitWaiting(2, nesting)

	for _, row := range tableRows(`
		bob linkItems parentId=b1 childId=b2                                             | OK
		bob createItem type=Task title=New parentId=b3                                   | OK
		bob moveItem id=b2 fromParentId=b1 toParentId=b4                                 | OK
		bob setGrant groupId=bobsClass sourceGroupId=bobsClass itemId=b4 canView=CONTENT | OK
		bob addMember groupId=bobsClub memberId=bobsClass                                | OK
		bob removeMember groupId=bobsClub memberId=bobsClass                             | OK
		bob createJoinCode groupId=bobsClass                                             | OK
		bob setSharingPolicy groupId=bobsClub read=GROUP write=OWNER                     | OK
		bob moveToWorkspace id=b1 workspaceId=bobsClub                                   | OK
		bob deleteItem id=b1                                                             | OK
		stranger createGroup type=CLUB name=First                                        | OK
		bob setGrant groupId=all-users sourceGroupId=all-users itemId=b4 canView=INFO    | FORBIDDEN
		bob setAutoJoinRules groupId=bobsClub rules=[]                                   | FORBIDDEN
		bob setPrivilege privilege=ENROL groupIds=[]                                     | FORBIDDEN
		bob unlinkItems parentId=a2 childId=a3                                           | NOT_FOUND`) {
		outcome := track.start(row[0])
		track.awaitWaiting(3, outcome)
		if assert.Len(t, outcome, 1, "%s waits", row[0]) {
			assert.Equal(t, row[1], <-outcome, row[0])
		}
	}
	track.exec(track.holder, `COMMIT`)
	assert.Equal(t, "OK OK", <-link+" "+<-nesting)
	track.api.Verify()
}

func TestAPreviewTakesNoLockAndWaitsForNone(t *testing.T) {
	t.Parallel()
	track := newRacetrack(t, neighboursWorld)
	track.exec(track.holder, `BEGIN; SELECT pg_advisory_xact_lock(hashtext('canopy world'), 0)`)
	reply := track.api.As("ann").Preview("linkItems", sketchedFields("parentId=a1 childId=a2"), "impact { changed }")
	assert.True(t, reply.Data.Get("impact.changed").Bool(), reply.Body)
	assert.Equal(t, "stranger", track.api.As("stranger").Query(`{ viewer { id } }`).Get("viewer.id").String(), "a first request")
}

func TestTwoWaysToOneDescendantChangeInTurn(t *testing.T) {
	t.Parallel()
	track := newRacetrack(t, `
		USER pupil
		OTHER school
		CLASS left right
		membership school left
		membership school right
		membership left pupil
		membership right pupil
		item course one two first second task
		relation course one PASS_ALL
		relation course two PASS_ALL
		relation one first PASS_ALL
		relation two second PASS_ALL
		relation first task PASS_ALL
		relation second task PASS_ALL
		grant pupil course sourceGroup=school canView=CONTENT`)
	assert.Equal(t, "OK OK", track.overlap("admin unlinkItems parentId=one childId=first", "admin unlinkItems parentId=two childId=second"))
	play(t, track.api, `pupil views course task => CONTENT NONE`)
	assert.Equal(t, "OK OK", track.overlap("admin removeMember groupId=school memberId=left", "admin removeMember groupId=school memberId=right"))
	play(t, track.api, `pupil views course => NONE`)
	track.api.Verify()
}

func TestAChangeThatNeedsTooManyLocksTakesTheWorld(t *testing.T) {
	t.Parallel()
	world := "item f0\n"
	for depth := 1; depth <= 600; depth++ {
		world += fmt.Sprintf("item f%d\nrelation f%d f%[1]d\n", depth, depth-1)
	}
	play(t, sketch(t, world), `
		admin createItem id=leaf type=Task title=Leaf parentId=f600 { item { id } } => leaf
		admin linkItems parentId=leaf childId=f0 => CONFLICT`)
}
