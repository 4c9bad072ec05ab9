// Package lines makes a survey's triangulation hold break lines, soft lines and water.
//
// Build runs once. It cuts the lines into pieces about as long as the survey's own edges, nodes them
// and settles their heights. Their vertices then join the points (Index.Over), and each tile forces
// the pieces into its Delaunay triangulation (Constrainer) and cuts it along the creases (Cut).
package lines

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/lines/planar"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/hilbert"
)

// Network is lines that meet only at their ends. It is plain data.
type Network struct {
	// Vertices follow a Hilbert curve, and Edges are sorted by From.
	Vertices []geom.Point3
	Edges    []Edge
	Water    []planar.Polygon
	// Spacing is the usual distance between the survey's points.
	Spacing float64
	// Clearance is how near to a line a point counts as on it.
	Clearance float64
}

// Edge is a piece of a line, with its scheme.TIN marks.
type Edge struct {
	From, To int32
	Marks    uint8
}

// Input is a job's lines, and what it has to work on them.
type Input struct {
	Breaklines, SoftLines, Water []source.Feature
	// Survey is the terrain without lines.
	Survey scheme.Terrain
	// Depths says that z grows downward.
	Depths bool
	Memory int64
	Each   func(ctx context.Context, n int, work func(ctx context.Context, i int) error) error
}

// pieceMemory is about the most bytes that a piece takes while the network is built.
const pieceMemory = 256

type builder struct {
	*Input
	density *density
	network Network
	// pieces and sources have the same numbers.
	pieces   []planar.Segment
	sources  []pieceSource
	summary  *pb.LinesSummary
	warnings []string
}

// pieceSource is what a piece brings besides its place. A height is NaN if it is to come from the survey.
type pieceSource struct {
	heights [2]float64
	marks   uint8
	shore   bool
}

// Build makes the network of a job. The order of the features and of the points changes no bit of it.
func Build(ctx context.Context, in *Input) (_ *Network, _ *pb.LinesSummary, warnings []string, err error) {
	b := &builder{Input: in, summary: new(pb.LinesSummary)}
	if b.density, err = measureDensity(ctx, in); err != nil {
		return nil, nil, nil, err
	}
	b.network.Spacing = b.density.usual()
	b.reserve()
	if err := b.addLines("breaklines", in.Breaklines, scheme.OnLine|scheme.OnCrease); err != nil {
		return nil, nil, nil, err
	}
	if err := b.addLines("soft_lines", in.SoftLines, scheme.OnLine); err != nil {
		return nil, nil, nil, err
	}
	if err := b.addWater(ctx); err != nil {
		return nil, nil, nil, err
	}
	err = b.connect(ctx)
	return &b.network, b.summary, b.warnings, err
}

// reserve makes room for a piece for each vertex, as far as the memory goes.
func (b *builder) reserve() {
	var n int64
	for _, list := range [][]source.Feature{b.Breaklines, b.SoftLines, b.Water} {
		for i := range list {
			for range list[i].Vertices {
				n++
			}
		}
	}
	n = min(n, b.Memory/pieceMemory)
	b.pieces, b.sources = make([]planar.Segment, 0, n), make([]pieceSource, 0, n)
}

func (b *builder) warnf(format string, args ...any) {
	b.warnings = append(b.warnings, fmt.Sprintf(format, args...))
}

func (b *builder) tooMany() error {
	return fault.Exhaustedf("--memory", "cut to the spacing of the points and where they cross, the lines have over %d pieces, which is too many for a `memory` of %d MiB", b.Memory/pieceMemory, b.Memory>>20)
}

// addLines takes the rings of polygons as lines too.
func (b *builder) addLines(setting string, features []source.Feature, marks uint8) error {
	first := len(b.pieces)
	for _, f := range features {
		for _, paths := range append([][][]geom.Point3{f.Lines}, f.Polygons...) {
			if err := b.addPaths(paths, pieceSource{marks: marks}); err != nil {
				return err
			}
		}
	}
	return b.checkPlace(setting, b.pieces[first:])
}

// checkPlace catches lines in another coordinate system, which would stretch the surface across the map.
func (b *builder) checkPlace(setting string, pieces []planar.Segment) error {
	survey, own := b.Survey.Bounds().XY(), boundsOf(pieces)
	reach := survey.Grow(survey.Size().Norm() / 2)
	switch {
	case len(pieces) == 0 || reach.Covers(own):
	case !reach.Meets(own):
		return fault.Invalidf(setting, "`%s` lies in %s, far from the points in %s", setting, describe(own), describe(survey))
	default:
		b.warnf("`%s` reaches far beyond the points, and the surface follows where it has heights; `boundary` or `max_edge` would limit that", setting)
	}
	return nil
}

