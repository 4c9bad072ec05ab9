package main

import (
	"math"
	"slices"
	"time"

	"github.com/splined/splined/internal/engine/enginetest"
	"github.com/splined/splined/internal/quadfit"
	"github.com/splined/splined/pkg/core/delaunay"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

func init() { suites["kernels"] = suite{page: "performance.md", run: kernels} }

func kernels(b *bench) error {
	b.table("Kernel", "Go twin, ns", "AVX2, ns", "Times as fast")
	gradients, vertices, err := gradientWork(b)
	if err != nil {
		return err
	}
	kernelRow(b, "The gradient fit, a vertex", &quadfit.Vector, gradients, vertices)
	return nil
}

// kernelRow times work, which does count things, with the kernel switched off and on.
func kernelRow(b *bench, name string, vector *bool, work func(), count int) {
	if !*vector {
		b.row(name, "", "", "this processor has no AVX2")
		return
	}
	best := [2]float64{math.Inf(1), math.Inf(1)}
	for round := range 40 {
		*vector = round%2 == 1
		start := time.Now()
		work()
		best[round%2] = min(best[round%2], float64(time.Since(start).Nanoseconds())/float64(count))
	}
	b.row(name, number(best[0]), number(best[1]), atLeast(best[0]/best[1], 3))
}

// gradientWork fits the stars of a tile's worth of LiDAR points.
func gradientWork(b *bench) (work func(), count int, err error) {
	points, err := enginetest.ReadPoints(b.data(lidarTile))
	if err != nil {
		return nil, 0, err
	}
	const vertices = 1 << 15
	places, heights, stars := make([]geom.Point, vertices), make([]float64, vertices), make([][]int32, vertices)
	for v := range places {
		places[v], heights[v] = points[v].XY(), points[v].Z
	}
	m, err := delaunay.Triangulate(places)
	if err != nil {
		return nil, 0, err
	}
	rings, used := mesh.NewStars(m), []int32{}
	for v := range int32(vertices) {
		stars[v] = slices.Clone(rings.Neighbours(v))
		for _, u := range rings.Neighbours(v) {
			for _, w := range rings.Neighbours(u) {
				if w != v && !slices.Contains(stars[v], w) {
					stars[v] = append(stars[v], w)
				}
			}
		}
		if len(stars[v]) > 0 {
			used = append(used, v)
		}
	}
	var batch quadfit.Batch
	return func() {
		for group := range slices.Chunk(used, quadfit.Lanes) {
			batch.Reset(places, heights, group)
			for lane, v := range group {
				batch.Set(lane, stars[v], len(rings.Neighbours(v)))
			}
			batch.Fit()
		}
	}, len(used), nil
}
