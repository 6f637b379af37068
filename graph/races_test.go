package graph_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
	"canopy/internal/fault"
)

// racetrack holds mutations up with locks of its own, so that they overlap in a known order.
type racetrack struct {
	t                *testing.T
	api              *apitest.API
	holder, observer *pgx.Conn
}

func newRacetrack(t *testing.T, world string) racetrack {
	api := sketch(t, world)
	return racetrack{t, api, api.Connect(), api.Connect()}
}

func (r racetrack) exec(conn *pgx.Conn, sql string) {
	r.t.Helper()
	_, err := conn.Exec(r.t.Context(), sql)
	require.NoError(r.t, err)
}

// start sends a mutation that is written as in a script. Its outcome is OK, or the error's code.
func (r racetrack) start(step string) <-chan string {
	words, outcome := strings.Fields(step), make(chan string, 1)
	client := playedCaller(r.api, words[0])
	go func() {
		defer close(outcome)
		if code := client.Try(words[1], sketchedFields(step)).Code(); code != "" {
			outcome <- string(code)
		} else {
			outcome <- "OK"
		}
	}()
	return outcome
}

// awaitWaiting returns once this many transactions wait for a lock, or once the mutation has ended without waiting.
func (r racetrack) awaitWaiting(want int, outcome <-chan string) {
	r.t.Helper()
	require.Eventually(r.t, func() bool {
		var waiting int
		err := r.observer.QueryRow(r.t.Context(),
			`SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND cardinality(pg_blocking_pids(pid)) > 0`).Scan(&waiting)
		return err == nil && waiting >= want || len(outcome) > 0
	}, time.Minute, 5*time.Millisecond)
}

// overlap stops the first mutation just before it commits, and lets the second get as far as it can meanwhile.
func (r racetrack) overlap(first, second string) string {
	r.t.Helper()
	r.exec(r.holder, `BEGIN; LOCK audit_log IN EXCLUSIVE MODE`)
	a := r.start(first)
	r.awaitWaiting(1, a)
	b := r.start(second)
	r.awaitWaiting(2, b)
	r.exec(r.holder, `COMMIT`)
	return <-a + " " + <-b
}

func TestOverlappingMutations(t *testing.T) {
	t.Parallel()
	track := newRacetrack(t, `
		USER teacher giver deputy manager pupil guest typist mate other leaver quitter
		CLASS left right class staff deputies school
		TEAM team rivals
		membership school class
		membership staff giver
		membership deputies deputy
		membership class pupil
		membership class leaver
		membership class quitter
		membership team mate
		membership team other
		membership rivals other
		manager school teacher MANAGE_ALL
		manager class all-users canGrantGroupAccess=true
		manager left manager canManage=MEMBERSHIPS_AND_GROUP
		manager left deputy canManage=MEMBERSHIPS_AND_GROUP
		invitation class guest
		invitation left pupil
		joinCode class code=ABCDEFGHJK
		item a b course unit task spare doomed
		item contest relay durationSeconds=60
		relation course unit PASS_ALL
		grant all-users course canView=INFO
		grant teacher course origin=SELF isOwner=true
		grant staff course canGrantView=CONTENT
		grant deputies course canGrantView=CONTENT
		grant everyone contest canView=INFO canEnterFrom=+0s
		grant everyone relay canView=INFO canEnterFrom=+0s`)
	for _, row := range tableRows(`
		admin linkItems parentId=a childId=b           | admin linkItems parentId=b childId=a             | OK CONFLICT
		admin addMember groupId=left memberId=right    | admin addMember groupId=right memberId=left      | OK CONFLICT
		admin createGroup id=twin type=CLUB name=a     | admin createGroup id=twin type=CLUB name=b       | OK CONFLICT
		guest answerInvitation groupId=class accept=true | guest answerInvitation groupId=class accept=true | OK NOT_FOUND
		manager withdrawInvitation groupId=left memberId=pupil | pupil answerInvitation groupId=left accept=true | OK NOT_FOUND
		typist joinByCode code=ABCDEFGHJK              | typist joinByCode code=ABCDEFGHJK                | OK OK
		teacher removeJoinCode groupId=class           | other joinByCode code=ABCDEFGHJK                 | OK NOT_FOUND
		pupil enterItem id=contest                     | pupil enterItem id=contest                       | OK CONFLICT
		mate@team enterItem id=contest                 | other@rivals enterItem id=contest                | OK CONFLICT
		other enterItem id=relay                       | mate@team enterItem id=relay                     | OK CONFLICT
		admin revokeGrant groupId=staff sourceGroupId=staff itemId=course | giver setGrant groupId=class sourceGroupId=class itemId=course canView=CONTENT | OK FORBIDDEN
		admin removeMember groupId=deputies memberId=deputy | deputy setGrant groupId=class sourceGroupId=class itemId=course canView=CONTENT | OK FORBIDDEN
		manager removeManager groupId=left managerId=deputy | deputy removeManager groupId=left managerId=manager | OK NOT_FOUND
		teacher setGrant groupId=leaver sourceGroupId=class itemId=course canView=SOLUTION | leaver removeMember groupId=class memberId=leaver | OK OK
		teacher setGrant groupId=pupil sourceGroupId=class itemId=course canView=SOLUTION | admin linkItems parentId=unit childId=task | OK OK
		admin linkItems parentId=unit childId=spare    | teacher setGrant groupId=guest sourceGroupId=class itemId=course canView=SOLUTION | OK OK
		teacher setGrant groupId=pupil sourceGroupId=class itemId=course canWatch=RESULT | admin setGrant groupId=pupil sourceGroupId=class itemId=course canEdit=ALL | OK OK
		teacher updateItem id=course title=Titled      | admin updateItem id=course description=Described | OK OK
		admin deleteItem id=doomed                     | admin setGrant groupId=class sourceGroupId=class itemId=doomed canView=INFO | OK NOT_FOUND
		admin removeMember groupId=class memberId=quitter | teacher setGrant groupId=quitter sourceGroupId=class itemId=course canView=CONTENT | OK NOT_FOUND`) {
		assert.Equal(t, row[2], track.overlap(row[0], row[1]), "%s | %s", row[0], row[1])
	}
	play(t, track.api, `
		teacher group class { members { nodes { id } } } => pupil guest typist
		pupil item task { permissions { canView canWatch canEdit } } => SOLUTION RESULT ALL
		guest views spare => SOLUTION
		leaver views course => INFO
		teacher item course { title description } => Titled Described`)
	track.api.Verify()
}

