package main

import (
	"encoding/json"
	"math"
	"math/rand/v2"

	"github.com/splined/splined/pkg/core/geom"
)

func init() { suites["update"] = suite{run: updateRace} }

func updateRace(b *bench) error {
	count := b.sized(10e6)
	survey, err := mirroredLAS(b, count)
	if err != nil {
		return err
	}
	earlier, flight := b.temp("earlier.spl"), b.temp("flight.las")
	run, err := b.once(b.splinectl, "fit", survey, "-o", earlier, "--updatable", "--json")
	var summary struct {
		Bounds                 [4]float64
		Tiles, Refitted, Bytes float64
	}
	if err == nil {
		err = json.Unmarshal(run.stdout, &summary)
	}
	if err != nil {
		return err
	}
	b.printf("`update` adds 100,000 points, over a hundredth of the area, to 10 million: the LiDAR tile, mirrored. The fresh fit is `fit --updatable` of both files.\n")
	b.table("The new points lie", "Update, s", "Fresh fit, s", "Ratio", "Tiles refitted", "Tiles", "Bytes a point")
	box, random := summary.Bounds, rand.New(rand.NewPCG(1, 1))
	for _, area := range []struct {
		name        string
		west, south float64
	}{{"Among the old", 0.2, 0.2}, {"Partly in a lake", 0.3, 0.4}} {
		err = writeLAS(flight, count/100, 0.01, func(int) geom.Point3 {
			x, y := area.west+0.1*random.Float64(), area.south+0.1*random.Float64()
			return geom.Point3{X: box[0] + x*(box[2]-box[0]), Y: box[1] + y*(box[3]-box[1]), Z: 110 + math.Sin(50*x)}
		})
		if err != nil {
			return err
		}
		runs, err := b.race(3, []string{b.splinectl, "update", earlier, flight, "-o", b.temp("updated.spl"), "--json"},
			[]string{b.splinectl, "fit", survey, flight, "-o", b.temp("fresh.spl"), "--updatable"})
		if err == nil {
			err = json.Unmarshal(runs[0].stdout, &summary)
		}
		if err != nil {
			return err
		}
		b.row(area.name, number(runs[0].seconds), number(runs[1].seconds), atMost(runs[0].seconds/runs[1].seconds, 0.2),
			number(summary.Refitted), number(summary.Tiles), number(summary.Bytes/(1.01*float64(count))))
	}
	return nil
}
