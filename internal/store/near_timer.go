package store

import (
	"sync/atomic"
	"time"
)

// nearTimerPeriod is shorter than the 15 ms timer that pgx sets around each write.
const nearTimerPeriod = 10 * time.Millisecond

// nearTimer keeps a timer about to fire for as long as statements are being sent. Whenever a new timer is the earliest of
// the process, Go wakes a sleeping thread to tell it so. That would be so of pgx's timer, once for each statement.
type nearTimer struct {
	isRunning, isNeeded atomic.Bool
}

// keepRunning is called before each round trip.
func (t *nearTimer) keepRunning() {
	t.isNeeded.Store(true)
	if t.isRunning.CompareAndSwap(false, true) {
		time.AfterFunc(nearTimerPeriod, t.renewIfNeeded)
	}
}

func (t *nearTimer) renewIfNeeded() {
	if t.isNeeded.Swap(false) {
		time.AfterFunc(nearTimerPeriod, t.renewIfNeeded)
	} else {
		t.isRunning.Store(false)
	}
}
