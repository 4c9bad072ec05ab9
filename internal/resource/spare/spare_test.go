package spare_test

import (
	"runtime"
	"runtime/debug"
	"sync"
	"testing"

	"github.com/splined/splined/internal/resource/spare"
)

func TestNoMoreValuesThanUsers(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	const users, turns = 3, 1000
	var pool spare.Pool[[4]int]
	var group sync.WaitGroup
	for range users {
		group.Go(func() {
			for range turns {
				value := pool.Get()
				value[0]++
				runtime.Gosched()
				pool.Put(value)
			}
		})
	}
	group.Wait()
	total := 0
	for range users {
		total += pool.Get()[0]
	}
	if total != users*turns {
		t.Errorf("%d values had %d of the %d turns", users, total, users*turns)
	}
}

func TestIdleValuesAreFreed(t *testing.T) {
	var pool spare.Pool[[4]int]
	pool.Put(&[4]int{1})
	runtime.GC()
	runtime.GC()
	if pool.Get()[0] != 0 {
		t.Error("the value is still there")
	}
}
