package main

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"image/jpeg"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/image/font"
	"golang.org/x/image/font/basicfont"
	"golang.org/x/image/math/fixed"
)

func init() { suites["gaps-picture"] = suite{run: gapsPicture} }

// gapsPicture shades the ground under a building, which a LiDAR survey has no points of.
func gapsPicture(b *bench) error {
	const side, caption, gap = 600, 20, 8
	sheet := image.NewGray(image.Rect(0, 0, 2*side+gap, side+caption))
	draw.Draw(sheet, sheet.Bounds(), image.White, image.Point{}, draw.Src)
	for n, panel := range [][2]string{{"A linear TIN", "--scheme linear"}, {"splined's default surface, through the same points", ""}} {
		command := []string{b.splinectl, "grid", b.data("points/ign_lidarhd_0292_6833.laz"), "-o", b.temp("shade.tif")}
		if _, err := b.once(append(command, strings.Fields("--layer hillshade --cell 0.3 --bounds 292462,6832100,292642,6832280 "+panel[1])...)...); err != nil {
			return err
		}
		shade, err := readDEM(b.temp("shade.tif"))
		if err != nil {
			return err
		}
		left := n * (side + gap)
		(&font.Drawer{Dst: sheet, Src: image.Black, Face: basicfont.Face7x13, Dot: fixed.P(left+2, 14)}).DrawString(panel[0])
		for i, light := range shade.samples {
			sheet.SetGray(left+i%side, caption+i/side, color.Gray{Y: uint8(min(max(1.6*light-100, 0), 255))})
		}
	}
	b.printf("![The ground under a building, as a TIN and as the default surface](img/gaps.jpg)\n\nThe points are from IGN France's LiDAR HD.\n")
	var file bytes.Buffer
	if err := jpeg.Encode(&file, sheet, &jpeg.Options{Quality: 85}); err != nil || !b.write {
		return err
	}
	return os.WriteFile(filepath.Join("docs", "img", "gaps.jpg"), file.Bytes(), 0o666)
}
