package parallel_test

import (
	"context"
	"fmt"

	"github.com/splined/splined/pkg/parallel"
)

func ExampleOrdered() {
	pool := parallel.NewPool(4, 64<<20)
	err := parallel.Ordered(context.Background(), pool, parallel.Batch{Tasks: 5, TaskMemory: 1 << 20},
		func(_ context.Context, task int, emit func(int) error) error { return emit(task * task) },
		func(square int) error { fmt.Print(square, " "); return nil })
	fmt.Println(err)
	// Output: 0 1 4 9 16 <nil>
}
