package picture

import (
	"image"
	"image/color"
	"math"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

var (
	paper = color.NRGBA{R: 250, G: 249, B: 246, A: 255}
	ink   = color.NRGBA{R: 48, G: 52, B: 60, A: 255}
)

// legend is the strip under the map: a colour bar on the left, and a scale bar if the unit is known.
type legend struct {
	*style
	width, top     int
	metresPerPixel float64

	picture *image.NRGBA
	face    font.Face
}

// em converts from the height of the letters, which grows with the picture, to pixels.
func (l *legend) em(n float64) int { return int(math.Round(n * max(13, float64(l.width)/64))) }

func (l *legend) height() int { return l.em(5.4) }

func (l *legend) draw(picture *image.NRGBA) error {
	typeface, err := opentype.Parse(goregular.TTF)
	if err != nil {
		return err
	}
	if l.face, err = opentype.NewFace(typeface, &opentype.FaceOptions{Size: float64(l.em(1)), DPI: 72}); err != nil {
		return err
	}
	l.picture = picture
	l.fill(0, 0, l.width, l.height(), paper)
	l.drawColours(l.em(2.2), l.width*2/3)
	if l.metresPerPixel > 0 {
		l.drawScale(l.width - l.em(2.2))
	}
	return l.face.Close()
}

func (l *legend) drawColours(left, right int) {
	l.write(l.title, left, l.em(1.6), 0)
	for x := left; x < right; x++ {
		l.fill(x, l.em(2.2), x+1, l.em(3.2), l.colour(l.low+(l.high-l.low)*float64(x-left)/float64(right-1-left)).opaque())
	}
	free := 0
	for _, t := range l.ticks {
		x := left + int(math.Round((t.value-l.low)/(l.high-l.low)*float64(right-1-left)))
		l.fill(x, l.em(3.2), x+l.em(0.07), l.em(3.55), ink)
		if half := font.MeasureString(l.face, t.label).Ceil() / 2; x-half >= free {
			l.write(t.label, x, l.em(4.65), 0.5)
			free = x + half + l.em(0.5)
		}
	}
}

func (l *legend) drawScale(right int) {
	metres := roundBelow(l.metresPerPixel * float64(l.width) / 5)
	left, text := right-int(math.Round(metres/l.metresPerPixel)), label(metres, metres)+" m"
	if metres >= 1000 {
		text = label(metres/1000, 1) + " km"
	}
	line := l.em(0.07)
	l.fill(left, l.em(3.2)-line, right, l.em(3.2), ink)
	l.fill(left, l.em(2.7), left+line, l.em(3.2), ink)
	l.fill(right-line, l.em(2.7), right, l.em(3.2), ink)
	l.write(text, (left+right)/2, l.em(4.65), 0.5)
}

func (l *legend) fill(left, top, right, bottom int, c color.NRGBA) {
	for y := top; y < bottom; y++ {
		for x := left; x < right; x++ {
			l.picture.SetNRGBA(x, l.top+y, c)
		}
	}
}

// write puts the given part of the text's width to the left of x.
func (l *legend) write(text string, x, baseline int, part float64) {
	x -= int(part * float64(font.MeasureString(l.face, text).Round()))
	drawer := font.Drawer{Dst: l.picture, Src: image.NewUniform(ink), Face: l.face, Dot: fixed.P(x, l.top+baseline)}
	drawer.DrawString(text)
}
