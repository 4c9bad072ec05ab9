// Package derivative estimates the derivatives of a surface at the vertices of a
// triangulation from its heights.
//
// [Jets] checks its input and estimates at every vertex. An [Estimator] alone does so at some
// vertices, into memory that the caller reuses, and takes for granted what Jets checks.
//
// Every estimator sums in an order set by coordinates, so a vertex gets the same
// bits in any part of a triangulation that holds its star.
package derivative

import (
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/mesh"
)

// Estimator is a way of estimating derivatives.
type Estimator interface {
	// Radius is the k for which the estimate at v depends on star^k(v) alone.
	Radius() int
	// Estimate sets jets[v], with Z = heights[v], for each v in wanted. It returns
	// those at which it fell back to a simpler estimate. All results are finite.
	Estimate(stars *mesh.Stars, heights []float64, wanted []int32, jets []bezier.Jet) (fellBack []int32)
}
