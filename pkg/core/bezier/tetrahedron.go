package bezier

import "github.com/splined/splined/pkg/core/geom"

// Tetrahedron is a polynomial patch over a tetrahedron. Its coefficients run in
// descending lexicographic order of their indices: 3000, 2100, 2010, 2001, 1200, ...
type Tetrahedron struct {
	Degree       int
	Vertices     [4]geom.Point3
	Coefficients []float64
}

// Count3 returns the number of coefficients of a tetrahedron of the given degree.
func Count3(degree int) int { return (degree + 1) * (degree + 2) * (degree + 3) / 6 }

// Index3 returns the place of the coefficient with indices (degree−j−k−l, j, k, l).
func Index3(j, k, l int) int { return Count3(j+k+l-1) + Index(k, l) }

// Bounds returns the smallest box around the patch.
func (t *Tetrahedron) Bounds() geom.Box { return geom.Bounds3(t.Vertices[:]...) }

// Barycentric returns the coordinates of p with respect to the vertices.
func (t *Tetrahedron) Barycentric(p geom.Point3) [4]float64 {
	a, b, c, d := t.Vertices[0].Sub(p), t.Vertices[1].Sub(p), t.Vertices[2].Sub(p), t.Vertices[3].Sub(p)
	ab, cd := a.Cross(b), c.Cross(d)
	u, v, w, x := b.Dot(cd), -a.Dot(cd), d.Dot(ab), -c.Dot(ab)
	sum := u + v + w + x
	return [4]float64{u / sum, v / sum, w / sum, x / sum}
}

// Value returns the value at p, which may lie outside the tetrahedron.
func (t *Tetrahedron) Value(p geom.Point3) float64 { return t.ValueAt(t.Barycentric(p)) }

// Jet returns the value and gradient at p, which may lie outside the tetrahedron.
func (t *Tetrahedron) Jet(p geom.Point3) (value float64, gradient geom.Point3) {
	return t.JetAt(t.Barycentric(p))
}

// ValueAt returns the value at barycentric coordinates b. A constant patch and
// the value at a corner come out exactly.
func (t *Tetrahedron) ValueAt(b [4]float64) float64 {
	base, plane := t.tangent(b)
	return base + blend4(b, plane[0], plane[1], plane[2], plane[3])
}

// JetAt returns the value, with the bits of ValueAt, and the gradient at barycentric
// coordinates b. A tetrahedron with no volume has no gradient: it is zero.
func (t *Tetrahedron) JetAt(b [4]float64) (value float64, gradient geom.Point3) {
	base, plane := t.tangent(b)
	value = base + blend4(b, plane[0], plane[1], plane[2], plane[3])
	r, s, u := t.Vertices[1].Sub(t.Vertices[0]), t.Vertices[2].Sub(t.Vertices[0]), t.Vertices[3].Sub(t.Vertices[0])
	su := s.Cross(u)
	volume := r.Dot(su)
	if volume == 0 {
		return value, gradient
	}
	gradient = su.Scale(plane[1] - plane[0]).
		Add(u.Cross(r).Scale(plane[2] - plane[0])).
		Add(r.Cross(s).Scale(plane[3] - plane[0]))
	return value, gradient.Scale(float64(t.Degree) / volume)
}

// tangent runs de Casteljau's algorithm down to degree one, on the coefficients'
// heights above that of the nearest corner.
func (t *Tetrahedron) tangent(b [4]float64) (base float64, plane [4]float64) {
	nearest := 0
	for i := range b {
		if b[i] > b[nearest] {
			nearest = i
		}
	}
	var power [4]int
	power[nearest] = t.Degree
	base = t.Coefficients[Index3(power[1], power[2], power[3])]
	if t.Degree <= 3 { // spares cubics the clearing of a large net
		var net [20]float64
		return base, t.reduce(net[:], b, base)
	}
	var net [(MaxDegree + 1) * (MaxDegree + 2) * (MaxDegree + 3) / 6]float64
	return base, t.reduce(net[:], b, base)
}

func (t *Tetrahedron) reduce(net []float64, b [4]float64, base float64) [4]float64 {
	for i, c := range t.Coefficients {
		net[i] = c - base
	}
	for degree := t.Degree; degree > 1; degree-- {
		i := 0
		for layer := range degree {
			size := Count(layer)
			for row := range layer + 1 {
				for range row + 1 {
					net[i] = blend4(b, net[i], net[i+size], net[i+size+row+1], net[i+size+row+2])
					i++
				}
			}
		}
	}
	return [4]float64(net)
}

func blend4(b [4]float64, p, q, r, s float64) float64 {
	return float64(b[0]*p) + float64(b[1]*q) + float64(b[2]*r) + float64(b[3]*s)
}
