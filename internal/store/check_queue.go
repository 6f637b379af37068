package store

import (
	"context"
	"sync"
	"time"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// A check asks what one subject may do with one item. Most of its cost is that of sending a statement and setting it
// up, so checks that arrive while another is running share the next statement. A check on a quiet server waits for
// nothing. No answer is stale, because a shared statement starts after all its checks have arrived.

const (
	// maxSharedChecks is how many checks may share a statement. A busy server then still uses several connections.
	maxSharedChecks = 8
	// checksForSecondStatement is how many checks start a statement beside a single running one. One at a time would
	// leave PostgreSQL idle while each result travels back and the next statement is sent.
	checksForSecondStatement = maxSharedChecks / 2
	// maxCheckWait is how long checks wait for the running statement to end, before they start their own anyway.
	maxCheckWait = 2 * time.Millisecond
)

// checkQueue lets checks that overlap share a statement.
type checkQueue struct {
	// loadTogether runs one statement for several checks, and returns the facts for each.
	loadTogether func(context.Context, []ItemIDsBySubject, instant.Time) ([]*DecisionFacts, error)
	// costly remembers the subjects whose checks are slow. Those checks run alone, so that they delay no others.
	costly *costlySubjects

	mu sync.Mutex
	// running counts the statements that are under way.
	running int
	// waiting has the checks that will share the next statement. It is nil if there are none.
	waiting *checkGroup
}

// checkGroup is the checks that share one statement, and is what "group" means in this file.
type checkGroup struct {
	// ctx is that of the first check's request, and bounds the statement.
	ctx    context.Context
	checks []ItemIDsBySubject
	// at is the latest of the checks' readings of the clock. All of them are answered for that instant.
	at instant.Time
	// overdue starts the statement when the first check has waited for maxCheckWait.
	overdue *time.Timer
	// finished is closed when the two fields below are set.
	finished chan struct{}
	// Both are nil if the first request gave up before the statement had ended.
	facts []*DecisionFacts
	err   error
}

func newCheckQueue(primary *Queries) *checkQueue {
	return &checkQueue{loadTogether: primary.loadSharedChecks, costly: newCostlySubjects()}
}

// share returns the facts for a check, from a statement that it has shared with other checks. If it returns neither facts
// nor an error, the calling code must run a statement of its own, and then call endAlone. That is always so on a nil queue.
func (c *checkQueue) share(
	ctx context.Context, check ItemIDsBySubject, at instant.Time,
) (facts *DecisionFacts, endAlone func(), err error) {
	if c == nil {
		return nil, func() {}, nil
	}
	arrived := time.Now()
	if c.costly.hasAnyOf(check) {
		return nil, func() { c.costly.noteIfSlow(arrived, check) }, nil
	}
	group, index := c.join(ctx, check, at)
	if group == nil {
		return nil, func() { c.runInBackground(c.statementEnded(arrived, check)) }, nil
	}
	select {
	case <-group.finished:
	case <-ctx.Done():
		return nil, nil, ctx.Err()
	}
	if group.facts == nil || group.err != nil {
		return nil, func() {}, group.err
	}
	return group.facts[index], nil, nil
}

// noteSize is given a subject that has just been loaded. If it has many ancestors, scoped grants and stewarded workspaces,
// its later checks share no statement. A nil queue does nothing.
func (c *checkQueue) noteSize(subjectID string, subject *perm.Subject) {
	if c != nil && subject != nil {
		c.costly.noteIfLarge(subjectID, subject)
	}
}

// noteSizes calls noteSize for each subject of the facts.
func (c *checkQueue) noteSizes(facts ...*DecisionFacts) {
	for _, loaded := range facts {
		for subjectID, subject := range loaded.subjects {
			c.noteSize(subjectID, subject)
		}
	}
}

// join adds a check to the waiting group, and returns its index there. If no statement is running, it returns no group,
// and counts the check's own statement as running.
func (c *checkQueue) join(ctx context.Context, check ItemIDsBySubject, at instant.Time) (group *checkGroup, index int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.running == 0 {
		c.running++
		return nil, 0
	}
	if c.waiting == nil {
		created := &checkGroup{ctx: ctx, at: at, finished: make(chan struct{})}
		created.overdue = time.AfterFunc(maxCheckWait, func() { c.startIfWaiting(created) })
		c.waiting = created
	}
	group = c.waiting
	group.checks, group.at = append(group.checks, check), instant.Latest(group.at, at)
	if size := len(group.checks); size == maxSharedChecks || size >= checksForSecondStatement && c.running == 1 {
		c.runInBackground(c.takeWaiting())
	}
	return group, len(group.checks) - 1
}

// startIfWaiting starts the group's statement, unless it has started already.
func (c *checkQueue) startIfWaiting(group *checkGroup) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.waiting == group {
		c.runInBackground(c.takeWaiting())
	}
}

// takeWaiting returns the waiting group, or nil, and counts its statement as running. The calling code holds mu, and must
// run that statement.
func (c *checkQueue) takeWaiting() *checkGroup {
	group := c.waiting
	if group != nil {
		group.overdue.Stop()
		c.waiting = nil
		c.running++
	}
	return group
}

// statementEnded returns the group that has waited for this statement, or nil. The calling code must run its statement.
func (c *checkQueue) statementEnded(started time.Time, checks ...ItemIDsBySubject) (next *checkGroup) {
	c.costly.noteIfSlow(started, checks...)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.running--
	return c.takeWaiting()
}

// runInBackground runs the statement of a group, which may be nil, and then those of the groups that gather meanwhile. One
// goroutine sends each straight after the last, so that PostgreSQL works while the server writes the last group's responses.
func (c *checkQueue) runInBackground(group *checkGroup) {
	if group == nil {
		return
	}
	go func() {
		for group != nil {
			started := time.Now()
			c.load(group)
			next := c.statementEnded(started, group.checks...)
			close(group.finished)
			group = next
		}
	}()
}

// load runs a group's statement, and stores the outcome in the group.
func (c *checkQueue) load(group *checkGroup) {
	// After a panic each check runs alone, where a panic fails only that request, and is logged.
	defer func() { _ = recover() }()
	facts, err := c.loadTogether(group.ctx, group.checks, group.at)
	c.noteSizes(facts...)
	// One request's timeout or lost client must not fail the others.
	if err == nil || group.ctx.Err() == nil {
		group.facts, group.err = facts, err
	}
}
