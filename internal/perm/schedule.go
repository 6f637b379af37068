package perm

import (
	"canopy/internal/fault"
	"canopy/internal/instant"
)

// Schedule has the instant from which each view level is given, at index level-1. A level that is not given has
// instant.Never.
type Schedule [ViewSolution]instant.Time

// ScheduledView is one entry of a Schedule.
type ScheduledView struct {
	Level ViewLevel    `json:"level"`
	From  instant.Time `json:"from"`
}

// NewSchedule returns the schedule with these entries. It refuses NONE, and a level that is named twice.
func NewSchedule(entries []ScheduledView) (Schedule, error) {
	var schedule Schedule
	var seen [ViewSolution + 1]bool
	for _, entry := range entries {
		if entry.Level == ViewNone {
			return schedule, fault.BadInput.New("viewSchedule cannot hold NONE: a schedule only raises the view")
		}
		if seen[entry.Level] {
			return schedule, fault.BadInput.New("viewSchedule holds %s twice", entry.Level)
		}
		seen[entry.Level] = true
		schedule[entry.Level-1] = entry.From
	}
	return schedule, nil
}

// Entries lists the levels that have a start, lowest first.
func (s Schedule) Entries() []ScheduledView {
	entries := []ScheduledView{}
	for level := ViewInfo; level <= ViewSolution; level++ {
		if from := s.From(level); from != instant.Never {
			entries = append(entries, ScheduledView{level, from})
		}
	}
	return entries
}

// From returns the instant at which a level starts. The level must be above NONE.
func (s Schedule) From(level ViewLevel) instant.Time { return s[level-1] }

// StartNoLaterThan makes this level, and each level below it, start at from, unless it already starts earlier.
func (s *Schedule) StartNoLaterThan(level ViewLevel, from instant.Time) {
	for i := range level {
		s[i] = instant.Earliest(s[i], from)
	}
}

// At returns the highest level that has started by now, or ViewNone.
func (s Schedule) At(now instant.Time) ViewLevel {
	level := ViewSolution
	for level > ViewNone && !s.From(level).HasCome(now) {
		level--
	}
	return level
}

// nextRiseAfter returns when the view next rises above its present level, and the level that it then reaches. It returns
// the zero value if the view never rises.
func (s Schedule) nextRiseAfter(now instant.Time) (next ScheduledView) {
	for level := s.At(now) + 1; level <= ViewSolution; level++ {
		// This keeps the earliest start, and the highest level among equal starts. At first next.From is zero, which is Never.
		if from := s.From(level); from.HasCome(next.From) {
			next = ScheduledView{level, from}
		}
	}
	return next
}

// merge returns the earlier start of each level.
func (s Schedule) merge(other Schedule) Schedule {
	for i := range s {
		s[i] = instant.Earliest(s[i], other[i])
	}
	return s
}
