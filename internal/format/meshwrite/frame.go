package meshwrite

import (
	"fmt"
	"math"
	"strconv"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/tessellate"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/pkg/core/geom"
)

// frame leads from map coordinates to the file's: (map − origin) · scale.
type frame struct {
	crs           *pb.Crs
	local         bool
	origin, scale geom.Point3
}

func newFrame(bounds geom.Box, c *pb.Crs, local bool) frame {
	f := frame{crs: c, local: local, scale: geom.Point3{X: 1, Y: 1, Z: 1}}
	if local {
		f.origin = geom.Point3{X: middle(bounds.Min.X, bounds.Max.X), Y: middle(bounds.Min.Y, bounds.Max.Y), Z: middle(bounds.Min.Z, bounds.Max.Z)}
		f.scale = crs.GroundOf(c).Metres(geom.Point{X: f.origin.X, Y: f.origin.Y})
	}
	return f
}

// middle returns a short number near the middle of a range.
func middle(low, high float64) float64 {
	if !(high > low) {
		return low
	}
	step := math.Exp2(math.Floor(math.Log2(high-low)) - 4)
	return step * math.Round((low+high)/2/step)
}

// place returns a vertex and its unit normal in the file's coordinates.
func (f frame) place(v tessellate.Vertex) (position, normal geom.Point3) {
	d := v.Sub(f.origin)
	position = geom.Point3{X: d.X * f.scale.X, Y: d.Y * f.scale.Y, Z: d.Z * f.scale.Z}
	normal = geom.Point3{X: -v.Gradient.X * f.scale.Z / f.scale.X, Y: -v.Gradient.Y * f.scale.Z / f.scale.Y, Z: 1}
	length := normal.Norm()
	if !(length <= math.MaxFloat64) {
		return position, geom.Point3{Z: 1} // A patch too thin to have a slope.
	}
	return position, normal.Scale(1 / length)
}

// notes are lines for a file's comments, in printable ASCII.
func (f frame) notes() (lines []string) {
	if f.crs != nil {
		lines = append(lines, "crs "+strconv.QuoteToASCII(crs.Name(f.crs)))
	}
	if f.local {
		o, s := f.origin, f.scale
		lines = append(lines, "map = origin + vertex / scale", fmt.Sprint("origin ", o.X, o.Y, o.Z), fmt.Sprint("scale ", s.X, s.Y, s.Z))
	}
	return lines
}
