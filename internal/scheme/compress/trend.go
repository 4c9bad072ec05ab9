package compress

import (
	"context"
	"math"

	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/compress/dense"
	"github.com/splined/splined/internal/scheme/compress/trend"
	"github.com/splined/splined/pkg/core/geom"
)

// A raster's plane is fitted to probes × probes squares of samples, spread from edge to edge.
const probes, probeSide = 8, 8

// rasterTrend returns the plane, over the nodes, that a raster's blocks start from.
func rasterTrend(ctx context.Context, raster scheme.Raster, bound float64) (trend.Plane, error) {
	grid, box := raster.Grid(), raster.Bounds()
	var points []geom.Point3
	var samples [probeSide * probeSide]float64
	for _, row := range probeStarts(grid.Rows) {
		for _, column := range probeStarts(grid.Columns) {
			w := geom.Window{Column: column, Row: row, Columns: probeSide, Rows: probeSide}
			if err := raster.Read(ctx, w, samples[:]); err != nil {
				return trend.Plane{}, err
			}
			for k, z := range samples {
				if !math.IsNaN(z) {
					points = append(points, geom.Point3{X: float64(column + k%probeSide + 1), Y: float64(row + k/probeSide + 1), Z: z})
				}
			}
		}
	}
	far := geom.Point{X: float64(grid.Columns + dense.Span), Y: float64(grid.Rows + dense.Span)}
	if plane, ok := trend.Fit(points, far, bound); ok {
		return plane, nil
	}
	return trend.Plane{Base: (box.Min.Z + box.Max.Z) / 2}, nil
}

func probeStarts(samples int) []int {
	starts := make([]int, min(probes, (samples+probeSide-1)/probeSide))
	for k := 1; k < len(starts); k++ {
		starts[k] = k * (samples - probeSide) / (len(starts) - 1)
	}
	return starts
}
