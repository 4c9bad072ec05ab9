package compress

import (
	"context"
	"encoding/binary"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/compress/entropy"
	"github.com/splined/splined/internal/scheme/compress/sparse"
	"github.com/splined/splined/internal/scheme/tile"
)

// For points, Plan.Shared is pointCodec and the frame's code. A tile is its block's
// number as a uvarint, and then the block's code.

// blockPoints is the most points in a block. It is a variable so that tests get many blocks from few points.
var blockPoints = 1 << 16

// bytesPerPoint is what fitting a block takes at a tolerance so tight that every point needs nodes of its own.
const bytesPerPoint = 900

func planPoints(ctx context.Context, job *scheme.Job) (*scheme.Plan, error) {
	terrain := job.Input.Terrain
	box := terrain.Bounds()
	bound, err := errorBound(job.Options.Tolerance, box.Min.Z, box.Max.Z, false)
	if err != nil {
		return nil, err
	}
	planner := sparse.Planner{Terrain: terrain, Bound: bound, MaxEdge: job.Options.MaxEdge, BlockPoints: blockPoints, Each: job.Each}
	planner.Fair = job.Options.Gaps == pb.Gaps_GAPS_SMOOTH
	frame, err := planner.Plan(ctx)
	if err != nil {
		return nil, err
	}
	plan := &scheme.Plan{
		Exclusive: true, Shared: append([]byte{pointCodec}, frame.Bytes()...),
		TileMemory: 1<<20 + bytesPerPoint*min(terrain.Count(), int64(blockPoints)),
	}
	for _, block := range frame.Blocks {
		square := frame.Rect(block)
		plan.Regions = append(plan.Regions, square.Intersect(box.XY().Grow(sparse.Overhang*square.Size().X)).Box())
	}
	return plan, nil
}

func pointFitter(job *scheme.Job, shared []byte) (scheme.Fitter, error) {
	frame, err := sparse.ParseFrame(shared[1:])
	if err != nil {
		return nil, err
	}
	encoder := sparse.Encoder{Frame: frame, Terrain: job.Input.Terrain, Tolerance: job.Options.Tolerance, MaxEdge: job.Options.MaxEdge, BlockPoints: blockPoints}
	encoder.Fair = job.Options.Gaps == pb.Gaps_GAPS_SMOOTH
	return func(ctx context.Context, i int, _ *scheme.TIN) (tile.Tile, scheme.Stats, error) {
		compact, block, stats, err := encoder.Encode(ctx, binary.AppendUvarint(nil, uint64(i)), i)
		if err != nil {
			return nil, stats, err
		}
		return pointTile(block, compact), stats, nil
	}, nil
}

func pointTile(block *sparse.Block, compact []byte) *decoded {
	return &decoded{Surface: block.Surface, compact: compact, memory: block.Memory() + int64(len(compact)), exceptions: block.Exceptions}
}

func pointDecoder(shared []byte, coarsen int) (scheme.Decoder, error) {
	frame, err := sparse.ParseFrame(shared[1:])
	if err != nil {
		return nil, err
	}
	return func(compact []byte) (tile.Tile, error) {
		i, n := binary.Uvarint(compact)
		if n <= 0 || i >= uint64(len(frame.Blocks)) {
			return nil, entropy.ErrDamaged
		}
		block, err := frame.Decode(compact[n:], int(i), coarsen)
		if err != nil {
			return nil, err
		}
		return pointTile(block, slices.Clone(compact)), nil
	}, nil
}
