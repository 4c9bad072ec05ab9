package cutfill

import (
	"context"
	"math"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/render"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// Subtract turns a block of the top surface's heights, in float64, into one of its rise above the
// base, of the given type. It leaves no data outside the boundary.
func (c *Comparison) Subtract(ctx context.Context, frame render.Frame, block *pb.RasterBlock, as pb.SampleType) error {
	const cellsAtOnce = 1 << 14
	w, first := wire.Window(block), 0
	centres, jets := make([]geom.Point, 0, cellsAtOnce), make([]bezier.Jet, cellsAtOnce)
	for samples := range slices.Chunk(block.Float64Samples, cellsAtOnce) {
		centres = centres[:0]
		for i := range samples {
			p := frame.Lattice.Centre(frame.Column+w.Column+(first+i)%w.Columns, frame.Row+w.Row+(first+i)/w.Columns)
			if math.IsNaN(samples[i]) || c.outline != nil && len(c.outline.Holding(p)) == 0 {
				samples[i], p.X = math.NaN(), math.NaN() // which spares the base a search
			}
			centres, jets[i].Z = append(centres, p), c.level
		}
		if c.base != nil {
			if err := c.base.Evaluate(ctx, centres, jets); err != nil {
				return err
			}
		}
		for i := range samples {
			samples[i] = c.ruler.Up()*(samples[i]-jets[i].Z) + 0
		}
		first += len(samples)
	}
	if as != pb.SampleType_SAMPLE_TYPE_FLOAT64 {
		for _, sample := range block.Float64Samples {
			block.Float32Samples = append(block.Float32Samples, float32(sample))
		}
		block.Float64Samples = nil
	}
	return nil
}
