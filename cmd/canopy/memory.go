package main

import (
	"os"
	"runtime/debug"
)

// These are soft limits on the Go heap. With the program itself, a server stays under 300 MB and an import under 1 GB.
const (
	serverMemory = 220 << 20
	bulkMemory   = 800 << 20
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
