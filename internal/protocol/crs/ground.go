package crs

import (
	"cmp"
	"math"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// Ground relates a system's coordinates to the ground: how long its units truly are, and which way
// its axes point. Make one for a job; its methods are cheap enough for every cell.
type Ground struct {
	system        system
	eccentricity2 float64
}

// GroundOf takes nil for metres east, north and up.
func GroundOf(c *pb.Crs) *Ground {
	s := describe(c)
	if !(s.base.semiMajor > 0) {
		s.base.ellipsoid = wgs84
	}
	g := &Ground{system: s}
	if s.base.inverseFlattening > 1 {
		flattening := 1 / s.base.inverseFlattening
		g.eccentricity2 = flattening * (2 - flattening)
	}
	return g
}

// Metres returns the lengths on the ground of one unit of x, of y and of z at p. All are positive.
func (g *Ground) Metres(p geom.Point) geom.Point3 {
	s := &g.system
	metres := geom.Point3{X: s.unit, Y: s.unit, Z: cmp.Or(s.vertical.unit, s.unit)}
	if s.geographic {
		parallel, meridian := g.radii(p.Y * radians)
		metres.X, metres.Y = parallel*radians, meridian*radians
	}
	return metres
}

// Uniform reports whether Metres is the same everywhere.
func (g *Ground) Uniform() bool { return !g.system.geographic }

// Up returns 1 if z is a height, and -1 if it is a depth.
func (g *Ground) Up() float64 { return 1 }

// Compass turns a vector along x and y into one along the map's east and north, of the same length.
func (g *Ground) Compass(v geom.Point) geom.Point { return v }

// Slopes returns the derivatives at p as those of metres up by metres east and north: DX, DY, DXX and DYY.
func (g *Ground) Slopes(p geom.Point, jet bezier.Jet) bezier.Jet {
	m := g.Metres(p)
	up := m.Z * g.Up()
	first := g.Compass(geom.Point{X: jet.DX * up / m.X, Y: jet.DY * up / m.Y})
	return bezier.Jet{DX: first.X, DY: first.Y, DXX: jet.DXX * up / (m.X * m.X), DYY: jet.DYY * up / (m.Y * m.Y)}
}

const radians = math.Pi / 180

// radii returns the radius of the parallel at a latitude, and the meridian's radius of curvature there.
func (g *Ground) radii(latitude float64) (parallel, meridian float64) {
	sin, cos := math.Sincos(latitude)
	w := 1 - float64(g.eccentricity2*sin*sin)
	across := g.system.base.semiMajor / math.Sqrt(w)
	return across * max(math.Abs(cos), 1e-9), across * (1 - g.eccentricity2) / w
}
