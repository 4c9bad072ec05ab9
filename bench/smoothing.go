package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

func init() {
	suites["smoothing"] = suite{run: smoothingOnSurveys}
	suites["noise"] = suite{run: smoothingOfNoise}
}

// smoothedAt fits points, and evaluates the surface at others.
func smoothedAt(options *pb.Options, points, queries []geom.Point3) ([]bezier.Jet, *pb.Smoothing, error) {
	result, err := enginetest.Run(&pb.FitHeader{Options: options, Output: pb.Output_OUTPUT_COMPACT}, enginetest.Points(points))
	if err != nil {
		return nil, nil, err
	}
	surface, err := result.Compact().Open(0, engine.DefaultMemory)
	if err != nil {
		return nil, nil, err
	}
	places, jets := make([]geom.Point, len(queries)), make([]bezier.Jet, len(queries))
	for i, p := range queries {
		places[i] = p.XY()
	}
	return jets, result.Summary.Smoothing, surface.Evaluate(context.Background(), places, jets)
}

// smoothedRMS is the error of a fit at those of the true points that it covers.
func smoothedRMS(options *pb.Options, points, truth []geom.Point3) (float64, *pb.Smoothing, error) {
	jets, report, err := smoothedAt(options, points, truth)
	var squares, n float64
	for i, jet := range jets {
		if miss := jet.Z - truth[i].Z; !math.IsNaN(miss) {
			squares, n = squares+miss*miss, n+1
		}
	}
	return math.Sqrt(squares / n), report, err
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
