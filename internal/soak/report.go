package soak

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"
)

// allowedHeapGrowth is how far a server's live heap may rise after the first phase, as its caches and connections fill.
const allowedHeapGrowth = 8e6

// tally counts what the clients saw.
type tally struct {
	writes, lostRaces                       atomic.Int64
	reads, readsWhenRevoked, readsWhenGiven atomic.Int64
	errors, staleRights, missingRights      faults
}

// faults counts the faults of one kind, and keeps the description of the first.
type faults struct {
	count atomic.Int64
	first string
}

func (f *faults) add(format string, args ...any) {
	if f.count.Add(1) == 1 {
		f.first = fmt.Sprintf(format, args...)
	}
}

func (f *faults) err(kind string) error {
	if f.count.Load() == 0 {
		return nil
	}
	return fmt.Errorf("%s: %d, the first being %s", kind, f.count.Load(), f.first)
}

// judge counts a read, and records a fault if its answer contradicts a right that did not change while it ran.
func (t *tally) judge(before, after *state, isShown bool, read string) {
	t.reads.Add(1)
	switch {
	case before != after || !before.isSettled:
		// The right was changing, so either answer is correct.
	case before.isHeld:
		t.readsWhenGiven.Add(1)
		if !isShown {
			t.missingRights.add("%s", read)
		}
	default:
		t.readsWhenRevoked.Add(1)
		if isShown {
			t.staleRights.add("%s", read)
		}
	}
}

// Report is what a soak saw.
type Report struct {
	*tally
	duration time.Duration
	// heaps has each server's live bytes after each phase.
	heaps     [servers][]float64
	verifyErr error
}

// Err lists what went wrong. It is nil for a pass.
func (r *Report) Err() error {
	failures := []error{
		r.errors.err("unexpected errors"),
		r.staleRights.err("reads that showed a revoked right"),
		r.missingRights.err("reads that missed a given right"),
		r.verifyErr,
	}
	if r.readsWhenRevoked.Load() == 0 {
		failures = append(failures, errors.New("no read followed a revocation, so the run shows nothing"))
	}
	for n, heap := range r.heaps {
		// A leak lifts both of the last readings, where noise lifts one.
		if growth := slices.Min(heap[len(heap)-2:]) - heap[0]; growth > allowedHeapGrowth {
			failures = append(failures, fmt.Errorf("the live heap of server %d grew by %.1f MB", n+1, growth/1e6))
		}
	}
	return errors.Join(failures...)
}

func (r *Report) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "%d writers and %d readers on %d servers, for %s\n", writers, readers, servers, r.duration)
	fmt.Fprintf(&text, "Mutations: %d acknowledged, and %d that lost a race (CONFLICT or NOT_FOUND)\n",
		r.writes.Load(), r.lostRaces.Load())
	fmt.Fprintf(&text, "Reads: %d\n", r.reads.Load())
	fmt.Fprintf(&text, "  after a revocation: %d, of which %d showed the right\n",
		r.readsWhenRevoked.Load(), r.staleRights.count.Load())
	fmt.Fprintf(&text, "  after a right was given: %d, of which %d missed it\n",
		r.readsWhenGiven.Load(), r.missingRights.count.Load())
	fmt.Fprintf(&text, "Unexpected errors: %d\n", r.errors.count.Load())
	for n, heap := range r.heaps {
		fmt.Fprintf(&text, "Live heap of server %d after each phase, in MB:", n+1)
		for _, bytes := range heap {
			fmt.Fprintf(&text, " %.1f", bytes/1e6)
		}
		text.WriteString("\n")
	}
	if r.verifyErr != nil {
		return text.String() + "Verify: failed\n"
	}
	return text.String() + "Verify: clean\n"
}
