package kept

import (
	"context"
	"math"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
	"github.com/splined/splined/pkg/parallel"
)

// MaxPlaces is the most places whose results fit one message.
const MaxPlaces = wire.MaxPayload / (4 * 8)

// CheckPlaces refuses a request that Evaluate cannot take.
func (s *Surface) CheckPlaces(r *pb.EvaluateRequest) error {
	if err := wire.CheckKnown("request", r); err != nil {
		return err
	}
	names, columns := []string{"x", "y", "z"}, [][]float64{r.X, r.Y, r.Z}
	if !s.Surface.Scheme.Volume {
		columns = columns[:2]
		if len(r.Z) > 0 {
			return fault.Invalidf("z", "this is a surface, not a volume: its places have no z")
		}
	}
	for c, column := range columns {
		if len(column) != len(r.X) {
			return fault.Invalidf(names[c], "a request has %d numbers in column x but %d in column %s", len(r.X), len(column), names[c])
		}
		for i, v := range column {
			if !(math.Abs(v) <= predicate.MaxCoordinate) {
				return fault.Invalidf(names[c], "place %d of a request has %s = %g; it must be a finite number below 1e30 in magnitude", i+1, names[c], v)
			}
		}
	}
	return nil
}

// Evaluate answers places first to end of a checked request.
func (s *Surface) Evaluate(ctx context.Context, r *pb.EvaluateRequest, first, end int) (response *pb.EvaluateResponse, err error) {
	const fewPlaces, perPlace = 256, 128
	n := end - first
	batch := parallel.Batch{Tasks: min(s.Pool.Workers(), 1+n/(4*fewPlaces)), TaskMemory: s.TileMemory + perPlace*int64(n), Quick: n <= fewPlaces}
	response = &pb.EvaluateResponse{Value: make([]float64, n), Dx: make([]float64, n), Dy: make([]float64, n)}
	if s.Surface.Scheme.Volume {
		response.Dz = make([]float64, n)
	}
	return response, s.Pool.Each(ctx, batch, func(ctx context.Context, task int) error {
		from, to := task*n/batch.Tasks, (task+1)*n/batch.Tasks
		x, y := r.X[first+from:first+to], r.Y[first+from:first+to]
		part := &pb.EvaluateResponse{Value: response.Value[from:to], Dx: response.Dx[from:to], Dy: response.Dy[from:to]}
		if !s.Surface.Scheme.Volume {
			return s.evaluateSurface(ctx, x, y, part)
		}
		part.Dz = response.Dz[from:to]
		return s.evaluateVolume(ctx, x, y, r.Z[first+from:first+to], part)
	})
}

func (s *Surface) evaluateSurface(ctx context.Context, x, y []float64, out *pb.EvaluateResponse) error {
	at, jets := make([]geom.Point, len(x)), make([]bezier.Jet, len(x))
	for i := range at {
		at[i] = geom.Point{X: x[i], Y: y[i]}
	}
	err := s.Surface.Evaluate(ctx, at, jets)
	for i, jet := range jets {
		out.Value[i], out.Dx[i], out.Dy[i] = jet.Z, jet.DX, jet.DY
	}
	return err
}

func (s *Surface) evaluateVolume(ctx context.Context, x, y, z []float64, out *pb.EvaluateResponse) error {
	at, gradients := make([]geom.Point3, len(x)), make([]geom.Point3, len(x))
	for i := range at {
		at[i] = geom.Point3{X: x[i], Y: y[i], Z: z[i]}
	}
	err := s.Surface.EvaluateVolume(ctx, at, out.Value, gradients)
	for i, g := range gradients {
		out.Dx[i], out.Dy[i], out.Dz[i] = g.X, g.Y, g.Z
	}
	return err
}
