package compress

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/resource/spare"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/compress/dense"
	"github.com/splined/splined/internal/scheme/compress/entropy"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/geom"
)

// rasterHeader is Plan.Shared for a raster:
//
//	1 byte     rasterCodec
//	4 uvarint  columns, rows, and a block's width and height in coarsest cells
//	9 float64  origin x y, column step x y, row step x y, tolerance, bound, base
//	2 float64  the plane's rise for each column and row, unless it is level
//
// A tile is its block's number as a uvarint, and then the block's code.
type rasterHeader struct {
	grid      geom.Grid
	layout    dense.Layout
	quantiser dense.Quantiser
}

const longestSide = 1 << 40

func (h *rasterHeader) tilt() []*float64 {
	return []*float64{&h.quantiser.Plane.Tilt.X, &h.quantiser.Plane.Tilt.Y}
}

func (h *rasterHeader) fields() ([]*int, []*float64) {
	g, l, q := &h.grid, &h.layout, &h.quantiser
	return []*int{&l.Columns, &l.Rows, &l.Across, &l.Down},
		[]*float64{&g.Origin.X, &g.Origin.Y, &g.ColumnStep.X, &g.ColumnStep.Y, &g.RowStep.X, &g.RowStep.Y, &q.Tolerance, &q.Bound, &q.Plane.Base}
}

func (h *rasterHeader) bytes() []byte {
	data := []byte{rasterCodec}
	counts, numbers := h.fields()
	for _, count := range counts {
		data = binary.AppendUvarint(data, uint64(*count))
	}
	if h.quantiser.Plane.Tilted() {
		numbers = append(numbers, h.tilt()...)
	}
	for _, number := range numbers {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(*number))
	}
	return data
}

func parseRasterHeader(data []byte) (*rasterHeader, error) {
	h := new(rasterHeader)
	counts, numbers := h.fields()
	data = data[1:]
	for _, count := range counts {
		v, n := binary.Uvarint(data)
		if n <= 0 || v == 0 || v > longestSide {
			return nil, entropy.ErrDamaged
		}
		*count, data = int(v), data[n:]
	}
	if len(data) > 8*len(numbers) {
		numbers = append(numbers, h.tilt()...)
	}
	if len(data) != 8*len(numbers) {
		return nil, entropy.ErrDamaged
	}
	for k, number := range numbers {
		*number = math.Float64frombits(binary.LittleEndian.Uint64(data[8*k:]))
		if !(math.Abs(*number) <= largest) {
			return nil, entropy.ErrDamaged
		}
	}
	l := h.layout
	h.grid.Columns, h.grid.Rows = l.Columns, l.Rows
	if max(l.Across, l.Down) > dense.MaxBlock || float64(l.Columns)*float64(l.Rows) > 1<<60 ||
		h.quantiser.Bound <= 0 || h.grid.ColumnStep.Cross(h.grid.RowStep) == 0 {
		return nil, entropy.ErrDamaged
	}
	return h, nil
}

func planRaster(ctx context.Context, job *scheme.Job, raster scheme.Raster) (*scheme.Plan, error) {
	if job.Options.MaxEdge > 0 {
		return nil, fault.Invalidf("options.max_edge", "`max_edge` is for points; a raster is compressed with its own holes")
	}
	box, grid := raster.Bounds(), raster.Grid()
	bound, err := errorBound(job.Options.Tolerance, box.Min.Z, box.Max.Z, raster.SampleType() != pb.SampleType_SAMPLE_TYPE_FLOAT64)
	if err != nil {
		return nil, err
	}
	plane, err := rasterTrend(ctx, raster, bound)
	if err != nil {
		return nil, err
	}
	h := rasterHeader{grid, dense.NewLayout(grid.Columns, grid.Rows), dense.Quantiser{
		Tolerance: job.Options.Tolerance, Bound: bound, Plane: plane,
	}}
	first := h.layout.Block(0)
	plan := &scheme.Plan{Exclusive: true, Shared: h.bytes(), TileMemory: first.Memory() + 8*int64(first.Window().Grow(dense.Halo).Cells())}
	across, down := h.layout.Blocks()
	for i := range across * down {
		w := h.layout.Block(i).Window()
		// From the centres of its outermost nodes, but no further than the raster's edge.
		left, top := max(float64(w.Column)+0.5, 0), max(float64(w.Row)+0.5, 0)
		right, bottom := min(float64(w.Column+w.Columns)-0.5, float64(grid.Columns)), min(float64(w.Row+w.Rows)-0.5, float64(grid.Rows))
		plan.Regions = append(plan.Regions, geom.Bounds(grid.At(left, top), grid.At(right, top), grid.At(left, bottom), grid.At(right, bottom)).Box())
	}
	return plan, nil
}

var spareSamples spare.Pool[[]float64]

func rasterFitter(raster scheme.Raster, tolerance float64, shared []byte) (scheme.Fitter, error) {
	h, err := parseRasterHeader(shared)
	if err != nil {
		return nil, err
	}
	box := raster.Bounds()
	h.quantiser.Whole = max(-box.Min.Z, box.Max.Z)+tolerance < 1<<24
	return func(ctx context.Context, i int, _ *scheme.TIN) (tile.Tile, scheme.Stats, error) {
		block := h.layout.Block(i)
		window, samples := block.Window().Grow(dense.Halo), spareSamples.Get()
		defer spareSamples.Put(samples)
		*samples = slices.Grow((*samples)[:0], window.Cells())[:window.Cells()]
		if err := raster.Read(ctx, window, *samples); err != nil {
			return nil, scheme.Stats{}, err
		}
		compact, e := dense.Encode(binary.AppendUvarint(nil, uint64(i)), block, h.quantiser, *samples)
		if !(e.Max <= tolerance) || math.IsNaN(e.Squares) {
			return nil, scheme.Stats{}, fmt.Errorf("block %d is off by %g, beyond the tolerance: this is a fault in splined", i, e.Max)
		}
		decode := func(compact []byte) (*decoded, error) { return h.decode(compact, 0) }
		return newEncoded(compact, block.Memory(), decode), scheme.Stats{Measured: e.Samples, MaxError: e.Max, SquaredError: e.Squares}, nil
	}, nil
}

func rasterDecoder(shared []byte, coarsen int) (scheme.Decoder, error) {
	h, err := parseRasterHeader(shared)
	if err != nil {
		return nil, err
	}
	return func(compact []byte) (tile.Tile, error) { return asTile(h.decode(slices.Clone(compact), coarsen)) }, nil
}

func (h *rasterHeader) decode(compact []byte, coarsen int) (*decoded, error) {
	i, n := binary.Uvarint(compact)
	if across, down := h.layout.Blocks(); n <= 0 || i >= uint64(across*down) {
		return nil, entropy.ErrDamaged
	}
	block := h.layout.Block(int(i))
	surface, err := dense.Decode(compact[n:], block, h.quantiser, h.grid, coarsen)
	if err != nil {
		return nil, err
	}
	return &decoded{Surface: surface, compact: compact, memory: block.Memory() + surface.Mask.Memory()}, nil
}
