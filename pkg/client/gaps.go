package client

import (
	"context"
	"sync/atomic"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/wire"
)

const oldGapsWarning = "the server is of the first release, which spans gaps with long triangles where newer ones make the surface smooth; `gaps` triangles asks for that on any server"

// run is retry, with two checks that need the header as it was given; the server sees only the one in force.
func (f *fit) run(ctx context.Context, input Input) (*pb.Summary, error) {
	asked := f.header.GetOptions()
	var scattered atomic.Bool
	summary, err := f.retry(ctx, func(ctx context.Context, send func(*pb.Chunk) error) error {
		return input(ctx, func(chunk *pb.Chunk) error {
			if chunk.GetTin() != nil && asked.GetGaps() == pb.Gaps_GAPS_SMOOTH {
				return status.Error(codes.InvalidArgument, "`gaps` smooth is for scattered points: a TIN keeps its own triangles")
			}
			scattered.CompareAndSwap(false, chunk.GetPoints() != nil)
			return send(chunk)
		})
	})
	if err == nil && !f.accepted.GetRefusesUnknown() && scattered.Load() && asked.GetGaps() == pb.Gaps_GAPS_UNSPECIFIED && wire.DefaultGaps(asked) == pb.Gaps_GAPS_SMOOTH {
		summary.Warnings = append(summary.Warnings, oldGapsWarning)
	}
	if err == nil && !f.accepted.GetRefusesUnknown() && defaultsToMean(f.header.GetRaster()) {
		summary.Warnings = append(summary.Warnings, oldSamplingWarning)
	}
	return summary, err
}
