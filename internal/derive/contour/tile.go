package contour

import (
	"math"
	"slices"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// gate names a crossing of a side that two patches share, in the same way for both: by the side
// as the patch that the line leaves has it, the level, and the number of such crossings before it.
// Numbers are held as bits, which hash faster.
type gate struct {
	fromX, fromY, toX, toY, level, ordinal uint64
}

func newGate(from, to geom.Point, level float64, ordinal int) gate {
	bits := func(v float64) uint64 { return math.Float64bits(v + 0) }
	return gate{bits(from.X), bits(from.Y), bits(to.X), bits(to.Y), bits(level), uint64(ordinal)}
}

func (g *gate) side() (from, to geom.Point) {
	value := math.Float64frombits
	return geom.Point{X: value(g.fromX), Y: value(g.fromY)}, geom.Point{X: value(g.toX), Y: value(g.toY)}
}

// passage is a node on the side of a patch, at which a line leaves or enters.
type passage struct {
	node   int32
	leaves bool
}

// weaver joins the lines of a tile's patches across the sides that they share.
type weaver struct {
	tracer
	rounding float64
	waiting  map[gate]passage
	// ends has the ends at nodes whose gate was taken: slivers can have two sides in one place.
	ends   map[int32]*end
	seen   []int
	points []geom.Point
}

// add traces a patch.
func (w *weaver) add(patch *bezier.Triangle, reach span) bool {
	sides, ok := w.trace(patch, reach)
	if !ok {
		return false
	}
	for i, side := range sides {
		a, b := patch.Vertices[i], patch.Vertices[(i+1)%3]
		if len(side) == 0 {
			continue
		}
		w.seen = append(w.seen[:0], make([]int, 2*(reach.high-reach.low))...)
		for j := range side {
			if c := side[j]; c.up {
				w.pass(a, b, c, &w.seen[2*(int(c.level)-reach.low)])
			}
			if c := side[len(side)-1-j]; !c.up {
				w.straighten(c.node)
				w.pass(b, a, c, &w.seen[2*(int(c.level)-reach.low)+1])
			}
		}
	}
	return true
}

// straighten skips the nodes that lie in line, from where a line enters the patch to where it
// leaves. Along a crest that is just on the level, the lines of its two sides then coincide.
func (w *weaver) straighten(entry int32) {
	for a := &w.nodes[entry]; !w.nodes[a.next].outer; {
		b := &w.nodes[a.next]
		if from, to := a.at.Sub(b.at), w.nodes[b.next].at.Sub(b.at); from.Dot(to) <= 0 && inLine(from, to, w.rounding) {
			a.next, b.visited = b.next, true
		} else {
			a = b
		}
	}
}

func (w *weaver) pass(from, to geom.Point, c crossing, ordinal *int) {
	g := newGate(from, to, w.nodes[c.node].level, *ordinal)
	*ordinal++
	switch other, found := w.waiting[g]; {
	case !found:
		w.waiting[g] = passage{c.node, c.up}
	case other.leaves == c.up:
		w.ends[c.node] = &end{gate: g, leaves: c.up}
	default:
		delete(w.waiting, g)
		leaving, entering := c.node, other.node
		if other.leaves {
			leaving, entering = entering, leaving
		}
		w.nodes[leaving].next, w.nodes[entering].repeated = entering, true
	}
}

// take returns the lines so far, and forgets them.
func (w *weaver) take() (chains []*chain) {
	for g, p := range w.waiting {
		w.ends[p.node] = &end{gate: g, leaves: p.leaves}
	}
	for first, head := range w.ends {
		if head.leaves {
			continue
		}
		w.nodes[first].visited = true
		c, last := w.follow(w.nodes[first].next)
		c.start, c.head, c.tail = w.nodes[first].at, head, w.ends[last]
		head.at, head.chain, c.tail.at, c.tail.chain = c.start, c, w.nodes[last].at, c
		chains = append(chains, c)
	}
	for i := range w.nodes {
		if !w.nodes[i].visited {
			c, _ := w.follow(int32(i))
			c.closed, chains = true, append(chains, c)
		}
	}
	w.nodes = w.nodes[:0]
	clear(w.waiting)
	clear(w.ends)
	return chains
}

// follow makes a chain of the nodes from one on, to the last or round to itself.
func (w *weaver) follow(i int32) (c *chain, last int32) {
	w.points = w.points[:0]
	for ; i != none && !w.nodes[i].visited; i = w.nodes[i].next {
		w.nodes[i].visited, last = true, i
		if !w.nodes[i].repeated {
			w.points = append(w.points, w.nodes[i].at)
		}
	}
	s := &stretch{points: slices.Clone(w.points)}
	return &chain{level: w.nodes[last].level, first: s, last: s}, last
}
