package derivative

import (
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/element"
)

// Plate is the element whose bending energy is minimised. It need not be the element
// that is then built from the derivatives.
type Plate int

// The plates. Only the quintic gives second derivatives; the others leave them zero.
const (
	CloughTocherPlate Plate = iota // element.ClassicCloughTocher
	PowellSabinPlate
	QuinticPlate
)

// Element returns the plate's element.
func (p Plate) Element() element.Element {
	switch p {
	case PowellSabinPlate:
		return element.PowellSabin{}
	case QuinticPlate:
		return element.Quintic{}
	}
	return element.ClassicCloughTocher{}
}

// unknowns is the number of derivatives at a vertex, the paper's s.
func (p Plate) unknowns() int { return bezier.Count(p.Element().Order()) - 1 }

// reach is 1 if a triangle's split depends on its neighbours.
func (p Plate) reach() int {
	if p == PowellSabinPlate {
		return 1
	}
	return 0
}

// derivatives are the unknowns at a vertex: z_x, z_y, z_xx, z_xy, z_yy.
type derivatives [5]float64

func derivativesOf(jet *bezier.Jet) derivatives {
	return derivatives{jet.DX, jet.DY, jet.DXX, jet.DXY, jet.DYY}
}

func (d *derivatives) jet(z float64) bezier.Jet {
	return bezier.Jet{Z: z, DX: d[0], DY: d[1], DXX: d[2], DXY: d[3], DYY: d[4]}
}
