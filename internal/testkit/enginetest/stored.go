package enginetest

import (
	"testing"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/pkg/parallel"
)

// Stored fits a surface, and gives it two workers and the memory to work in.
func Stored(t testing.TB, header *pb.FitHeader, memory int64, chunks ...*pb.Chunk) engine.Stored {
	t.Helper()
	header = proto.CloneOf(header)
	header.Output = pb.Output_OUTPUT_COMPACT
	result, err := Run(header, chunks...)
	if err != nil {
		t.Fatal(err)
	}
	compact := result.Compact()
	surface, err := compact.Open(0, engine.DefaultMemory)
	if err != nil {
		t.Fatal(err)
	}
	return engine.Stored{
		Compact: compact, Surface: surface, Pool: parallel.NewPool(2, engine.DefaultMemory),
		CacheMemory: memory, MaxRasterCells: engine.DefaultLimits.MaxRasterCells, Dir: t.TempDir(),
	}
}

// Surfaces has options for every scheme of surfaces, for terrain of the given side.
func Surfaces(side, tolerance float64) map[string]*pb.Options {
	return map[string]*pb.Options{
		"clough-tocher": {},
		"classic":       {Scheme: pb.Scheme_SCHEME_CLOUGH_TOCHER_CLASSIC},
		"powell-sabin":  {Scheme: pb.Scheme_SCHEME_POWELL_SABIN},
		"quintic":       {Scheme: pb.Scheme_SCHEME_QUINTIC},
		"rational":      {Scheme: pb.Scheme_SCHEME_BARNHILL_GREGORY},
		"linear":        {Scheme: pb.Scheme_SCHEME_LINEAR},
		"quasi":         {Scheme: pb.Scheme_SCHEME_QUASI, MeshSize: []float64{side / 16}},
		"lagrange-quad": {Scheme: pb.Scheme_SCHEME_LAGRANGE_QUAD, MeshSize: []float64{side / 8}},
		"hierarchy":     {Scheme: pb.Scheme_SCHEME_HIERARCHY, Tolerance: tolerance},
	}
}
