package parallel_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/splined/splined/pkg/parallel"
)

// Each test runs on synctest's clock, which also fails it for a deadlock or a goroutine left behind.

func wantIdle(t *testing.T, pool *parallel.Pool) {
	t.Helper()
	if usage := pool.Usage(); usage != (parallel.Usage{}) {
		t.Errorf("afterwards the pool has %+v", usage)
	}
}

func sleep(d time.Duration) func(context.Context, int) error {
	return func(context.Context, int) error { time.Sleep(d); return nil }
}

func TestOrderAndBoundsUnderRandomTiming(t *testing.T) {
	for seed := range uint64(40) {
		synctest.Test(t, func(t *testing.T) {
			const memory = 100
			random := rand.New(rand.NewPCG(seed, 0))
			workers := 1 + random.IntN(4)
			pool := parallel.NewPool(workers, memory)
			var computing, held atomic.Int64
			var jobs sync.WaitGroup
			for range 4 {
				batch := parallel.Batch{Tasks: random.IntN(12), Workers: random.IntN(5), TaskMemory: random.Int64N(130), ResultMemory: random.Int64N(9)}
				var want, got [][2]int
				counts, pause := make([]int, batch.Tasks), time.Duration(random.IntN(9))
				for task := range counts {
					counts[task] = random.IntN(20)
					for i := range counts[task] {
						want = append(want, [2]int{task, i})
					}
				}
				jobs.Go(func() {
					err := parallel.Ordered(t.Context(), pool, batch, func(_ context.Context, task int, emit func([2]int) error) (err error) {
						defer held.Add(-min(batch.TaskMemory, memory))
						if held.Add(min(batch.TaskMemory, memory)) > memory {
							t.Error("the tasks hold more than the pool's memory")
						}
						for i := 0; i < counts[task] && err == nil; i++ {
							if computing.Add(1) > int64(workers) {
								t.Error("more tasks compute than there are workers")
							}
							time.Sleep(time.Duration(1 + (task*7+i)%5))
							computing.Add(-1)
							err = emit([2]int{task, i})
						}
						return err
					}, func(result [2]int) error { time.Sleep(pause); got = append(got, result); return nil })
					if err != nil || !slices.Equal(got, want) {
						t.Errorf("seed %d: got %v, %v, want %v", seed, got, err, want)
					}
				})
			}
			jobs.Wait()
			wantIdle(t, pool)
		})
	}
}

func TestEveryWayOfFailingFreesThePool(t *testing.T) {
	broken := errors.New("broken")
	for _, how := range []string{"work", "deliver", "panic", "cancel"} {
		synctest.Test(t, func(t *testing.T) {
			pool := parallel.NewPool(3, 100)
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			var started atomic.Int64
			err := parallel.Ordered(ctx, pool, parallel.Batch{Tasks: 1000, TaskMemory: 10, ResultMemory: 3}, func(_ context.Context, task int, emit func(int) error) error {
				if started.Add(1); task == 5 {
					time.Sleep(time.Second)
					switch how {
					case "work":
						return broken
					case "panic":
						panic("wild")
					case "cancel":
						cancel()
					}
				}
				return emit(task)
			}, func(task int) error {
				if task == 5 && how == "deliver" {
					return broken
				}
				return nil
			})
			panicked, _ := errors.AsType[*parallel.PanicError](err)
			right := map[string]bool{"panic": panicked != nil && panicked.Value == "wild", "cancel": errors.Is(err, context.Canceled)}[how]
			if !right && !errors.Is(err, broken) || started.Load() > 20 {
				t.Errorf("%s: got %v after %d tasks", how, err, started.Load())
			}
			wantIdle(t, pool)
		})
	}
}

func TestJobsTakeTurns(t *testing.T) {
	for quick, longest := range map[bool]time.Duration{false: 2 * time.Minute, true: time.Second} {
		synctest.Test(t, func(t *testing.T) {
			pool := parallel.NewPool(2, 100)
			var huge sync.WaitGroup
			huge.Go(func() { _ = pool.Each(t.Context(), parallel.Batch{Tasks: 100, TaskMemory: 50}, sleep(time.Minute)) })
			synctest.Wait()
			start := time.Now()
			err := pool.Each(t.Context(), parallel.Batch{Tasks: 1, TaskMemory: 10, Quick: quick}, sleep(time.Second))
			if took := time.Since(start); err != nil || took > longest {
				t.Errorf("quick %v: a small job took %v behind a huge one: %v", quick, took, err)
			}
			huge.Wait()
			wantIdle(t, pool)
		})
	}
}

func TestAStalledJobLendsItsWorkersAndPaysForItsResults(t *testing.T) {
	for results, held := range map[int]int64{2: 2 * 3 * 5, 100: 2 * 40} {
		synctest.Test(t, func(t *testing.T) {
			pool := parallel.NewPool(2, 100)
			ctx, cancel := context.WithCancel(t.Context())
			stalled := make(chan error)
			go func() {
				stalled <- parallel.Ordered(ctx, pool, parallel.Batch{Tasks: 100, TaskMemory: 40, ResultMemory: 3}, func(_ context.Context, _ int, emit func(int) error) (err error) {
					for i := 0; i < results && err == nil; i++ {
						err = emit(i)
					}
					return err
				}, func(int) error { <-ctx.Done(); return ctx.Err() })
			}()
			synctest.Wait()
			// The one result that is being delivered may or may not still be counted.
			if usage := pool.Usage(); usage.Computing != 0 || usage.Memory > held || usage.Memory < held-3 {
				t.Errorf("%d results a task: %+v, want %d bytes", results, usage, held)
			}
			if err := pool.Each(ctx, parallel.Batch{Tasks: 9, TaskMemory: 10}, sleep(1)); err != nil {
				t.Error(err)
			}
			large := make(chan error)
			go func() { large <- pool.Each(t.Context(), parallel.Batch{Tasks: 1, TaskMemory: 1000}, sleep(1)) }()
			if synctest.Wait(); pool.Usage().Starved != 1 {
				t.Errorf("a task that waits for memory does not show: %+v", pool.Usage())
			}
			if cancel(); <-large != nil || <-stalled == nil {
				t.Error("cancelling the stalled job should end it, and let the other run")
			}
			wantIdle(t, pool)
		})
	}
}
