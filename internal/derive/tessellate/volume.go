package tessellate

import (
	"math"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
)

// Node is a point of a volume, with the field's own value and gradient there.
type Node struct {
	geom.Point3
	Value    float64
	Gradient geom.Point3
}

// Volume cuts each edge of each tetrahedron into the given number of pieces; 0 chooses it.
// The tetrahedra must meet face to face.
func Volume(patches Patches[bezier.Tetrahedron], subdivisions int, sink Sink[Node]) error {
	count, degree := 0, 0
	if subdivisions == 0 {
		err := patches(func(t *bezier.Tetrahedron) error {
			count, degree = count+1, max(degree, t.Degree)
			return nil
		})
		if err != nil {
			return err
		}
		if degree <= 1 {
			subdivisions = 1
		}
	}
	n, err := choose(subdivisions, math.Cbrt(autoCells/float64(count)))
	if err != nil {
		return err
	}
	w := &volumeWelder{output: output[Node]{sink: sink}, lattice: newLattice(n), nodes: map[nodeKey]openNode{}, faces: map[[3]geom.Point3]struct{}{}}
	w.net = make([]uint32, len(w.points))
	if err := patches(w.add); err != nil || w.vertices > 0 {
		return err
	}
	return errEmpty
}

// lattice is a tetrahedron cut into n³, by Freudenthal's rule.
type lattice struct {
	n int
	// points are barycentric indices, in the order of Bézier coefficients.
	points [][4]int
	// cells are oriented like the whole.
	cells [][4]int
}

// newLattice cuts each unit cube into the six paths along its edges, and keeps those within n ≥ x ≥ y ≥ z ≥ 0.
func newLattice(n int) lattice {
	l := lattice{n: n}
	for x := range n + 1 {
		for y := range x + 1 {
			for z := range y + 1 {
				l.points = append(l.points, [4]int{n - x, x - y, y - z, z})
				// The first three orders are the even ones.
				for i, axes := range [6][3]int{{0, 1, 2}, {1, 2, 0}, {2, 0, 1}, {0, 2, 1}, {1, 0, 2}, {2, 1, 0}} {
					if cell, inside := l.path([3]int{x, y, z}, axes); inside {
						if i >= 3 {
							cell[2], cell[3] = cell[3], cell[2]
						}
						l.cells = append(l.cells, cell)
					}
				}
			}
		}
	}
	return l
}

func (l lattice) path(p, axes [3]int) (cell [4]int, inside bool) {
	for i := range cell {
		if i > 0 {
			p[axes[i-1]]++
		}
		if p[0] > l.n || p[1] > p[0] || p[2] > p[1] {
			return cell, false
		}
		cell[i] = bezier.Index3(p[0]-p[1], p[1]-p[2], p[2])
	}
	return cell, true
}

// nodeKey names a point on a face by the corners that it is a mix of, so that rounding plays no part.
type nodeKey struct {
	corners [3]geom.Point3
	parts   [3]uint8
}

type openNode struct {
	index uint32
	faces int32
}

type volumeWelder struct {
	output[Node]
	lattice
	// nodes lie on faces whose other side is still to come.
	nodes map[nodeKey]openNode
	faces map[[3]geom.Point3]struct{}
	net   []uint32
}

func (w *volumeWelder) add(t *bezier.Tetrahedron) error {
	// With the corners sorted, both sides of a face name it and its points alike.
	order := [4]int{0, 1, 2, 3}
	for i := 1; i < 4; i++ {
		for j := i; j > 0 && t.Vertices[order[j]].Less(t.Vertices[order[j-1]]); j-- {
			order[j], order[j-1] = order[j-1], order[j]
		}
	}
	v := [4]geom.Point3{t.Vertices[order[0]], t.Vertices[order[1]], t.Vertices[order[2]], t.Vertices[order[3]]}
	side := predicate.Orient3(v[0], v[1], v[2], v[3])
	if side == 0 {
		return nil
	}
	var opened [4]int32
	for i, face := range [4][3]geom.Point3{{v[1], v[2], v[3]}, {v[0], v[2], v[3]}, {v[0], v[1], v[3]}, {v[0], v[1], v[2]}} {
		if _, met := w.faces[face]; met {
			delete(w.faces, face)
			opened[i] = -1
		} else {
			w.faces[face], opened[i] = struct{}{}, 1
		}
	}
	for i, parts := range w.points {
		w.net[i] = w.node(t, order, parts, opened)
	}
	for _, c := range w.cells {
		if side < 0 {
			c[2], c[3] = c[3], c[2]
		}
		w.cell(w.net[c[0]], w.net[c[1]], w.net[c[2]], w.net[c[3]])
	}
	return w.err
}

func (w *volumeWelder) node(t *bezier.Tetrahedron, order, parts [4]int, opened [4]int32) uint32 {
	var key nodeKey
	var weights [4]float64
	var offset geom.Point3
	var change int32
	used := 0
	for i, part := range parts {
		if part == 0 {
			change += opened[i]
			continue
		}
		corner := t.Vertices[order[i]]
		if used < len(key.corners) {
			key.corners[used], key.parts[used] = corner, uint8(part)
		}
		used++
		weights[order[i]] = float64(part) / float64(w.n)
		offset = offset.Add(corner.Sub(key.corners[0]).Scale(weights[order[i]]))
	}
	// The key of an inner point has too few parts to be found.
	known, met := w.nodes[key]
	if !met {
		value, gradient := t.JetAt(weights)
		known.index = w.vertex(Node{key.corners[0].Add(offset), value, gradient})
	}
	known.faces += change
	if known.faces == 0 {
		delete(w.nodes, key)
	} else {
		w.nodes[key] = known
	}
	return known.index
}
