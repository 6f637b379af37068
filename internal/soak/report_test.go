package soak

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestEachFaultFailsTheRun(t *testing.T) {
	revoked, given, changing := &rightState{isSettled: true}, &rightState{isSettled: true, isGiven: true}, &rightState{}
	passing := func() *Report {
		r := &Report{tally: &tally{}, heaps: [serverCount][]float64{{9e6, 10e6, 10e6}, {9e6, 10e6, 30e6}}}
		r.checkRead(revoked, revoked, false, "")
		r.checkRead(given, given, true, "")
		r.checkRead(changing, changing, true, "")
		r.checkRead(revoked, &rightState{isSettled: true}, true, "given and revoked again during the read")
		return r
	}
	assert.NoError(t, passing().Err())

	for reason, spoil := range map[string]func(*Report){
		"showed a revoked right: 1": func(r *Report) { r.checkRead(revoked, revoked, true, "") },
		"missed a given right: 1":   func(r *Report) { r.checkRead(given, given, false, "") },
		"INTERNAL":                  func(r *Report) { r.errors.add("INTERNAL") },
		"rows that differ":          func(r *Report) { r.verifyErr = errors.New("rows that differ") },
		"server 2 grew by 11.0 MB":  func(r *Report) { r.heaps[1][1] = 20e6 },
		"shows nothing":             func(r *Report) { r.readsWhenRevoked.Store(0) },
	} {
		r := passing()
		spoil(r)
		assert.ErrorContains(t, r.Err(), reason)
	}
}
