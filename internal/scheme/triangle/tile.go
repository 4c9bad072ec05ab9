package triangle

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/element"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/predicate"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
)

// Tile is the tile.Surface of an element on some faces of a triangulation. It builds
// patches as they are needed.
type Tile struct {
	element element.Element
	mesh    *mesh.Triangulation
	jets    []bezier.Jet
	faces   []int32
	// marks is scheme.TIN's, or nil.
	marks   []uint8
	index   func() faceIndex
	release func()
	packed  bool
}

// NewTile keeps its arguments. The mesh must have the neighbours of the faces too, and jets
// a place for each of its points. It is quickest if points with near numbers lie near each other.
func NewTile(e element.Element, m *mesh.Triangulation, jets []bezier.Jet, faces []int32) *Tile {
	t := &Tile{element: e, mesh: m, jets: jets, faces: faces, release: func() {}}
	t.index = sync.OnceValue(t.indexFaces)
	return t
}

// Release implements tile.Releaser.
func (t *Tile) Release() { t.release() }

// Memory implements tile.Tile.
func (t *Tile) Memory() int64 { return int64(64*len(t.jets) + 48*len(t.mesh.Faces)) }

// builder holds the patches of one face at a time.
type builder struct {
	triangle element.Triangle
	net      element.Net
}

var builders = sync.Pool{New: func() any { return new(builder) }}

func (t *Tile) build(b *builder, face int32) {
	element.Gather(&b.triangle, t.mesh, t.jets, face)
	t.element.Build(&b.triangle, &b.net)
	if t.marks != nil && t.hasCrease(face) {
		t.straighten(b, face)
	}
}

// corners writes the vertices of a face in the element's order.
func (t *Tile) corners(v *[3]geom.Point, face int32) {
	m, e := t.mesh, t.mesh.First(face)
	v[0], v[1], v[2] = m.Points[m.From(e)], m.Points[m.From(e.Next())], m.Points[m.From(e.Prev())]
}

// Patches implements tile.Surface.
func (t *Tile) Patches(window geom.Rect, yield func(*bezier.Triangle) bool) {
	var b builder
	var patch bezier.Triangle
	window = scheme.Padded(window)
	for _, f := range t.faces {
		if v := t.mesh.Vertices(f); !window.Meets(geom.Bounds(v[:]...)) {
			continue
		}
		t.build(&b, f)
		for i := range b.net.Pieces {
			patch = b.net.Piece(&b.triangle.Vertices, i)
			if !yield(&patch) {
				return
			}
		}
	}
}

// faceIndex has a rectangle for each run of faces.
type faceIndex struct {
	faces []int32
	runs  *boxtree.Tree
}

const faceRun = 4

// orderedFaces sorts the faces by their middle vertex number, which brings neighbours together.
func (t *Tile) orderedFaces(faces []int32) []int32 {
	// The keys have a pass of their own: as indices, they would be found with branches.
	keys, next := make([]int32, len(faces)), make([]int32, len(t.mesh.Points)+1)
	for i, f := range faces {
		c := &t.mesh.Faces[f].Corners
		keys[i] = max(min(c[0], c[1]), min(max(c[0], c[1]), c[2]))
	}
	for _, key := range keys {
		next[key+1]++
	}
	for v := range t.mesh.Points {
		next[v+1] += next[v]
	}
	ordered := make([]int32, len(faces))
	for i, f := range faces {
		at := &next[keys[i]]
		ordered[*at] = f
		*at++
	}
	return ordered
}

func (t *Tile) indexFaces() faceIndex {
	faces := t.orderedFaces(t.faces)
	runs := make([]geom.Rect, 0, len(faces)/faceRun+1)
	for run := range slices.Chunk(faces, faceRun) {
		west, south, east, north := math.Inf(1), math.Inf(1), math.Inf(-1), math.Inf(-1)
		for _, f := range run {
			for _, v := range &t.mesh.Faces[f].Corners {
				p := t.mesh.Points[v]
				west, south, east, north = min(west, p.X), min(south, p.Y), max(east, p.X), max(north, p.Y)
			}
		}
		runs = append(runs, geom.Rect{Min: geom.Point{X: west, Y: south}, Max: geom.Point{X: east, Y: north}})
	}
	return faceIndex{faces, boxtree.New(runs)}
}

// At implements tile.Surface.
func (t *Tile) At(p geom.Point) (jet bezier.Jet, found bool) {
	b := builders.Get().(*builder)
	defer builders.Put(b)
	t.eachFaceAt(p, func(f int32, corners [3]geom.Point, at [3]float64) {
		t.build(b, f)
		if candidate := b.net.Jet(&corners, at); !found || lessJet(candidate, jet) {
			jet, found = candidate, true
		}
	})
	// Adding 0 turns −0 into 0, which lessJet cannot tell apart.
	return bezier.Jet{Z: jet.Z + 0, DX: jet.DX + 0, DY: jet.DY + 0, DXX: jet.DXX + 0, DXY: jet.DXY + 0, DYY: jet.DYY + 0}, found
}

// eachFaceAt visits the faces that hold p, with its barycentric coordinates.
func (t *Tile) eachFaceAt(p geom.Point, visit func(face int32, corners [3]geom.Point, at [3]float64)) {
	index := t.index()
	index.runs.Search(geom.Rect{Min: p, Max: p}, func(run int) bool {
		for _, f := range index.faces[run*faceRun : min((run+1)*faceRun, len(index.faces))] {
			var corners [3]geom.Point
			t.corners(&corners, f)
			at, inside := predicate.Barycentric(&corners, p)
			if !inside {
				continue
			}
			visit(f, corners, at)
			if min(at[0], at[1], at[2]) > 0 {
				return false
			}
		}
		return true
	})
}

func lessJet(a, b bezier.Jet) bool {
	return cmp.Or(cmp.Compare(a.Z, b.Z), cmp.Compare(a.DX, b.DX), cmp.Compare(a.DY, b.DY),
		cmp.Compare(a.DXX, b.DXX), cmp.Compare(a.DXY, b.DXY), cmp.Compare(a.DYY, b.DYY)) < 0
}
