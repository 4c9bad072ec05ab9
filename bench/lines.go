package main

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strconv"

	"github.com/splined/splined/internal/scheme/lines/planar"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/delaunay"
	"github.com/splined/splined/pkg/core/geom"
)

func init() { suites["lines"] = suite{run: linesSpeed} }

// writeLines writes GeoJSON, with a feature for each line and coordinates to so many decimals.
func writeLines(path string, lines [][]geom.Point3, decimals int) error {
	text := []byte(`{"type":"FeatureCollection","features":[`)
	for _, line := range lines {
		text = append(text, `{"type":"Feature","properties":{},"geometry":{"type":"LineString","coordinates":[`...)
		for _, p := range line {
			text = append(text, '[')
			for _, v := range [3]float64{p.X, p.Y, p.Z} {
				text = append(strconv.AppendFloat(text, v, 'f', decimals, 64), ',')
			}
			text = append(text[:len(text)-1], "],"...)
		}
		text = append(text[:len(text)-1], "]}},"...)
	}
	return os.WriteFile(path, append(text[:len(text)-1], "]}"...), 0o600)
}

// meanders returns lines of 100 segments, each half a metre long, that start at points of the survey and turn at random.
// Unless they may stray, they end within the hull.
func meanders(points []geom.Point3, segments int, stray bool) (lines [][]geom.Point3) {
	random, places := rand.New(rand.NewPCG(1, 2)), make([]geom.Point, len(points))
	for i, p := range points {
		places[i] = p.XY()
	}
	var ring []geom.Point
	for _, v := range delaunay.Hull(places) {
		ring = append(ring, places[v])
	}
	hull := planar.NewRegion([]planar.Polygon{{append(ring, ring[0])}})
	for len(lines) < segments/100 {
		// Lines that all ran every way would cross a hundred times as often for ten times as many.
		line, heading := []geom.Point3{points[random.IntN(len(points))]}, 0.0
		for i := range 100 {
			heading = 0.5*heading + 0.1*random.NormFloat64()
			line = append(line, line[i].Add(geom.Point3{X: 0.5 * math.Cos(heading), Y: 0.5 * math.Sin(heading)}))
		}
		if stray || hull.Contains(line[100].XY()) {
			lines = append(lines, line)
		}
	}
	return lines
}

func linesSpeed(b *bench) error {
	points, err := enginetest.ReadPoints(b.data(lidarTile))
	if err != nil {
		return err
	}
	counts, stray := []int{0, 10_000, 100_000, 1_000_000, 100_000}, 4
	if b.quick {
		counts, stray = []int{0, 10_000, 100_000, 100_000}, 3
	}
	var commands [][]string
	for i, count := range counts {
		command := []string{b.splinectl, "grid", b.data(lidarTile), "-o", b.temp("dem.tif"), "--cell", "0.5", "--json"}
		if count > 0 {
			path := b.temp(fmt.Sprint(i, ".geojson"))
			if err := writeLines(path, meanders(points, count, i == stray), 3); err != nil {
				return err
			}
			command = append(command, "--breaklines", path, "--memory", "1GiB")
		}
		commands = append(commands, command)
	}
	runs, err := b.race(3, commands...)
	if err != nil {
		return err
	}
	b.printf("`splinectl grid` of the LiDAR tile at 0.5 m, with break lines from GeoJSON. The lines meander eastward from random points\n")
	b.printf("in segments of 0.5 m; they cross each other, and the vertices include the crossings. In the last row, lines run up to 50 m out of the hull,\n")
	b.printf("and so make new gaps to be filled.\n")
	b.table("Segments", "Vertices", "Seconds", "Processor seconds", "Peak MiB", "Times the time without", "Added time, over that of a tenth as many")
	for i, run := range runs {
		var summary struct{ Lines struct{ Vertices int } }
		if err := json.Unmarshal(run.stdout, &summary); err != nil {
			return err
		}
		ratio, growth := number(run.seconds/runs[0].seconds), ""
		name := fmt.Sprint(counts[i])
		switch {
		case i == stray:
			name += ", some leaving the hull"
		case counts[i] == 100_000:
			ratio = atMost(run.seconds/runs[0].seconds, 1.5)
		case counts[i] == 1_000_000:
			growth = atMost((run.seconds-runs[0].seconds)/(runs[i-1].seconds-runs[0].seconds), 15)
		}
		b.row(name, fmt.Sprint(summary.Lines.Vertices), number(run.seconds), number(run.cpuSeconds), number(run.peakMiB), ratio, growth)
	}
	return nil
}
