package verify

import (
	"math"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// side is an edge of a triangle or a face of a tetrahedron, with the patch's value and
// gradient on it in Bézier form. Two patches join C1 exactly when these coefficients agree.
// A rational patch gives samples in their place.
type side struct {
	// corners are in rising order, so that both patches see the same side.
	corners                   [3]geom.Point3
	values                    [10]float64
	gradients                 [bezier.MaxDegree]geom.Point3
	valueCount, gradientCount int
	face, sampled             bool
	// onLeft says on which side of an edge its patch lies.
	onLeft bool
	// nearLine says that its patch is part of a face with a side on a break line or a shore.
	nearLine bool
	rounding

	// covered is the part of an edge that shorter or longer edges have been compared with.
	covered float64
	// serial keeps sides in the order of their patches.
	serial int
	// round is the last search for overlaps that the side was in.
	round *round
}

// rounding is what the size of a patch's numbers does to its sides.
//
// A coefficient is off by some ε·height. A split point is off by some ε·coordinate, which
// changes a value by that times the slope. Either, over the patch's thickness, is an error
// of the gradient. So slivers in map coordinates are allowed much, and other patches little.
type rounding struct {
	// height and place are those two errors, with the margin.
	height, place float64
	// sharpness is the degree over the patch's thickness.
	sharpness float64
}

const (
	epsilon = 0x1p-52
	// margin covers the roundings that add up in building a patch.
	margin = 16
	// A sliver's gradient is uncertain by more than this part of its size.
	sliverShare = 1e-4
)

func newRounding(height, coordinate, sharpness float64) rounding {
	return rounding{height: margin * epsilon * height, place: margin * epsilon * coordinate, sharpness: sharpness}
}

func (r rounding) sliver() bool { return !(r.place*r.sharpness < sliverShare) }

// collapsed reports that the patch is no thicker than the rounding of its corners.
func (r rounding) collapsed() bool { return !(r.place*r.sharpness < 1) }

func largest(p geom.Point3) float64 {
	return larger(larger(math.Abs(p.X), math.Abs(p.Y)), math.Abs(p.Z))
}

// larger is max for an a that is not NaN, and is much quicker.
func larger(a, b float64) float64 {
	if b <= a {
		return a
	}
	return b
}

func (s *side) bounds() geom.Box {
	box, pad := geom.Bounds3(s.corners[:2]...), geom.Point3{X: s.place, Y: s.place, Z: s.place}
	if s.face {
		box = geom.Bounds3(s.corners[:]...)
	}
	return geom.Box{Min: box.Min.Sub(pad), Max: box.Max.Add(pad)}
}

// uncovered is the length or the area along which no neighbour was found.
func (s *side) uncovered() float64 {
	along := s.corners[1].Sub(s.corners[0])
	if s.face {
		return along.Cross(s.corners[2].Sub(s.corners[0])).Norm() / 2
	}
	return along.Norm() * (1 - s.covered)
}

func lift(p geom.Point) geom.Point3 { return geom.Point3{X: p.X, Y: p.Y} }

// triangle offers the three edges of a patch.
func (m *matcher) triangle(p *bezier.Triangle, height float64, nearLine bool) {
	v := &p.Vertices
	area := v[1].Sub(v[0]).Cross(v[2].Sub(v[0]))
	// normals are the gradients of the barycentric coordinates, times the degree.
	var normals [3]geom.Point3
	sharpness, coordinate, scale := 0.0, 0.0, float64(p.Degree)/area
	for i, opposite := range [3]geom.Point{v[2].Sub(v[1]), v[0].Sub(v[2]), v[1].Sub(v[0])} {
		normals[i] = geom.Point3{X: -opposite.Y * scale, Y: opposite.X * scale}
		sharpness, coordinate = larger(sharpness, largest(normals[i])), larger(coordinate, largest(lift(v[i])))
	}
	if area == 0 {
		sharpness = math.Inf(1)
	}
	for _, order := range [3][3]int{{0, 1, 2}, {1, 2, 0}, {2, 0, 1}} {
		a, b, c := order[0], order[1], order[2]
		if v[a] == v[b] {
			continue
		}
		s := m.newSide(newRounding(height, coordinate, sharpness))
		s.onLeft, s.nearLine = v[a].Less(v[b]), nearLine
		if !s.onLeft {
			a, b = b, a
		}
		s.corners, s.face = [3]geom.Point3{lift(v[a]), lift(v[b])}, false
		s.sampled = p.Weights != nil
		if s.sampled {
			s.sample(p, a, b)
		} else {
			s.traceEdge(p, &edgeRows[p.Degree][a][b], normals[b], normals[c])
		}
		m.offer(s)
	}
}

// rows are the places of the coefficients on an edge, and of those next to it.
type rows struct{ outer, inner [bezier.MaxDegree + 1]uint8 }

// edgeRows has them for each degree and each edge from vertex a to vertex b.
var edgeRows = func() (table [bezier.MaxDegree + 1][3][3]rows) {
	for degree := range table {
		for _, order := range [][3]int{{0, 1, 2}, {1, 0, 2}, {1, 2, 0}, {2, 1, 0}, {2, 0, 1}, {0, 2, 1}} {
			place := func(along, away int) uint8 {
				var index [3]int
				index[order[1]], index[order[2]], index[order[0]] = along, away, degree-along-away
				return uint8(bezier.Index(index[1], index[2]))
			}
			r := &table[degree][order[0]][order[1]]
			for i := range degree + 1 {
				r.outer[i], r.inner[i] = place(i, 0), place(i, 1)
			}
		}
	}
	return table
}()

func (s *side) traceEdge(p *bezier.Triangle, r *rows, along, away geom.Point3) {
	s.valueCount, s.gradientCount = p.Degree+1, p.Degree
	s.values[0] = p.Coefficients[r.outer[0]]
	for i := range p.Degree {
		s.values[i+1] = p.Coefficients[r.outer[i+1]]
		forward, inward := s.values[i+1]-s.values[i], p.Coefficients[r.inner[i]]-s.values[i]
		s.gradients[i] = geom.Point3{X: forward*along.X + inward*away.X, Y: forward*along.Y + inward*away.Y}
	}
}

func (s *side) sample(p *bezier.Triangle, a, b int) {
	const samples = 5
	s.valueCount, s.gradientCount = samples, samples
	for i := range samples {
		var at [3]float64
		at[b] = (float64(i) + 0.5) / samples
		at[a] = 1 - at[b]
		jet := p.JetAt(at)
		s.values[i], s.gradients[i] = jet.Z, lift(jet.Gradient())
	}
}

// tetrahedron offers the four faces of a patch, which is at most cubic.
func (m *matcher) tetrahedron(p *bezier.Tetrahedron, height float64) {
	v := &p.Vertices
	order := [4]int{0, 1, 2, 3}
	for i := 1; i < 4; i++ {
		for j := i; j > 0 && v[order[j]].Less(v[order[j-1]]); j-- {
			order[j], order[j-1] = order[j-1], order[j]
		}
	}
	e1, e2, e3 := v[1].Sub(v[0]), v[2].Sub(v[0]), v[3].Sub(v[0])
	volume := e1.Dot(e2.Cross(e3))
	scale := float64(p.Degree) / volume
	normals := [4]geom.Point3{{}, e2.Cross(e3).Scale(scale), e3.Cross(e1).Scale(scale), e1.Cross(e2).Scale(scale)}
	normals[0] = normals[1].Add(normals[2]).Add(normals[3]).Scale(-1)
	sharpness, coordinate := 0.0, 0.0
	for i := range 4 {
		sharpness, coordinate = larger(sharpness, largest(normals[i])), larger(coordinate, largest(v[i]))
	}
	if volume == 0 {
		sharpness = math.Inf(1)
	}
	for _, pick := range [4][4]int{{1, 2, 3, 0}, {0, 2, 3, 1}, {0, 1, 3, 2}, {0, 1, 2, 3}} {
		s := m.newSide(newRounding(height, coordinate, sharpness))
		face := [4]int{order[pick[0]], order[pick[1]], order[pick[2]], order[pick[3]]}
		s.corners, s.face, s.sampled = [3]geom.Point3{v[face[0]], v[face[1]], v[face[2]]}, true, false
		s.traceFace(p, face, &normals)
		m.offer(s)
	}
}

// traceFace takes the face's three vertices, and then the fourth.
func (s *side) traceFace(p *bezier.Tetrahedron, face [4]int, normals *[4]geom.Point3) {
	coefficient := func(j, k, away int) float64 {
		var index [4]int
		index[face[0]&3], index[face[1]&3], index[face[2]&3], index[face[3]&3] = p.Degree-j-k-away, j, k, away
		return p.Coefficients[bezier.Index3(index[1], index[2], index[3])]
	}
	s.valueCount, s.gradientCount = bezier.Count(p.Degree), bezier.Count(p.Degree-1)
	for j := range p.Degree + 1 {
		for k := range p.Degree + 1 - j {
			s.values[bezier.Index(j, k)] = coefficient(j, k, 0)
		}
	}
	for j := range p.Degree {
		for k := range p.Degree - j {
			base := s.values[bezier.Index(j, k)]
			s.gradients[bezier.Index(j, k)] = normals[face[1]].Scale(s.values[bezier.Index(j+1, k)] - base).
				Add(normals[face[2]].Scale(s.values[bezier.Index(j, k+1)] - base)).
				Add(normals[face[3]].Scale(coefficient(j, k, 1) - base))
		}
	}
}
