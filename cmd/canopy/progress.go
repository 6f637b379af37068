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
	// On a terminal, each stage of the import has one line, which is redrawn this often.
	redrawInterval = 100 * time.Millisecond
	// Any other output, such as a log, gets a new line each time, so it is written less often.
	logInterval = 5 * time.Second
)

// These are what draw can print after a line. With stayOnLine, the next draw on a terminal overwrites the line.
const (
	stayOnLine = ""
	endLine    = "\n"
)

// progressDisplay shows how far an import has got.
type progressDisplay struct {
	out        io.Writer
	isTerminal bool
	clock      func() time.Time

	latest world.Progress
	// The latest stage began at stageStartedAt, and its line was last printed at drawnAt.
	stageStartedAt, drawnAt time.Time
}

func isTerminal(file *os.File) bool {
	info, err := file.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0 && os.Getenv("TERM") != "dumb"
}

// show records the progress, and prints it if enough time has passed. A new stage ends the line of the stage before.
func (d *progressDisplay) show(progress world.Progress) {
	if progress.Stage != d.latest.Stage {
		d.finish()
		d.stageStartedAt, d.drawnAt = d.clock(), d.clock()
	}
	d.latest = progress
	waited := d.clock().Sub(d.drawnAt)
	switch {
	case d.isTerminal && (waited >= redrawInterval || progress.Done == 0):
		d.draw(stayOnLine)
	case waited >= logInterval:
		d.draw(endLine)
	}
}

// finish ends the latest stage's line.
func (d *progressDisplay) finish() {
	if d.latest.Stage != "" {
		d.draw(endLine)
	}
	d.latest = world.Progress{}
}

// draw prints the latest stage's line, followed by lineEnd.
func (d *progressDisplay) draw(lineEnd string) {
	d.drawnAt = d.clock()
	line := fmt.Sprintf("%-12s%6.1f s", d.latest.Stage, d.drawnAt.Sub(d.stageStartedAt).Seconds())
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
	fmt.Fprint(d.out, line, lineEnd)
}
