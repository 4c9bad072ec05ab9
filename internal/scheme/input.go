package scheme

import (
	"context"
	"math"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/tiling"
)

// Input is what a client sent. At most one of Terrain, Cloud and Values is set,
// and none only when sites are asked for.
type Input struct {
	Terrain Terrain
	Cloud   Cloud
	// Values are finite, and meant for the scheme's sites on Mesh.
	Values []float64
	// Mesh is the user's second mesh, or nil. Its coordinates are finite and its
	// corners in range; nothing else about it has been checked.
	Mesh *mesh.Cells
}

// Terrain is heights over the plane: scattered points, a raster or a TIN. It has at
// least one sample. It may be far larger than memory, and is read side by side.
type Terrain interface {
	// Count is the number of samples, duplicates included.
	Count() int64
	// Bounds is the smallest box around the samples. For a raster, x and y span
	// the centres of all cells, with data or not.
	Bounds() geom.Box
	// Regions fill the bounds as Plan.Regions do, each with about TilePoints samples.
	Regions() []geom.Rect
	// Visit yields, in batches, every sample with Min ≤ (x, y) < Max, duplicates
	// included. Their order depends on the tiling. A batch is valid until yield returns.
	Visit(ctx context.Context, r geom.Rect, yield func([]geom.Point3) error) error
	// Linear is the first stage: it writes the height of the linear TIN at each point.
	// A point's result depends on that point alone. It is quick for many points that
	// lie close together, and costs little for a few that lie far apart.
	Linear(ctx context.Context, at []geom.Point, beyond Beyond, heights []float64) error
	// Triangulate returns the TIN around r, which should hold about a tile of samples.
	Triangulate(ctx context.Context, r geom.Rect, radius int) (*TIN, error)
}

// Beyond says what Linear gives where there is no triangle: outside the hull, in a
// raster's holes, and under triangles that Options.max_edge leaves out.
type Beyond int

const (
	// NoData gives NaN.
	NoData Beyond = iota
	// Extend always gives a height. For points: the TIN's without regard to max_edge, and
	// outside the hull the height at the hull's nearest point. For a raster or a user's
	// TIN: the height at the nearest point of the rectangle of centres if that has
	// one, or else the nearest sample's.
	Extend
)

// TIN is a piece of a terrain's triangulation.
type TIN struct {
	Mesh    *mesh.Triangulation
	Heights []float64
	// Given holds the further columns of the vertices, vertex after vertex.
	Given []float64
	// Faces lists the faces that meet the rectangle asked for. They and, for the radius
	// asked for, star^radius of their vertices are those of the whole terrain's TIN.
	Faces []int32
	// Added lists the vertices that are no samples, but were added in the gaps between those.
	Added []int32
	// Marks is nil, or says for each mesh.Edge whether it is OnLine and OnCrease.
	Marks []uint8
	// Reach is what the faces rest on. It is set only for Options.updatable.
	Reach tiling.Reach
	// Release may be called once, when none of the above is needed any more, to let the memory be reused.
	Release func()
}

// The marks of an edge that is a piece of a line, and of one across which the mesh is cut too.
const (
	OnLine = 1 << iota
	OnCrease
)

// Raster is a Terrain that came as rows.
type Raster interface {
	Terrain
	Grid() geom.Grid
	SampleType() pb.SampleType
	// Read fills samples with a window, which may reach outside the grid. No data is NaN.
	Read(ctx context.Context, w geom.Window, samples []float64) error
}

// Cloud is values scattered in space.
type Cloud interface {
	Count() int64
	// Load returns all of them, finite, in the order sent, duplicates included.
	Load(ctx context.Context) (points []geom.Point3, values []float64, err error)
}

// Padded widens a region by more than rounding can move a split point, so that the faces
// that meet the result have every patch that meets the region.
func Padded(region geom.Rect) geom.Rect {
	return region.Grow(1e-13 * max(math.Abs(region.Min.X), math.Abs(region.Min.Y), math.Abs(region.Max.X), math.Abs(region.Max.Y)))
}
