package main

import (
	"fmt"
	"html"
	"os"
	"path/filepath"
	"strings"
)

type bar struct {
	label string
	value float64
}

// barChart draws docs/img/NAME.svg and shows it in the report. Our own bars are the coloured ones.
func (b *bench) barChart(name, title string, bars []bar) error {
	const width, labelWidth, barWidth, pitch = 680, 230, 380, 30
	longest := 0.0
	for _, one := range bars {
		longest = max(longest, one.value)
	}
	var svg strings.Builder
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="14">`+"\n", width, 50+pitch*len(bars))
	fmt.Fprintf(&svg, `<rect width="100%%" height="100%%" fill="white"/><text x="12" y="24" font-weight="bold">%s</text>`+"\n", html.EscapeString(title))
	for i, one := range bars {
		y, length, colour := 40+pitch*i, barWidth*one.value/longest, "#9aa3ab"
		if strings.HasPrefix(one.label, "spline") {
			colour = "#1b7f5c"
		}
		fmt.Fprintf(&svg, `<text x="%d" y="%d" text-anchor="end">%s</text>`, labelWidth-8, y+16, html.EscapeString(one.label))
		fmt.Fprintf(&svg, `<rect x="%d" y="%d" width="%.1f" height="22" fill="%s"/>`, labelWidth, y, length, colour)
		fmt.Fprintf(&svg, `<text x="%.1f" y="%d">%s</text>`+"\n", labelWidth+length+6, y+16, number(one.value))
	}
	b.printf("\n![%s](img/%s.svg)\n", title, name)
	if !b.write {
		return nil
	}
	return os.WriteFile(filepath.Join("docs", "img", name+".svg"), []byte(svg.String()+"</svg>\n"), 0o666)
}
