package lagrangequad

import (
	"sync"

	"github.com/splined/splined/internal/scheme/lagrange/quadspline"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// Pair is a Lagrange interpolation pair: a split of every cell, and sites at which the C1
// cubic splines on that split take any values in exactly one way.
type Pair struct {
	pair    *quadspline.Pair
	locator func() *quadspline.Locator
}

// Options are the free choices of a Pair. The zero value is the best.
type Options struct {
	// Black is the colouring from which Algorithm 2.1 starts, with an entry for each of
	// the pair's cells. Nil is that of Remark 7.6.
	Black []bool
	// General leaves out the search for a (2,2)⁻ colouring, and the simplification of §6.
	General bool
}

// NewPair checks a mesh, colours and splits its cells, and chooses the sites (Algorithms 2.1,
// 3.1 and 3.2). The result depends on the order of the cells.
//
// Seen from above, the cells must be strictly convex, and meet in whole edges or in vertices.
// They may run either way round, leave holes and form several parts. Vertices at the same place
// are taken as one. An error names a cell as given, counting from 0.
//
// Quadrilateral i stays cell i. Triangle i is cut, at its barycentre and the midpoints of its
// edges, into cells 3i, 3i+1 and 3i+2 (Remark 7.3).
func NewPair(cells *mesh.Cells) (*Pair, error) { return NewPairWith(cells, Options{}) }

// NewPairWith is NewPair with a say in the colouring.
func NewPairWith(cells *mesh.Cells, options Options) (*Pair, error) {
	q, err := quadspline.NewQuadrangulation(cells)
	if err != nil {
		return nil, err
	}
	pair, err := quadspline.NewPair(q, quadspline.Options(options))
	if err != nil {
		return nil, err
	}
	return &Pair{pair, sync.OnceValue(q.NewLocator)}, nil
}

// Len returns the number of cells.
func (p *Pair) Len() int { return p.pair.Len() }

// Cells returns a copy of the quadrilaterals, counter-clockwise and with Z zero. The given
// vertices keep their numbers; those added to triangles follow them.
func (p *Pair) Cells() *mesh.Cells { return p.pair.Cells() }

// Simplified reports whether a (2,2)⁻ colouring was found, and §6 applied.
func (p *Pair) Simplified() bool { return p.pair.Simplified() }

// Radius returns the k for which a cell's patches depend only on the sites of star^k of that
// cell: 9, or 7 if simplified (Theorem 4.3 and §6).
func (p *Pair) Radius() int { return p.pair.Radius() }

// Sites returns the interpolation points, cell after cell. There are 3V + E − 3n₁, for V
// vertices, E edges and n₁ cells with one diagonal (Theorem 4.1).
func (p *Pair) Sites() []geom.Point { return p.pair.Sites() }

// Interpolate returns the spline that takes the values at Sites (Theorem 3.4). It refuses
// a value that is NaN, infinite, or so large that the spline could overflow.
func (p *Pair) Interpolate(values []float64) (*Spline, error) {
	return p.spline(p.pair.Interpolate(values))
}

// InnerSites returns those sites that lie strictly inside cells, for Hermite.
func (p *Pair) InnerSites() []geom.Point { return p.pair.InnerSites() }

// Hermite is the variant of Remark 7.10. It returns the spline with a height and a
// gradient at each vertex of Cells, and the given values at InnerSites.
func (p *Pair) Hermite(heights []float64, gradients []geom.Point, inner []float64) (*Spline, error) {
	return p.spline(p.pair.Hermite(heights, gradients, inner))
}

func (p *Pair) spline(s *quadspline.Spline, err error) (*Spline, error) {
	if err != nil {
		return nil, err
	}
	locate := func(at geom.Point) (int, bool) { return p.locator().Locate(at) }
	return &Spline{cells: p.Len(), locate: locate, build: s.Net}, nil
}
