package guard

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestMutationsLeaveRoomForQueriesAndForOtherUsers(t *testing.T) {
	t.Parallel()
	inFlight := NewInFlight(8)
	var running []*Admission
	// start tries so many requests, and returns how many were admitted. They are queries if user gives no id.
	start := func(count int, user func(n int) string) (admitted int) {
		for n := range count {
			admission, isAdmitted := inFlight.Admit()
			if isAdmitted && (user(n) == "" || admission.CountAsMutation(Client{userID: user(n)})) {
				running = append(running, &admission)
				admitted++
			} else {
				admission.Release()
			}
		}
		return admitted
	}
	assert.Equal(t, 9, start(50, func(int) string { return "ann" }), "one slot and the backlog")
	assert.Equal(t, 3, start(50, func(n int) string { return fmt.Sprint("user", n) }), "the rest of half the slots")
	assert.Equal(t, 4, start(50, func(int) string { return "" }), "the other half")
	assert.Equal(t, 16, inFlight.Total())

	for _, admission := range running {
		admission.Release()
		admission.Release()
	}
	assert.Zero(t, inFlight.Total())
	assert.Empty(t, inFlight.writers)
}
