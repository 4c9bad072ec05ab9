package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/surface/spl"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/geom"
)

func init() {
	suites["smoothing"] = suite{run: smoothingOnSurveys}
	suites["noise"] = suite{run: smoothingOfNoise}
	suites["drill-holes"] = suite{run: smoothingOfDrillHoles}
	suites["whole-cells"] = suite{run: slopeOfWholeCells}
}

// smoothedRMS is the error of a fit at those of the true points that it covers.
func smoothedRMS(options *pb.Options, points, truth []geom.Point3) (float64, *pb.Smoothing, error) {
	jets, summary, err := surfaceAt(options, points, truth)
	var squares, n float64
	for i, jet := range jets {
		if miss := jet.Z - truth[i].Z; !math.IsNaN(miss) {
			squares, n = squares+miss*miss, n+1
		}
	}
	return math.Sqrt(squares / n), summary.GetSmoothing(), err
}

func smoothingOnSurveys(b *bench) error {
	b.printf("Every tenth point of a survey is kept back, and the rest are fitted with `--smooth auto` and with `--scheme linear`, the TIN. " +
		"The RMS errors are at the points kept back. \"Reported\" is the summary's own estimate, which has not seen them.\n")
	b.table("Points", "Width chosen", "Reported RMS", "RMS", "The TIN's RMS", "Ratio")
	for _, name := range []string{
		"autzen_trim.las", "baja_bathymetry.csv", "contours_2m_slovenia_DERIVED.xyz", "isprs_samp11.txt", "ign_lidarhd_0292_6833.laz", "ign_lidarhd_pf8.las",
	} {
		points, err := enginetest.ReadPoints(b.data("points/" + name))
		if err != nil {
			return err
		}
		if b.quick && len(points) > 200000 {
			continue
		}
		train, held := holdOut(points)
		ours, report, err := smoothedRMS(&pb.Options{SmoothAuto: true}, train, held)
		if err != nil {
			return err
		}
		tin, _, err := smoothedRMS(&pb.Options{Scheme: pb.Scheme_SCHEME_LINEAR}, train, held)
		if err != nil {
			return err
		}
		b.row("`"+name+"`", number(report.Width), number(report.Smoothed.Rms), number(ours), number(tin), atMost(ours/tin, 1))
	}
	return nil
}

// noisySquare scatters ten points a square metre over a square on the map.
func noisySquare(side, noise float64, ground func(x, y float64) float64) []geom.Point3 {
	random, points := rand.New(rand.NewPCG(1, 2)), make([]geom.Point3, int(10*side*side))
	for i := range points {
		x, y := side*random.Float64(), side*random.Float64()
		points[i] = geom.Point3{X: 500000 + x, Y: 6800000 + y, Z: ground(x, y) + noise*random.NormFloat64()}
	}
	return points
}

func smoothingOfNoise(b *bench) error {
	const noise = 0.05
	side := 300.0
	if b.quick {
		side = 100
	}
	hills := func(x, y float64) float64 { return 100 + 3*math.Sin(x/10)*math.Cos(y/13) }
	points := noisySquare(side, noise, hills)
	left, report, err := smoothedRMS(&pb.Options{SmoothAuto: true}, points, noisySquare(side, 0, hills)[:20000])
	if err != nil {
		return err
	}
	b.printf("Hills 6 m high and about 70 m apart are sampled at random, ten points a square metre, with 5 cm of noise. "+
		"`--smooth auto` chooses %g m, and the share of the noise that is left at the points is %s.\n\n", report.Width, atMost(left/noise, 0.3))
	b.printf("Times are those of `grid --cell 1` over the same command without `--smooth`. They include the accuracy report.\n")
	b.table("Points", "Width given", "Its time", "Time of `auto`")
	if err := writeLAS(b.temp("hills.las"), len(points), 0.001, func(i int) geom.Point3 { return points[i] }); err != nil {
		return err
	}
	for _, c := range [][3]string{{"`ign_lidarhd_pf8.las`", b.data(lidarTile), "0.4"}, {fmt.Sprintf("The hills, %d points", len(points)), b.temp("hills.las"), "1"}} {
		grid := func(more ...string) []string {
			return append([]string{b.splinectl, "grid", c[1], "--cell", "1", "-o", b.temp("dem.tif")}, more...)
		}
		runs, err := b.race(3, grid(), grid("--smooth", c[2]), grid("--smooth", "auto"))
		if err != nil {
			return err
		}
		b.row(c[0], c[2], atMost(runs[1].seconds/runs[0].seconds, 2), atMost(runs[2].seconds/runs[0].seconds, 3))
	}
	return nil
}

