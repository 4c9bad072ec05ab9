package quadspline

import (
	"fmt"
	"slices"

	"github.com/splined/splined/internal/scheme/secondstage/planemesh"
	"github.com/splined/splined/pkg/core/geom"
)

// Pair is a Lagrange interpolation pair: a split of every cell, and sites at which the C1
// cubic splines on that split take any values in exactly one way. There are 3V + E − 3n₁
// sites, for V vertices, E edges and n₁ cells with one diagonal (Theorem 4.1).
type Pair struct {
	*Quadrangulation
	roles []role
	// The sites of cell i are numbered from first[i] up to first[i+1]: edge sites, then inner ones.
	first      []int32
	simplified bool
}

// Options are the free choices of a Pair. The zero value is the best.
type Options struct {
	// Black is the colouring from which Algorithm 2.1 starts. Nil is that of Remark 7.6.
	Black []bool
	// General leaves out the search for a (2,2)⁻ colouring, and the simplification of §6.
	General bool
}

// NewPair colours and splits the cells and chooses the sites (Algorithms 2.1, 3.1 and
// 3.2). The result depends on the order of the cells, and on nothing but q and options.
func NewPair(q *Quadrangulation, options Options) (*Pair, error) {
	c := colouring{q, slices.Clone(options.Black)}
	if options.Black == nil {
		c = startColouring(q)
	} else if len(c.black) != q.Len() {
		return nil, fmt.Errorf("the colouring has %d cells, but the mesh has %d", len(c.black), q.Len())
	}
	c.leaveChains()
	p := &Pair{Quadrangulation: q, roles: make([]role, q.Len())}
	if !options.General {
		if short, found := c.shortened(); found {
			c, p.simplified = short, true
		}
	}
	c.eachChain(func(chain []int32, closed bool) {
		for i, cell := range chain {
			p.roles[cell].phase = p.phaseOf(c.black[cell], i+1, len(chain), closed)
		}
	})
	for cell := range p.roles {
		r := &p.roles[cell]
		for side, other := range q.neighbours(int32(cell)) {
			if other < 0 {
				r.outer |= 1 << side
			} else if p.roles[other].phase < r.phase {
				r.determined |= 1 << side
			}
		}
		if r.phase < evenBlack {
			r.half = steadiestHalf(q.corners(cell))
		}
	}
	p.markVertices()
	p.numberSites()
	return p, nil
}

// phaseOf is for the cell at a place, counted from 1, in a chain.
func (p *Pair) phaseOf(black bool, place, length int, closed bool) phase {
	even, closing := place%2 == 0, closed && place == length
	switch {
	case black && p.simplified && !closed:
		if place == (length+1)/2 {
			return leadingBlack
		}
		return followingBlack
	case black && even:
		return evenBlack
	case black && closing:
		return followingBlack
	case black:
		return leadingBlack
	case even:
		return evenWhite
	case closing:
		return closingWhite
	}
	return oddWhite
}

// markVertices is step 1. A vertex gets its gradient from the corner that marks it, so
// within each class the cells with all angles from 30° to 150° go first.
func (p *Pair) markVertices() {
	marked := make([]bool, len(p.mesh.Points))
	take := func(cell, class int, picky bool) (postponed bool) {
		var r role
		vertices := p.vertices(cell)
		for i, v := range vertices {
			if !marked[v] {
				r.marks |= 1 << i
			}
		}
		if r.class() != class {
			return false
		}
		if picky && p.leastSquaredSine(cell) < 0.25 {
			return true
		}
		p.roles[cell].marks = r.marks
		for _, v := range vertices {
			marked[v] = true
		}
		return false
	}
	for class := 4; class > 0; class-- {
		var thin []int
		for cell := range p.roles {
			if take(cell, class, true) {
				thin = append(thin, cell)
			}
		}
		for _, cell := range thin {
			take(cell, class, false)
		}
	}
}

func (p *Pair) numberSites() {
	p.first = make([]int32, len(p.roles)+1)
	for cell, r := range p.roles {
		p.first[cell+1] = p.first[cell] + int32(r.edgeSites()+r.innerSites())
	}
}

// Simplified reports whether a (2,2)⁻ colouring was found, and §6 applied.
func (p *Pair) Simplified() bool { return p.simplified }

// Radius is the k for which a cell's patches depend only on the sites of star^k of
// that cell: 9, or 7 if simplified (Theorem 4.3 and §6).
func (p *Pair) Radius() int {
	if p.simplified {
		return 7
	}
	return 9
}

// Count returns the number of sites.
func (p *Pair) Count() int { return int(p.first[len(p.roles)]) }

// Sites returns the interpolation points, cell after cell.
func (p *Pair) Sites() []geom.Point {
	sites := make([]geom.Point, 0, p.Count())
	for cell, r := range p.roles {
		corners := p.corners(cell)
		sites = r.appendInnerSites(r.appendEdgeSites(sites, &corners), &corners)
	}
	return sites
}

// InnerSites returns those sites that lie strictly inside cells, for Hermite.
func (p *Pair) InnerSites() (sites []geom.Point) {
	for cell, r := range p.roles {
		corners := p.corners(cell)
		sites = r.appendInnerSites(sites, &corners)
	}
	return sites
}

// Restrict returns the part of p on some distinct cells, numbered in the order given,
// and the numbers in p of its sites. On a cell whose star^Radius is in the part, the
// part's spline is bit for bit that of p. On the others it means nothing.
func (p *Pair) Restrict(cells []int32) (part *Pair, sites []int32, err error) {
	m := &planemesh.Mesh{Sides: 4, Corners: make([]int32, 0, 4*len(cells))}
	part = &Pair{Quadrangulation: &Quadrangulation{m}, roles: make([]role, len(cells)), simplified: p.simplified}
	for i, cell := range cells {
		if cell < 0 || int(cell) >= p.Len() {
			return nil, nil, fmt.Errorf("there is no cell %d among %d", cell, p.Len())
		}
		m.Corners, part.roles[i] = append(m.Corners, p.vertices(int(cell))[:]...), p.roles[cell]
		for site := p.first[cell]; site < p.first[cell+1]; site++ {
			sites = append(sites, site)
		}
	}
	for _, v := range planemesh.Renumber(m.Corners) {
		m.Points = append(m.Points, p.mesh.Points[v])
	}
	if err := m.PairSides(); err != nil {
		return nil, nil, fmt.Errorf("a cell is listed twice: %w", err)
	}
	part.numberSites()
	return part, sites, nil
}
