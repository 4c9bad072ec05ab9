package budget

import (
	"os"
	"runtime/debug"
)

// overhead is what readers, writers and the transport hold besides the budget.
const overhead = 128 << 20

// PrepareHeap sets up the Go heap once, before the work starts. GOMEMLIMIT, if set, takes the place of the budget.
func PrepareHeap(budget int64) { prepareHeap(budget, overhead) }

// PrepareServerHeap is PrepareHeap for a process that reads no files of points, and counts its transport in the budget.
// The floor keeps a small one from collecting without pause.
func PrepareServerHeap(budget int64) { prepareHeap(budget, max(budget/32, 160<<20-budget)) }

func prepareHeap(budget, overhead int64) {
	preferHugePages(min(budget+overhead, 512<<20))
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(budget + overhead)
	}
}
