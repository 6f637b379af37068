package store

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// queueOfChecks is a checkQueue whose shared statements take a millisecond of the test's own clock, unless they fail.
type queueOfChecks struct {
	*checkQueue
	// sizes has the number of checks in each shared statement, and instants the time that each was run for.
	sizes    chan int
	instants chan instant.Time
	failure  error
}

func newQueueOfChecks() *queueOfChecks {
	q := &queueOfChecks{checkQueue: newCheckQueue(nil), sizes: make(chan int, 100), instants: make(chan instant.Time, 100)}
	q.loadTogether = func(ctx context.Context, checks []ItemIDsBySubject, at instant.Time) (facts []*DecisionFacts, _ error) {
		q.sizes <- len(checks)
		q.instants <- at
		time.Sleep(time.Millisecond)
		for _, check := range checks {
			subjects := map[string]*perm.Subject{}
			for id := range check {
				subjects[id] = &perm.Subject{}
			}
			facts = append(facts, &DecisionFacts{subjects: subjects})
		}
		return facts, errors.Join(ctx.Err(), q.failure)
	}
	return q
}

// runAlone starts a check that must get a statement of its own.
func (q *queueOfChecks) runAlone(t *testing.T, user string) (end func()) {
	facts, end, err := q.share(t.Context(), ItemIDsBySubject{user: {"item"}}, instant.Of(time.Now()))
	require.NoError(t, err)
	require.Nil(t, facts)
	return end
}

// send starts a check, and returns once it waits. Its outcome is "shared", "alone" or an error's text.
func (q *queueOfChecks) send(ctx context.Context, user string) <-chan string {
	outcome := make(chan string, 1)
	go func() {
		switch facts, end, err := q.share(ctx, ItemIDsBySubject{user: {"item"}}, instant.Of(time.Now())); {
		case err != nil:
			outcome <- err.Error()
		case facts == nil:
			end()
			outcome <- "alone"
		case facts.Subject(user) == nil:
			outcome <- "somebody else's facts"
		default:
			outcome <- "shared"
		}
	}()
	synctest.Wait()
	return outcome
}

func TestChecksThatOverlapShareTheNextStatement(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := newQueueOfChecks()
		end := q.runAlone(t, "ann")
		bea := q.send(t.Context(), "bea")
		time.Sleep(time.Microsecond)
		cal, arrivedLast := q.send(t.Context(), "cal"), instant.Of(time.Now())
		assert.Empty(t, q.sizes)

		end()
		assert.Equal(t, "shared shared", <-bea+" "+<-cal)
		assert.Equal(t, 2, <-q.sizes)
		assert.Equal(t, arrivedLast, <-q.instants, "a right that ended before a check arrived must not count for it")
		assert.Equal(t, "alone", <-q.send(t.Context(), "dan"), "the queue is idle again")
	})
}

func TestChecksWaitNeitherLongNorInLargeGroups(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q, start := newQueueOfChecks(), time.Now()
		defer q.runAlone(t, "stuck")()
		var last <-chan string
		for n := range checksForSecondStatement + maxSharedChecks + 1 {
			last = q.send(t.Context(), fmt.Sprint("user", n))
		}
		assert.Equal(t, checksForSecondStatement, <-q.sizes)
		assert.Equal(t, maxSharedChecks, <-q.sizes)
		assert.Zero(t, time.Since(start))
		assert.Equal(t, 1, <-q.sizes)
		assert.Equal(t, "shared", <-last)

		start = time.Now()
		last = q.send(t.Context(), "ann")
		assert.Equal(t, 1, <-q.sizes)
		assert.Equal(t, maxCheckWait, time.Since(start))
		assert.Equal(t, "shared", <-last)
	})
}

func TestOnlyTheDatabasesFailureIsShared(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := newQueueOfChecks()
		defer q.runAlone(t, "stuck")()
		lost, loseClient := context.WithCancel(t.Context())
		first, second, third := q.send(lost, "ann"), q.send(t.Context(), "bea"), q.send(lost, "cal")
		loseClient()
		assert.Equal(t, "context canceled", <-third)
		assert.NotEqual(t, "shared", <-first)
		assert.Equal(t, "alone", <-second)

		q.failure = errors.New("down")
		first, second = q.send(t.Context(), "ann"), q.send(t.Context(), "bea")
		assert.Equal(t, "down down", <-first+" "+<-second)
	})
}

func TestAfterAPanicEachCheckRunsAlone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := newQueueOfChecks()
		q.loadTogether = func(context.Context, []ItemIDsBySubject, instant.Time) ([]*DecisionFacts, error) { panic("a bug") }
		end := q.runAlone(t, "ann")
		bea, cal := q.send(t.Context(), "bea"), q.send(t.Context(), "cal")
		end()
		assert.Equal(t, "alone alone", <-bea+" "+<-cal)
		q.runAlone(t, "dan")()
	})
}

func TestACostlySubjectHoldsUpNoOtherCheck(t *testing.T) {
	for name, showCost := range map[string]func(*queueOfChecks){
		"slow": func(*queueOfChecks) { time.Sleep(slowStatement) },
		"large": func(q *queueOfChecks) {
			q.noteSize("hoarder", &perm.Subject{Ancestors: make([]GroupKey, largeSubject)})
		},
	} {
		synctest.Test(t, func(t *testing.T) {
			q := newQueueOfChecks()
			end := q.runAlone(t, "hoarder")
			showCost(q)
			end()

			end = q.runAlone(t, "hoarder")
			assert.Equal(t, "alone", <-q.send(t.Context(), "ann"), "nobody waits for the statement of a %s subject", name)
			end()
			defer q.runAlone(t, "ann")()
			assert.Equal(t, "alone", <-q.send(t.Context(), "hoarder"), "a %s subject joins nobody's statement", name)
			time.Sleep(costlySubjectMemory)
			assert.Equal(t, "shared", <-q.send(t.Context(), "hoarder"), name)
		})
	}
}
