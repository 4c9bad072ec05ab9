package crs

import (
	"math"

	"github.com/splined/splined/pkg/core/geom"
)

const radians = math.Pi / 180

// stretch returns the metres of ground in a metre, or a degree, along x and y at a place. It returns nil
// for the grids that surveyors use, such as UTM: their scale is within a thousandth or so of 1, and
// lengths and areas are by custom given on the grid.
func (s system) stretch() func(geom.Point) geom.Point {
	b, p := bodyOf(s.base.ellipsoid), s.parameters
	// north is the distance from the false origin, in equatorial radii.
	north := func(at geom.Point) float64 { return (at.Y - p[northing]) * s.unit / b.radius }
	standard, _ := b.radii(p[parallel1] * radians)
	switch {
	case s.geographic:
		angle := radians
		if s.base.grads {
			angle *= 0.9
		}
		return func(at geom.Point) geom.Point {
			parallel, meridian := b.radii(at.Y * angle)
			return geom.Point{X: parallel * angle, Y: meridian * angle}
		}
	case !s.defined():
		return nil
	case s.method == webMercator: // the sphere's formulas, with the ellipsoid's latitudes
		return func(at geom.Point) geom.Point {
			phi := math.Atan(math.Sinh(north(at)))
			parallel, meridian := b.radii(phi)
			return geom.Point{X: parallel / b.radius, Y: meridian * max(math.Cos(phi), 1e-9) / b.radius}
		}
	case s.method == mercator || s.method == mercatorParallel:
		equator := standard * p[scale]
		return func(at geom.Point) geom.Point {
			parallel, _ := b.radii(b.latitudeOf(north(at) * b.radius / equator))
			return geom.Point{X: parallel / equator, Y: parallel / equator}
		}
	case s.method == equirectangular:
		equator := b.radius * math.Cos(p[parallel1]*radians)
		return func(at geom.Point) geom.Point {
			parallel, meridian := b.radii(north(at) + float64(p[latitude]*radians))
			return geom.Point{X: parallel / equator, Y: meridian / b.radius}
		}
	case s.method == cylindricalEqualArea:
		return func(at geom.Point) geom.Point {
			parallel, _ := b.radii(b.latitudeOfBand(north(at) * standard / b.radius))
			return geom.Point{X: parallel / standard, Y: standard / parallel}
		}
	case s.method == polarStereographic || s.method == stereographic && math.Abs(p[latitude]) == 90:
		return s.coneStretch(b, 90, p[latitude], p[latitude])
	case s.method == lambertConic && math.Abs(p[parallel1]-p[parallel2]) > 10: // made for a continent
		return s.coneStretch(b, p[latitude]*math.Copysign(1, p[parallel1]+p[parallel2]), p[parallel1], p[parallel2])
	}
	return nil
}

// coneStretch is for a conformal cone, of which the polar stereographic plane is the flattest. On it a parallel is a circle
// of radius size·exp(−n·ψ), for the isometric latitude ψ. The origin's latitude counts towards the apex.
func (s system) coneStretch(b body, origin, parallel1, parallel2 float64) func(geom.Point) geom.Point {
	const nearPole = 90 - 1e-5
	side := math.Copysign(1, parallel1+parallel2)
	circle := func(degrees float64) (radius, psi float64) {
		phi := min(degrees, nearPole) * radians
		radius, _ = b.radii(phi)
		return radius, b.isometric(phi)
	}
	r1, psi1 := circle(side * parallel1)
	r2, psi2 := circle(side * parallel2)
	n := 1.0
	if psi1 != psi2 {
		n = math.Log(r1/r2) / (psi2 - psi1)
	}
	size, apex := s.parameters[scale]*r1/n*math.Exp(n*psi1), 0.0
	if _, psi := circle(origin); origin < nearPole {
		apex = side * size * math.Exp(-n*psi)
	}
	return func(at geom.Point) geom.Point {
		rho := max(math.Hypot((at.X-s.parameters[easting])*s.unit, float64((at.Y-s.parameters[northing])*s.unit)-apex), 1)
		parallel, _ := b.radii(b.latitudeOf(math.Log(size/rho) / n))
		return geom.Point{X: parallel / (n * rho), Y: parallel / (n * rho)}
	}
}

// body is an ellipsoid by its equatorial radius and its squared eccentricity. Angles are in radians.
type body struct{ radius, e2 float64 }

func bodyOf(e ellipsoid) body {
	if !(e.semiMajor > 0) {
		e = wgs84
	}
	if !(e.inverseFlattening > 1) {
		return body{radius: e.semiMajor}
	}
	flattening := 1 / e.inverseFlattening
	return body{e.semiMajor, flattening * (2 - flattening)}
}

// radii returns the radius of the parallel at a latitude, and the meridian's radius of curvature there.
func (b body) radii(phi float64) (parallel, meridian float64) {
	sin, cos := math.Sincos(phi)
	w := 1 - float64(b.e2*sin*sin)
	across := b.radius / math.Sqrt(w)
	return across * max(math.Abs(cos), 1e-9), across * (1 - b.e2) / w
}

func (b body) isometric(phi float64) float64 {
	e := math.Sqrt(b.e2)
	return math.Asinh(math.Tan(phi)) - float64(e*math.Atanh(e*math.Sin(phi)))
}

// latitudeOf undoes isometric, by a series that is good to 1e-7 on Earth.
func (b body) latitudeOf(psi float64) float64 {
	chi, e4 := math.Atan(math.Sinh(psi)), b.e2*b.e2
	return chi + float64((float64(b.e2/2)+5*e4/24)*math.Sin(2*chi)) + float64(7*e4/48*math.Sin(4*chi))
}

// latitudeOfBand returns the latitude up to which the area from the equator is so many times 2π·radius².
func (b body) latitudeOfBand(area float64) float64 {
	e4 := float64(b.e2 * b.e2)
	beta := math.Asin(max(-1, min(area/(1-b.e2/3-e4/15), 1)))
	return beta + float64((b.e2/3+31*e4/180)*math.Sin(2*beta)) + float64(23*e4/360*math.Sin(4*beta))
}
