package main

import (
	"os"
	"runtime/debug"
)

// These are soft limits on the Go heap. With the program itself, a server stays under 300 MB and an import under 1 GB.
const (
	// serverMemoryLimit is the limit for `canopy serve`.
	serverMemoryLimit = 220 << 20
	// commandMemoryLimit is the limit for the other commands, of which import needs the most.
	commandMemoryLimit = 800 << 20
	// feedMemoryLimit is the limit for importing a feed by command, and for a server while it runs an import. It keeps the
	// process under 500 MB.
	feedMemoryLimit = 380 << 20
)

// gcPercent is the value for GOGC, eight times Go's default: little memory stays live, and a large response makes much
// garbage.
const gcPercent = 800

// tuneGarbageCollector lets the heap grow, up to the limit in bytes, so that collections are fewer. The variables GOGC
// and GOMEMLIMIT override it.
func tuneGarbageCollector(limit int64) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(limit)
	}
}

// collectGarbageEarly restores Go's default GOGC, for the import of a world file. Most of that heap stays live, and garbage
// that piles up between the records leaves gaps that cannot be given back.
func collectGarbageEarly() {
	const goDefault = 100
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(goDefault)
	}
}

// raiseMemoryLimitForImport raises a server's memory limit until restore is called. During a large import the garbage
// collector would otherwise run without pause.
func raiseMemoryLimitForImport() (restore func()) {
	tuneGarbageCollector(feedMemoryLimit)
	return func() { tuneGarbageCollector(serverMemoryLimit) }
}
