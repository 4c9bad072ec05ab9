package pipeline

import (
	"context"
	"errors"
	"runtime"
	"testing"

	"go.uber.org/goleak"
)

func TestPiecesArriveInOrderUntilTheFirstError(t *testing.T) {
	defer goleak.VerifyNone(t)
	errLoad, errDeliver := errors.New("load"), errors.New("deliver")
	const pieces, never = 100, -1
	for _, c := range []struct {
		failLoad, failDeliver, cancel, delivered int
		err                                      error
	}{
		{never, never, never, pieces, nil},
		{40, never, never, 40, errLoad},
		{41, 40, never, 40, errDeliver},
		{never, never, 40, 41, context.Canceled},
	} {
		for _, workers := range []int{0, 1, 3, 1000} {
			ctx, cancel := context.WithCancel(t.Context())
			loaded, delivered := 0, 0
			err := Run(ctx, workers, Stages[int]{
				Load: func(v *int) (bool, error) {
					if loaded == c.failLoad {
						return true, errLoad
					}
					*v = loaded
					loaded++
					return loaded <= pieces, nil
				},
				Decode: func(v *int) {
					for range *v % 7 {
						runtime.Gosched()
					}
					*v *= *v
				},
				Deliver: func(v *int) error {
					if *v != delivered*delivered {
						t.Errorf("piece %d is %d", delivered, *v)
					}
					switch delivered {
					case c.failDeliver:
						return errDeliver
					case c.cancel:
						cancel()
					}
					delivered++
					return nil
				},
			})
			cancel()
			if !errors.Is(err, c.err) || delivered != c.delivered {
				t.Errorf("%+v with %d workers: %d pieces, then %v", c, workers, delivered, err)
			}
		}
	}
}
