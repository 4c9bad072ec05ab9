package main

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

func init() {
	suites["accuracy"] = suite{peers: []string{"scipy"}, run: accuracy}
}

const lidarTile, shipTracks = "points/ign_lidarhd_pf8.las", "points/baja_bathymetry.csv"

func accuracy(b *bench) error {
	b.table("Points", "splined, RMS", "SciPy, RMS", "Ratio")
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
		if err := accuracyRow(b, "`"+name+"`", train, held, 1); err != nil {
			return err
		}
	}
	var inner []geom.Point
	for i := range 201 * 201 {
		inner = append(inner, geom.Point{X: 0.05 + 0.9*float64(i%201)/200, Y: 0.05 + 0.9*float64(i/201)/200})
	}
	random := enginetest.Heights(testkit.Layout("uniform", 10000, 1), testkit.Franke)
	if err := accuracyRow(b, "Franke's function, 10,000 random points", random, enginetest.Heights(inner, testkit.Franke), 0.5); err != nil {
		return err
	}
	return overshoot(b)
}

// holdOut keeps back every tenth point.
func holdOut(points []geom.Point3) (train, held []geom.Point3) {
	for i, p := range points {
		if i%10 == 0 {
			held = append(held, p)
		} else {
			train = append(train, p)
		}
	}
	return train, held
}

func accuracyRow(b *bench, name string, train, held []geom.Point3, target float64) error {
	ours, _, err := surfaceAt(nil, train, held)
	if err != nil {
		return err
	}
	theirs, err := scipyAt(b, train, held)
	if err != nil {
		return err
	}
	var ourSum, theirSum, n float64
	for i, p := range held {
		if math.IsNaN(theirs[i]) {
			continue
		}
		ourMiss, theirMiss := ours[i].Z-p.Z, theirs[i]-p.Z
		ourSum, theirSum, n = ourSum+ourMiss*ourMiss, theirSum+theirMiss*theirMiss, n+1
	}
	b.row(name, number(math.Sqrt(ourSum/n)), number(math.Sqrt(theirSum/n)), atMost(math.Sqrt(ourSum/theirSum), target))
	return nil
}

func surfaceAt(options *pb.Options, train, queries []geom.Point3) ([]bezier.Jet, *pb.Summary, error) {
	result, err := enginetest.Run(&pb.FitHeader{Options: options, Output: pb.Output_OUTPUT_COMPACT}, enginetest.Points(train))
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
	return jets, result.Summary, surface.Evaluate(context.Background(), places, jets)
}

// writeRaw writes x, y, z as float64, for the peers that read no survey format.
func writeRaw(path string, points []geom.Point3) error {
	data := make([]byte, 0, 24*len(points))
	for _, p := range points {
		for _, v := range [3]float64{p.X, p.Y, p.Z} {
			data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v))
		}
	}
	return os.WriteFile(path, data, 0o600)
}

func scipyAt(b *bench, train, queries []geom.Point3) ([]float64, error) {
	if err := writeRaw(b.temp("train"), train); err != nil {
		return nil, err
	}
	if err := writeRaw(b.temp("queries"), queries); err != nil {
		return nil, err
	}
	if _, err := b.once(python, "bench/peers/scipy_holdout.py", b.temp("train"), b.temp("queries"), b.temp("heights")); err != nil {
		return nil, err
	}
	data, err := os.ReadFile(b.temp("heights"))
	if err != nil {
		return nil, err
	}
	heights := make([]float64, len(queries))
	_, err = binary.Decode(data, binary.LittleEndian, heights)
	return heights, err
}

func overshoot(b *bench) error {
	points, err := enginetest.ReadPoints(b.data(shipTracks))
	if err != nil {
		return err
	}
	result, err := enginetest.Run(&pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: &pb.RasterSpec{Cell: 0.005}}, enginetest.Points(points))
	if err != nil {
		return err
	}
	samples, err := result.Samples()
	if err != nil {
		return err
	}
	samples = slices.DeleteFunc(samples, math.IsNaN)
	data, low, high := geom.Bounds3(points...), slices.Min(samples), slices.Max(samples)
	beyond := 100 * max(high-data.Max.Z, data.Min.Z-low, 0) / (data.Max.Z - data.Min.Z)
	b.printf("\nThe ship tracks span %s. Their raster of 0.005° spans %s, and so leaves that range by a percentage of %s.\n",
		fmt.Sprintf("%.0f to %.0f m", data.Min.Z, data.Max.Z), fmt.Sprintf("%.0f to %.0f m", low, high), atMost(beyond, 1))
	return nil
}
