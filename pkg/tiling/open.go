package tiling

import (
	"errors"
	"math"
)

// ErrOpen, or an error that wraps it, is a Source's answer for a cell or a run that is still to
// come. A Triangulator fails with it only if it needs that part, so what it proves is final.
var ErrOpen = errors.New("the points there have not all come")

// obstacle is the nearest open part that a search for a conflict has met.
type obstacle struct {
	err      error
	distance float64
}

func noObstacle() obstacle { return obstacle{distance: math.Inf(1)} }

// setAside takes over the failure to read an open part, since a nearer conflict would make it moot.
func (o *obstacle) setAside(failure *error, distance float64) {
	if *failure != nil && errors.Is(*failure, ErrOpen) {
		*o, *failure = obstacle{*failure, distance}, nil
	}
}
