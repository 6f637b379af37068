package store

import (
	"context"
	"slices"
	"sync"
)

// writeQueue limits how many write transactions hold a connection at once. The others wait here, where they cost the
// database nothing. A free slot goes to the user with the fewest transactions running, and among equals to each in
// turn.
type writeQueue struct {
	// slots is how many transactions may run at once, and slotsPerUser how many of them one user may have.
	slots, slotsPerUser int

	mu            sync.Mutex
	running       int
	runningByUser map[string]int
	// waiting has a queue for each user that is waiting. A user that has just had a turn is last.
	waiting []*userLine
}

// userLine is the queue of one user's waiting transactions, oldest first. Closing a ticket admits its transaction.
type userLine struct {
	userID  string
	tickets []chan struct{}
}

func newWriteQueue(slots int) *writeQueue {
	return &writeQueue{slots: slots, slotsPerUser: max(1, slots/2), runningByUser: map[string]int{}}
}

// enter waits for the user's turn, and counts any wait in waits. Unless it returns an error, leave must be called later.
func (w *writeQueue) enter(ctx context.Context, userID string, waits *waitCounter) error {
	ticket := w.join(userID)
	select {
	case <-ticket:
		return nil
	default:
	}
	defer waits.start()()
	select {
	case <-ticket:
		return nil
	case <-ctx.Done():
		if wasWaiting := w.withdraw(userID, ticket); !wasWaiting {
			w.leave(userID)
		}
		return ctx.Err()
	}
}

// join adds a transaction to the user's line, and returns a channel that is closed when the transaction may run.
func (w *writeQueue) join(userID string) (ticket chan struct{}) {
	w.mu.Lock()
	defer w.mu.Unlock()
	ticket = make(chan struct{})
	if i := w.indexOf(userID); i >= 0 {
		w.waiting[i].tickets = append(w.waiting[i].tickets, ticket)
	} else {
		w.waiting = append(w.waiting, &userLine{userID: userID, tickets: []chan struct{}{ticket}})
	}
	w.admit()
	return ticket
}

// withdraw takes a ticket out of its line. It returns false if the ticket has been admitted in the meantime.
func (w *writeQueue) withdraw(userID string, ticket chan struct{}) (wasWaiting bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	i := w.indexOf(userID)
	if i < 0 || !slices.Contains(w.waiting[i].tickets, ticket) {
		return false
	}
	line := w.waiting[i]
	line.tickets = slices.DeleteFunc(line.tickets, func(other chan struct{}) bool { return other == ticket })
	if len(line.tickets) == 0 {
		w.waiting = slices.Delete(w.waiting, i, i+1)
	}
	return true
}

// leave frees the slot of one of the user's running transactions.
func (w *writeQueue) leave(userID string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.running--
	w.runningByUser[userID]--
	if w.runningByUser[userID] == 0 {
		delete(w.runningByUser, userID)
	}
	w.admit()
}

// admit fills the free slots. It must be called with mu held.
func (w *writeQueue) admit() {
	for w.running < w.slots {
		i := w.nextInTurn()
		if i < 0 {
			return
		}
		line := w.waiting[i]
		close(line.tickets[0])
		w.running++
		w.runningByUser[line.userID]++
		line.tickets, w.waiting = line.tickets[1:], slices.Delete(w.waiting, i, i+1)
		if len(line.tickets) > 0 {
			w.waiting = append(w.waiting, line)
		}
	}
}

// nextInTurn returns the index of the line to serve, or -1 if every waiting user has its full share.
func (w *writeQueue) nextInTurn() int {
	next, fewest := -1, w.slotsPerUser
	for i, line := range w.waiting {
		if running := w.runningByUser[line.userID]; running < fewest {
			next, fewest = i, running
		}
	}
	return next
}

func (w *writeQueue) indexOf(userID string) int {
	return slices.IndexFunc(w.waiting, func(line *userLine) bool { return line.userID == userID })
}

func (w *writeQueue) countRunning() int {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.running
}
