package tiling

import (
	"context"
	"math"
	"slices"

	"github.com/splined/splined/pkg/core/delaunay"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/predicate"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
)

// Triangulator builds a part of the Delaunay triangulation of a source. The zero value is
// ready. It keeps its memory from one start to the next, and is for one goroutine.
//
// Its mesh always covers the source's whole hull, so there are no open edges to prove.
// Away from what has been proved, the faces are coarse and of no use.
type Triangulator struct {
	// Heights and Extra hold the rest of the record of each point of the mesh.
	Heights, Extra []float64

	delaunay delaunay.Incremental
	loader   loader
	// proved marks the faces known to be in the whole triangulation. No insertion touches them.
	proved []bool
	// near marks the vertices whose stars are wanted, and earlier those from which it was last made.
	near, earlier []bool
	unproved      []int32
	faces         []int32
	// supplement, if not nil, gives the points in place of the loader.
	supplement Supplement
}

// Mesh returns the triangulation so far.
func (t *Triangulator) Mesh() *mesh.Triangulation { return &t.delaunay.Triangulation }

// Load starts anew, for calls of Locate. It takes the points in r at once, which is quicker than
// fetching most of them one by one; r may be empty.
func (t *Triangulator) Load(index *Index, r geom.Rect) error { return t.LoadAround(index, r, 0) }

// LoadAround is Load with a margin that is likely to hold star^radius of the points in r.
func (t *Triangulator) LoadAround(index *Index, r geom.Rect, radius int) error {
	t.supplement = nil
	t.loader.reset(index)
	r, count := t.loader.withMargin(r, radius)
	corners := index.source.Hull()
	hull := make([]int32, len(corners)/t.loader.stride)
	for i := range hull {
		hull[i] = int32(i)
	}
	count += len(hull) + count/16
	t.delaunay.Points, t.Heights, t.Extra = slices.Grow(t.delaunay.Points[:0], count), slices.Grow(t.Heights[:0], count), t.Extra[:0]
	t.add(corners)
	if !r.Empty() {
		t.loader.takeAll(r, t.add)
	}
	if t.loader.err != nil {
		return t.loader.err
	}
	if err := t.delaunay.Reset(t.delaunay.Points, hull); err != nil {
		return err
	}
	t.delaunay.InsertRange(int32(len(hull)), int32(len(t.Heights)))
	t.proveLoaded(int32(len(hull)))
	return nil
}

func (t *Triangulator) add(records []float64) {
	points, heights, stride := t.delaunay.Points, t.Heights, t.loader.stride
	for ; len(records) >= 3; records = records[stride:] {
		points, heights = append(points, geom.Point{X: records[0], Y: records[1]}), append(heights, records[2])
		if stride > 3 {
			t.Extra = append(t.Extra, records[3:stride]...)
		}
	}
	t.delaunay.Points, t.Heights = points, heights
}

// proveLoaded proves nearly all faces of the loaded rectangle without looking at them. The faces whose circles hold
// a point are connected, and one of them holds the point itself. If that is not loaded, this face has one of the
// hull's corners, which are the first vertices. So doubt spreads from those, as far as circles leave the rectangle.
func (t *Triangulator) proveLoaded(corners int32) {
	faces := t.delaunay.Faces
	proved, unproved := slices.Grow(t.proved[:0], len(faces))[:len(faces)], t.unproved[:0]
	doubt := func(f int32) {
		if disk := newCircle(t.delaunay.Vertices(f)); !disk.within(t.loader.whole) {
			proved[f], unproved = false, append(unproved, f)
		}
	}
	for f := range faces {
		proved[f] = true
		if c := &faces[f].Corners; min(c[0], c[1], c[2]) < corners {
			doubt(int32(f))
		}
	}
	for next := 0; next < len(unproved); next++ {
		for _, twin := range &faces[unproved[next]].Twins {
			if twin != mesh.NoEdge && proved[twin.Face()] {
				doubt(twin.Face())
			}
		}
	}
	t.proved, t.unproved = proved, unproved
}

// Triangulate starts anew and returns the faces that meet r. They, and star^radius of their
// vertices, are those of the whole triangulation. The list is valid until the next call.
func (t *Triangulator) Triangulate(ctx context.Context, index *Index, r geom.Rect, radius int) ([]int32, error) {
	if err := t.LoadAround(index, r, radius); err != nil {
		return nil, err
	}
	return t.Prove(ctx, r, radius)
}

// Proved reports whether a face is known to be in the whole triangulation.
func (t *Triangulator) Proved(face int32) bool { return t.proved[face] }

