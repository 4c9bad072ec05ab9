package plot

import (
	"bufio"
	"fmt"
	"html"
	"image/color"
	"io"

	"github.com/splined/splined/pkg/core/geom"
)

// SVG writes the plot.
func (p *Plot) SVG(to io.Writer) error {
	s := svgSheet{bufio.NewWriter(to)}
	fmt.Fprintf(s, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="%d">`+"\n", width, height, letter)
	fmt.Fprintf(s, `<rect width="100%%" height="100%%" fill="%s"/>`+"\n", hex(paper))
	p.draw(s)
	fmt.Fprintln(s, "</svg>")
	return s.Flush()
}

// svgSheet keeps its first error for Flush.
type svgSheet struct{ *bufio.Writer }

func hex(c color.NRGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }

func (s svgSheet) lines(paths [][]geom.Point, width float64, c color.NRGBA) {
	for _, path := range paths {
		fmt.Fprintf(s, `<polyline fill="none" stroke="%s" stroke-width="%g" stroke-linejoin="round" points="`, hex(c), width)
		for _, p := range path {
			fmt.Fprintf(s, "%.2f,%.2f ", p.X, p.Y)
		}
		fmt.Fprintln(s, `"/>`)
	}
}

func (s svgSheet) text(text string, at geom.Point, part float64, c color.NRGBA) {
	anchor := [...]string{"start", "middle", "end"}[int(2*part)]
	fmt.Fprintf(s, `<text x="%.1f" y="%.1f" text-anchor="%s" fill="%s">%s</text>`+"\n", at.X, at.Y, anchor, hex(c), html.EscapeString(text))
}
