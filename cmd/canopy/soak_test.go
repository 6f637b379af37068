package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAShortSoakPasses(t *testing.T) {
	t.Parallel()
	at := privateSite(t)
	seen := at.run("soak", "--duration=3s")
	assert.Regexp(t, `after a revocation: [1-9]\d+, of which 0 showed`, seen)
	assert.Contains(t, seen, "Verify: clean")
	assert.NoDirExists(t, at.dir+"/postgres")
}
