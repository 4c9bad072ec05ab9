package main

import (
	"cmp"
	"image"
	"image/color"
	"math"
	"strings"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/geom"
)

func init() { suites["embankment"] = suite{run: embankmentErrors} }

// bank is the ground of a square of 100 m, with an embankment 4 m high that bends twice. across is measured northward from its middle.
func bank(x, across float64) geom.Point3 {
	const crown, toe = 4, 12
	y := 30 + 0.7*min(max(x-25, 0), 50) + across
	plain := 0.6 * math.Sin(x/14) * math.Cos(y/17)
	rise := min(max((toe-math.Abs(across))/(toe-crown), 0), 1)
	return geom.Point3{X: x, Y: y, Z: plain + rise*(4+0.01*x-plain)}
}

func bankAt(p geom.Point) geom.Point3 { return bank(p.X, p.Y-bank(p.X, 0).Y) }

func embankmentErrors(b *bench) error {
	const side = 330
	var points, pixels []geom.Point3
	places := testkit.Layout("uniform", 400, 4)
	for i := range 16 {
		t := float64(i) / 16
		places = append(places, geom.Point{X: t}, geom.Point{X: 1, Y: t}, geom.Point{X: 1 - t, Y: 1}, geom.Point{Y: 1 - t})
	}
	for _, p := range places {
		points = append(points, geom.Point3{X: 100 * p.X, Y: 100 * p.Y, Z: bankAt(p.Scale(100)).Z})
	}
	for i := range side * side {
		pixels = append(pixels, bankAt(geom.Point{X: float64(i%side) + 0.5, Y: side - float64(i/side) - 0.5}.Scale(100.0/side)))
	}
	lines := make([][]geom.Point3, 4)
	for i, across := range []float64{-12, -4, 4, 12} {
		for x := 0.0; x <= 100; x += 5 {
			lines[i] = append(lines[i], bank(x, across))
		}
	}
	input, queries, edges := b.temp("bank.csv"), b.temp("pixels.csv"), b.temp("bank.geojson")
	if err := cmp.Or(writeCSV(input, points), schemesWriteQueries(queries, pixels), writeLines(edges, lines, -1)); err != nil {
		return err
	}
	b.printf("An embankment 4 m high, with two bends, is sampled by %d points some 5 m apart. The lines are its two crests and two toes.\n", len(points))
	b.printf("The errors are against the true ground, at %d places.\n", len(pixels))
	b.table("Flags", "RMS error, m", "Largest error, m")
	var panels []panel
	for i, flags := range [][]string{{}, {"--soft-lines", edges}, {"--breaklines", edges}, {"--scheme", "linear"}, {"--scheme", "linear", "--breaklines", edges}} {
		rows, _, err := schemesFit(b, input, queries, flags)
		if err != nil {
			return err
		}
		name, relief := cmp.Or(strings.TrimSuffix(strings.Join(flags, " "), " "+edges), "no lines"), image.NewGray(image.Rect(0, 0, side, side))
		var squares, largest float64
		for j, row := range rows {
			miss := math.Abs(row[2] - pixels[j].Z)
			squares, largest = squares+miss*miss, max(largest, miss)
			relief.Set(j%side, j/side, color.GrayModel.Convert(schemesShade(0, row[3], row[4])))
		}
		b.row(name, number(math.Sqrt(squares/float64(len(rows)))), number(largest))
		if i < 3 {
			panels = append(panels, panel{name, relief})
		}
	}
	b.printf("\n")
	return b.sheet("embankment", "The hillshade of an embankment without lines, with soft lines and with break lines", 3, panels)
}
