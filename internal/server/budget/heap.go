package budget

import (
	"os"
	"runtime/debug"
)

const (
	// image is about how much of the program's own file is resident. Go's limit leaves it out.
	image = 20 << 20
	// smallest is the least budget that holds the program, its transport and a task of any scheme.
	smallest = 64 << 20
)

// Spare returns what a process that works alone may share out among things that can also lie
// on disk or be made again: input, caches, and the buffers of readers and writers.
func Spare(budget int64) int64 { return max(budget-smallest, budget/8) }

// PrepareHeap sets up the Go heap once, before the work starts. GOMEMLIMIT, if set, takes the place of the budget.
func PrepareHeap(budget int64) { prepareHeap(max(budget, smallest) - image) }

// PrepareServerHeap is PrepareHeap for a process that reads no files of points, and counts its transport in the budget.
// The floor keeps a small one from collecting without pause.
func PrepareServerHeap(budget int64) { prepareHeap(max(budget+budget/32, 160<<20)) }

func prepareHeap(limit int64) {
	preferHugePages(min(limit, 512<<20))
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(limit)
	}
}
