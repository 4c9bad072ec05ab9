package plot

import (
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"io"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"

	"github.com/splined/splined/internal/format/picture"
	"github.com/splined/splined/pkg/core/geom"
)

// zoom is the pixels of a PNG to one of the layout, for the sake of dense screens and print.
const zoom = 2

// PNG writes the plot.
func (p *Plot) PNG(to io.Writer) error {
	typeface, err := opentype.Parse(goregular.TTF)
	if err != nil {
		return err
	}
	face, err := opentype.NewFace(typeface, &opentype.FaceOptions{Size: zoom * letter, DPI: 72})
	if err != nil {
		return err
	}
	defer face.Close()
	page := image.NewNRGBA(image.Rect(0, 0, zoom*width, zoom*height))
	draw.Draw(page, page.Rect, image.NewUniform(paper), image.Point{}, draw.Src)
	p.draw(pngSheet{page, picture.NewPen(page.Rect), face})
	return png.Encode(to, page)
}

type pngSheet struct {
	page *image.NRGBA
	pen  picture.Pen
	face font.Face
}

func (s pngSheet) lines(paths [][]geom.Point, width float64, c color.NRGBA) {
	for _, path := range paths {
		for i := range path {
			path[i] = path[i].Scale(zoom)
		}
		s.pen.Line(path, zoom*width)
	}
	s.pen.Ink(s.page, c)
}

func (s pngSheet) text(text string, at geom.Point, part float64, c color.NRGBA) {
	x := zoom*at.X - part*float64(font.MeasureString(s.face, text).Round())
	drawer := font.Drawer{Dst: s.page, Src: image.NewUniform(c), Face: s.face, Dot: fixed.P(int(x), int(zoom*at.Y))}
	drawer.DrawString(text)
}