func smoothingOfDrillHoles(b *bench) error {
	b.printf("The copper grades of the drill holes are fitted with `--scheme lagrange-tet --mesh-size 200`. " +
		"No true grade is below 0. The lowest is sought at the samples, and on a lattice of 100 ft over the whole volume.\n")
	b.table("`--smooth`", "Width", "RMS at the samples", "Lowest at the samples", "Lowest on the lattice", "Seconds")
	holes, err := enginetest.ReadPoints(b.data("volume/babbitt_cu_xyzv.csv"))
	if err != nil {
		return err
	}
	for _, width := range []string{"0", "auto"} {
		run, err := b.once(b.splinectl, "fit", b.data("volume/babbitt_cu_xyzv.csv"), "--scheme", "lagrange-tet", "--mesh-size", "200", "--smooth", width, "-o", b.temp("holes.spl"), "--json")
		if err != nil {
			return err
		}
		var fit struct {
			Error     struct{ RMS float64 }
			Smoothing struct{ Width float64 }
		}
		if err := json.Unmarshal(run.stdout, &fit); err != nil {
			return err
		}
		least, anywhere, err := leastValues(b.temp("holes.spl"), holes, 100)
		if err != nil {
			return err
		}
		rms, lowest := number(fit.Error.RMS), number(least)
		if width == "auto" {
			rms, lowest = atMost(fit.Error.RMS, 0.47), atLeast(least, -0.5)
		}
		b.row(width, number(fit.Smoothing.Width), rms, lowest, number(anywhere), number(run.seconds))
	}
	return nil
}

// leastValues looks at the samples of a stored volume, and on a lattice around them.
func leastValues(path string, samples []geom.Point3, step float64) (atSamples, onLattice float64, err error) {
	file, err := spl.Open(path)
	if err != nil {
		return 0, 0, err
	}
	defer file.Close()
	volume, err := file.Surface(0, engine.DefaultMemory)
	if err != nil {
		return 0, 0, err
	}
	bounds, at := geom.Bounds3(samples...), slices.Clone(samples)
	for z := bounds.Min.Z; z <= bounds.Max.Z; z += step {
		for y := bounds.Min.Y; y <= bounds.Max.Y; y += step {
			for x := bounds.Min.X; x <= bounds.Max.X; x += step {
				at = append(at, geom.Point3{X: x, Y: y, Z: z})
			}
		}
	}
	values := make([]float64, len(at))
	err = volume.EvaluateVolume(context.Background(), at, values, make([]geom.Point3, len(at)))
	return slices.Min(values[:len(samples)]), slices.Min(values[len(samples):]), err
}

func slopeOfWholeCells(b *bench) error {
	b.printf("A plane of 3°, 100 m square, is sampled at random, ten points a square metre, with 3 cm of noise. " +
		"The figures are the degrees of the 400 cells of `--cell 5 --layer slope`.\n")
	b.table("`--sample`", "Mean", "Farthest from 3°")
	points := enginetest.Points(noisySquare(100, 0.03, func(x, _ float64) float64 { return x * math.Tan(3*math.Pi/180) }))
	for _, sample := range []pb.Sampling{pb.Sampling_SAMPLING_CENTRE, pb.Sampling_SAMPLING_MEAN} {
		result, err := enginetest.Run(&pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: &pb.RasterSpec{Cell: 5, Layer: pb.Layer_LAYER_SLOPE, Sample: sample}}, points)
		if err != nil {
			return err
		}
		slopes, err := result.Samples()
		if err != nil {
			return err
		}
		off := max(slices.Max(slopes)-3, 3-slices.Min(slopes))
		farthest := number(off)
		if sample == pb.Sampling_SAMPLING_MEAN {
			farthest = atMost(off, 0.3)
		}
		b.row(wire.Name(sample), number(stat.Mean(slopes, nil)), farthest)
	}
	return nil
}
