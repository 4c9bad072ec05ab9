package store

import (
	"context"
	"math"

	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/predicate"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
	"github.com/splined/splined/pkg/core/spatial/hilbert"
	"github.com/splined/splined/pkg/tiling"
)

func (t *pointTerrain) Linear(ctx context.Context, at []geom.Point, beyond scheme.Beyond, heights []float64) error {
	places := make([]geom.Point, len(at))
	for i, p := range at {
		places[i] = (geom.Point{X: canonical(p.X), Y: canonical(p.Y)})
		if beyond == scheme.Extend {
			places[i] = t.hull.nearest(places[i])
		}
	}
	// One region at a time, so that the triangulation stays the size of a tile.
	groups := map[int][]int32{}
	var regions []int
	region := 0
	for _, item := range new(hilbert.Sorter).Order(places) {
		i := hilbert.Index(item)
		heights[i] = math.NaN()
		if !t.Bounds().XY().Contains(places[i]) {
			continue
		}
		if !t.regions.Rect(region).Contains(places[i]) {
			t.regions.Search(geom.Bounds(places[i]), func(found int) bool { region = found; return false })
		}
		if groups[region] == nil {
			regions = append(regions, region)
		}
		groups[region] = append(groups[region], int32(i))
	}
	maxEdge := t.maxEdge
	if beyond == scheme.Extend {
		maxEdge = 0
	}
	triangulator := spareTriangulators.Get().(*tiling.Triangulator)
	defer spareTriangulators.Put(triangulator)
	for _, region := range regions {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := triangulator.Load(t.index, t.worthLoading(region, places, groups[region])); err != nil {
			return err
		}
		for _, i := range groups[region] {
			var err error
			if heights[i], err = linearAt(triangulator, places[i], maxEdge); err != nil {
				return err
			}
		}
	}
	return nil
}

// worthLoading returns the rectangle around the queries, or an empty one if they are so few that
// it is quicker to fetch the points that each needs.
func (t *pointTerrain) worthLoading(region int, places []geom.Point, queries []int32) geom.Rect {
	const pointsPerSearch = 60
	r := geom.EmptyRect()
	for _, i := range queries {
		r = r.Extend(places[i])
	}
	cell := &t.manifest.Cells[region]
	part, whole := r.Intersect(cell.Bounds), cell.Bounds.Size()
	if !part.Empty() && float64(cell.Points)*part.Size().X*part.Size().Y > pointsPerSearch*float64(len(queries))*whole.X*whole.Y {
		return geom.EmptyRect()
	}
	return r
}

func linearAt(triangulator *tiling.Triangulator, p geom.Point, maxEdge float64) (float64, error) {
	face, inside, err := triangulator.Locate(p)
	if !inside {
		return math.NaN(), err
	}
	m := triangulator.Mesh()
	z, onBorder := planeAt(m, triangulator.Heights, face, p)
	if !onBorder || maxEdge == 0 {
		if tooLong(m.Vertices(face), maxEdge) {
			z = math.NaN()
		}
		return z, nil
	}
	// On a side or a corner, any of the faces that meet there will do.
	for queue, seen := []int32{face}, map[int32]bool{face: true}; len(queue) > 0; queue = queue[1:] {
		if !tooLong(m.Vertices(queue[0]), maxEdge) {
			return z, nil
		}
		for side := range 3 {
			e := mesh.EdgeOf(queue[0], side)
			if predicate.Orient(m.Points[m.From(e)], m.Points[m.To(e)], p) != 0 {
				continue
			}
			twin, err := triangulator.Across(e)
			if err != nil {
				return 0, err
			}
			if twin != mesh.NoEdge && !seen[twin.Face()] {
				queue, seen[twin.Face()] = append(queue, twin.Face()), true
			}
		}
	}
	return math.NaN(), nil
}

// planeAt returns the height at a point of a face, and whether the point is on the face's border.
// There, the height comes from that side alone, so that every face gives the same bits.
func planeAt(m *mesh.Triangulation, heights []float64, face int32, p geom.Point) (z float64, onBorder bool) {
	e := m.First(face)
	corners := [3]int32{m.From(e), m.To(e), m.From(e.Prev())}
	v := [3]geom.Point{m.Points[corners[0]], m.Points[corners[1]], m.Points[corners[2]]}
	b, _ := predicate.Barycentric(&v, p)
	for i := range b {
		if b[i] == 0 {
			return lineAt(m.Points, heights, corners[(i+1)%3], corners[(i+2)%3], p), true
		}
	}
	z = heights[corners[0]]
	return z + (float64(b[1]*(heights[corners[1]]-z)) + float64(b[2]*(heights[corners[2]]-z))), false
}

// lineAt returns the height at the point of an edge that is nearest to p.
func lineAt(points []geom.Point, heights []float64, from, to int32, p geom.Point) float64 {
	if points[to].Less(points[from]) {
		from, to = to, from
	}
	t := along(points[from], points[to], p)
	if t == 1 {
		return heights[to]
	}
	return heights[from] + float64(t*(heights[to]-heights[from]))
}

// along returns where, from 0 to 1, the segment a, b comes nearest to p.
func along(a, b, p geom.Point) float64 {
	side := b.Sub(a)
	return min(max(p.Sub(a).Dot(side)/side.Dot(side), 0), 1)
}

// hullPolygon finds the nearest point of a convex hull.
type hullPolygon struct {
	// corners ends with the first again.
	corners []geom.Point
	centre  geom.Point
	sides   *boxtree.Tree
}

func newHullPolygon(corners []geom.Point) *hullPolygon {
	h := &hullPolygon{corners: append(corners, corners[0])}
	sides := make([]geom.Rect, len(corners))
	for i, p := range corners {
		sides[i] = geom.Bounds(p, h.corners[i+1])
		h.centre = h.centre.Add(p.Sub(corners[0]).Scale(1 / float64(len(corners))))
	}
	h.centre, h.sides = h.centre.Add(corners[0]), boxtree.New(sides)
	return h
}

func (h *hullPolygon) contains(p geom.Point) bool {
	c := h.corners
	low, high := 1, len(c)-2
	if predicate.Orient(c[0], c[low], p) < 0 || predicate.Orient(c[0], c[high], p) > 0 {
		return false
	}
	for high-low > 1 {
		if middle := (low + high) / 2; predicate.Orient(c[0], c[middle], p) >= 0 {
			low = middle
		} else {
			high = middle
		}
	}
	return predicate.Orient(c[low], c[high], p) >= 0
}

// nearest returns a point that the hull contains.
func (h *hullPolygon) nearest(p geom.Point) geom.Point {
	if h.contains(p) {
		return p
	}
	var best geom.Point
	bestSide, least := 0, math.Inf(1)
	h.sides.Nearest(p, func(_ geom.Rect, distance float64) bool { return distance <= least }, func(side int) {
		a, b := h.corners[side], h.corners[side+1]
		q := a.Add(b.Sub(a).Scale(along(a, b, p)))
		if d := q.Sub(p).Dot(q.Sub(p)); d < least {
			best, bestSide, least = q, side, d
		}
	})
	// Rounding may have left it just outside.
	for step := 0x1p-52; step <= 1; step *= 4 {
		if h.contains(best) {
			return best
		}
		best = best.Add(h.centre.Sub(best).Scale(step))
	}
	return h.corners[bestSide]
}
