package store

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// queueRecord joins a queue for users, and reports whom it has admitted.
type queueRecord struct {
	*writeQueue
	users   []string
	tickets []chan struct{}
}

func (r *queueRecord) joinAs(users ...string) {
	for _, user := range users {
		r.users, r.tickets = append(r.users, user), append(r.tickets, r.join(user))
	}
}

// admitted returns the users whose tickets have been admitted since the last call.
func (r *queueRecord) admitted() (users []string) {
	for i, ticket := range r.tickets {
		select {
		case <-ticket:
			users, r.tickets[i] = append(users, r.users[i]), nil
		default:
		}
	}
	return users
}

func TestAUserGetsAtMostHalfOfTheWritersPlaces(t *testing.T) {
	t.Parallel()
	queue := &queueRecord{writeQueue: newWriteQueue(4)}
	queue.joinAs("ann", "ann", "ann", "ann", "bob")
	assert.Equal(t, []string{"ann", "ann", "bob"}, queue.admitted())
	queue.leave("bob")
	assert.Empty(t, queue.admitted())
	queue.leave("ann")
	assert.Equal(t, []string{"ann"}, queue.admitted())
}

func TestAFreePlaceGoesToTheUserWithTheFewest(t *testing.T) {
	t.Parallel()
	queue := &queueRecord{writeQueue: newWriteQueue(4)}
	queue.joinAs("ann", "ann", "bob", "bob", "ann", "bob", "cat")
	assert.Len(t, queue.admitted(), 4)
	queue.leave("ann")
	assert.Equal(t, []string{"cat"}, queue.admitted())
}

func TestWritersTakeTurns(t *testing.T) {
	t.Parallel()
	queue := &queueRecord{writeQueue: newWriteQueue(1)}
	queue.joinAs("first", "ann", "ann", "ann", "bob", "bob", "cat")
	var order []string
	for running := queue.admitted(); len(running) > 0; running = queue.admitted() {
		order = append(order, running...)
		queue.leave(running[0])
	}
	assert.Equal(t, []string{"first", "ann", "bob", "cat", "ann", "bob", "ann"}, order)
	assert.Empty(t, queue.runningByUser)
}

func TestAWriterThatGivesUpLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	queue, waits := newWriteQueue(1), &waitCounter{}
	require.NoError(t, queue.enter(t.Context(), "ann", waits))
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	require.ErrorIs(t, queue.enter(ended, "bob", waits), context.Canceled)
	queue.leave("ann")
	assert.Zero(t, queue.countRunning())
	assert.Empty(t, queue.waiting)
	assert.Equal(t, Waits{Count: 1, Time: waits.sum().Time}, waits.sum())
}
