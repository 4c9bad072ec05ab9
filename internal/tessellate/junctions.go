package tessellate

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/splined/splined/internal/boxtree"
	"github.com/splined/splined/pkg/core/geom"
)

// findJunctions looks among the edges that have no twin for those that run back along
// a longer one. The ends of the shorter are junctions on the longer.
func findJunctions(unmatched map[edge]struct{}) map[edge][]geom.Point {
	edges := slices.AppendSeq(make([]edge, 0, len(unmatched)), maps.Keys(unmatched))
	clear(unmatched)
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
