package render

import (
	"math"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

const degree = math.Pi / 180

// layerFunc returns the tile.Canvas's Layer.
func layerFunc(layer pb.Layer, system *pb.Crs) func(geom.Point, bezier.Jet) float64 {
	show := map[pb.Layer]func(bezier.Jet) float64{
		pb.Layer_LAYER_SLOPE: slope, pb.Layer_LAYER_ASPECT: aspect, pb.Layer_LAYER_HILLSHADE: hillshade, pb.Layer_LAYER_CURVATURE: curvature,
	}[layer]
	if show == nil {
		return nil
	}
	ground := crs.GroundOf(system)
	return func(p geom.Point, jet bezier.Jet) float64 { return show(ground.Slopes(p, jet)) }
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
