package input

import (
	"math"
	"slices"
	"strconv"

	"github.com/splined/splined/internal/format/rasterio"
)

// customary are the values that programs write for no data, besides those too large to be heights.
var customary = []float64{
	-9999, -99999, -999999, -9999999, -999, -8888, -9999.9, -9999.99, -9999.999, -999.9, -999.99, -999.25, -32768, -32767,
	9999, 99999, 999999, 9999.9, 9999.99, 32767, 65535,
}

const (
	noHeight = 9e6
	// standsApart is the least gap between a customary value and the real heights. Ground that just reaches it leaves none.
	standsApart = 100
)

// extreme follows the lowest of many values, and the lowest but that.
type extreme struct {
	first, second float64
	// Where the first was met, and what the file stores for it.
	file   string
	stored float64
}

func (e *extreme) see(v float64, f File, stored float64) {
	switch {
	case v < e.first:
		*e = extreme{first: v, second: e.first, file: f.Path, stored: stored}
	case v > e.first && v < e.second:
		e.second = v
	}
}

func (e *extreme) suspect() bool {
	isIt := func(v float64) bool { return rasterio.NoDataOf(v).Has(e.stored) }
	return e.second-e.first >= standsApart && (math.Abs(e.stored) > noHeight || slices.ContainsFunc(customary, isIt))
}

// screen blanks the values of --nodata, and watches the rest for one that stands for no data without saying so.
type screen struct {
	// high follows the negated values.
	low, high extreme
}

func newScreen() screen {
	none := extreme{first: math.Inf(1), second: math.Inf(1)}
	return screen{none, none}
}

// scaling is a raster whose heights are scale·stored + offset.
type scaling interface {
	Scaling() (scale, offset float64)
}

// screened takes the heights of a file, which were stored with a scale and an offset.
func (s *Set) screened(f File, heights []float64, scale, offset float64) {
	for _, v := range s.options.NoData {
		rasterio.NoDataOf(v).Blank(heights)
		if scale != 1 || offset != 0 {
			rasterio.NoDataOf(v).Scaled(scale, offset).Blank(heights)
		}
	}
	low, high := &s.screen.low, &s.screen.high
	for {
		at := firstNew(heights, low.first, low.second, -high.second, -high.first)
		if at < 0 {
			return
		}
		v := heights[at]
		stored := v
		if scale != 1 || offset != 0 {
			stored = float64(float32((v - offset) / scale))
		}
		low.see(v, f, stored)
		high.see(-v, f, stored)
		heights = heights[at+1:]
	}
}

// firstNew finds a height that changes the two lowest or the two highest so far. It sees every sample,
// and is kept apart so that its loop stays in registers.
//
//go:noinline
func firstNew(heights []float64, lowest, low, high, highest float64) int {
	for i, v := range heights {
		if v < low && v != lowest || v > high && v != highest {
			return i
		}
	}
	return -1
}

// noticeUndeclared ends a reading.
func (s *Set) noticeUndeclared() {
	for _, e := range []*extreme{&s.screen.low, &s.screen.high} {
		if e.suspect() {
			s.notice("%s: the value %s is taken for a height, though programs write it for no data; if that is meant, give --nodata %[2]s", File{Path: e.file}.Name(), shortest(e.stored))
		}
	}
	s.screen = newScreen()
}

func shortest(v float64) string {
	switch {
	case math.Abs(v) >= 1e15:
		return strconv.FormatFloat(v, 'g', 8, 64)
	case v != math.Trunc(v):
		return strconv.FormatFloat(v, 'f', -1, 32)
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}
