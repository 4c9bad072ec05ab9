package budget

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// PaceCollector lets the heap grow by a quarter between collections, unless GOGC is set. The heap is mostly
// numbers, so that costs little and lowers the peak. But each collection also walks the program's own tables,
// so none runs while the heap is small.
func PaceCollector() {
	if os.Getenv("GOGC") == "" {
		pace(struct{}{})
	}
}

// pace runs again after each collection.
func pace(struct{}) {
	// Go scales its own least heap, of 4 MiB, by the percentage too.
	const smallHeap, goLeast, growth = 20 << 20, 4 << 20, 25
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	percent := 100*smallHeap/max(int64(live[0].Value.Uint64()), goLeast) - 100
	debug.SetGCPercent(int(max(percent, growth)))
	runtime.AddCleanup(new([32]byte), pace, struct{}{})
}
