// Package smoothing moves scattered heights onto a blend of local least-squares fits.
//
// The fits stand at the nodes of a square lattice through the origin, two widths apart. A node
// weighs the points by the quadratic B-spline around it, whose standard deviation is one width,
// and the same B-splines blend the fits. So each point meets nine nodes whatever the width, and
// its new height depends only on the points within six widths along each axis.
package smoothing

import (
	"math"

	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/pkg/core/geom"
)

// spacingInWidths is the distance between nodes.
const spacingInWidths = 2

// stencil is where a coordinate lies among the three nodes nearest to it along one axis.
type stencil struct {
	first int64
	// offsets lead from each node to the coordinate, in node spacings. The weights add up to 1.
	offsets, weights [3]float64
}

func (s *stencil) set(coordinate, nodesPerUnit float64) {
	u := float64(coordinate * nodesPerUnit)
	middle := math.Floor(u + 0.5)
	t := u - middle
	s.first = int64(middle) - 1
	s.offsets[0], s.offsets[1], s.offsets[2] = t+1, t, t-1
	s.weights[0], s.weights[1], s.weights[2] = 0.5*(0.5-t)*(0.5-t), 0.75-float64(t*t), 0.5*(0.5+t)*(0.5+t)
}

// Finest returns the least width whose lattice rounding does not blur, within bounds.
func Finest(bounds geom.Box) float64 { return max(bounds.Min.Norm(), bounds.Max.Norm()) * 0x1p-42 }

// CheckWidth refuses a width that is less than the Finest.
func CheckWidth(width float64, bounds geom.Box) error {
	if width < Finest(bounds) {
		return fault.Invalidf("options.smooth", "`smooth` %g is too fine for coordinates this large; the least is %.2g", width, 2*Finest(bounds))
	}
	return nil
}
