// Package geom has the small value types that the rest of the mathematics shares:
// points, rectangles, boxes and raster grids.
//
// Products are written float64(a*b) wherever they feed a sum. That stops the
// compiler from fusing the two, so every processor gives the same bits.
package geom

import "math"

// Point is a point or a vector in the plane.
type Point struct{ X, Y float64 }

// Add returns p + q.
func (p Point) Add(q Point) Point { return Point{p.X + q.X, p.Y + q.Y} }

// Sub returns p − q.
func (p Point) Sub(q Point) Point { return Point{p.X - q.X, p.Y - q.Y} }

// Scale returns s·p.
func (p Point) Scale(s float64) Point { return Point{float64(s * p.X), float64(s * p.Y)} }

// Dot returns the inner product of p and q.
func (p Point) Dot(q Point) float64 { return float64(p.X*q.X) + float64(p.Y*q.Y) }

// Cross returns twice the signed area of the triangle 0, p, q.
func (p Point) Cross(q Point) float64 { return float64(p.X*q.Y) - float64(p.Y*q.X) }

// Norm returns the length of p.
func (p Point) Norm() float64 { return math.Sqrt(p.Dot(p)) }

// Less orders points by x, then y. Every tie in splined is broken by this order.
func (p Point) Less(q Point) bool { return p.X < q.X || p.X == q.X && p.Y < q.Y }

// Compare returns −1, 0 or 1 in the order of Less.
func (p Point) Compare(q Point) int {
	switch {
	case p.Less(q):
		return -1
	case q.Less(p):
		return 1
	}
	return 0
}

// Point3 is a point or a vector in space. On a terrain, Z is the height.
type Point3 struct{ X, Y, Z float64 }

// XY drops Z.
func (p Point3) XY() Point { return Point{p.X, p.Y} }

// Add returns p + q.
func (p Point3) Add(q Point3) Point3 { return Point3{p.X + q.X, p.Y + q.Y, p.Z + q.Z} }

// Sub returns p − q.
func (p Point3) Sub(q Point3) Point3 { return Point3{p.X - q.X, p.Y - q.Y, p.Z - q.Z} }

// Scale returns s·p.
func (p Point3) Scale(s float64) Point3 {
	return Point3{float64(s * p.X), float64(s * p.Y), float64(s * p.Z)}
}

// Dot returns the inner product of p and q.
func (p Point3) Dot(q Point3) float64 { return float64(p.X*q.X) + float64(p.Y*q.Y) + float64(p.Z*q.Z) }

// Cross returns the vector product of p and q.
func (p Point3) Cross(q Point3) Point3 {
	return Point3{
		float64(p.Y*q.Z) - float64(p.Z*q.Y),
		float64(p.Z*q.X) - float64(p.X*q.Z),
		float64(p.X*q.Y) - float64(p.Y*q.X),
	}
}

// Norm returns the length of p.
func (p Point3) Norm() float64 { return math.Sqrt(p.Dot(p)) }

// Less orders points by x, then y, then z.
func (p Point3) Less(q Point3) bool {
	if p.X != q.X || p.Y != q.Y {
		return p.XY().Less(q.XY())
	}
	return p.Z < q.Z
}
