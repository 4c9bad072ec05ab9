package main

import (
	"math"
	"math/rand/v2"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/geom"
)

func init() { suites["gaps-compress"] = suite{run: compressedGaps} }

func compression(tolerance float64, gaps pb.Gaps) *pb.Options {
	return &pb.Options{Scheme: pb.Scheme_SCHEME_HIERARCHY, Tolerance: tolerance, Gaps: gaps}
}

// compressedRow returns the hold-out error over the TIN's, and the bytes, with --gaps triangles and by default.
func compressedRow(points []geom.Point3) (errors, bytes [2]float64, err error) {
	given, held := holdOut(points)
	tin, _, err := heightsOf(&pb.Options{Scheme: pb.Scheme_SCHEME_LINEAR}, given, held)
	for i, gaps := range []pb.Gaps{pb.Gaps_GAPS_TRIANGLES, pb.Gaps_GAPS_SMOOTH} {
		var heights []float64
		if err == nil {
			heights, bytes[i], err = heightsOf(compression(0.05, gaps), given, held)
		}
		if err != nil {
			return errors, bytes, err
		}
		errors[i], _ = gapTrial{truth: held}.errorRatios(heights, tin)
	}
	return errors, bytes, nil
}

// cliffRange returns the range between the samples of a level sea beside a cliff of 50 m.
func cliffRange(gaps pb.Gaps) (low, high float64, err error) {
	random := rand.New(rand.NewPCG(3, 3))
	scatter := func(count int) (points []geom.Point3) {
		for range count {
			p := geom.Point3{X: 200 * random.Float64(), Y: 200 * random.Float64()}
			if p.X > 100+20*math.Sin(p.Y/30) {
				p.Z = 50
			}
			points = append(points, p)
		}
		return points
	}
	heights, _, err := heightsOf(compression(0.1, gaps), scatter(20000), scatter(150000))
	if err != nil {
		return 0, 0, err
	}
	heights = slices.DeleteFunc(heights, math.IsNaN)
	return slices.Min(heights), slices.Max(heights), nil
}

func compressedGaps(b *bench) error {
	b.printf("`compress --tolerance 0.05` with every tenth point held out. The error there is given over that of the linear TIN.\n")
	b.table("Points", "RMS with `--gaps triangles`", "RMS by default", "Bytes by default, over those with `--gaps triangles`")
	for _, name := range []string{"autzen_trim.las", "ign_lidarhd_0292_6833.laz", "ign_lidarhd_pf8.las"} {
		points, err := enginetest.ReadPoints(b.data("points/" + name))
		if err != nil {
			return err
		}
		if b.quick {
			points = middleOf(points, 50000)
		}
		errors, bytes, err := compressedRow(points)
		if err != nil {
			return err
		}
		b.row("`"+name+"`", number(errors[0]), atMost(errors[1], 1.02), atMost(bytes[1]/bytes[0], 1.03))
	}
	oldLow, oldHigh, err := cliffRange(pb.Gaps_GAPS_TRIANGLES)
	if err != nil {
		return err
	}
	low, high, err := cliffRange(pb.Gaps_GAPS_SMOOTH)
	b.printf("\nBetween the samples of a level sea beside a cliff of 50 m, heights run from %s to %s; with `--gaps triangles`, from %s to %s.\n",
		atLeast(low, -5), atMost(high, 55), number(oldLow), number(oldHigh))
	return err
}
