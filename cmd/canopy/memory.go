package main

import (
	"os"
	"runtime/debug"
)

// These are soft limits on the Go heap. With the program itself, a server stays under 300 MB and an import under 1 GB.
const (
	serverMemory = 220 << 20
	bulkMemory   = 800 << 20
	// feedMemory keeps a feed's run under 500 MB, whether it is a command beside a server or runs in the server.
	feedMemory = 380 << 20
)

// collectorPercent is eight times Go's default: little stays live, and a large response makes much garbage.
const collectorPercent = 800

// tuneCollector trades memory, up to the limit, for fewer collections. GOGC and GOMEMLIMIT override it.
func tuneCollector(limit int64) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(collectorPercent)
	}
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(limit)
	}
}

// lendMemoryToImport raises a server's limit until end is called. A large import would otherwise collect without pause.
func lendMemoryToImport() (end func()) {
	tuneCollector(feedMemory)
	return func() { tuneCollector(serverMemory) }
}
