package tessellate

import (
	"errors"
	"math"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// output numbers the vertices, and keeps the sink's first error.
type output[V any] struct {
	sink     Sink[V]
	vertices uint32
	indices  [4]uint32
	err      error
}

func (o *output[V]) vertex(v V) uint32 {
	if o.err == nil {
		o.err = o.sink.Vertex(v)
	}
	o.vertices++
	if o.vertices == math.MaxInt32 {
		o.err = errors.New("the mesh has more than 2³¹ vertices; ask for fewer subdivisions")
	}
	return o.vertices - 1
}

func (o *output[V]) cell(vertices ...uint32) {
	if o.err == nil {
		o.err = o.sink.Cell(append(o.indices[:0], vertices...))
	}
}

// welder subdivides triangles that meet edge to edge, and shares the vertices on their edges.
type welder struct {
	output[Vertex]
	corners map[geom.Point]openCorner
	// edges has the first of the vertices within each edge whose other side is still to come.
	edges map[edge]uint32
	// net is the vertices of one triangle, in the order of Bézier coefficients.
	net []uint32
}

type openCorner struct {
	z     float64
	index uint32
	// edges counts those at the corner that are still open.
	edges int32
}

func newWelder(sink Sink[Vertex]) *welder {
	return &welder{
		output: output[Vertex]{sink: sink}, corners: map[geom.Point]openCorner{}, edges: map[edge]uint32{},
		net: make([]uint32, bezier.Count(MaxSubdivisions)),
	}
}

func evaluate(t *bezier.Triangle, c corner) Vertex {
	jet := t.JetAt(c.weights)
	return Vertex{geom.Point3{X: c.at.X, Y: c.at.Y, Z: jet.Z}, jet.Gradient()}
}

// add meshes a part of a patch with n² triangles.
func (w *welder) add(t *bezier.Triangle, corners [3]corner, n int) {
	// onSide returns the place in the net of the vertex i steps along a side.
	onSide := func(side, i int) int {
		return [3]int{bezier.Index(i, 0), bezier.Index(n-i, i), bezier.Index(0, n-i)}[side]
	}
	var opened [3]int32
	for side, from := range corners {
		to := corners[(side+1)%3]
		e := edge{from.at, to.at}
		if first, met := w.edges[e.reversed()]; met {
			delete(w.edges, e.reversed())
			opened[side] = -1
			for i := 1; i < n; i++ {
				w.net[onSide(side, n-i)] = first + uint32(i-1)
			}
			continue
		}
		w.edges[e], opened[side] = w.vertices, 1
		for i := 1; i < n; i++ {
			w.net[onSide(side, i)] = w.vertex(evaluate(t, between(from, to, float64(i)/float64(n))))
		}
	}
	for side, c := range corners {
		w.net[onSide(side, 0)] = w.corner(t, c, opened[side]+opened[(side+2)%3])
	}
	for row := 2; row < n; row++ {
		s := float64(row) / float64(n)
		left, right := between(corners[0], corners[1], s), between(corners[0], corners[2], s)
		for k := 1; k < row; k++ {
			w.net[bezier.Index(row-k, k)] = w.vertex(evaluate(t, between(left, right, float64(k)/float64(row))))
		}
	}
	for row := range n {
		upper, lower := w.net[bezier.Index(row, 0):], w.net[bezier.Index(row+1, 0):]
		for k := range row + 1 {
			w.cell(upper[k], lower[k], lower[k+1])
			if k < row {
				w.cell(upper[k], lower[k+1], upper[k+1])
			}
		}
	}
}

// corner returns a corner's vertex, and forgets it once it has no open edge.
func (w *welder) corner(t *bezier.Triangle, c corner, opened int32) uint32 {
	known, met := w.corners[c.at]
	if !met || t.Degree <= 1 {
		v := evaluate(t, c)
		if met {
			v.Z = known.z
		}
		known.z, known.index = v.Z, w.vertex(v)
	}
	known.edges += opened
	if known.edges == 0 {
		delete(w.corners, c.at)
	} else {
		w.corners[c.at] = known
	}
	return known.index
}
