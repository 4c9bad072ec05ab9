package derivative

import (
	"math"
	"slices"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// cellSolver minimises the energy of one cell after another. The neighbours' unknowns
// come first, in turn, and the centre's last, so the work grows only as their number.
type cellSolver struct {
	cache  *stiffnessCache
	system envelope
	nodes  []gradientNode
	x      []float64
}

// estimate reports whether the cell was well conditioned, and so c.x holds its solution.
func (c *cellSolver) estimate(v int32, jet *bezier.Jet) bool {
	s, n := c.cache.s, len(c.cache.stars.Neighbours(v))
	c.x = slices.Grow(c.x[:0], s*(n+1))[:s*(n+1)]
	if s == 2 && c.solveGradients(v) || s != 2 && c.solve(v) {
		var centre derivatives
		copy(centre[:], c.x[s*n:])
		*jet = centre.jet(c.cache.heights[v])
		return true
	}
	meanPlane(c.cache.stars, c.cache.heights, v, jet)
	return false
}

func (c *cellSolver) solve(v int32) bool {
	stars, s := c.cache.stars, c.cache.s
	ring, spokes := stars.Neighbours(v), stars.Spokes(v)
	n := len(ring)
	c.system.reset()
	for i, spoke := range spokes {
		if i == n-1 && spoke != mesh.NoEdge {
			c.system.addRows(s, 0) // the fan closes
		} else {
			c.system.addRows(s, s*max(i-1, 0))
		}
	}
	c.system.addRows(s+1, 0)

	var at [16]int
	at[3*s] = s * (n + 1)
	for i, spoke := range spokes {
		if spoke == mesh.NoEdge {
			continue
		}
		entries, corners := c.cache.get(spoke.Face())
		for k, u := range corners {
			block := n
			if u == ring[i] {
				block = i
			} else if u != v {
				block = (i + 1) % n
			}
			for m := range s {
				at[k*s+m] = block*s + m
			}
		}
		c.system.add(entries, at[:3*s+1])
		c.cache.release(spoke.Face())
	}
	return c.system.solve(c.x)
}

// block is a 2×2 matrix, by rows.
type block struct{ x, y geom.Point }

func (a block) plus(b block) block { return block{a.x.Add(b.x), a.y.Add(b.y)} }

// less returns a − pᵀ·q.
func (a block) less(p, q block) block {
	return block{a.x.Sub(q.x.Scale(p.x.X)).Sub(q.y.Scale(p.y.X)), a.y.Sub(q.x.Scale(p.x.Y)).Sub(q.y.Scale(p.y.Y))}
}

func (a block) times(v geom.Point) geom.Point { return geom.Point{X: a.x.Dot(v), Y: a.y.Dot(v)} }

func (a block) transposedTimes(v geom.Point) geom.Point { return a.x.Scale(v.X).Add(a.y.Scale(v.Y)) }

// blockOf returns the part of a triangle's system that couples the gradients at corners i and j.
func blockOf(entries *[28]float64, i, j int) block {
	at := &blockPlaces[i][j]
	return block{geom.Point{X: entries[at[0]], Y: entries[at[1]]}, geom.Point{X: entries[at[2]], Y: entries[at[3]]}}
}

var blockPlaces = [3][3][4]uint8{
	{{0, 1, 1, 2}, {3, 6, 4, 7}, {10, 15, 11, 16}},
	{{3, 4, 6, 7}, {5, 8, 8, 9}, {12, 17, 13, 18}},
	{{10, 11, 15, 16}, {12, 13, 17, 18}, {14, 19, 19, 20}},
}

// gradientNode is the two equations of a vertex of a cell: its coupling to itself, to the
// next and the last neighbour, and to the centre.
type gradientNode struct {
	own, next, last, centre block
	load, floor             geom.Point
	// own is L·Lᵀ, where L⁻¹ scales x by first, and y − lean·x by second.
	first, second, lean float64
}

func (n *gradientNode) add(entries *[28]float64, corner int) {
	n.own = n.own.plus(blockOf(entries, corner, corner))
	n.load = n.load.Add(geom.Point{X: entries[21+2*corner], Y: entries[22+2*corner]})
	n.floor = geom.Point{X: noisePivot * n.own.x.X, Y: noisePivot * n.own.y.Y}
}

// reduced returns L⁻¹·b.
func (n *gradientNode) reduced(b block) block {
	return block{b.x.Scale(n.first), b.y.Sub(b.x.Scale(n.lean)).Scale(n.second)}
}

// solveGradients is solve, unrolled for two unknowns a vertex.
func (c *cellSolver) solveGradients(v int32) bool {
	nodes := c.gradientSystem(v)
	n := len(nodes) - 1
	last, centre := &nodes[max(n-1, 0)], &nodes[n]
	for i := range nodes {
		p := &nodes[i]
		p.lean = p.own.x.Y / p.own.x.X
		pivot := p.own.y.Y - float64(p.lean*p.own.x.Y)
		if !(p.own.x.X > p.floor.X && pivot > p.floor.Y) {
			return false
		}
		p.first, p.second = 1/math.Sqrt(p.own.x.X), 1/math.Sqrt(pivot)
		p.load = geom.Point{X: p.first * p.load.X, Y: p.second * (p.load.Y - float64(p.lean*p.load.X))}
		if i == n {
			break
		}
		if i == n-2 {
			p.next, p.last = p.next.plus(p.last), block{}
		}
		p.next, p.last, p.centre = p.reduced(p.next), p.reduced(p.last), p.reduced(p.centre)
		next := &nodes[i+1]
		next.own, next.last, next.centre = next.own.less(p.next, p.next), next.last.less(p.next, p.last), next.centre.less(p.next, p.centre)
		next.load = next.load.Sub(p.next.transposedTimes(p.load))
		last.own, last.centre = last.own.less(p.last, p.last), last.centre.less(p.last, p.centre)
		last.load = last.load.Sub(p.last.transposedTimes(p.load))
		centre.own, centre.load = centre.own.less(p.centre, p.centre), centre.load.Sub(p.centre.transposedTimes(p.load))
	}
	var x, atLast, atCentre geom.Point
	for i := n; i >= 0; i-- {
		p := &nodes[i]
		x = p.load.Sub(p.centre.times(atCentre)).Sub(p.last.times(atLast)).Sub(p.next.times(x))
		x.Y = float64(x.Y * p.second)
		x.X = float64(x.X*p.first) - float64(p.lean*x.Y)
		c.x[2*i], c.x[2*i+1] = x.X, x.Y
		switch i {
		case n:
			atCentre = x
		case n - 1:
			atLast = x
		}
	}
	return finite(dot(c.x, c.x))
}

func (c *cellSolver) gradientSystem(v int32) []gradientNode {
	spokes := c.cache.stars.Spokes(v)
	n := len(spokes)
	c.nodes = slices.Grow(c.nodes[:0], n+1)[:n+1]
	clear(c.nodes)
	for i, spoke := range spokes {
		if spoke == mesh.NoEdge {
			continue
		}
		system, corners := c.cache.get(spoke.Face())
		entries, own := (*[28]float64)(system), slices.Index(corners[:], v)
		from, to := (own+1)%3, (own+2)%3
		a, b := &c.nodes[i], &c.nodes[0]
		if i+1 < n {
			b, a.next = &c.nodes[i+1], blockOf(entries, from, to)
		} else {
			b.last = blockOf(entries, to, from)
		}
		a.centre, b.centre = a.centre.plus(blockOf(entries, from, own)), b.centre.plus(blockOf(entries, to, own))
		a.add(entries, from)
		b.add(entries, to)
		c.nodes[n].add(entries, own)
		c.cache.release(spoke.Face())
	}
	return c.nodes
}
