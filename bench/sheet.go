package main

import (
	"bytes"
	"image"
	"image/draw"
	"image/png"
	"os"
	"path/filepath"

	"golang.org/x/image/font"
	"golang.org/x/image/font/basicfont"
	"golang.org/x/image/math/fixed"
)

// panel is one picture of a sheet. All have the same size.
type panel struct {
	caption string
	picture image.Image
}

// sheet lays panels out in rows, and links the result in the report as img/NAME.png.
func (b *bench) sheet(name, title string, across int, panels []panel) error {
	const caption, gap = 18, 6
	b.printf("![%s](img/%s.png)\n", title, name)
	if !b.write {
		return nil
	}
	pitch := panels[0].picture.Bounds().Size().Add(image.Pt(gap, caption+gap))
	sheet := image.NewRGBA(image.Rect(0, 0, across*pitch.X-gap, (len(panels)+across-1)/across*pitch.Y-gap))
	draw.Draw(sheet, sheet.Bounds(), image.White, image.Point{}, draw.Src)
	for n, p := range panels {
		left, top := n%across*pitch.X, n/across*pitch.Y
		text := font.Drawer{Dst: sheet, Src: image.Black, Face: basicfont.Face7x13, Dot: fixed.P(left+2, top+13)}
		text.DrawString(p.caption)
		draw.Draw(sheet, p.picture.Bounds().Add(image.Pt(left, top+caption)), p.picture, image.Point{}, draw.Src)
	}
	var file bytes.Buffer
	if err := (&png.Encoder{CompressionLevel: png.BestCompression}).Encode(&file, sheet); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join("docs", "img", name+".png"), file.Bytes(), 0o666)
}
