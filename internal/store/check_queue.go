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

// checkGroup is the checks that share one statement, and is what "group" means in this file. The request of the first check
// runs the statement.
type checkGroup struct {
	checks []ItemIDsBySubject
	// at is the latest of the checks' readings of the clock. All of them are answered for that instant.
	at instant.Time
	// mayStart is closed when the group takes no more checks, and finished when the two fields below are set.
	mayStart, finished chan struct{}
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
	group, index := c.join(check, at)
	if group == nil {
		return nil, func() { c.statementEnded(arrived, check) }, nil
	}

	if index == 0 {
		c.runGroup(ctx, group)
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

// join adds a check to the waiting group, and returns its index there. If no statement is running, it returns no group,
// and counts the check's own statement as running.
func (c *checkQueue) join(check ItemIDsBySubject, at instant.Time) (group *checkGroup, index int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.running == 0 {
		c.running++
		return nil, 0
	}
	if c.waiting == nil {
		c.waiting = &checkGroup{at: at, mayStart: make(chan struct{}), finished: make(chan struct{})}
	}
	group = c.waiting
	group.checks, group.at = append(group.checks, check), instant.Latest(group.at, at)
	if len(group.checks) == maxSharedChecks {
		c.startWaitingGroup()
	}
	return group, len(group.checks) - 1
}

// runGroup waits until the group may start, and runs its statement.
func (c *checkQueue) runGroup(ctx context.Context, group *checkGroup) {
	defer close(group.finished)
	select {
	case <-group.mayStart:
	case <-time.After(maxCheckWait):
		c.mu.Lock()
		if c.waiting == group {
			c.startWaitingGroup()
		}
		c.mu.Unlock()
	}
	defer c.statementEnded(time.Now(), group.checks...)
	facts, err := c.loadTogether(ctx, group.checks, group.at)
	// One request's timeout or lost client must not fail the others.
	if err == nil || ctx.Err() == nil {
		group.facts, group.err = facts, err
	}
	for _, loaded := range facts {
		for subjectID, subject := range loaded.subjects {
			c.noteSize(subjectID, subject)
		}
	}
}

// startWaitingGroup lets the waiting group start, and counts its statement as running. The calling code holds mu.
func (c *checkQueue) startWaitingGroup() {
	close(c.waiting.mayStart)
	c.waiting = nil
	c.running++
}

// statementEnded lets the checks that waited for this statement start theirs.
func (c *checkQueue) statementEnded(started time.Time, checks ...ItemIDsBySubject) {
	c.costly.noteIfSlow(started, checks...)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.running--
	if c.waiting != nil {
		c.startWaitingGroup()
	}
}
