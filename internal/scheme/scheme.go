// Package scheme is the contract between the engine and the schemes. A scheme plans
// once, on the server that has the input; then each tile is a pure function of the
// options, the plan and the input, wherever it runs.
package scheme

import (
	"context"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/geom"
)

// Scheme is one way of making a surface or a volume. Errors that are the caller's
// to mend are marked with package fault.
type Scheme interface {
	// Resolve refuses options that do not go together and fills in the defaults. It
	// runs before any upload and accepts its own result. Options that the scheme has
	// no use for, and numbers that are negative or not finite, are already refused.
	Resolve(options *pb.Options) error
	// Plan cuts the work into tiles. The same job always gives the same plan.
	Plan(ctx context.Context, job *Job) (*Plan, error)
	// Fitter prepares to fit the tiles of a plan, maybe on another machine.
	Fitter(ctx context.Context, job *Job, plan *Plan) (Fitter, error)
	// Decoder prepares to read compact tiles. It trusts none of the bytes.
	Decoder(stored *Stored) (Decoder, error)
}

// SiteChooser is a Scheme that interpolates at points which it chooses on a mesh.
type SiteChooser interface {
	// Sites returns them in the order of Input.Values. Z is 0 for a surface.
	Sites(ctx context.Context, job *Job) ([]geom.Point3, error)
}

// Fitter fits tile i of the plan. If Plan.OnTIN, it is handed the TIN around the tile's region,
// and its tile is the one to release that. Calls run side by side and start no goroutines.
type Fitter func(ctx context.Context, i int, tin *TIN) (tile.Tile, Stats, error)

// Decoder rebuilds a tile from its compact form. Calls run side by side.
type Decoder func(compact []byte) (tile.Tile, error)

// Stored is what a decoder has besides the tiles.
type Stored struct {
	Options *pb.Options
	Shared  []byte
	// Coarsen is the number of finest levels of detail to leave out, where there are levels.
	Coarsen int
}

// Job is a fit whose input is complete.
type Job struct {
	Options *pb.Options
	Input   *Input
	// TilePoints is about how many samples, or mesh cells, a tile should have.
	TilePoints int
	// Memory is the job's budget in bytes.
	Memory int64
	// MaxMeshCells limits a second mesh; the server's flag is --max-mesh-cells.
	MaxMeshCells int64
	// Each calls work for 0 ≤ i < n on the job's workers and returns the first
	// error. It is for Plan only.
	Each func(ctx context.Context, n int, work func(ctx context.Context, i int) error) error
}

// Plan is how a job is cut. It travels to other machines, so it is plain data.
type Plan struct {
	// Regions has one box a tile; for a surface, Z is 0. Unless Exclusive, they are
	// closed boxes that fill one larger box without overlap, neighbours having the
	// very same edge coordinate, and a tile holds every patch that meets its region,
	// if only in a point (for a volume: every patch whose bounding box does). It may
	// hold more. The engine then sends each patch once.
	Regions []geom.Box
	// Exclusive says that each patch is in one tile only. Regions are then bounding
	// boxes, and may overlap or leave gaps.
	Exclusive bool
	// OnTIN says that the patches lie on the terrain's own triangulation. Halo is then how many
	// stars around the vertices of a tile's faces the fitter reads.
	OnTIN bool
	Halo  int
	// Shared is what every decoder needs. It is stored with the tiles.
	Shared []byte
	// Private is what only fitters need.
	Private []byte
	// TileMemory is about the most bytes that fitting one tile takes.
	TileMemory int64
	// Stats counts what planning did; the tiles' counts are added to it.
	Stats    Stats
	Warnings []string
}

// Stats are counts that add up over tiles; see pb.Summary.
type Stats struct {
	Duplicates, Triangulated, Fallbacks, Values, Exceptions, Added int64
	// Measured, MaxError and SquaredError describe the error at the input.
	Measured               int64
	MaxError, SquaredError float64
}

// Measure records the error at one sample.
func (s *Stats) Measure(err float64) {
	s.Measured++
	s.MaxError = max(s.MaxError, err, -err)
	s.SquaredError += float64(err * err)
}

// Add adds the counts of t.
func (s *Stats) Add(t Stats) {
	s.Duplicates += t.Duplicates
	s.Triangulated += t.Triangulated
	s.Fallbacks += t.Fallbacks
	s.Values += t.Values
	s.Added += t.Added
	s.Exceptions += t.Exceptions
	s.Measured += t.Measured
	s.MaxError = max(s.MaxError, t.MaxError)
	s.SquaredError += t.SquaredError
}
