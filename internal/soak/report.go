package soak

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"
)

// allowedHeapGrowth is how many bytes a server's live heap may gain after the first phase, as its caches and
// connections fill. A run is divided into equal phases, and memory is measured after each.
const allowedHeapGrowth = 8e6

// tally counts what the clients saw. Each writer keeps giving and revoking one pupil's right to see some items, and readers
// check whether that pupil is shown them.
type tally struct {
	// writes counts the mutations that succeeded. lostRaces counts those that failed, as expected, because of another
	// writer's change.
	writes, lostRaces atomic.Int64
	// reads counts all reads. The other two count the reads during which the right stayed revoked, or stayed given.
	reads, readsWhenRevoked, readsWhenGiven atomic.Int64
	// These are the unexpected errors, the reads that showed a revoked right, and the reads that missed a given right.
	errors, staleRights, missingRights problems
}

// problems counts the problems of one kind, and keeps the description of the first.
type problems struct {
	count atomic.Int64
	first string
}

func (p *problems) add(format string, args ...any) {
	if p.count.Add(1) == 1 {
		p.first = fmt.Sprintf(format, args...)
	}
}

// err returns an error that starts with kind and describes the problems, or nil if there were none.
func (p *problems) err(kind string) error {
	if p.count.Load() == 0 {
		return nil
	}
	return fmt.Errorf("%s: %d, the first being %s", kind, p.count.Load(), p.first)
}

// checkRead counts a read, and records a problem if its answer contradicts a right that did not change while it ran.
// before and after are the right's states around the read, and isShown says whether the answer showed the item.
func (t *tally) checkRead(before, after *rightState, isShown bool, description string) {
	t.reads.Add(1)
	switch {
	case before != after || !before.isSettled:
		// The right was changing, so either answer is correct.
	case before.isGiven:
		t.readsWhenGiven.Add(1)
		if !isShown {
			t.missingRights.add("%s", description)
		}
	default:
		t.readsWhenRevoked.Add(1)
		if isShown {
			t.staleRights.add("%s", description)
		}
	}
}

// Report holds the results of a soak test.
type Report struct {
	*tally
	duration time.Duration
	// heaps has each server's live bytes after each phase.
	heaps [serverCount][]float64
	// verifyErr is the failure of `canopy verify` after the last phase, or nil.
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
		// The lower of the last two readings counts, because a leak raises both, while noise raises only one.
		if growth := slices.Min(heap[len(heap)-2:]) - heap[0]; growth > allowedHeapGrowth {
			failures = append(failures, fmt.Errorf("the live heap of server %d grew by %.1f MB", n+1, growth/1e6))
		}
	}
	return errors.Join(failures...)
}

func (r *Report) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "%d writers and %d readers on %d servers, for %s\n", writerCount, readerCount, serverCount, r.duration)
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
