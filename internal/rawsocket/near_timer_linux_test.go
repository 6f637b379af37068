//go:build !race

package rawsocket

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestTheNearTimerRunsOnlyWhileItIsNeeded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var timer nearTimer
		for range 2 {
			assert.False(t, timer.keepRunning(), "after an idle spell")
			for range 10 {
				time.Sleep(nearTimerPeriod * 3 / 4)
				assert.True(t, timer.keepRunning())
			}
			time.Sleep(3 * nearTimerPeriod)
		}
	})
}
