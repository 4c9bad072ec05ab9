package planar

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
	"github.com/splined/splined/pkg/core/spatial/hilbert"
)

// Graph is lines that meet only at their ends.
type Graph struct {
	Points []geom.Point
	// Edges come once for each segment that runs along them.
	Edges []Edge
}

// Edge is a part of the segment with the number Source, and has its sense.
type Edge struct{ From, To, Source int32 }

// ErrTooMany says that noding would make more edges than allowed.
var ErrTooMany = errors.New("the lines cross each other too often")

// Node cuts segments where they cross or touch. Vertices within twice the tolerance become one, and a
// vertex within the tolerance of a segment becomes one of its vertices.
//
// A rounded crossing bends both segments, which may make them cross others. So noding goes in rounds,
// and ends only when exact tests find no crossing left.
func Node(ctx context.Context, segments []Segment, tolerance float64, mostEdges int) (*Graph, error) {
	n := &noder{tolerance: tolerance}
	n.start(segments)
	const mostRounds = 64
	for range mostRounds {
		if err := n.findContacts(ctx, mostEdges); err != nil {
			return nil, err
		}
		if len(n.cuts) == 0 && len(n.merged) == 0 {
			n.dropUnused()
			return &n.Graph, nil
		}
		n.cutAndMerge()
	}
	p := n.Points[n.Edges[max(slices.Index(n.fresh, true), 0)].From]
	return nil, fmt.Errorf("the lines at %.12g, %.12g are too tangled to be noded", p.X, p.Y)
}

type noder struct {
	Graph
	tolerance float64
	// fresh marks the edges that the last round made.
	fresh []bool
	// What a round finds: cuts, and for each vertex that gives way, the least one near it.
	cuts   []cut
	merged map[int32]int32
}

// cut divides an edge at a vertex, which is −1 until a crossing has one.
type cut struct {
	edge, vertex int32
	at           geom.Point
}

// start numbers the vertices along a Hilbert curve, and sorts the edges to match.
func (n *noder) start(segments []Segment) {
	ends := make([]geom.Point, 0, 2*len(segments))
	for _, s := range segments {
		ends = append(ends, s[0], s[1])
	}
	order, numbers := new(hilbert.Sorter).Order(ends), make([]int32, len(ends))
	n.Points = make([]geom.Point, 0, len(segments)+1)
	for _, item := range order {
		p := ends[hilbert.Index(item)]
		if len(n.Points) == 0 || p != n.Points[len(n.Points)-1] {
			n.Points = append(n.Points, p.Add(geom.Point{})) // −0 becomes 0
		}
		numbers[hilbert.Index(item)] = int32(len(n.Points) - 1)
	}
	n.Edges = make([]Edge, 0, len(segments))
	for _, item := range order {
		if i := hilbert.Index(item); i%2 == 0 && numbers[i] != numbers[i+1] {
			n.Edges = append(n.Edges, Edge{numbers[i], numbers[i+1], int32(i / 2)})
		}
	}
	n.fresh, n.merged = slices.Repeat([]bool{true}, len(n.Edges)), map[int32]int32{}
}

// Segment returns where an edge lies.
func (g *Graph) Segment(e Edge) Segment { return Segment{g.Points[e.From], g.Points[e.To]} }

