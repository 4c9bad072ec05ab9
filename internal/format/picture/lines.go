package picture

import (
	"image"
	"image/color"
	"math"

	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/pkg/core/geom"
)

// Contours passes on the lines to be drawn over a map, which need be no truer than deviation.
type Contours func(window geom.Rect, deviation float64, draw func(line []geom.Point, heavy bool)) error

// drawContours draws on a map whose pixels start at a column of the picture.
func drawContours(picture *image.NRGBA, left int, pixels geom.Grid, contours Contours) error {
	if contours == nil {
		return nil
	}
	pen, width := NewPen(image.Rect(left, 0, left+pixels.Columns, pixels.Rows)), max(0.7, float64(max(pixels.Columns, pixels.Rows))/2000)
	var path []geom.Point
	err := contours(pixels.Bounds(), min(pixels.ColumnStep.X, -pixels.RowStep.Y)/8, func(line []geom.Point, heavy bool) {
		path = path[:0]
		for _, p := range line {
			column, row := pixels.Locate(p)
			path = append(path, geom.Point{X: float64(left) + column, Y: row})
		}
		if heavy {
			pen.Line(path, 2*width)
		} else {
			pen.Line(path, width)
		}
	})
	pen.Ink(picture, color.NRGBA{R: 66, G: 40, B: 22, A: 215})
	return err
}

// Pen gathers smooth lines of one colour. Where they overlap they are no darker.
type Pen struct{ cover *image.Alpha }

// NewPen returns a pen that draws only in a rectangle.
func NewPen(within image.Rectangle) Pen { return Pen{image.NewAlpha(within)} }

// Line takes places and a width in pixels. The places should be in or near the rectangle.
func (p Pen) Line(path []geom.Point, width float64) {
	for i := 1; i < len(path); i++ {
		// Short strokes have small boxes around them.
		along := path[i].Sub(path[i-1])
		strokes := math.Ceil(along.Norm() / 4)
		for k := 0.0; k < strokes; k++ {
			p.stroke(path[i-1].Add(along.Scale(k/strokes)), along.Scale(1/strokes), width/2+0.5)
		}
	}
}

func (p Pen) stroke(from, along geom.Point, reach float64) {
	r := geom.Bounds(from, from.Add(along)).Grow(reach)
	box := image.Rect(int(r.Min.X), int(r.Min.Y), int(r.Max.X)+1, int(r.Max.Y)+1).Intersect(p.cover.Rect)
	for y := box.Min.Y; y < box.Max.Y; y++ {
		for x := box.Min.X; x < box.Max.X; x++ {
			to := geom.Point{X: float64(x) + 0.5, Y: float64(y) + 0.5}.Sub(from)
			off := to.Sub(along.Scale(min(max(to.Dot(along)/along.Dot(along), 0), 1))).Norm()
			if at := p.cover.PixOffset(x, y); off < reach {
				p.cover.Pix[at] = max(p.cover.Pix[at], uint8(255*min(reach-off, 1)))
			}
		}
	}
}

// Ink puts the lines on a picture, and forgets them. Pixels keep their opacity.
func (p Pen) Ink(picture *image.NRGBA, c color.NRGBA) {
	for i, cover := range p.cover.Pix {
		if cover == 0 {
			continue
		}
		pixel := picture.Pix[picture.PixOffset(p.cover.Rect.Min.X+i%p.cover.Stride, p.cover.Rect.Min.Y+i/p.cover.Stride):]
		share := int(cover) * int(c.A)
		for channel, v := range [3]uint8{c.R, c.G, c.B} {
			pixel[channel] = uint8((int(v)*share + int(pixel[channel])*(255*255-share)) / (255 * 255))
		}
	}
	clear(p.cover.Pix)
}

// Ticks yields some round values between two others, with their labels.
func Ticks(low, high float64, yield func(value float64, label string)) {
	for _, t := range roundTicks(low, high) {
		yield(t.value, t.label)
	}
}

// Annotate sets two options of a writer from Create, before it is committed. It leaves other writers alone.
func Annotate(w source.RasterWriter, difference bool, contours Contours) {
	if picture, ok := w.(*writer); ok {
		picture.options.Difference, picture.options.Contours = difference, contours
	}
}
