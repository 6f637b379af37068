package bench

import (
	"os"
	"runtime"
	"strconv"
	"strings"
)

// processorTime is how long all the cores have spent since the machine started, in the system's own unit.
type processorTime struct{ total, idle float64 }

// readProcessorTime reads Linux's counters. It returns zero on other systems.
func readProcessorTime() (spent processorTime) {
	// After its label, the first line has the time in each state. Idle and waiting for the disk are the fourth and fifth.
	text, _ := os.ReadFile("/proc/stat")
	firstLine, _, _ := strings.Cut(string(text), "\n")
	for i, field := range strings.Fields(firstLine) {
		ticks, _ := strconv.ParseFloat(field, 64)
		spent.total += ticks
		if i == 4 || i == 5 {
			spent.idle += ticks
		}
	}
	return spent
}

// busyCoresSince returns how many cores were at work, on average, between an earlier reading and this one.
func (now processorTime) busyCoresSince(earlier processorTime) float64 {
	if now.total == earlier.total {
		return 0
	}
	return float64(runtime.NumCPU()) * (1 - (now.idle-earlier.idle)/(now.total-earlier.total))
}
