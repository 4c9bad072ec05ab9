package predicate

import (
	"math"

	"github.com/splined/splined/pkg/core/geom"
)

// A term has three differences, two products, a subtraction and two sums:
// |error| ≤ (8ε + O(ε²)) · permanent.
const orient3Error = 9 * epsilon

// A term has a lift of five roundings, a 3×3 determinant of eight, their product
// and two sums: |error| ≤ (16ε + O(ε²)) · permanent.
const sphereError = 17 * epsilon

// Orient3 returns about six times the signed volume of a, b, c, d, with the exact sign:
// positive if a, b, c run counter-clockwise seen from d, and zero if all lie in a plane.
func Orient3(a, b, c, d geom.Point3) float64 { return orient3(a, b, c, d, orient3Error) }

// Volume is Orient3 with a relative error below 1e-12, however thin the tetrahedron.
func Volume(a, b, c, d geom.Point3) float64 { return orient3(a, b, c, d, 1e12*orient3Error) }

func orient3(a, b, c, d geom.Point3, margin float64) float64 {
	p, q, r := b.Sub(a), c.Sub(a), d.Sub(a)
	det := float64(p.Z*q.XY().Cross(r.XY())) + float64(q.Z*r.XY().Cross(p.XY())) + float64(r.Z*p.XY().Cross(q.XY()))
	bound := permanent3(p, q, r)
	if math.Abs(det) >= margin*bound {
		return det
	}
	if x, y, z := grains(a, b, c, d); bound < 0x1p52*x*y*z {
		return det // nothing was rounded
	}
	return exactOrient3(a, b, c, d)
}

func permanent3(p, q, r geom.Point3) float64 {
	return float64(math.Abs(p.Z)*permanent2(q, r)) + float64(math.Abs(q.Z)*permanent2(r, p)) + float64(math.Abs(r.Z)*permanent2(p, q))
}

func permanent2(p, q geom.Point3) float64 { return math.Abs(p.X*q.Y) + math.Abs(p.Y*q.X) }

// Collinear reports whether three points in space lie on a line.
func Collinear(a, b, c geom.Point3) bool {
	for range 3 {
		if Orient(a.XY(), b.XY(), c.XY()) != 0 {
			return false
		}
		a.X, a.Y, a.Z = a.Y, a.Z, a.X
		b.X, b.Y, b.Z = b.Y, b.Z, b.X
		c.X, c.Y, c.Z = c.Y, c.Z, c.X
	}
	return true
}

// InSphere returns 1 if e is inside the sphere through the positively oriented
// a, b, c, d, −1 if it is outside, and 0 if it is on it.
func InSphere(a, b, c, d, e geom.Point3) int {
	p, q, r, s := a.Sub(e), b.Sub(e), c.Sub(e), d.Sub(e)
	pq, pr, ps := p.X*q.Y-p.Y*q.X, p.X*r.Y-p.Y*r.X, p.X*s.Y-p.Y*s.X
	qr, qs, rs := q.X*r.Y-q.Y*r.X, q.X*s.Y-q.Y*s.X, r.X*s.Y-r.Y*s.X
	pp, qq, rr, ss := p.Dot(p), q.Dot(q), r.Dot(r), s.Dot(s)
	det := (pp*(q.Z*rs-r.Z*qs+s.Z*qr) - qq*(p.Z*rs-r.Z*ps+s.Z*pr)) +
		(rr*(p.Z*qs-q.Z*ps+s.Z*pq) - ss*(p.Z*qr-q.Z*pr+r.Z*pq))

	// A 3×3 permanent is at most (2/√3)·|q||r||s| ≤ (2/√3)·(sum/3)^1.5 < sum^1.5 / 4.
	sum := pp + qq + rr + ss
	bound := sphereError / 4 * sum * sum * math.Sqrt(sum)
	if math.Abs(det) <= bound {
		if cornersOfABox(a, b, c, d, e) {
			return 0 // the usual tie on a grid
		}
		bound = sphereError * (pp*permanent3(q, r, s) + qq*permanent3(p, r, s) + rr*permanent3(p, q, s) + ss*permanent3(p, q, r))
	}
	switch {
	case det > bound:
		return 1
	case det < -bound:
		return -1
	}
	// The true determinant is a whole multiple of this grain, and at most 2·bound.
	x, y, z := grains(a, b, c, d, e)
	if finest := min(x, y, z); bound == 0 || 2*bound < x*y*z*finest*finest {
		return 0
	}
	return exactInSphere(a, b, c, d, e)
}

// cornersOfABox reports whether each coordinate takes at most two values.
func cornersOfABox(a, b, c, d, e geom.Point3) bool {
	return twoValued(a.X, b.X, c.X, d.X, e.X) && twoValued(a.Y, b.Y, c.Y, d.Y, e.Y) && twoValued(a.Z, b.Z, c.Z, d.Z, e.Z)
}

func twoValued(first float64, rest ...float64) bool {
	second := first
	for _, v := range rest {
		if v != first && v != second {
			if second != first {
				return false
			}
			second = v
		}
	}
	return true
}

// Conflicts3 is InSphere without ties, for five distinct points. As in Conflicts, each
// point is lifted by an infinitesimal that grows with its place in the order of the
// coordinates, so the answers fit exactly one partition of any set, with no flat cell.
func Conflicts3(a, b, c, d, e geom.Point3) bool {
	if sign := InSphere(a, b, c, d, e); sign != 0 {
		return sign > 0
	}
	// Lifting a corner raises the hyperplane above e if e is on that corner's side
	// of the opposite face. If e is in that face's plane, the next greatest decides.
	corners := [4]geom.Point3{a, b, c, d}
	var lifted [4]bool
	for {
		greatest, at := e, -1
		for i, corner := range corners {
			if !lifted[i] && greatest.Less(corner) {
				greatest, at = corner, i
			}
		}
		if at < 0 {
			return false
		}
		with := corners
		with[at], lifted[at] = e, true
		if side := Orient3(with[0], with[1], with[2], with[3]); side != 0 {
			return side > 0
		}
	}
}

// Barycentric3 returns the coordinates of p in a tetrahedron of either orientation,
// or false if p is outside it or it is flat. They are never negative, and zero
// exactly on a face.
func Barycentric3(tetrahedron *[4]geom.Point3, p geom.Point3) (b [4]float64, inside bool) {
	part := func(i int, margin float64) float64 {
		with := *tetrahedron
		with[i] = p
		return orient3(with[0], with[1], with[2], with[3], margin)
	}
	sum := 0.0
	for i := range b {
		b[i] = part(i, orient3Error)
		if b[i] < 0 && sum > 0 || b[i] > 0 && sum < 0 {
			return b, false
		}
		sum += b[i]
	}
	r, s, t := tetrahedron[1].Sub(tetrahedron[0]), tetrahedron[2].Sub(tetrahedron[0]), tetrahedron[3].Sub(tetrahedron[0])
	if size := r.Dot(r) + s.Dot(s) + t.Dot(t); math.Abs(sum) < 1e-4*size*math.Sqrt(size) {
		// In a sliver the filter's signs are right but its digits may not be.
		sum = 0
		for i := range b {
			b[i] = part(i, 1e12*orient3Error)
			sum += b[i]
		}
	}
	for i := range b {
		b[i] = math.Abs(b[i] / sum)
	}
	return b, sum != 0
}
