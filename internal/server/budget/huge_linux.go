package budget

import (
	"math/bits"
	"runtime/debug"

	"golang.org/x/sys/unix"
)

// preferHugePages asks for huge pages on the next size bytes of the heap. Many kernels give them
// only when asked, and in a virtual machine small pages can cost a short job a third of its time.
// Go has no call for this, so a block is allocated, never touched, marked and freed.
func preferHugePages(size int64) {
	if bits.UintSize == 64 {
		_ = unix.Madvise(make([]byte, size), unix.MADV_HUGEPAGE) // only a hint
		debug.FreeOSMemory()
	}
}
