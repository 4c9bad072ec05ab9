package server_test

import (
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/server"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/internal/testkit/servertest"
	"github.com/splined/splined/pkg/client"
)

func TestAnUpdateOfAKeptSurfaceMakesANewOne(t *testing.T) {
	f, chunks := start(t, server.Config{DataDir: t.TempDir(), MaxJobs: 1}), servertest.Terrain(3000, 3, 1)
	earlier, _, err := f.client.Keep(t.Context(), &pb.FitHeader{Options: &pb.Options{Updatable: true}, TilePoints: 500}, client.Chunks(chunks[0]), client.Handler{})
	check(t, err)
	later, summary, err := earlier.Update(t.Context(), nil, client.Chunks(chunks[1:]...))
	check(t, err)
	if summary.Summary.Samples != 3000 || summary.RefittedTiles != summary.Summary.Tiles {
		t.Errorf("the summary is %v", summary)
	}
	for count, s := range map[int]client.Surface{1: earlier, 3: later} {
		got := new(enginetest.Result)
		check(t, s.Patches(t.Context(), nil, func(patches *pb.Patches) error {
			got.Parts = append(got.Parts, &pb.TilePart{Data: &pb.TilePart_Patches{Patches: patches}})
			return nil
		}))
		if want := servertest.Expected(t, new(pb.FitHeader), chunks[:count]...); got.Digest() != want.Digest() {
			t.Errorf("the surface of %d chunks has %s, want %s", count, got.Digest(), want.Digest())
		}
	}
	plain, _, err := f.client.Keep(t.Context(), new(pb.FitHeader), client.Chunks(chunks[0]), client.Handler{})
	check(t, err)
	if _, _, err := plain.Update(t.Context(), nil, client.Chunks(chunks[1])); !client.IsInvalid(err) {
		t.Errorf("a surface without its points gives %v", err)
	}
}
