package store

import (
	"context"
	"math"

	"github.com/splined/splined/internal/engine/gaps"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/predicate"
	"github.com/splined/splined/pkg/core/spatial/hilbert"
)

func (t *pointTerrain) Linear(ctx context.Context, at []geom.Point, beyond scheme.Beyond, heights []float64) error {
	places := make([]geom.Point, len(at))
	for i, p := range at {
		places[i] = (geom.Point{X: canonical(p.X), Y: canonical(p.Y)})
		if beyond == scheme.Extend {
			places[i] = t.survey.Hull.Nearest(places[i])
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
	m := t.newMesher()
	defer m.release()
	for _, region := range regions {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := m.load(t.worthLoading(region, places, groups[region])); err != nil {
			return err
		}
		for _, i := range groups[region] {
			var err error
			if heights[i], err = m.heightAt(places[i], beyond == scheme.NoData && t.maxEdge > 0); err != nil {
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

// heightAt gives NaN outside the hull and, if voids count, where there is no surface.
func (m *mesher) heightAt(p geom.Point, voids bool) (float64, error) {
	var step geom.Point
	if m.terrain.fair {
		step = m.terrain.survey.Hull.OffSeam(p)
	}
	near, err := m.linearAt(p.Add(step), voids)
	if step == (geom.Point{}) || err != nil {
		return near, err
	}
	far, err := m.linearAt(p.Add(step).Add(step), false)
	return near + (near - far), err
}

func (m *mesher) linearAt(p geom.Point, voids bool) (float64, error) {
	face, inside, err := m.Locate(p)
	if !inside {
		return math.NaN(), err
	}
	tin := m.Mesh()
	z, onBorder := planeAt(tin, m.Heights, face, p)
	if !onBorder || !voids {
		if voids && m.void(face) {
			z = math.NaN()
		}
		return z, nil
	}
	// On a side or a corner, any of the faces that meet there will do.
	for queue, seen := []int32{face}, map[int32]bool{face: true}; len(queue) > 0; queue = queue[1:] {
		if !m.void(queue[0]) {
			return z, nil
		}
		for side := range 3 {
			e := mesh.EdgeOf(queue[0], side)
			if predicate.Orient(tin.Points[tin.From(e)], tin.Points[tin.To(e)], p) != 0 {
				continue
			}
			twin, err := m.Across(e)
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
	t := gaps.Along(points[from], points[to], p)
	if t == 1 {
		return heights[to]
	}
	return heights[from] + float64(t*(heights[to]-heights[from]))
}
