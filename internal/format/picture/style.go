package picture

import (
	"math"
	"slices"
	"strconv"
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/crs"
)

// style says how values become colours, and what the legend shows.
type style struct {
	title     string
	low, high float64
	ramp      ramp
	ticks     []tick
	// relief is shaded; coast has the colours of the sea below zero; blocky is not interpolated.
	relief, coast, blocky bool
}

type tick struct {
	value float64
	label string
}

func newStyle(f *field, options Options) style {
	unit := crs.HeightUnit(options.CRS)
	if unit != "" {
		unit = " (" + unit + ")"
	}
	// Quantiles keep a few outliers from taking all the colours.
	values := f.sampleOf(f.at)
	var s style
	switch {
	case options.ErrorMap:
		low, high := f.span()
		reach := max(-low, high, options.Tolerance)
		s = style{title: "Error" + unit, low: -reach, high: reach, ramp: diverging, blocky: true}
	case options.Difference:
		reach := max(-values.quantile(0.001), values.quantile(0.999))
		s = style{title: "Height above the base" + unit, low: -reach, high: reach, ramp: diverging}
	case options.Layer == pb.Layer_LAYER_SLOPE:
		s = style{title: "Slope (degrees)", high: values.quantile(0.995), ramp: steepness}
	case options.Layer == pb.Layer_LAYER_ASPECT:
		s = style{title: "Aspect", high: 360, ramp: compass, blocky: true, ticks: []tick{{0, "N"}, {90, "E"}, {180, "S"}, {270, "W"}, {360, "N"}}}
	case options.Layer == pb.Layer_LAYER_HILLSHADE:
		s = style{title: "Hillshade", high: 255, ramp: grey}
	case options.Layer == pb.Layer_LAYER_CURVATURE:
		reach := max(-values.quantile(0.02), values.quantile(0.98))
		s = style{title: "Curvature (1/m), positive on ridges", low: -reach, high: reach, ramp: bending}
	case options.Layer == pb.Layer_LAYER_DENSITY:
		s = style{title: "Points in a unit of area", high: values.quantile(0.995), ramp: steepness, blocky: true}
	case options.Layer == pb.Layer_LAYER_DISTANCE:
		s = style{title: "Distance to the nearest point", high: values.quantile(0.995), ramp: steepness}
	default:
		s = style{title: "Height" + unit, low: values.quantile(0.001), high: values.quantile(0.999), ramp: land, relief: true}
		s.coast = s.low < -0.05*s.high
	}
	if s.low == s.high {
		margin := max(1, math.Abs(s.low)/100)
		s.high += margin
		if options.ErrorMap || !slices.Equal(s.ramp, steepness) { // which shows what cannot be negative
			s.low -= margin
		}
	}
	if s.ticks == nil {
		s.ticks = roundTicks(s.low, s.high)
	}
	return s
}

func (s *style) colour(v float64) rgb {
	switch {
	case !s.coast:
		return s.ramp.at((v - s.low) / (s.high - s.low))
	case v < 0 || s.high <= 0:
		return sea.at((v - s.low) / (min(s.high, 0) - s.low))
	}
	// A rim of land beside a deep sea stays green.
	return s.ramp.at(v / max(s.high, -s.low/2))
}

// roundBelow returns the largest number up to v that is 1, 2 or 5 times a power of ten.
func roundBelow(v float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(v)))
	for _, factor := range [...]float64{5, 2} {
		if factor*power <= v {
			return factor * power
		}
	}
	return power
}

func roundTicks(low, high float64) (ticks []tick) {
	step := roundBelow((high - low) / 3)
	for i := range 10 {
		if v := (math.Ceil(low/step-1e-6) + float64(i)) * step; v <= high+1e-6*step {
			ticks = append(ticks, tick{v, label(v, step)})
		}
	}
	return ticks
}

// label prints a multiple of step with the digits that step has.
func label(v, step float64) string {
	text := strconv.FormatFloat(v, 'f', max(0, -int(math.Floor(math.Log10(step)+1e-9))), 64)
	if v == 0 {
		text = "0"
	} else if len(text) > 9 {
		text = strconv.FormatFloat(v, 'g', 8, 64)
	}
	return strings.ReplaceAll(text, "-", "−")
}