// Prove is Triangulate, going on from the triangulation so far.
func (t *Triangulator) Prove(ctx context.Context, r geom.Rect, radius int) ([]int32, error) {
	m := t.Mesh()
	err := t.proveWanted(ctx, func(f int32) (anchor geom.Point, wanted bool) {
		v, least := m.Vertices(f), math.Inf(1)
		if !predicate.Meets(v, r) {
			return anchor, false
		}
		for _, p := range v {
			if d := boxtree.SquaredDistance(r, p); d < least {
				least, anchor = d, geom.Point{X: min(max(p.X, r.Min.X), r.Max.X), Y: min(max(p.Y, r.Min.Y), r.Max.Y)}
			}
		}
		return anchor, true
	})
	if err != nil {
		return nil, err
	}
	t.listFaces(r)
	for ring := range radius {
		if ring > 0 {
			t.widenNear()
		}
		err := t.proveWanted(ctx, func(f int32) (geom.Point, bool) {
			for _, v := range m.Faces[f].Corners {
				if int(v) < len(t.near) && t.near[v] {
					return m.Points[v], true
				}
			}
			return geom.Point{}, false
		})
		if err != nil {
			return nil, err
		}
	}
	return t.faces, nil
}

// listFaces lists the faces that meet r, and marks their vertices as near.
func (t *Triangulator) listFaces(r geom.Rect) {
	m := t.Mesh()
	near, listed := slices.Grow(t.near[:0], len(m.Points))[:len(m.Points)], slices.Grow(t.faces[:0], len(m.Faces))
	inside := slices.Grow(t.earlier[:0], len(m.Points))[:len(m.Points)]
	for v, p := range m.Points {
		inside[v] = r.Contains(p)
	}
	clear(near)
	for f, proved := range t.proved {
		c := &m.Faces[f].Corners
		if proved && (inside[c[0]] || predicate.Meets(m.Vertices(int32(f)), r)) {
			listed = append(listed, int32(f))
			near[c[0]], near[c[1]], near[c[2]] = true, true, true
		}
	}
	t.near, t.earlier, t.faces = near, inside, listed
}

// widenNear adds the neighbours of the near vertices.
func (t *Triangulator) widenNear() {
	m := t.Mesh()
	near := append(t.near, make([]bool, len(m.Points)-len(t.near))...)
	was := append(t.earlier[:0], near...)
	for f, proved := range t.proved {
		c := &m.Faces[f].Corners
		if proved && (was[c[0]] != was[c[1]] || was[c[1]] != was[c[2]]) {
			near[c[0]], near[c[1]], near[c[2]] = true, true, true
		}
	}
	t.near, t.earlier = near, was
}

// proveWanted goes on until every face that is wanted is proved. A face that fails is replaced
// through the conflicting point nearest to its anchor, which keeps the halo close.
func (t *Triangulator) proveWanted(ctx context.Context, want func(face int32) (anchor geom.Point, wanted bool)) error {
	var later []int32
	for steps := 0; len(t.unproved) > 0; steps++ {
		if steps%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		f := t.unproved[len(t.unproved)-1]
		t.unproved = t.unproved[:len(t.unproved)-1]
		if t.proved[f] {
			continue
		}
		if anchor, wanted := want(f); wanted && (t.supplement == nil || !t.supplement.Seam(f)) {
			t.unproved = append(t.unproved, t.try(f, anchor)...)
		} else {
			later = append(later, f)
		}
		if t.loader.err != nil {
			return t.loader.err
		}
	}
	t.unproved = append(t.unproved, later...)
	return nil
}

// try proves a face, or inserts a point that removes it and returns the new faces.
func (t *Triangulator) try(f int32, anchor geom.Point) []int32 {
	record := t.takeConflict(f, anchor)
	if record == nil {
		t.proved[f] = true
		return nil
	}
	t.add(record)
	t.delaunay.MoveTo(f)
	made := t.delaunay.Insert(int32(len(t.Heights) - 1))
	for len(t.proved) < len(t.delaunay.Faces) {
		t.proved = append(t.proved, false)
	}
	for _, f := range made {
		t.proved[f] = false
	}
	return made
}

// Locate returns a face of the whole triangulation that holds p, or false outside the hull.
func (t *Triangulator) Locate(p geom.Point) (face int32, inside bool, err error) {
	for t.loader.err == nil {
		face, inside = t.delaunay.Locate(p)
		if !inside || t.proved[face] {
			return face, inside, nil
		}
		t.unproved = append(t.unproved, t.try(face, p)...)
	}
	return 0, false, t.loader.err
}

// Across returns the twin, in the whole triangulation, of an edge of a face that is part of it.
func (t *Triangulator) Across(e mesh.Edge) (mesh.Edge, error) {
	for m := t.Mesh(); t.loader.err == nil; {
		twin := m.Twin(e)
		if twin == mesh.NoEdge || t.proved[twin.Face()] {
			return twin, nil
		}
		t.unproved = append(t.unproved, t.try(twin.Face(), m.Points[m.From(e)])...)
	}
	return mesh.NoEdge, t.loader.err
}
