package main

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"canopy/internal/world"
)

func displayed(isTerminal bool) string {
	var out strings.Builder
	var now time.Time
	display := progressDisplay{out: &out, isTerminal: isTerminal, clock: func() time.Time { return now }}
	display.show(world.Progress{Stage: world.Reading, Done: 8})
	for done := range 5 {
		display.show(world.Progress{Stage: world.Writing, Done: 2 * done, Total: 8})
		now = now.Add(2 * time.Second)
	}
	display.finish()
	return out.String()
}

func TestProgressInALogIsAFewPlainLines(t *testing.T) {
	assert.Equal(t, `reading        0.0 s  8 lines
writing        6.0 s  [##################      ] 6 of 8
writing       10.0 s  [########################] 8 of 8
`, displayed(false))
}

func TestProgressOnATerminalRedrawsOneLineAStage(t *testing.T) {
	text := displayed(true)
	assert.Equal(t, 2, strings.Count(text, "\n"))
	assert.Contains(t, text, "\rwriting        4.0 s  [############            ] 4 of 8\x1b[K\r")
}