const twoGrantsWorld = `
	USER teacher
	CLASS school first second
	membership school first
	membership school second
	manager school teacher canGrantGroupAccess=true
	item course unit
	relation course unit PASS_ALL
	grant teacher course origin=SELF isOwner=true
	grant first course sourceGroup=school canView=INFO`

const (
	holdFirstGrant  = `BEGIN; SELECT FROM permissions_granted WHERE origin = 'GROUP_MEMBERSHIP' FOR UPDATE`
	raiseFirstGrant = "teacher setGrant groupId=first sourceGroupId=school itemId=course canView=CONTENT"
)

func TestAGrantToOneGroupDoesNotWaitForAnother(t *testing.T) {
	t.Parallel()
	track := newRacetrack(t, twoGrantsWorld)
	track.exec(track.holder, holdFirstGrant)
	first := track.start(raiseFirstGrant)
	track.awaitWaiting(1, first)

	second := track.start("teacher setGrant groupId=second sourceGroupId=school itemId=course canView=CONTENT")
	track.awaitWaiting(2, second)
	assert.Len(t, second, 1, "the second grant waits")
	assert.Empty(t, first)
	track.exec(track.holder, `COMMIT`)
	assert.Equal(t, "OK OK", <-first+" "+<-second)
	track.api.Verify()
}

func TestADeadlockIsRetried(t *testing.T) {
	t.Parallel()
	track := newRacetrack(t, twoGrantsWorld)
	track.exec(track.holder, holdFirstGrant)
	outcome := track.start(raiseFirstGrant)
	track.awaitWaiting(1, outcome)

	// The rival waits for the mutation, holds what it needs last, and never gives up. It ends only if the mutation is aborted.
	rival, rivalEnded := track.api.Connect(), make(chan error, 1)
	go func() {
		_, err := rival.Exec(t.Context(), `SET deadlock_timeout = '1h'; BEGIN; LOCK audit_log IN EXCLUSIVE MODE; LOCK permissions_granted IN SHARE MODE; COMMIT`)
		rivalEnded <- err
	}()
	track.awaitWaiting(2, outcome)
	track.exec(track.holder, `COMMIT`)

	require.NoError(t, <-rivalEnded)
	assert.Equal(t, "OK", <-outcome)
	play(t, track.api, `
		admin item unit { permissionsOf(groupId: "first") { canView } } => CONTENT
		admin query { auditLog(filter: {actorId: "teacher"}) { totalCount } } => 1`)
	track.api.Verify()
}

