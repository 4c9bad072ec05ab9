package crs

import (
	"math"

	pb "github.com/splined/splined/gen/splined/v1"
)

// Wraps reports whether x comes round again after 360.
func Wraps(c *pb.Crs) bool { return c.GetGeographic() && !InGrads(c) }

// Wrapped moves a longitude to within half a turn of a meridian.
func Wrapped(x, meridian float64) float64 {
	if math.Abs(x-meridian) <= 180 {
		return x
	}
	return x - float64(360*math.Round((x-meridian)/360))
}
