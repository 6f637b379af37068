package store

import (
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"canopy/internal/perm"
)

const (
	// largeSubject is the number of ancestors, scoped grants and stewarded workspaces from which a subject takes several
	// times as long to load as a usual one.
	largeSubject = 50
	// slowStatement is the duration from which a statement's subjects count as costly, whatever their size. It is long,
	// because all statements are slow on an overloaded server, and that is when sharing them helps most.
	slowStatement = 100 * time.Millisecond

	costlySubjectMemory = 10 * time.Second
	maxCostlySubjects   = 10_000
)

// costlySubjects remembers, for a while, the subjects whose checks take long. Checks that overlap in time usually share
// one SQL statement. A costly subject's checks run alone, and no check waits for them, so that one user cannot slow down the
// checks of others.
type costlySubjects struct {
	// notedAt has, by a subject's id, when it was last found to be costly.
	notedAt *lru.Cache[string, time.Time]
}

func newCostlySubjects() *costlySubjects {
	notedAt, _ := lru.New[string, time.Time](maxCostlySubjects) // The size is valid.
	return &costlySubjects{notedAt}
}

func (c *costlySubjects) noteIfLarge(subjectID string, subject *perm.Subject) {
	if len(subject.Ancestors)+len(subject.ScopedGrants)+len(subject.StewardedWorkspaces) >= largeSubject {
		c.notedAt.Add(subjectID, time.Now())
	}
}

// noteIfSlow notes all the subjects of a statement that has just ended, if it was slow.
func (c *costlySubjects) noteIfSlow(started time.Time, checks ...ItemIDsBySubject) {
	if time.Since(started) < slowStatement {
		return
	}
	for _, check := range checks {
		for subjectID := range check {
			c.notedAt.Add(subjectID, time.Now())
		}
	}
}

// hasAnyOf reports whether any subject of a check was costly lately.
func (c *costlySubjects) hasAnyOf(check ItemIDsBySubject) bool {
	for subjectID := range check {
		if notedAt, isNoted := c.notedAt.Peek(subjectID); isNoted && time.Since(notedAt) < costlySubjectMemory {
			return true
		}
	}
	return false
}
