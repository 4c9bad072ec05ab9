package crs

import (
	"regexp"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// Ground relates a system's coordinates to the ground: how long its units truly are, and which way
// its axes point. Make one for a job; its methods are cheap enough for every cell.
type Ground struct {
	unit, heightUnit, up float64
	// xAxis and yAxis are unit vectors along the map's east and north.
	xAxis, yAxis geom.Point
	// stretch is nil where a metre of the map is taken for one of the ground.
	stretch func(geom.Point) geom.Point
}

var compass = map[byte]geom.Point{'e': {X: 1}, 'n': {Y: 1}, 'w': {X: -1}, 's': {Y: -1}}

// GroundOf takes nil for metres east, north and up.
func GroundOf(c *pb.Crs) *Ground {
	s := describe(c)
	g := &Ground{unit: s.unit, heightUnit: s.heightUnit(), up: 1, xAxis: compass['e'], yAxis: compass['n'], stretch: s.stretch()}
	if s.vertical.depth {
		g.up = -1
	}
	if s.axes != "" {
		g.xAxis, g.yAxis = compass[s.axes[0]], compass[s.axes[1]]
	}
	return g
}

// Metres returns the lengths on the ground of one unit of x, of y and of z at p. All are positive.
func (g *Ground) Metres(p geom.Point) geom.Point3 {
	if g.stretch == nil {
		return geom.Point3{X: g.unit, Y: g.unit, Z: g.heightUnit}
	}
	by := g.stretch(p)
	return geom.Point3{X: by.X * g.unit, Y: by.Y * g.unit, Z: g.heightUnit}
}

// Uniform reports whether Metres is the same everywhere.
func (g *Ground) Uniform() bool { return g.stretch == nil }

// Up returns 1 if z is a height, and -1 if it is a depth.
func (g *Ground) Up() float64 { return g.up }

// Compass turns a vector along x and y into one along the map's east and north, of the same length.
func (g *Ground) Compass(v geom.Point) geom.Point {
	if g.xAxis.X == 0 {
		return geom.Point{X: v.Y * g.yAxis.X, Y: v.X * g.xAxis.Y}
	}
	return geom.Point{X: v.X * g.xAxis.X, Y: v.Y * g.yAxis.Y}
}

// Slopes returns the derivatives at p as those of metres up by metres east and north: DX, DY, DXX and DYY.
func (g *Ground) Slopes(p geom.Point, jet bezier.Jet) bezier.Jet {
	m := g.Metres(p)
	up := m.Z * g.up
	first := g.Compass(geom.Point{X: jet.DX * up / m.X, Y: jet.DY * up / m.Y})
	second := geom.Point{X: jet.DXX * up / (m.X * m.X), Y: jet.DYY * up / (m.Y * m.Y)}
	if g.xAxis.X == 0 {
		second.X, second.Y = second.Y, second.X
	}
	return bezier.Jet{DX: first.X, DY: first.Y, DXX: second.X, DYY: second.Y}
}

// regional matches the names of projections that are made to keep one region's lengths.
var regional = regexp.MustCompile(`(?i)krovak|conformal|oblique|skew|transverse|cassini|urban|local`)

// Distorts reports whether the projection may stretch the ground by several percent, and Ground does not undo it.
func Distorts(c *pb.Crs) bool {
	switch s := describe(c); {
	case s.geographic || s.vague || s.stretch() != nil:
		return false
	case s.method != nil:
		return slices.Contains([]*method{sinusoidal, lambertAzimuthal, azimuthalEquidistant, stereographic}, s.method)
	case s.code != 0:
		e, _ := first(projectedTable, codeKey(s.code))
		const equalEarth, sphericalAzimuthal = "1078", "1027"
		return e.line != nil && (e.line[0] == equalEarth || e.line[0] == sphericalAzimuthal)
	}
	return !regional.MatchString(c.GetWkt())
}
