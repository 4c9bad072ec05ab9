package engine_test

import (
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/geom"
)

func benchmarkGrid(b *testing.B, points []geom.Point3, cell float64) {
	chunk := enginetest.Points(points)
	var summary *pb.Summary
	for b.Loop() {
		summary = must(enginetest.Run(&pb.FitHeader{Workers: 1, Output: pb.Output_OUTPUT_RASTER, Raster: &pb.RasterSpec{Cell: cell}}, chunk)).Summary
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(points)), "ns/point")
	b.ReportMetric(float64(summary.Triangulated)/float64(len(points)), "triangulated/point")
	b.ReportMetric(float64(summary.Fallbacks)/float64(len(points)), "fallbacks/point")
}

func BenchmarkLiDAR(b *testing.B) {
	benchmarkGrid(b, must(enginetest.ReadPoints(testkit.Data(b, "points/ign_lidarhd_pf8.las"))), 0.5)
}

func BenchmarkShipTracks(b *testing.B) {
	benchmarkGrid(b, must(enginetest.ReadPoints(testkit.Data(b, "points/baja_bathymetry.csv"))), 0.03)
}

func BenchmarkLayouts(b *testing.B) {
	for _, layout := range testkit.Layouts[:6] {
		b.Run(layout, func(b *testing.B) {
			places := testkit.Layout(layout, 500000, 1)
			size := geom.Bounds(places...).Size().X
			benchmarkGrid(b, enginetest.Heights(testkit.OnMap(places, 707/size), rough), 1)
		})
	}
}
