package store

import (
	"math"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// meshCollector joins the pieces of a mesh, in memory.
type meshCollector struct {
	field string
	limit int64
	// flat says that a piece came without z.
	started, flat bool
	cells         mesh.Cells
}

func (c *meshCollector) add(piece *pb.Mesh) error {
	c.started = true
	x, y, z, shape := piece.GetX(), piece.GetY(), piece.GetZ(), mesh.Shape(piece.GetShape())
	if len(y) != len(x) || len(z) != len(x) && len(z) != 0 {
		return fault.Invalidf(c.field, "a piece of the mesh has %d x, %d y and %d z", len(x), len(y), len(z))
	}
	if shape != 0 || len(piece.GetCorners()) > 0 {
		if shape < mesh.Triangle || shape > mesh.Tetrahedron || c.cells.Shape != 0 && c.cells.Shape != shape {
			return fault.Invalidf(c.field+".shape", "a piece of the mesh has shape %v; all pieces need the same, known shape", piece.GetShape())
		}
		c.cells.Shape = shape
	}
	corners, vertices := len(c.cells.Corners)+len(piece.GetCorners()), len(c.cells.Vertices)+len(x)
	if int64(max(corners/c.cells.Shape.Corners(), vertices/4)) > min(c.limit, math.MaxInt32/8) {
		return fault.Exhaustedf("--max-mesh-cells", "the mesh has more than %d cells", min(c.limit, math.MaxInt32/8))
	}
	c.flat = c.flat || len(z) < len(x)
	for i := range x {
		v := geom.Point3{X: canonical(x[i]), Y: canonical(y[i])}
		if len(z) > 0 {
			v.Z = canonical(z[i])
		}
		if !(max(math.Abs(v.X), math.Abs(v.Y), math.Abs(v.Z)) <= maxMagnitude) {
			return fault.Invalidf(c.field, "vertex %d is at (%g, %g, %g); each must be %s", len(c.cells.Vertices), v.X, v.Y, v.Z, finite)
		}
		c.cells.Vertices = append(c.cells.Vertices, v)
	}
	c.cells.Corners = append(c.cells.Corners, piece.GetCorners()...)
	return nil
}

// finish returns nil if no piece came.
func (c *meshCollector) finish() (*mesh.Cells, error) {
	if !c.started {
		return nil, nil
	}
	each := c.cells.Shape.Corners()
	if len(c.cells.Corners) == 0 {
		return nil, fault.Invalidf(c.field+".corners", "the mesh has no cells")
	}
	if len(c.cells.Corners)%each != 0 {
		return nil, fault.Invalidf(c.field+".corners", "the mesh has %d corners, which is no multiple of %d", len(c.cells.Corners), each)
	}
	for i, v := range c.cells.Corners {
		if v < 0 || int(v) >= len(c.cells.Vertices) {
			return nil, fault.Invalidf(c.field+".corners", "cell %d has vertex %d, but there are %d vertices", i/each, v, len(c.cells.Vertices))
		}
	}
	return &c.cells, nil
}
