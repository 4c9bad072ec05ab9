package geom

import "math"

// Rect is a closed rectangle. It is empty if Min exceeds Max on an axis.
type Rect struct{ Min, Max Point }

// EmptyRect returns the rectangle from which Extend and Union start.
func EmptyRect() Rect {
	inf := math.Inf(1)
	return Rect{Point{inf, inf}, Point{-inf, -inf}}
}

// Plane returns the rectangle that holds every point.
func Plane() Rect {
	empty := EmptyRect()
	return Rect{empty.Max, empty.Min}
}

// Bounds returns the smallest rectangle around the points.
func Bounds(points ...Point) Rect {
	// Unlike a Rect's, these stay in registers.
	west, south, east, north := math.Inf(1), math.Inf(1), math.Inf(-1), math.Inf(-1)
	for _, p := range points {
		if p.X < west {
			west = p.X
		}
		if p.X > east {
			east = p.X
		}
		if p.Y < south {
			south = p.Y
		}
		if p.Y > north {
			north = p.Y
		}
	}
	return Rect{Point{west, south}, Point{east, north}}
}

// Empty reports whether r holds no point.
func (r Rect) Empty() bool { return !(r.Min.X <= r.Max.X && r.Min.Y <= r.Max.Y) }

// Size returns the width and the height.
func (r Rect) Size() Point { return r.Max.Sub(r.Min) }

// Contains reports whether p is in r or on its edge.
func (r Rect) Contains(p Point) bool {
	return r.Min.X <= p.X && p.X <= r.Max.X && r.Min.Y <= p.Y && p.Y <= r.Max.Y
}

// Covers reports whether s lies in r.
func (r Rect) Covers(s Rect) bool { return r.Contains(s.Min) && r.Contains(s.Max) }

// Meets reports whether r and s share a point.
func (r Rect) Meets(s Rect) bool {
	return r.Min.X <= s.Max.X && s.Min.X <= r.Max.X && r.Min.Y <= s.Max.Y && s.Min.Y <= r.Max.Y
}

// Extend returns the smallest rectangle around r and p.
func (r Rect) Extend(p Point) Rect {
	if p.X < r.Min.X {
		r.Min.X = p.X
	}
	if p.X > r.Max.X {
		r.Max.X = p.X
	}
	if p.Y < r.Min.Y {
		r.Min.Y = p.Y
	}
	if p.Y > r.Max.Y {
		r.Max.Y = p.Y
	}
	return r
}

// Union returns the smallest rectangle around r and s.
func (r Rect) Union(s Rect) Rect {
	return Rect{Point{min(r.Min.X, s.Min.X), min(r.Min.Y, s.Min.Y)}, Point{max(r.Max.X, s.Max.X), max(r.Max.Y, s.Max.Y)}}
}

// Intersect returns what r and s share.
func (r Rect) Intersect(s Rect) Rect {
	return Rect{Point{max(r.Min.X, s.Min.X), max(r.Min.Y, s.Min.Y)}, Point{min(r.Max.X, s.Max.X), min(r.Max.Y, s.Max.Y)}}
}

// Grow moves every edge outward by margin.
func (r Rect) Grow(margin float64) Rect {
	return Rect{Point{r.Min.X - margin, r.Min.Y - margin}, Point{r.Max.X + margin, r.Max.Y + margin}}
}

// Corners returns the corners counter-clockwise from Min.
func (r Rect) Corners() [4]Point {
	return [4]Point{r.Min, {r.Max.X, r.Min.Y}, r.Max, {r.Min.X, r.Max.Y}}
}

// Box is a closed box. The box of a surface has Z zero.
type Box struct{ Min, Max Point3 }

// Box returns r as a flat box at Z zero.
func (r Rect) Box() Box { return Box{Point3{r.Min.X, r.Min.Y, 0}, Point3{r.Max.X, r.Max.Y, 0}} }

// Bounds3 returns the smallest box around the points.
func Bounds3(points ...Point3) Box {
	inf := math.Inf(1)
	b := Box{Point3{inf, inf, inf}, Point3{-inf, -inf, -inf}}
	for _, p := range points {
		b = b.Union(Box{p, p})
	}
	return b
}

// XY drops Z.
func (b Box) XY() Rect { return Rect{b.Min.XY(), b.Max.XY()} }

// Contains reports whether p is in b or on its boundary.
func (b Box) Contains(p Point3) bool { return b.Meets(Box{p, p}) }

// Meets reports whether b and c share a point.
func (b Box) Meets(c Box) bool {
	return b.XY().Meets(c.XY()) && b.Min.Z <= c.Max.Z && c.Min.Z <= b.Max.Z
}

// Union returns the smallest box around b and c.
func (b Box) Union(c Box) Box {
	return Box{
		Point3{min(b.Min.X, c.Min.X), min(b.Min.Y, c.Min.Y), min(b.Min.Z, c.Min.Z)},
		Point3{max(b.Max.X, c.Max.X), max(b.Max.Y, c.Max.Y), max(b.Max.Z, c.Max.Z)},
	}
}
