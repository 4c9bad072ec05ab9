package tetspline

import (
	"fmt"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

const none = -1

// A tetrahedron's corners are numbered in the order of their vertex numbers, and face
// i is opposite corner i. So two tetrahedra see what they share in the same order.
var (
	faceCorners = [4][3]int{{1, 2, 3}, {0, 2, 3}, {0, 1, 3}, {0, 1, 2}}
	// edgeCorners lists an edge's ends, and then the other two corners.
	edgeCorners = [6][4]int{{0, 1, 2, 3}, {0, 2, 1, 3}, {0, 3, 1, 2}, {1, 2, 0, 3}, {1, 3, 0, 2}, {2, 3, 0, 1}}
	// faceEdges lists the edges of a face, each opposite that corner of faceCorners.
	faceEdges = [4][3]int{{5, 4, 3}, {5, 2, 1}, {4, 2, 0}, {3, 1, 0}}
)

// partition is a mesh that knows its edges and neighbours.
type partition struct {
	// places is where the vertices are. The mathematics is done on shapes, an affine
	// image of them, which leaves a spline's coefficients as they are.
	places, shapes []geom.Point3
	corners        [][4]int32
	edges          [][6]int32
	edgeCount      int
	// across[t][i] is 4·n + j if face i of t is face j of n, or none on the boundary.
	across [][4]int32
}

// incidence is a face, or an edge, of a tetrahedron: its number there, and its last vertex.
type incidence struct{ place, last int32 }

// buckets sorts incidences by a key. Count all keys, call start, and add all incidences;
// those of key k then run from ends[k] up to ends[k+1].
type buckets struct {
	ends  []int32
	items []incidence
}

func (b *buckets) count(key int32) { b.ends[key+2]++ }

func (b *buckets) start() {
	for k := 1; k < len(b.ends); k++ {
		b.ends[k] += b.ends[k-1]
	}
}

func (b *buckets) add(key int32, item incidence) {
	b.items[b.ends[key+1]] = item
	b.ends[key+1]++
}

func (b *buckets) at(key int32) []incidence { return b.items[b.ends[key]:b.ends[key+1]] }

// lastSeen remembers, for a vertex, the key under which it last came up and what was noted then.
type lastSeen struct{ keyPlusOne, note int32 }

// link numbers the edges and finds the neighbours, in linear time. A face is known by
// the edge of its two first vertices, and its last vertex.
func (p *partition) link() error {
	room := p.numberEdges()
	byEdge := buckets{make([]int32, p.edgeCount+2), room[:4*len(p.corners)]}
	for t := range p.edges {
		for _, f := range &faceEdges {
			byEdge.count(p.edges[t][f[2]])
		}
	}
	byEdge.start()
	p.across = make([][4]int32, len(p.corners))
	for t := range p.corners {
		p.across[t] = [4]int32{none, none, none, none}
		for i, f := range &faceEdges {
			byEdge.add(p.edges[t][f[2]], incidence{int32(4*t + i), p.corners[t][faceCorners[i][2]]})
		}
	}
	seen := make([]lastSeen, len(p.shapes))
	for edge := range int32(p.edgeCount) {
		for _, item := range byEdge.at(edge) {
			face, earlier := item.place, &seen[item.last]
			if earlier.keyPlusOne != edge+1 {
				*earlier = lastSeen{edge + 1, face}
				continue
			}
			twin := &p.across[earlier.note>>2][earlier.note&3]
			if *twin != none {
				return fmt.Errorf("tetrahedra %d, %d and %d (counting from 0) overlap: all three have the same face",
					earlier.note>>2, *twin>>2, face>>2)
			}
			*twin, p.across[face>>2][face&3] = face, earlier.note
		}
	}
	return nil
}

// numberEdges returns its scratch space for another use.
func (p *partition) numberEdges() []incidence {
	byVertex := buckets{make([]int32, len(p.shapes)+2), make([]incidence, 6*len(p.corners))}
	for t := range p.corners {
		for _, ends := range &edgeCorners {
			byVertex.count(p.corners[t][ends[0]])
		}
	}
	byVertex.start()
	for t := range p.corners {
		for e, ends := range &edgeCorners {
			byVertex.add(p.corners[t][ends[0]], incidence{int32(8*t + e), p.corners[t][ends[1]]})
		}
	}
	p.edges = make([][6]int32, len(p.corners))
	seen := make([]lastSeen, len(p.shapes))
	for u := range int32(len(p.shapes)) {
		for _, item := range byVertex.at(u) {
			earlier := &seen[item.last]
			if earlier.keyPlusOne != u+1 {
				*earlier = lastSeen{u + 1, int32(p.edgeCount)}
				p.edgeCount++
			}
			p.edges[item.place>>3][item.place&7] = earlier.note
		}
	}
	return byVertex.items
}

func (p *partition) cells() *mesh.Cells {
	cells := &mesh.Cells{Shape: mesh.Tetrahedron, Vertices: p.places, Corners: make([]int32, 0, 4*len(p.corners))}
	for _, corners := range p.corners {
		cells.Corners = append(cells.Corners, corners[:]...)
	}
	return cells
}

func (p *partition) shape(t int32) solid { return gather(p.shapes, &p.corners[t]) }
func (p *partition) place(t int32) solid { return gather(p.places, &p.corners[t]) }

func gather(vertices []geom.Point3, corners *[4]int32) solid {
	return solid{vertices[corners[0]], vertices[corners[1]], vertices[corners[2]], vertices[corners[3]]}
}
