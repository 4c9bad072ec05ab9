package main

import (
	"context"
	"errors"
	"fmt"
	"math"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

func init() { suites["gaps"] = suite{peers: []string{"gmt"}, run: gapErrors} }

// heightsOf fits a surface and returns its heights at the places of the queries, and the size of its tiles.
func heightsOf(options *pb.Options, given, queries []geom.Point3) (heights []float64, bytes float64, err error) {
	result, err := enginetest.Run(&pb.FitHeader{Options: options, Output: pb.Output_OUTPUT_COMPACT}, enginetest.Points(given))
	if err != nil {
		return nil, 0, err
	}
	for _, part := range result.Parts {
		bytes += float64(len(part.GetCompact().GetData()))
	}
	surface, err := result.Compact().Open(0, engine.DefaultMemory)
	if err != nil {
		return nil, 0, err
	}
	places, jets, heights := make([]geom.Point, len(queries)), make([]bezier.Jet, len(queries)), make([]float64, len(queries))
	for i, p := range queries {
		places[i] = p.XY()
	}
	err = surface.Evaluate(context.Background(), places, jets)
	for i, jet := range jets {
		heights[i] = jet.Z
	}
	return heights, bytes + float64(len(result.Shared)), err
}

func gmtHeights(b *bench, t gapTrial, queries []geom.Point3) ([]float64, error) {
	if err := writeRaw(b.temp("given"), t.given); err != nil {
		return nil, err
	}
	// GMT converges best on a number of cells that has many small factors.
	r := geom.Bounds3(t.given...).XY().Grow(t.step)
	end := func(start, size float64) float64 { return start + 32*t.step*math.Ceil(size/t.step/32) }
	region := fmt.Sprintf("-R%.17g/%.17g/%.17g/%.17g -I%.17g -fc", r.Min.X, end(r.Min.X, r.Size().X), r.Min.Y, end(r.Min.Y, r.Size().Y), t.step)
	script := `cd "$1" && gmt blockmean given -bi3d -bo3d ` + region + ` | gmt surface -bi3d -T0.25 ` + region + ` -Gsurface.tif=gd:GTiff`
	if _, err := b.once("sh", "-c", script, "sh", b.temp("")); err != nil {
		return nil, err
	}
	surface, err := readDEM(b.temp("surface.tif"))
	if err != nil {
		return nil, err
	}
	heights := make([]float64, len(queries))
	for i, p := range queries {
		heights[i] = surface.at(p.XY())
	}
	return heights, nil
}

// errorRatios returns the RMS errors of height and of slope over the TIN's, where both surfaces have them.
func (t gapTrial) errorRatios(heights, tin []float64) (height, slope float64) {
	var sums [2][2]float64
	each := len(heights) / len(t.truth)
	for i, p := range t.truth {
		var misses [2][2]float64
		for k, z := range [2][]float64{heights[i*each:], tin[i*each:]} {
			misses[0][k] = z[0] - p.Z
			if t.slopes != nil {
				misses[1][k] = geom.Point{X: z[1] - z[2], Y: z[3] - z[4]}.Sub(t.slopes[i]).Norm()
			}
		}
		for kind, miss := range misses {
			if !math.IsNaN(miss[0] + miss[1]) {
				sums[kind][0], sums[kind][1] = sums[kind][0]+miss[0]*miss[0], sums[kind][1]+miss[1]*miss[1]
			}
		}
	}
	return math.Sqrt(sums[0][0] / sums[0][1]), math.Sqrt(sums[1][0] / sums[1][1])
}

// ratios returns the errorRatios of --gaps triangles, GMT and the default.
func (t gapTrial) ratios(b *bench) (heights, slopes [3]float64, err error) {
	queries := t.truth
	if t.slopes != nil {
		queries = nil
		for _, p := range t.truth {
			c := cross(p, t.step)
			queries = append(queries, c[:]...)
		}
	}
	var z [4][]float64
	var errs [4]error
	z[0], _, errs[0] = heightsOf(&pb.Options{Gaps: pb.Gaps_GAPS_TRIANGLES}, t.given, queries)
	z[1], errs[1] = gmtHeights(b, t, queries)
	z[2], _, errs[2] = heightsOf(nil, t.given, queries)
	z[3], _, errs[3] = heightsOf(&pb.Options{Scheme: pb.Scheme_SCHEME_LINEAR}, t.given, queries)
	err = errors.Join(errs[:]...)
	for i := 0; i < 3 && err == nil; i++ {
		heights[i], slopes[i] = t.errorRatios(z[i], z[3])
	}
	return heights, slopes, err
}

func gapErrors(b *bench) error {
	b.printf("The RMS error in gaps, over that of the linear TIN of the same points. Discs have a radius of 8 point spacings. " +
		"Slopes are central differences over one spacing, and are compared where a DEM gives the truth. " +
		"GMT runs `blockmean` and `surface -T0.25` on cells of one spacing.\n")
	b.table("Gaps", "Height: `--gaps triangles`", "GMT", "Default", "Slope: `--gaps triangles`", "GMT", "Default")
	cells := func(ratios [3]float64, target float64) []string {
		if math.IsNaN(ratios[2]) {
			return make([]string, 3)
		}
		return []string{number(ratios[0]), number(ratios[1]), atMost(ratios[2], target)}
	}
	var sums [2][3]float64
	var counts [2]float64
	for i, source := range gapTrials {
		if b.quick && i%6 != 0 {
			continue
		}
		trial, err := source.make(b, source.file)
		if err != nil {
			return err
		}
		heights, slopes, err := trial.ratios(b)
		if err != nil {
			return err
		}
		b.row(append(append([]string{trial.name}, cells(heights, 1)...), cells(slopes, 1)...)...)
		for kind, ratios := range [2][3]float64{heights, slopes} {
			if !math.IsNaN(ratios[2]) {
				sums[kind], counts[kind] = [3]float64{sums[kind][0] + ratios[0], sums[kind][1] + ratios[1], sums[kind][2] + ratios[2]}, counts[kind]+1
			}
		}
	}
	row := []string{"Mean"}
	for kind, sum := range sums {
		row = append(row, cells([3]float64{sum[0] / counts[kind], sum[1] / counts[kind], sum[2] / counts[kind]}, 0.9)...)
	}
	b.row(row...)
	b.printf("\nThe default's mean over GMT's is %s for height and %s for slope.\n", atMost(sums[0][2]/sums[0][1], 1), atMost(sums[1][2]/sums[1][1], 1))
	return gapCost(b)
}

func gapCost(b *bench) error {
	grid := func(gaps string) []string {
		return []string{b.splinectl, "grid", b.data(lidarTile), "-o", b.temp("dem.tif"), "--cell", "0.5", "--gaps", gaps}
	}
	runs, err := b.race(7, grid("smooth"), grid("triangles"))
	if err == nil {
		b.printf("\nGridding `ign_lidarhd_pf8.las` takes %s times as long as with `--gaps triangles`.\n", atMost(runs[0].seconds/runs[1].seconds, 1.05))
	}
	return err
}
