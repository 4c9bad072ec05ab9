package server_test

import (
	"os"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/server"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/internal/testkit/servertest"
	"github.com/splined/splined/pkg/client"
	"github.com/splined/splined/pkg/core/geom"
)

// The first release wrote testdata/release-1, and was then killed. It keeps the surface of a small
// survey with a lake, and has the first half of the same survey as an unfinished job.
func TestDataDirectoryOfTheReleaseIsTakenUp(t *testing.T) {
	const keptID, halfID, want = "01a2a79c2a94933698628471", "01a2a79c2ac37d41fc9a1521", "933 patches, sum 5fde31b2a112c03c"
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS("testdata/release-1")))
	f := start(t, server.Config{DataDir: dir})

	kept := new(enginetest.Result)
	check(t, f.client.Surface(keptID).Patches(t.Context(), nil, func(patches *pb.Patches) error {
		kept.Parts = append(kept.Parts, &pb.TilePart{Data: &pb.TilePart_Patches{Patches: patches}})
		return nil
	}))
	if got := kept.Digest(); got != want {
		t.Errorf("the kept surface has %s, want %s", got, want)
	}

	var secondHalf []geom.Point3
	for i := 100; i < 200; i++ {
		if x, y := i*37%101, i*i%103; (x-50)*(x-50)+(y-50)*(y-50) > 600 {
			secondHalf = append(secondHalf, geom.Point3{X: float64(500000 + x), Y: float64(5000000 + y), Z: float64(x*y+i%5) / 64})
		}
	}
	resumed, accepted, err := servertest.Exchange(t.Context(), f.api, servertest.Resume(halfID, 0, 0), servertest.Chunk(enginetest.Points(secondHalf)), servertest.Finish())
	check(t, err)
	if got := resumed.Digest(); got != want || accepted.DurableChunks != 1 {
		t.Errorf("after %d durable chunks, the resumed job has %s, want %s", accepted.DurableChunks, got, want)
	}
}

func TestAHeaderRepeatedAfterAnUpgradeFindsItsJob(t *testing.T) {
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS("testdata/release-1")))
	stream, err := start(t, server.Config{DataDir: dir}).api.Fit(t.Context())
	check(t, err)
	check(t, stream.Send(servertest.Header(new(pb.FitHeader), &pb.JobOptions{Key: "half"})))
	response, err := stream.Recv()
	check(t, err)
	if got := response.GetHeader().GetOptions().GetGaps(); response.GetAccepted().GetJobId() != "01a2a79c2ac37d41fc9a1521" || got == pb.Gaps_GAPS_SMOOTH {
		t.Errorf("the answer is %v", response)
	}
}

func TestSettingsOfALaterReleaseAreRefused(t *testing.T) {
	f := start(t, server.Config{})
	later := protowire.AppendVarint(protowire.AppendTag(nil, 900, protowire.VarintType), 1)
	for name, part := range map[string]func(*pb.FitRequest) proto.Message{
		"request": func(r *pb.FitRequest) proto.Message { return r },
		"job":     func(r *pb.FitRequest) proto.Message { return r.Job },
		"header":  func(r *pb.FitRequest) proto.Message { return r.GetHeader() },
		"options": func(r *pb.FitRequest) proto.Message { return r.GetHeader().Options },
		"raster":  func(r *pb.FitRequest) proto.Message { return r.GetHeader().Raster },
	} {
		first := servertest.Header(&pb.FitHeader{Options: new(pb.Options), Output: pb.Output_OUTPUT_RASTER, Raster: new(pb.RasterSpec)}, new(pb.JobOptions))
		part(first).ProtoReflect().SetUnknown(later)
		_, _, err := servertest.Exchange(t.Context(), f.api, first)
		if !client.IsInvalid(err) || !strings.Contains(err.Error(), name+" has the unknown field 900; a newer version") {
			t.Errorf("%s: %v", name, err)
		}
	}
	supported, err := f.client.Capabilities(t.Context())
	check(t, err)
	for _, name := range []string{"splined.v1.Options.max_edge", "splined.v1.SCHEME_LINEAR", "splined.v1.SplineService.GetRaster"} {
		if !slices.Contains(supported.Names, name) {
			t.Errorf("the capabilities lack %s", name)
		}
	}
}
