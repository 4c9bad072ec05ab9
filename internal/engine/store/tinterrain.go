package store

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/predicate"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
	"github.com/splined/splined/pkg/core/spatial/hilbert"
	"github.com/splined/splined/pkg/tiling"
)

// finishTIN joins the vertices that share a place, puts them in Hilbert order, and drops
// unused vertices and the triangles that have no area from above, such as walls.
func finishTIN(collector *meshCollector, header *pb.FitHeader, m *Manifest) error {
	given, err := collector.finish()
	if err != nil {
		return err
	}
	if given.Shape != mesh.Triangle || collector.flat {
		return fault.Invalidf("chunk.tin", "a TIN needs triangles, and a z at each vertex")
	}
	var places []geom.Point
	var heights []float64
	for _, v := range given.Corners {
		places, heights = append(places, given.Vertices[v].XY()), append(heights, given.Vertices[v].Z)
	}
	tin := &mesh.Cells{Shape: mesh.Triangle, Corners: make([]int32, len(places))}
	for order := new(hilbert.Sorter).Order(places); len(order) > 0; {
		p := places[hilbert.Index(order[0])]
		var distinct []float64
		for ; len(order) > 0 && places[hilbert.Index(order[0])] == p; order = order[1:] {
			distinct = append(distinct, heights[hilbert.Index(order[0])])
			tin.Corners[hilbert.Index(order[0])] = int32(len(tin.Vertices))
		}
		slices.Sort(distinct)
		record := []float64{p.X, p.Y, distinct[0]}
		distinct = slices.Compact(distinct)
		if len(distinct) > 1 {
			var group [][]float64
			for _, z := range distinct {
				group = append(group, []float64{p.X, p.Y, z})
			}
			if err := merge(record, group, header.Options.Duplicates); err != nil {
				return err
			}
			m.Duplicates += int64(len(group) - 1)
		}
		tin.Vertices = append(tin.Vertices, geom.Point3{X: p.X, Y: p.Y, Z: record[2]})
	}

	var numbers []int
	corners := tin.Corners[:0]
	for i := range tin.Len() {
		if predicate.Orient(places[3*i], places[3*i+1], places[3*i+2]) != 0 {
			corners, numbers = append(corners, tin.Cell(i)...), append(numbers, i)
		}
	}
	if flat := tin.Len() - len(numbers); len(numbers) == 0 {
		return fault.Invalidf("chunk.tin", "no triangle of the TIN has any area seen from above")
	} else if flat > 0 {
		m.Warnings = append(m.Warnings, fmt.Sprintf("left out %d triangles of the TIN that have no area seen from above", flat))
	}
	tin.Corners = corners
	m.TIN, m.Count, m.Bounds = tin, int64(len(tin.Vertices)), geom.Bounds3(tin.Vertices...)
	plane, _ := splitHeights(tin.Vertices)
	if _, err := mesh.Link(plane, corners); err != nil {
		if overlap, ok := errors.AsType[*mesh.OverlapError](err); ok {
			err = &mesh.OverlapError{A: numbers[overlap.A], B: numbers[overlap.B]}
		}
		return fault.Invalidf("chunk.tin", "the TIN is no terrain: %w", err)
	}
	m.Regions = tiling.NewPartition(m.Bounds.XY(), plane, tileCount(m.Count, header.TilePoints)).Regions
	return nil
}

func splitHeights(vertices []geom.Point3) (plane []geom.Point, heights []float64) {
	for _, v := range vertices {
		plane, heights = append(plane, v.XY()), append(heights, v.Z)
	}
	return plane, heights
}

// tinTerrain is the scheme.Terrain of a user's triangles, held in memory.
type tinTerrain struct {
	manifestFacts
	stars           *mesh.Stars
	heights         []float64
	faces, vertices *boxtree.Tree
}

func newTINTerrain(m *Manifest, maxEdge float64) (*tinTerrain, error) {
	plane, heights := splitHeights(m.TIN.Vertices)
	var triangles [][]int32
	for c := range slices.Chunk(m.TIN.Corners, 3) {
		if !tooLong([3]geom.Point{plane[c[0]], plane[c[1]], plane[c[2]]}, maxEdge) {
			triangles = append(triangles, c)
		}
	}
	slices.SortStableFunc(triangles, func(a, b []int32) int { return int(slices.Min(a) - slices.Min(b)) })
	whole, err := mesh.Link(plane, slices.Concat(triangles...))
	if err != nil {
		return nil, err
	}
	faces, vertices := make([]geom.Rect, len(whole.Faces)), make([]geom.Rect, len(plane))
	for f := range faces {
		v := whole.Vertices(int32(f))
		faces[f] = geom.Bounds(v[:]...)
	}
	for v, p := range plane {
		vertices[v] = geom.Bounds(p)
	}
	return &tinTerrain{manifestFacts{m}, mesh.NewStars(whole), heights, boxtree.New(faces), boxtree.New(vertices)}, nil
}

func (t *tinTerrain) Visit(_ context.Context, r geom.Rect, yield func([]geom.Point3) error) error {
	var batch []geom.Point3
	t.vertices.Search(r, func(v int) bool {
		if inHalfOpen(r, t.stars.Points[v]) {
			batch = append(batch, t.manifest.TIN.Vertices[v])
		}
		return true
	})
	if len(batch) == 0 {
		return nil
	}
	return yield(batch)
}

func (t *tinTerrain) Linear(ctx context.Context, at []geom.Point, beyond scheme.Beyond, heights []float64) error {
	for i, p := range at {
		heights[i] = math.NaN()
		t.faces.Search(geom.Bounds(p), func(f int) bool {
			if predicate.Meets(t.stars.Vertices(int32(f)), geom.Bounds(p)) {
				heights[i], _ = planeAt(t.stars.Triangulation, t.heights, int32(f), p)
			}
			return math.IsNaN(heights[i])
		})
		if least := math.Inf(1); math.IsNaN(heights[i]) && beyond == scheme.Extend {
			t.vertices.Nearest(p, func(_ geom.Rect, distance float64) bool { return distance < least }, func(v int) {
				least, heights[i] = boxtree.SquaredDistance(t.vertices.Rect(v), p), t.heights[v]
			})
		}
	}
	return ctx.Err()
}

func (t *tinTerrain) Triangulate(_ context.Context, r geom.Rect, radius int) (*scheme.TIN, error) {
	tin := &scheme.TIN{Release: func() {}}
	var points []geom.Point
	var corners, original []int32
	numbers, taken := map[int32]int32{}, map[int32]bool{}
	take := func(f int32) {
		if taken[f] {
			return
		}
		taken[f] = true
		for _, v := range t.stars.Faces[f].Corners {
			if _, known := numbers[v]; !known {
				numbers[v], original = int32(len(points)), append(original, v)
				points, tin.Heights = append(points, t.stars.Points[v]), append(tin.Heights, t.heights[v])
			}
			corners = append(corners, numbers[v])
		}
	}
	t.faces.Search(r, func(f int) bool {
		if predicate.Meets(t.stars.Vertices(int32(f)), r) {
			tin.Faces = append(tin.Faces, int32(len(tin.Faces)))
			take(int32(f))
		}
		return true
	})
	done := 0
	for range radius {
		ring := original[done:]
		done = len(original)
		for _, v := range ring {
			for _, spoke := range t.stars.Spokes(v) {
				if spoke != mesh.NoEdge {
					take(spoke.Face())
				}
			}
		}
	}
	var err error
	tin.Mesh, err = mesh.Link(points, corners)
	return tin, err
}
