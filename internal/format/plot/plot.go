// Package plot draws curves against two axes, as SVG or PNG.
package plot

import (
	"fmt"
	"image/color"
	"math"
	"strings"
	"unicode"

	"github.com/splined/splined/internal/format/picture"
	"github.com/splined/splined/pkg/core/geom"
)

// Plot is some curves.
type Plot struct {
	XTitle, YTitle string
	Curves         []*Curve
}

// Curve is a function of rising x, with gaps. Of very many points it keeps those that would show.
type Curve struct {
	Name   string
	points []geom.Point
	thinAt int
}

// Add takes the next point. A Y of NaN is a gap.
func (c *Curve) Add(p geom.Point) {
	if n := len(c.points); n >= 2 && math.IsNaN(p.Y) && math.IsNaN(c.points[n-1].Y) {
		c.points = c.points[:n-1]
	}
	c.points = append(c.points, p)
	if len(c.points) > max(c.thinAt, 8*width) {
		c.thin()
		c.thinAt = 2 * len(c.points)
	}
}

// thin keeps the ends and the extremes of each run of points within half a pixel.
func (c *Curve) thin() {
	all, kept := c.points, []geom.Point(nil)
	column := (all[len(all)-1].X - all[0].X) / (2 * width)
	for len(all) > 0 {
		n, low, high := 1, 0, 0
		for ; n < len(all) && all[n].X-all[0].X <= column && math.IsNaN(all[n].Y) == math.IsNaN(all[0].Y); n++ {
			if all[n].Y < all[low].Y {
				low = n
			}
			if all[n].Y > all[high].Y {
				high = n
			}
		}
		for i, p := range all[:n] {
			if i == 0 || i == low || i == high || i == n-1 {
				kept = append(kept, p)
			}
		}
		all = all[n:]
	}
	c.points = kept
}

// The layout, in pixels.
const (
	width, height            = 900, 400
	left, right, top, bottom = 72, width - 24, 44, height - 52
	letter                   = 13
)

var (
	paper, ink, ruling = rgb(0xfaf9f6), rgb(0x30343c), rgb(0xdedcd6)
	colours            = []color.NRGBA{rgb(0x1d5fa8), rgb(0xc9522b), rgb(0x2c8559), rgb(0x8a4a9e), rgb(0xb08414), rgb(0x2a97a8)}
)

func rgb(v uint32) color.NRGBA {
	return color.NRGBA{R: uint8(v >> 16), G: uint8(v >> 8), B: uint8(v), A: 255}
}

// sheet is what a format must be able to do.
type sheet interface {
	lines(paths [][]geom.Point, width float64, c color.NRGBA)
	// text has the given part of its width to the left of the start of its baseline.
	text(text string, at geom.Point, part float64, c color.NRGBA)
}

// extent returns the ranges of the axes.
func (p *Plot) extent() geom.Rect {
	r := geom.EmptyRect()
	for _, c := range p.Curves {
		for _, point := range c.points {
			r = r.Extend(point)
		}
	}
	if !(r.Min.X < r.Max.X) {
		r.Min.X, r.Max.X = 0, 1
	}
	if r.Min.Y > r.Max.Y {
		r.Min.Y, r.Max.Y = 0, 0
	}
	margin := r.Size().Y / 20
	if margin <= 1e-9*math.Abs(r.Max.Y) {
		margin = max(1, 1e-6*math.Abs(r.Max.Y))
	}
	r.Min.Y, r.Max.Y = r.Min.Y-margin, r.Max.Y+margin
	return r
}

func (p *Plot) draw(s sheet) {
	r := p.extent()
	place := func(x, y float64) geom.Point {
		return geom.Point{X: left + (right-left)*(x-r.Min.X)/r.Size().X, Y: bottom - (bottom-top)*(y-r.Min.Y)/r.Size().Y}
	}
	var rules [][]geom.Point
	picture.Ticks(r.Min.X, r.Max.X, func(x float64, label string) {
		rules = append(rules, []geom.Point{place(x, r.Min.Y), place(x, r.Max.Y)})
		s.text(label, place(x, r.Min.Y).Add(geom.Point{Y: 1.4 * letter}), 0.5, ink)
	})
	picture.Ticks(r.Min.Y, r.Max.Y, func(y float64, label string) {
		rules = append(rules, []geom.Point{place(r.Min.X, y), place(r.Max.X, y)})
		s.text(label, place(r.Min.X, y).Add(geom.Point{X: -0.6 * letter, Y: 0.35 * letter}), 1, ink)
	})
	s.lines(rules, 1, ruling)
	s.lines([][]geom.Point{{{X: left, Y: top}, {X: left, Y: bottom}, {X: right, Y: bottom}}}, 1, ink)
	s.text(p.XTitle, geom.Point{X: (left + right) / 2, Y: height - letter}, 0.5, ink)
	s.text(p.YTitle, geom.Point{X: letter, Y: top - 1.3*letter}, 0, ink)
	for i, colour := range colours {
		var paths [][]geom.Point
		for j := i; j < len(p.Curves); j += len(colours) {
			gap := true
			for _, point := range p.Curves[j].points {
				if !math.IsNaN(point.Y) {
					if gap {
						paths = append(paths, nil)
					}
					paths[len(paths)-1] = append(paths[len(paths)-1], place(point.X, point.Y))
				}
				gap = math.IsNaN(point.Y)
			}
		}
		s.lines(paths, 1.6, colour)
	}
	p.drawKey(s)
}

// drawKey names the curves, if each has a colour of its own.
func (p *Plot) drawKey(s sheet) {
	const start, perLetter, sample = 150, 0.56 * letter, 22
	at := geom.Point{X: start, Y: top - 1.3*letter}
	if len(p.Curves) > len(colours) {
		s.text(fmt.Sprintf("%d lines", len(p.Curves)), at, 0, ink)
		return
	}
	for i, c := range p.Curves {
		name := []rune(strings.Map(func(r rune) rune {
			if !unicode.IsGraphic(r) {
				return ' '
			}
			return r
		}, c.Name))
		if most := int((float64(right-start)/float64(len(p.Curves)) - 2*sample) / perLetter); len(name) > most {
			name = append(name[:most-1], '…')
		}
		s.lines([][]geom.Point{{at.Add(geom.Point{Y: -4}), at.Add(geom.Point{X: sample - 6, Y: -4})}}, 2.4, colours[i])
		s.text(string(name), at.Add(geom.Point{X: sample}), 0, ink)
		at.X += 2*sample + perLetter*float64(len(name))
	}
}
