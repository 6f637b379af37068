package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"canopy/internal/world"
)

const (
	barWidth = 24
	// A terminal redraws one line for each stage. A log gets a new line each time, so it is written less often.
	redrawInterval = 100 * time.Millisecond
	logInterval    = 5 * time.Second
)

// progressDisplay shows how far an import has got.
type progressDisplay struct {
	out        io.Writer
	isTerminal bool
	clock      func() time.Time

	latest world.Progress
	// The latest stage began at started, and its line was last printed at drawn.
	started, drawn time.Time
}

func isTerminal(file *os.File) bool {
	info, err := file.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0 && os.Getenv("TERM") != "dumb"
}

func (d *progressDisplay) show(progress world.Progress) {
	if progress.Stage != d.latest.Stage {
		d.finish()
		d.started, d.drawn = d.clock(), d.clock()
	}
	d.latest = progress
	waited := d.clock().Sub(d.drawn)
	switch {
	case d.isTerminal && (waited >= redrawInterval || progress.Done == 0):
		d.draw("")
	case waited >= logInterval:
		d.draw("\n")
	}
}

// finish ends the latest stage's line.
func (d *progressDisplay) finish() {
	if d.latest.Stage != "" {
		d.draw("\n")
	}
	d.latest = world.Progress{}
}

func (d *progressDisplay) draw(end string) {
	d.drawn = d.clock()
	line := fmt.Sprintf("%-12s%6.1f s", d.latest.Stage, d.drawn.Sub(d.started).Seconds())
	if done, total := d.latest.Done, d.latest.Total; total > 0 {
		bar := strings.Repeat("#", barWidth*min(done, total)/total)
		line += fmt.Sprintf("  [%-*s] %d of %d", barWidth, bar, done, total)
	} else if done > 0 {
		line += fmt.Sprintf("  %d lines", done)
	}
	if d.isTerminal {
		const eraseRestOfLine = "\x1b[K"
		line = "\r" + line + eraseRestOfLine
	}
	fmt.Fprint(d.out, line, end)
}
