package reproject

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/splined/splined/internal/protocol/crs"
)

// accuracy finds that of an operation in a line of projinfo's summary.
var accuracy = regexp.MustCompile(`, (?:([\d.]+) m|unknown accuracy), `)

// doubt says how far PROJ's best shift at a place may be off, or is "" if it is good to a metre and none is better.
func (t *Transform) doubt(ctx context.Context, x, y float64) string {
	lon, lat := []float64{x}, []float64{y}
	err := convert(ctx, t.source, crs.Definition{Text: "OGC:CRS84"}, lon, lat, nil)
	var summary string
	if err == nil {
		const margin = 1e-3
		x, y = max(margin-180, min(math.Remainder(lon[0], 360), 180-margin)), max(margin-90, min(lat[0], 90-margin))
		summary, err = run(ctx, nil, "projinfo", append(in3D(t.source, t.target), "-s", t.source.Text, "-t", t.target.Text, "--summary",
			"--spatial-test", "intersects", "--bbox", fmt.Sprintf("%f,%f,%f,%f", x-margin, y-margin, x+margin, y+margin))...)
	}
	if err != nil {
		return "how well is not known, since " + err.Error()
	}
	usable, withGrids := math.Inf(1), math.Inf(1)
	for line := range strings.Lines(summary) {
		found := accuracy.FindStringSubmatch(line)
		if found == nil || found[1] == "" {
			continue
		}
		metres, _ := strconv.ParseFloat(found[1], 64)
		withGrids = min(withGrids, metres)
		if !strings.Contains(line, "grid missing") {
			usable = min(usable, metres)
		}
	}
	doubt := fmt.Sprintf("it is good to about %g m", usable)
	if math.IsInf(usable, 1) {
		doubt = "it has none for this place, and the points may be off by tens or hundreds of metres"
	}
	switch {
	case withGrids < usable:
		return fmt.Sprintf("%s; with a grid that is not installed it would be good to %g m, and PROJ_NETWORK=ON or projsync fetches that", doubt, withGrids)
	case usable > 1:
		return doubt
	}
	return ""
}