func TestRacingWritersLeaveTheStoredPermissionsRight(t *testing.T) {
	t.Parallel()
	api := sketch(t, `
		USER u0 u1 u2 u3 u4
		CLASS g0 g1 g2 g3 g4
		item i0 i1 i2 i3 i4
		relation i0 i1 PASS_ALL
		relation i1 i2 PASS_ALL
		relation i2 i3 PASS_ALL`)
	// Each # becomes a random digit.
	steps := tableRows(`
		setGrant           | groupId=g# sourceGroupId=g# itemId=i# origin=OTHER canView=SOLUTION canEdit=ALL
		setGrant           | groupId=g# sourceGroupId=g0 itemId=i# origin=OTHER canView=CONTENT viewSchedule=SOLUTION+1#h
		setGrant           | groupId=g# sourceGroupId=g0 itemId=i# origin=OTHER canView=NONE
		setGrant           | groupId=u# sourceGroupId=g# itemId=i# canView=CONTENT
		linkItems          | parentId=i# childId=i#
		unlinkItems        | parentId=i# childId=i#
		updateItemRelation | parentId=i# childId=i# propagation.contentViewPropagation=AS_CONTENT
		addMember          | groupId=g# memberId=g#
		addMember          | groupId=g# memberId=u#
		removeMember       | groupId=g# memberId=g#
		removeMember       | groupId=g# memberId=u#`)
	admin := api.As(apitest.Admin)
	var writers sync.WaitGroup
	for seed := range uint64(4) {
		writers.Go(func() {
			random := rand.New(rand.NewPCG(seed, 0))
			for range 30 {
				step := steps[random.IntN(len(steps))]
				input := strings.Map(func(r rune) rune {
					if r == '#' {
						return '0' + random.Int32N(5)
					}
					return r
				}, step[1])
				reply := admin.Try(step[0], sketchedFields(input))
				assert.Contains(t, []fault.Code{"", fault.Conflict, fault.NotFound, fault.Forbidden}, reply.Code(), reply.Body)
			}
		})
	}
	writers.Wait()
	api.Verify()
	api.Import(api.Export()) // refuses a cycle
}

func TestAFailureDuringPropagationLeavesNothing(t *testing.T) {
	t.Parallel()
	track := newRacetrack(t, `
		USER pupil
		CLASS class club
		membership class pupil
		item course other unit task quiz
		relation course unit PASS_ALL
		relation unit task PASS_ALL
		grant pupil course sourceGroup=class canView=CONTENT
		grant everyone course sourceGroup=club origin=OTHER canView=CONTENT
		grant class other canView=SOLUTION
		unlockRule unit quiz minScore=0`)
	track.exec(track.holder, `
		CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
			IF TG_TABLE_NAME = 'permissions_granted'
				OR coalesce(NEW.item_key, OLD.item_key) NOT IN (SELECT key FROM items WHERE id <> 'task') THEN
				RAISE 'UPDATE permissions_generated broke';
			END IF;
			RETURN NULL;
		END $$;
		CREATE TRIGGER fail AFTER INSERT OR UPDATE OR DELETE ON item_reach FOR EACH ROW EXECUTE FUNCTION fail();
		CREATE TRIGGER fail AFTER INSERT OR UPDATE OR DELETE ON permissions_granted FOR EACH ROW EXECUTE FUNCTION fail()`)
	admin := track.api.As(apitest.Admin)
	state := func() string { return fmt.Sprint(track.api.Export(), admin.Query(`{ auditLog { totalCount } }`)) }
	before := state()
	for _, row := range tableRows(`
		setGrant           | groupId=class sourceGroupId=class itemId=course canView=CONTENT
		revokeGrant        | groupId=pupil sourceGroupId=class itemId=course
		linkItems          | parentId=other childId=unit
		unlinkItems        | parentId=course childId=unit
		updateItemRelation | parentId=course childId=unit propagation.contentViewPropagation=NONE
		moveItem           | id=unit fromParentId=course toParentId=other
		removeMember       | groupId=class memberId=pupil
		deleteGroup        | id=club
		deleteItem         | id=task
		reportScore        | itemId=quiz participantId=admin score=1`) {
		reply := admin.Refused(fault.Internal, row[0], sketchedFields(row[1]))
		assert.NotRegexp(t, `UPDATE|permissions_|SQLSTATE|\.go`, reply.Body)
	}
	assert.Equal(t, before, state())
	track.api.Verify()
}
