package tetspline

import (
	"math"

	"github.com/splined/splined/pkg/core/geom"
)

// solid is the corners of a tetrahedron.
type solid [4]geom.Point3

// frame is what the split points of a tetrahedron are made from.
type frame struct {
	// normals[i] is the gradient of barycentric coordinate i, times volume.
	normals [4]geom.Point3
	// volume is six times the signed volume.
	volume float64
}

func (s *solid) frame() (f frame) {
	a, b, c := s[1].Sub(s[0]), s[2].Sub(s[0]), s[3].Sub(s[0])
	f.normals = [4]geom.Point3{s[3].Sub(s[1]).Cross(s[2].Sub(s[1])), b.Cross(c), c.Cross(a), a.Cross(b)}
	f.volume = a.Dot(f.normals[1])
	return f
}

// gradient returns that of the affine function with these values at the corners.
func (f *frame) gradient(values [4]float64) geom.Point3 {
	return f.normals[1].Scale(values[1] - values[0]).
		Add(f.normals[2].Scale(values[2] - values[0])).
		Add(f.normals[3].Scale(values[3] - values[0])).Scale(1 / f.volume)
}

// incentre returns the barycentric coordinates of the centre of the inscribed sphere.
func (f *frame) incentre() (weights [4]float64) {
	for i, normal := range &f.normals {
		weights[i] = normal.Norm()
	}
	sum := weights[0] + weights[1] + weights[2] + weights[3]
	return [4]float64{weights[0] / sum, weights[1] / sum, weights[2] / sum, weights[3] / sum}
}

// contact returns where the inscribed sphere touches face i, as weights of its corners
// that add up to twice the surface area. With areas A and dihedral angles θ, the weight
// of corner k is A_k·(1 + cos θ_k), here in a form that cannot fall below zero.
func (f *frame) contact(i int) (weights [3]float64) {
	unit := f.normals[i].Scale(1 / f.normals[i].Norm())
	for n, k := range &faceCorners[i] {
		area := f.normals[k].Norm()
		d := f.normals[k].Sub(unit.Scale(area))
		weights[n] = d.Dot(d) / (2 * area)
	}
	return weights
}

// splitPoint returns the barycentric coordinates, in face i of tetrahedron t, of the
// point where the line between the two incentres meets it; on the boundary, of the
// barycentre. Both tetrahedra get the same bits.
func (p *partition) splitPoint(t int32, i int, own *frame) [3]float64 {
	across := p.across[t][i]
	if across == none {
		return [3]float64{1.0 / 3, 1.0 / 3, 1.0 / 3}
	}
	// The line divides the way between the two points of contact as the two radii,
	// each of which is 3·volume / surface area.
	neighbour := p.shape(across >> 2)
	other := neighbour.frame()
	near, far := own.contact(i), other.contact(int(across&3))
	var weights [3]float64
	for k := range weights {
		weights[k] = float64(math.Abs(other.volume)*near[k]) + float64(math.Abs(own.volume)*far[k])
	}
	sum := weights[0] + weights[1] + weights[2]
	return [3]float64{weights[0] / sum, weights[1] / sum, weights[2] / sum}
}

// size returns the root mean square of the edges' lengths.
func (s *solid) size() float64 {
	sum := 0.0
	for _, e := range &edgeCorners {
		d := s[e[1]].Sub(s[e[0]])
		sum += d.Dot(d)
	}
	return math.Sqrt(sum / 6)
}

// quality is the volume over that of a regular tetrahedron of the same size.
func (s *solid) quality() float64 {
	size := s.size()
	return math.Sqrt2 * math.Abs(s.frame().volume) / (size * size * size)
}

// rounding bounds, with room to spare, how far writing down a point of s can move it.
func (s *solid) rounding() float64 { return 0x1p-50 * (s[0].Norm() + float64(3*s.size())) }

func (s *solid) bounds() geom.Box {
	return geom.Box{
		Min: geom.Point3{X: min(s[0].X, s[1].X, s[2].X, s[3].X), Y: min(s[0].Y, s[1].Y, s[2].Y, s[3].Y), Z: min(s[0].Z, s[1].Z, s[2].Z, s[3].Z)},
		Max: geom.Point3{X: max(s[0].X, s[1].X, s[2].X, s[3].X), Y: max(s[0].Y, s[1].Y, s[2].Y, s[3].Y), Z: max(s[0].Z, s[1].Z, s[2].Z, s[3].Z)},
	}
}

// mix3 and mix4 form affine combinations that give a constant back exactly.
func mix3(w *[3]float64, a, b, c float64) float64 {
	return a + (float64(w[1]*(b-a)) + float64(w[2]*(c-a)))
}

func mix4(w, v *[4]float64) float64 {
	return v[0] + (float64(w[1]*(v[1]-v[0])) + float64(w[2]*(v[2]-v[0])) + float64(w[3]*(v[3]-v[0])))
}

// point returns the point with these barycentric coordinates.
func (s *solid) point(w *[4]float64) geom.Point3 {
	return s[0].Add(s[1].Sub(s[0]).Scale(w[1]).Add(s[2].Sub(s[0]).Scale(w[2])).Add(s[3].Sub(s[0]).Scale(w[3])))
}

// facePoint returns a point of face i from that face's corners alone.
func (s *solid) facePoint(i int, w *[3]float64) geom.Point3 {
	f := &faceCorners[i]
	return s[f[0]].Add(s[f[1]].Sub(s[f[0]]).Scale(w[1]).Add(s[f[2]].Sub(s[f[0]]).Scale(w[2])))
}
