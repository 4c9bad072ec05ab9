// Package budget keeps a process, and the jobs that share it, within their memory and disk.
package budget

import (
	"sync/atomic"

	"github.com/splined/splined/internal/protocol/fault"
)

// Account is a count with a limit. It may be used side by side.
type Account struct {
	Limit int64
	// Flag is the server's flag that sets the limit, and Over says that it was passed.
	Flag, Over string
	used       atomic.Int64
}

// Try takes n more if the count stays within limit, which may be below the account's own.
func (a *Account) Try(n, limit int64) bool {
	for {
		used := a.used.Load()
		if n > limit-used {
			return false
		}
		if a.used.CompareAndSwap(used, used+n) {
			return true
		}
	}
}

// Take takes n more for somebody who has own already, or returns a fault.Exhausted.
func (a *Account) Take(n, own int64) error {
	switch {
	case a.Try(n, a.Limit):
		return nil
	case own+n <= a.Limit:
		return fault.Shortagef(a.Flag, "%s", a.Over)
	}
	return fault.Exhaustedf(a.Flag, "%s", a.Over)
}

// Free gives n back.
func (a *Account) Free(n int64) { a.used.Add(-n) }

// Used returns the count.
func (a *Account) Used() int64 { return a.used.Load() }
