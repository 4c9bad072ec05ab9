package contour

import (
	"math"

	"github.com/splined/splined/internal/derive/measure"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// tracer draws the contours of one patch at a time.
//
// It halves the patch into cells until, in each, a chord can stand for every arc. All vertices are
// roots on the sides of cells, and all levels share the cells. The true arcs in a cell do not
// cross, so their ends do not interleave around it; it is convex, so the chords do not cross either.
type tracer struct {
	levels    *levels
	deviation float64
	nodes     []node

	// reach is the bands of the patch, and slack how much of its heights is rounding.
	reach span
	slack float64
	// budget is how many more cells and vertices the patch may have.
	budget    int
	crossings []crossing
	outer     [3][]crossing
	halves    [maxDepth]*[2]measure.Net
	ring      []placed
	chords    [][2]*placed
	open      []*placed
}

const (
	maxDepth = 128
	// patchBudget bounds the memory and the time that one patch can take.
	patchBudget = 1 << 21
)

// node is a vertex of a line.
type node struct {
	at    geom.Point
	level float64
	// next is the node that follows, or none.
	next int32
	// repeated marks the second of the two nodes that neighbouring patches have for one place.
	repeated, visited bool
	// outer marks a node on a side of its patch.
	outer bool
}

const none = -1

// crossing is where a side of a cell passes a level, at the part t of the way along it.
type crossing struct {
	t           float64
	node, level int32
	up          bool
}

// placed is a crossing with its barycentric coordinates.
type placed struct {
	crossing
	at [3]float64
}

// cell is a part of a patch. The bands at its corners are handed down, not worked out again, so
// that each level is always crossed as often upward as downward around it.
type cell struct {
	*bezier.Triangle
	bands [3]int
	sides [3][]crossing
}

// trace adds the nodes of a patch whose coefficients span the given bands, and returns the
// crossings of its sides. Lines enter at those that go down. It fails if the budget is spent.
func (t *tracer) trace(patch *bezier.Triangle, reach span) (sides *[3][]crossing, ok bool) {
	t.reach, t.slack, t.budget, t.crossings = reach, t.levels.slack(reach.low), patchBudget, t.crossings[:0]
	c := cell{Triangle: patch}
	for i, z := range measure.Corners(patch) {
		c.bands[i] = t.levels.band(z, reach)
	}
	for i := range 3 {
		c.sides[i] = t.crossSide(patch, i, c.bands[i], c.bands[(i+1)%3])
		for _, x := range c.sides[i] {
			t.nodes[x.node].outer = true
		}
	}
	t.outer = c.sides
	t.descend(&c, 0)
	return &t.outer, t.budget >= 0
}

func (t *tracer) bandsOf(low, high float64) span {
	return span{t.levels.band(low, t.reach), t.levels.band(high, t.reach)}
}

// crossSide makes the nodes on a side, which starts and ends in the given bands.
func (t *tracer) crossSide(patch *bezier.Triangle, side, from, to int) []crossing {
	var curve measure.Curve
	curve.Side(patch, side)
	first := len(t.crossings)
	t.crossCurve(&curve, 0, 1, from, to)
	found := t.crossings[first:]
	a, b := patch.Vertices[side], patch.Vertices[(side+1)%3]
	for i, c := range found {
		at := a.Add(b.Sub(a).Scale(c.t))
		if c.t > 0.5 {
			at = b.Add(a.Sub(b).Scale(1 - c.t))
		}
		found[i].node = int32(len(t.nodes))
		t.nodes = append(t.nodes, node{at: at, level: t.levels.heights[c.level], next: none})
	}
	t.budget -= len(found)
	return found
}

// crossCurve uses up a curve, which is the stretch of a side from start for length.
func (t *tracer) crossCurve(curve *measure.Curve, start, length float64, from, to int) {
	for length > 0x1p-40 && !curve.Monotone(t.slack/8) {
		if reach := t.bandsOf(curve.Range()); reach.low == reach.high {
			break
		}
		var first measure.Curve
		curve.Halve(&first)
		middle := t.levels.band(curve.C[0], t.reach)
		length /= 2
		t.crossCurve(&first, start, length, from, middle)
		start, from = start+length, middle
	}
	for level := from; level < to; level++ {
		t.crossings = append(t.crossings, crossing{t: start + float64(length*t.root(curve, level, 1)), level: int32(level), up: true})
	}
	for level := from - 1; level >= to; level-- {
		t.crossings = append(t.crossings, crossing{t: start + float64(length*t.root(curve, level, 0)), level: int32(level)})
	}
}

// root finds a level on a monotone curve, whose high end is 0 or 1.
func (t *tracer) root(curve *measure.Curve, level, highEnd int) float64 {
	switch height := t.levels.heights[level]; {
	case curve.C[highEnd*curve.Degree] <= height+t.levels.slack(level):
		return float64(highEnd)
	case curve.C[(1-highEnd)*curve.Degree] >= height:
		return float64(1 - highEnd)
	default:
		return curve.Solve(height)
	}
}

func (t *tracer) descend(c *cell, depth int) {
	t.budget--
	low, high := measure.Range(c.Coefficients)
	reach := t.bandsOf(low, high)
	if t.budget < 0 || reach.low == reach.high && len(c.sides[0])+len(c.sides[1])+len(c.sides[2]) == 0 {
		return
	}
	side, squared := measure.LongestSide(&c.Vertices)
	simple := t.pair(c)
	if c.Degree <= 1 || 4*squared <= t.deviation*t.deviation || high-low <= 4*t.slack || depth == maxDepth || simple && t.fits(c, reach) {
		for _, chord := range t.chords {
			t.nodes[chord[0].node].next = chord[1].node
		}
		return
	}
	mark := len(t.crossings)
	first, second := t.halve(c, side, depth)
	t.descend(&first, depth+1)
	t.descend(&second, depth+1)
	t.crossings = t.crossings[:mark]
}

// halve cuts the side ab at m, and gives the cells amc and mbc. It leaves the side's t changed.
func (t *tracer) halve(c *cell, side, depth int) (first, second cell) {
	if t.halves[depth] == nil {
		t.halves[depth] = new([2]measure.Net)
	}
	nets := t.halves[depth]
	measure.Halve(c.Triangle, side, &nets[0], &nets[1])
	ab, middle, n := c.sides[side], c.bands[side], 0
	// A crossing at m itself goes to the half that leaves m on the high side.
	for ; n < len(ab) && (ab[n].t < 0.5-0x1p-44 || ab[n].up && ab[n].t < 0.5+0x1p-44); n++ {
		middle = int(ab[n].level)
		if ab[n].up {
			middle++
		}
		ab[n].t = min(2*ab[n].t, 1)
	}
	for i := n; i < len(ab); i++ {
		ab[i].t = max(2*ab[i].t-1, 0)
	}
	next, far := (side+1)%3, (side+2)%3
	mc := t.crossSide(&nets[0].Triangle, 1, middle, c.bands[far])
	start := len(t.crossings)
	for i := len(mc) - 1; i >= 0; i-- {
		t.crossings = append(t.crossings, crossing{1 - mc[i].t, mc[i].node, mc[i].level, !mc[i].up})
	}
	return cell{&nets[0].Triangle, [3]int{c.bands[side], middle, c.bands[far]}, [3][]crossing{ab[:n], mc, c.sides[far]}},
		cell{&nets[1].Triangle, [3]int{middle, c.bands[next], c.bands[far]}, [3][]crossing{ab[n:], c.sides[next], t.crossings[start:]}}
}

// pair sets chords, each from a crossing that goes down to the next that goes up through the same
// level, which puts the high side on its left. It reports whether no level has two.
func (t *tracer) pair(c *cell) (simple bool) {
	t.ring, t.chords, t.open = t.ring[:0], t.chords[:0], t.open[:0]
	start, levels := 0, span{math.MaxInt, -1}
	for i, side := range c.sides {
		for _, x := range side {
			if !x.up && int(x.level) > levels.high {
				start, levels.high = len(t.ring), int(x.level)
			}
			p := placed{crossing: x}
			p.at[i], p.at[(i+1)%3] = 1-x.t, x.t
			t.ring, levels.low = append(t.ring, p), min(levels.low, int(x.level))
		}
	}
	for _, part := range [2][]placed{t.ring[start:], t.ring[:start]} {
		for i := range part {
			if last := len(t.open) - 1; part[i].up {
				t.chords, t.open = append(t.chords, [2]*placed{t.open[last], &part[i]}), t.open[:last]
			} else {
				t.open = append(t.open, &part[i])
			}
		}
	}
	return len(t.chords) == 0 || len(t.chords) == levels.high-levels.low+1
}

// fits reports whether the chords are all the contours of a cell, within the deviation. If the
// cell rises everywhere in one direction, with a slope of at least s, it hides no ring, and a
// chord whose heights are off by r is within r/s of its arc.
func (t *tracer) fits(c *cell, reach span) bool {
	z := measure.Corners(c.Triangle)
	u, v := c.Vertices[1].Sub(c.Vertices[0]), c.Vertices[2].Sub(c.Vertices[0])
	// The direction du·u + dv·v is uphill on the plane through the corners. Nothing is divided
	// by the area, which a sliver may lack.
	across := v.Scale(z[1] - z[0]).Sub(u.Scale(z[2] - z[0]))
	du, dv, length := v.Dot(across), -u.Dot(across), float64(math.Abs(u.Cross(v))*across.Norm())
	rise, weight := leastRise(c.Triangle, du, dv, t.levels.heights[min(reach.low, t.reach.high-1)]), 1.0
	if c.Weights != nil {
		_, weight = measure.Range(c.Weights)
		rise = min(rise, leastRise(c.Triangle, du, dv, t.levels.heights[max(reach.high-1, t.reach.low)]))
	}
	if !(rise > -t.slack*(math.Abs(du)+math.Abs(dv))*weight) {
		return false
	}
	allowed := t.deviation * float64(c.Degree) * max(rise, 0) / weight
	for _, chord := range t.chords {
		if off := t.misfit(c.Triangle, chord) - 4*t.levels.slack(int(chord[0].level)); off*length > allowed {
			return false
		}
	}
	return true
}

// leastRise is the least coefficient of a derivative of weight × (patch − level), over the degree.
func leastRise(t *bezier.Triangle, du, dv, level float64) float64 {
	c := t.Coefficients
	if t.Weights != nil {
		var net [measure.MaxCoefficients]float64
		for i, w := range t.Weights {
			net[i] = w * (c[i] - level)
		}
		c = net[:]
	}
	least, i := math.Inf(1), 0
	for row := range t.Degree {
		for range row + 1 {
			least = min(least, float64(du*(c[i+row+1]-c[i]))+float64(dv*(c[i+row+2]-c[i])))
			i++
		}
	}
	return least
}

// misfit is how far the heights along a chord are off its level. It samples them near Chebyshev's
// points, between which a cubic can be 1.42 times as far off, and the higher degrees up to twice.
func (t *tracer) misfit(patch *bezier.Triangle, chord [2]*placed) (worst float64) {
	for k := 1; k < patch.Degree; k++ {
		s := float64(k) / float64(patch.Degree)
		s = s * s * (3 - float64(2*s))
		var at [3]float64
		for i, from := range chord[0].at {
			at[i] = from + float64(s*(chord[1].at[i]-from))
		}
		worst = max(worst, math.Abs(patch.ValueAt(at)-t.levels.heights[chord[0].level]))
	}
	if patch.Degree > 3 {
		return float64(2 * worst)
	}
	return float64(1.42 * worst)
}
