package render

import (
	"cmp"
	"math"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

const degree = math.Pi / 180

// MetresPerUnit returns the lengths on the ground of one unit of x and of y at p.
func MetresPerUnit(crs *pb.Crs, p geom.Point) geom.Point {
	if !crs.GetGeographic() {
		unit := cmp.Or(crs.GetMetresPerUnit(), 1)
		return geom.Point{X: unit, Y: unit}
	}
	// The radii of curvature of WGS 84.
	const radius, eccentricitySquared = 6378137, 0.00669437999014
	sin, cos := math.Sincos(p.Y * degree)
	w := 1 - float64(eccentricitySquared*sin*sin)
	across := radius / math.Sqrt(w)
	return geom.Point{X: across * max(math.Abs(cos), 1e-9) * degree, Y: across * (1 - eccentricitySquared) / w * degree}
}

// MetresPerHeightUnit returns the length of one unit of height.
func MetresPerHeightUnit(crs *pb.Crs) float64 {
	if crs.GetGeographic() {
		return cmp.Or(crs.GetMetresPerHeightUnit(), 1)
	}
	return cmp.Or(crs.GetMetresPerHeightUnit(), crs.GetMetresPerUnit(), 1)
}

// layerFunc returns the tile.Canvas's Layer.
func layerFunc(layer pb.Layer, crs *pb.Crs) func(geom.Point, bezier.Jet) float64 {
	show := map[pb.Layer]func(bezier.Jet) float64{
		pb.Layer_LAYER_SLOPE: slope, pb.Layer_LAYER_ASPECT: aspect, pb.Layer_LAYER_HILLSHADE: hillshade, pb.Layer_LAYER_CURVATURE: curvature,
	}[layer]
	if show == nil {
		return nil
	}
	height := MetresPerHeightUnit(crs)
	return func(p geom.Point, jet bezier.Jet) float64 {
		unit := MetresPerUnit(crs, p)
		return show(bezier.Jet{
			DX: jet.DX * height / unit.X, DY: jet.DY * height / unit.Y,
			DXX: jet.DXX * height / (unit.X * unit.X), DYY: jet.DYY * height / (unit.Y * unit.Y),
		})
	}
}

func slope(j bezier.Jet) float64 { return math.Atan(j.Gradient().Norm()) / degree }

func aspect(j bezier.Jet) float64 {
	if j.DX == 0 && j.DY == 0 {
		return math.NaN()
	}
	bearing := math.Atan2(-j.DX, -j.DY) / degree
	if bearing < 0 {
		bearing += 360
	}
	if float32(bearing) == 360 { // north, but for rounding
		return 0
	}
	return bearing
}

func hillshade(j bezier.Jet) float64 {
	sun, normal := geom.Point3{X: -0.5, Y: 0.5, Z: math.Sqrt2 / 2}, geom.Point3{X: -j.DX, Y: -j.DY, Z: 1}
	return 255 * max(sun.Dot(normal)/normal.Norm(), 0)
}

func curvature(j bezier.Jet) float64 { return -(j.DXX + j.DYY) }