func (n *noder) findContacts(ctx context.Context, mostEdges int) error {
	rects := make([]geom.Rect, len(n.Edges))
	for i, e := range n.Edges {
		rects[i] = n.Segment(e).Bounds().Grow(2 * n.tolerance)
	}
	tree, allFresh := boxtree.New(rects), !slices.Contains(n.fresh, false)
	for i, e := range n.Edges {
		if !n.fresh[i] {
			continue
		}
		if length := n.Segment(e).squaredLength(); length <= 4*n.tolerance*n.tolerance {
			n.merge(e.From, e.To)
		}
		tree.Search(rects[i], func(j int) bool {
			if j < i || !n.fresh[j] {
				n.meet(int32(i), int32(j))
			}
			return j < i || !allFresh
		})
		if len(n.Edges)+len(n.cuts) > mostEdges {
			return ErrTooMany
		}
		if i%256 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return nil
}

func (n *noder) merge(u, v int32) {
	if least, found := n.merged[max(u, v)]; !found || min(u, v) < least {
		n.merged[max(u, v)] = min(u, v)
	}
}

func (n *noder) meet(i, j int32) {
	e, f := n.Edges[i], n.Edges[j]
	touches := n.touch(i, f.From)
	touches = n.touch(i, f.To) || touches
	touches = n.touch(j, e.From) || touches
	touches = n.touch(j, e.To) || touches
	if s, t := n.Segment(e), n.Segment(f); !touches && s.Crosses(t) {
		at := crossing(s, t)
		n.cuts = append(n.cuts, cut{i, -1, at}, cut{j, -1, at})
	}
}

// touch notes what a vertex does to an edge, and reports whether it does anything.
func (n *noder) touch(edge, v int32) bool {
	e, p, reach := n.Edges[edge], n.Points[v], 4*n.tolerance*n.tolerance
	switch s := n.Segment(e); {
	case v == e.From || v == e.To:
		return false
	case min(squaredDistance(s[0], p), squaredDistance(s[1], p)) <= reach:
		for end, u := range [2]int32{e.From, e.To} {
			if squaredDistance(s[end], p) <= reach {
				n.merge(u, v)
			}
		}
	case s.passes(p, n.tolerance):
		n.cuts = append(n.cuts, cut{edge, v, p})
	default:
		return false
	}
	return true
}

// numberCrossings gives one vertex to the crossings in each small square, or k lines through one point would make k² of them.
func (n *noder) numberCrossings() {
	slices.SortFunc(n.cuts, func(a, b cut) int { return a.at.Compare(b.at) })
	squares := map[geom.Point]int32{}
	for i, c := range n.cuts {
		if c.vertex >= 0 {
			continue
		}
		square := geom.Point{X: math.Floor(2 * c.at.X / n.tolerance), Y: math.Floor(2 * c.at.Y / n.tolerance)}
		v, found := squares[square]
		if !found {
			v, n.Points = int32(len(n.Points)), append(n.Points, c.at)
			squares[square] = v
		}
		n.cuts[i].vertex, n.cuts[i].at = v, n.Points[v]
	}
}

func (n *noder) survivor(v int32) int32 {
	for {
		least, found := n.merged[v]
		if !found {
			return v
		}
		v = least
	}
}

func (n *noder) cutAndMerge() {
	n.numberCrossings()
	slices.SortFunc(n.cuts, func(a, b cut) int {
		if a.edge != b.edge {
			return int(a.edge - b.edge)
		}
		s := n.Segment(n.Edges[a.edge])
		if s[1].Less(s[0]) {
			a, b = b, a
		}
		s = s.rising()
		return cmp.Or(cmp.Compare(s.Along(a.at), s.Along(b.at)), cmp.Compare(a.vertex, b.vertex))
	})
	old, cuts := n.Edges, n.cuts
	n.Edges, n.fresh = make([]Edge, 0, len(old)+len(cuts)), n.fresh[:0]
	for i, e := range old {
		from := n.survivor(e.From)
		reach := func(v int32) {
			if part := (Edge{from, n.survivor(v), e.Source}); part.From != part.To {
				n.Edges, n.fresh, from = append(n.Edges, part), append(n.fresh, part != e), part.To
			}
		}
		for ; len(cuts) > 0 && int(cuts[0].edge) == i; cuts = cuts[1:] {
			reach(cuts[0].vertex)
		}
		reach(e.To)
	}
	n.cuts = n.cuts[:0]
	clear(n.merged)
}

// dropUnused removes the vertices that were merged away.
func (n *noder) dropUnused() {
	numbers := make([]int32, len(n.Points))
	for _, e := range n.Edges {
		numbers[e.From], numbers[e.To] = 1, 1
	}
	kept := n.Points[:0]
	for v, used := range numbers {
		if used != 0 {
			numbers[v], kept = int32(len(kept)), append(kept, n.Points[v])
		}
	}
	for i, e := range n.Edges {
		n.Edges[i].From, n.Edges[i].To = numbers[e.From], numbers[e.To]
	}
	n.Points = kept
}
