package lagrangetet

import (
	"github.com/splined/splined/internal/scheme/lagrange/tetspline"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// Pair is a Lagrange interpolation pair: a split of every cell, and sites at which the C1
// cubic splines on that split take any values in exactly one way.
type Pair struct{ pair *tetspline.Pair }

// NewPair checks a mesh, orders and splits its cells, and chooses the sites (Algorithms 4.1,
// 4.3, 5.1 and 6.1). The result depends on the order of the cells.
//
// The cells are tetrahedra of either orientation. They must meet face to face, and none may be
// flat or overlap another. Vertices at the same place are taken as one. Tetrahedron i stays
// cell i. An error names a cell, counting from 0.
func NewPair(cells *mesh.Cells) (*Pair, error) {
	pair, err := tetspline.NewPair(cells)
	if err != nil {
		return nil, err
	}
	return &Pair{pair}, nil
}

// Len returns the number of cells.
func (p *Pair) Len() int { return p.pair.Len() }

// Radius returns the k for which a cell's patches depend only on the sites of star^k of that cell: 10.
func (p *Pair) Radius() int { return 10 }

// Sites returns the interpolation points, cell after cell. There are four for each vertex,
// and one on each of the faces that Algorithm 6.1 picks.
func (p *Pair) Sites() []geom.Point3 { return p.pair.Sites() }

// Interpolate returns the spline that takes the values at Sites (Theorem 7.2). It refuses
// a value that is NaN, infinite, or so large that the spline could overflow.
func (p *Pair) Interpolate(values []float64) (*Spline, error) { return interpolate(p.pair, values) }
