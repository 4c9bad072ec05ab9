package main

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/image/font"
	"golang.org/x/image/font/basicfont"
	"golang.org/x/image/math/fixed"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/geom"
)

func init() { suites["schemes-picture"] = suite{run: schemesPicture} }

const schemesSide, schemesCaption, schemesGap = 250, 18, 6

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

	panels := []string{
		"--scheme linear", "--scheme clough-tocher", "--overshoot free", "--scheme powell-sabin --overshoot forbid",
		"--scheme clough-tocher-classic", "--scheme quintic", "--scheme barnhill-gregory", "--scheme quasi --mesh-size 0.07",
		"--gradients planes", "--gradients energy", "--gradients energy-weighted", "--gradients energy-global",
	}
	pitch := image.Pt(schemesSide+schemesGap, schemesSide+schemesCaption+schemesGap)
	sheet := image.NewRGBA(image.Rect(0, 0, 4*pitch.X-schemesGap, 3*pitch.Y-schemesGap))
	draw.Draw(sheet, sheet.Bounds(), image.White, image.Point{}, draw.Src)
	for n, flags := range panels {
		rows, _, err := schemesFit(b, input, queries, strings.Fields(flags))
		if err != nil {
			return err
		}
		left, top := n%4*pitch.X, n/4*pitch.Y
		caption := font.Drawer{Dst: sheet, Src: image.Black, Face: basicfont.Face7x13, Dot: fixed.P(left+2, top+13)}
		caption.DrawString(strings.TrimPrefix(flags, "--scheme "))
		for i, row := range rows {
			sheet.Set(left+i%schemesSide, top+schemesCaption+i/schemesSide, schemesShade(row[2], row[3], row[4]))
		}
	}
	b.printf("![Twelve surfaces through the same points](img/schemes.png)\n")
	if !b.write {
		return nil
	}
	var file bytes.Buffer
	if err := (&png.Encoder{CompressionLevel: png.BestCompression}).Encode(&file, sheet); err != nil {
		return err
	}
	folder := filepath.Join("docs", "img")
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(folder, "schemes.png"), file.Bytes(), 0o666)
}

// schemesShade lights a slope from the north-west. It is tinted where the height is outside
// the data's range: red above and blue below, fully at a quarter of that range.
func schemesShade(z, dx, dy float64) color.Color {
	light := 40 + 215*max(0, (dx/2-dy/2+math.Sqrt2/2)/math.Sqrt(1+dx*dx+dy*dy))
	above, below := min(max((z-0.2)/0.05, 0), 1), min(max(-z/0.05, 0), 1)
	mix := func(red, blue float64) uint8 { return uint8(light + above*(red-light) + below*(blue-light)) }
	return color.RGBA{mix(215, 30), mix(45, 100), mix(30, 220), 255}
}
