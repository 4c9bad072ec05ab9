package main

import (
	"image"
	"image/color"
	"math"
	"strings"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/geom"
)

func init() { suites["schemes-picture"] = suite{run: schemesPicture} }

const schemesSide = 250

// schemesMesa is a rounded hill beside a cliff, on a level plain. Its heights run from 0 to 0.2.
func schemesMesa(x, y float64) float64 {
	if x+0.15*math.Sin(7*y) > 0.7 {
		return 0.2
	}
	dome := max(0, 1-((x-0.28)*(x-0.28)+(y-0.45)*(y-0.45))/0.08)
	return 0.17 * dome * dome
}

func schemesPicture(b *bench) error {
	var points, pixels []geom.Point3
	places := testkit.Layout("uniform", 400, 4)
	for i := range 16 {
		t := float64(i) / 16
		places = append(places, geom.Point{X: t}, geom.Point{X: 1, Y: t}, geom.Point{X: 1 - t, Y: 1}, geom.Point{Y: 1 - t})
	}
	for _, p := range places {
		points = append(points, geom.Point3{X: p.X, Y: p.Y, Z: schemesMesa(p.X, p.Y)})
	}
	for i := range schemesSide * schemesSide {
		pixels = append(pixels, geom.Point3{X: (float64(i%schemesSide) + 0.5) / schemesSide, Y: 1 - (float64(i/schemesSide)+0.5)/schemesSide})
	}
	input, queries := b.temp("mesa.csv"), b.temp("pixels.csv")
	if err := schemesWrite(input, "x,y,z", points, func(p geom.Point3) []float64 { return []float64{p.X, p.Y, p.Z} }); err != nil {
		return err
	}
	if err := schemesWriteQueries(queries, pixels); err != nil {
		return err
	}

	choices := []string{
		"--scheme linear", "--scheme clough-tocher", "--overshoot free", "--scheme powell-sabin --overshoot forbid",
		"--scheme clough-tocher-classic", "--scheme quintic", "--scheme barnhill-gregory", "--scheme quasi --mesh-size 0.07",
		"--gradients planes", "--gradients energy", "--gradients energy-weighted", "--gradients energy-global",
	}
	var panels []panel
	for _, flags := range choices {
		rows, _, err := schemesFit(b, input, queries, strings.Fields(flags))
		if err != nil {
			return err
		}
		relief := image.NewRGBA(image.Rect(0, 0, schemesSide, schemesSide))
		for i, row := range rows {
			relief.Set(i%schemesSide, i/schemesSide, schemesShade(row[2], row[3], row[4]))
		}
		panels = append(panels, panel{strings.TrimPrefix(flags, "--scheme "), relief})
	}
	return b.sheet("schemes", "Twelve surfaces through the same points", 4, panels)
}

// schemesShade lights a slope from the north-west. It is tinted where the height is outside
// the data's range: red above and blue below, fully at a quarter of that range.
func schemesShade(z, dx, dy float64) color.Color {
	light := 40 + 215*max(0, (dx/2-dy/2+math.Sqrt2/2)/math.Sqrt(1+dx*dx+dy*dy))
	above, below := min(max((z-0.2)/0.05, 0), 1), min(max(-z/0.05, 0), 1)
	mix := func(red, blue float64) uint8 { return uint8(light + above*(red-light) + below*(blue-light)) }
	return color.RGBA{mix(215, 30), mix(45, 100), mix(30, 220), 255}
}
