package tessellate

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
)

// seams pairs the edges of patches as they pass.
type seams struct {
	unmatched map[edge]struct{}
	// junctions has the corners of smaller patches that lie within an edge, from its start to its end.
	junctions map[edge][]geom.Point
	// sweepAt is how many unmatched edges call for a sweep.
	sweepAt, leastSweep int
}

func newSeams(leastSweep int) *seams {
	return &seams{unmatched: map[edge]struct{}{}, junctions: map[edge][]geom.Point{}, sweepAt: leastSweep, leastSweep: leastSweep}
}

func (s *seams) add(e edge) {
	before := len(s.unmatched)
	delete(s.unmatched, e.reversed())
	if len(s.unmatched) == before {
		s.unmatched[e] = struct{}{}
	}
	if len(s.unmatched) >= s.sweepAt {
		s.sweep()
	}
}

// sweep records the junctions so far, and forgets each edge that shorter ones cover from end to end.
func (s *seams) sweep() {
	for e, within := range findJunctions(slices.Collect(maps.Keys(s.unmatched))) {
		s.junctions[e] = slices.Clone(within)
		var cover []edge
		from := e.from
		for _, to := range append(within, e.to) {
			if _, ok := s.unmatched[edge{to, from}]; ok {
				cover = append(cover, edge{to, from})
			}
			from = to
		}
		if len(cover) > len(within) {
			for _, done := range append(cover, e) {
				delete(s.unmatched, done)
			}
		}
	}
	s.sweepAt = max(s.leastSweep, 2*len(s.unmatched))
}

// findJunctions looks among the edges that have no twin for those that run back along
// a longer one. The ends of the shorter are junctions on the longer.
func findJunctions(edges []edge) map[edge][]geom.Point {
	cluster(edges)
	rects := make([]geom.Rect, len(edges))
	for i, e := range edges {
		rects[i] = geom.Bounds(e.from, e.to)
	}
	tree, junctions := boxtree.New(rects), map[edge][]geom.Point{}
	for i, e := range edges {
		// A junction on a slanted edge is off it by the rounding of its coordinates.
		slack := 0x1p-49 * max(math.Abs(e.from.X), math.Abs(e.from.Y), math.Abs(e.to.X), math.Abs(e.to.Y))
		direction := e.to.Sub(e.from)
		length := direction.Norm()
		onLine := func(p geom.Point) bool {
			return math.Abs(direction.Cross(p.Sub(e.from))) <= (slack+1e-12*length)*length
		}
		var within []geom.Point
		tree.Search(rects[i].Grow(slack), func(j int) bool {
			if f := edges[j]; f.to.Sub(f.from).Dot(direction) < 0 && onLine(f.from) && onLine(f.to) {
				for _, p := range [2]geom.Point{f.from, f.to} {
					if s := e.along(p); s > 0 && s < 1 {
						within = append(within, p)
					}
				}
			}
			return true
		})
		if within != nil {
			slices.SortFunc(within, func(p, q geom.Point) int { return cmp.Or(cmp.Compare(e.along(p), e.along(q)), p.Compare(q)) })
			junctions[e] = slices.Compact(within)
		}
	}
	return junctions
}

// along returns how far p lies along the edge, from 0 to 1.
func (e edge) along(p geom.Point) float64 {
	direction := e.to.Sub(e.from)
	return p.Sub(e.from).Dot(direction) / direction.Dot(direction)
}

// cluster puts near edges together, by halving their bounds across the longer side.
func cluster(edges []edge) {
	if len(edges) <= 8 {
		return
	}
	bounds := geom.EmptyRect()
	for _, e := range edges {
		bounds = bounds.Extend(e.from)
	}
	size, axis := bounds.Size(), geom.Point{X: 1}
	if size.Y > size.X {
		axis = geom.Point{Y: 1}
	}
	middle, low := bounds.Min.Add(size.Scale(0.5)).Dot(axis), 0
	for i, e := range edges {
		if e.from.Dot(axis) < middle {
			edges[i], edges[low] = edges[low], e
			low++
		}
	}
	if low > 0 && low < len(edges) {
		cluster(edges[:low])
		cluster(edges[low:])
	}
}