func describe(r geom.Rect) string {
	return fmt.Sprintf("%.10g,%.10g,%.10g,%.10g", r.Min.X, r.Min.Y, r.Max.X, r.Max.Y)
}

func boundsOf(pieces []planar.Segment) geom.Rect {
	bounds := geom.EmptyRect()
	for _, s := range pieces {
		bounds = bounds.Extend(s[0]).Extend(s[1])
	}
	return bounds
}

func (b *builder) addPaths(paths [][]geom.Point3, from pieceSource) error {
	for _, path := range paths {
		for i := 1; i < len(path); i++ {
			p, q := path[i-1], path[i]
			if q.XY().Less(p.XY()) {
				p, q = q, p
			}
			if p.XY() == q.XY() {
				continue
			}
			b.summary.Segments++
			from.heights = [2]float64{p.Z, q.Z}
			if !b.halve(planar.Segment{p.XY(), q.XY()}, from) {
				return b.tooMany()
			}
		}
	}
	return nil
}

// halve adds a segment in pieces that suit the survey. One long edge would stand on slivers.
func (b *builder) halve(s planar.Segment, from pieceSource) bool {
	middle := s.At(0.5)
	if !b.density.isFiner(s) || middle == s[0] || middle == s[1] {
		b.pieces, b.sources = append(b.pieces, s), append(b.sources, from)
		return int64(len(b.pieces)) <= b.Memory/pieceMemory
	}
	first, second, z := from, from, from.heightAt(0.5)
	first.heights[1], second.heights[0] = z, z
	return b.halve(planar.Segment{s[0], middle}, first) && b.halve(planar.Segment{middle, s[1]}, second)
}

func (s *pieceSource) heightAt(t float64) float64 {
	if t == 0 || t == 1 {
		return s.heights[int(t)]
	}
	return s.heights[0] + float64(t*(s.heights[1]-s.heights[0]))
}

// connect nodes the pieces, and keeps those that have heights and are not under water.
func (b *builder) connect(ctx context.Context) error {
	tolerance := planar.Tolerance(boundsOf(b.pieces).Union(b.Survey.Bounds().XY()))
	b.network.Clearance = 8 * tolerance
	graph, err := planar.Node(ctx, b.pieces, tolerance, int(min(b.Memory/pieceMemory, math.MaxInt32)))
	if errors.Is(err, planar.ErrTooMany) {
		return b.tooMany()
	} else if err != nil {
		return cmp.Or(ctx.Err(), fault.Invalidf("chunk.lines", "%w", err))
	}
	b.dropSubmerged(graph)
	heights, err := b.settleHeights(ctx, graph)
	if err != nil {
		return err
	}
	before := len(graph.Edges)
	graph.Edges = slices.DeleteFunc(graph.Edges, func(e planar.Edge) bool { return math.IsNaN(heights[e.From] + heights[e.To]) })
	if len(graph.Edges) < before {
		b.warnf("lines without heights end where the points do")
	}
	b.renumber(graph, heights)
	return nil
}

func (b *builder) renumber(graph *planar.Graph, heights []float64) {
	n, numbers := &b.network, make([]int32, len(graph.Points))
	for _, e := range graph.Edges {
		numbers[e.From], numbers[e.To] = 1, 1
	}
	n.Vertices = make([]geom.Point3, 0, len(numbers))
	for _, item := range new(hilbert.Sorter).Order(graph.Points) {
		if v := hilbert.Index(item); numbers[v] != 0 {
			numbers[v], n.Vertices = int32(len(n.Vertices)), append(n.Vertices, geom.Point3{X: graph.Points[v].X, Y: graph.Points[v].Y, Z: heights[v] + 0})
		}
	}
	keys := make([]uint64, len(graph.Edges))
	for i, e := range graph.Edges {
		u, v := numbers[e.From], numbers[e.To]
		keys[i] = uint64(min(u, v))<<33 | uint64(max(u, v))<<2 | uint64(b.sources[e.Source].marks)
	}
	slices.Sort(keys)
	n.Edges = make([]Edge, 0, len(keys))
	for i, key := range keys {
		// Of equal edges, a crease sorts last.
		if i+1 == len(keys) || keys[i+1]>>2 != key>>2 {
			n.Edges = append(n.Edges, Edge{int32(key >> 33), int32(key >> 2 & math.MaxInt32), uint8(key & 3)})
		}
	}
	b.summary.Vertices = int64(len(n.Vertices))
}
