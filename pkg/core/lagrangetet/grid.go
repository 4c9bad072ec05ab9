package lagrangetet

import (
	"github.com/splined/splined/internal/scheme/lagrange/tetspline"
	"github.com/splined/splined/pkg/core/geom"
)

// Grid is the Freudenthal partition: a regular mesh of boxes, each cut into six tetrahedra
// around the diagonal from its least corner to its greatest. Its splits and sites repeat every
// two boxes, so any block of it is solved without the rest. The splits are those of cubes, so
// each axis may have its own unit.
type Grid struct {
	// Origin is the least corner of box (0, 0, 0). Step is a box's size along each axis.
	Origin, Step geom.Point3
	// Cells counts the boxes along x, y and z.
	Cells [3]int
}

// Block is a part of a Grid. Its boxes are numbered from 0, along x first and z last, and
// box i has the cells from 6i to 6i+5.
type Block struct{ pair *tetspline.Pair }

// Block returns the boxes from low up to, but not including, high. From the same values, their
// patches are those of the whole grid, bit for bit. It refuses a block too large to solve at once.
func (g Grid) Block(low, high [3]int) (*Block, error) {
	pair, err := tetspline.Grid{
		Origin: [3]float64{g.Origin.X, g.Origin.Y, g.Origin.Z},
		Step:   [3]float64{g.Step.X, g.Step.Y, g.Step.Z},
		Cells:  g.Cells,
	}.Pair(low, high)
	if err != nil {
		return nil, err
	}
	return &Block{pair}, nil
}

// Len returns the number of cells: six for each box.
func (b *Block) Len() int { return b.pair.Len() }

// Radius returns how many boxes beyond the block, along any axis, its sites can lie: 3.
func (b *Block) Radius() int { return tetspline.GridRadius }

// Sites returns the interpolation points on which the block depends.
func (b *Block) Sites() []geom.Point3 { return b.pair.Sites() }

// Interpolate is as [Pair.Interpolate]. A point between two boxes belongs to the upper one,
// so the blocks of a grid share no point.
func (b *Block) Interpolate(values []float64) (*Spline, error) { return interpolate(b.pair, values) }
