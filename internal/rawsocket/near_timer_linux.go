//go:build !race

package rawsocket

import (
	"sync/atomic"
	"time"
)

// Go's monitor thread also interrupts goroutines that have run for 10 ms, and polls the network while no other thread does.
// Whenever the process is idle, it sleeps until the next timer or the next ordinary system call. So while sockets are in use,
// a timer is kept that is always about to fire. Without it, one request that computes for long could hold up all others.
//
// That has a second use. Whenever a new timer is the earliest of the process, Go wakes a thread to tell it so. That would
// otherwise be so, once for each statement, of the 15 ms timer that pgx sets around a write.
const nearTimerPeriod = 10 * time.Millisecond

var sharedNearTimer nearTimer

// nearTimer is a timer that renews itself for as long as it is needed.
type nearTimer struct {
	isRunning, isNeeded atomic.Bool
}

// keepRunning reports whether the timer was running already. If not, the monitor thread may be in a long sleep.
func (t *nearTimer) keepRunning() (wasRunning bool) {
	t.isNeeded.Store(true)
	if wasRunning = t.isRunning.Swap(true); !wasRunning {
		time.AfterFunc(nearTimerPeriod, t.renewIfNeeded)
	}
	return wasRunning
}

func (t *nearTimer) renewIfNeeded() {
	if t.isNeeded.Swap(false) {
		time.AfterFunc(nearTimerPeriod, t.renewIfNeeded)
	} else {
		t.isRunning.Store(false)
	}
}
