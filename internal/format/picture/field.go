package picture

import (
	"math"
	"slices"

	"github.com/splined/splined/pkg/core/geom"
)

// field is a raster in memory.
type field struct {
	geom.Grid
	values []float32
}

func abs(v float32) float32 { return max(v, -v) }

// at returns NaN beyond the edges.
func (f *field) at(column, row int) float64 {
	if column < 0 || row < 0 || column >= f.Columns || row >= f.Rows {
		return math.NaN()
	}
	return float64(f.values[row*f.Columns+column])
}

// blend interpolates between the four cell centres around a place, leaving out those with no data.
func (f *field) blend(column, row float64) float64 {
	left, top := math.Floor(column-0.5), math.Floor(row-0.5)
	s, t := column-0.5-left, row-0.5-top
	var sum, total float64
	for i, weight := range [4]float64{(1 - s) * (1 - t), s * (1 - t), (1 - s) * t, s * t} {
		if v := f.at(int(left)+i%2, int(top)+i/2); !math.IsNaN(v) {
			sum, total = sum+weight*v, total+weight
		}
	}
	return sum / total
}

// span returns the least and the greatest value, or zeros if there is none.
func (f *field) span() (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, v := range f.values {
		if v == v {
			low, high = min(low, float64(v)), max(high, float64(v))
		}
	}
	if low > high {
		return 0, 0
	}
	return low, high
}

// sample is a sorted selection of values.
type sample []float64

// sampleOf measures some thousands of cells, evenly spread, and drops the NaNs.
func (f *field) sampleOf(measure func(column, row int) float64) (s sample) {
	step := max(1, int(math.Sqrt(float64(len(f.values))/(1<<14))))
	for ; step > 0 && len(s) < 1000; step /= 2 {
		s = s[:0]
		for row := 0; row < f.Rows; row += step {
			for column := 0; column < f.Columns; column += step {
				if v := measure(column, row); !math.IsNaN(v) {
					s = append(s, v)
				}
			}
		}
	}
	slices.Sort(s)
	return s
}

func (s sample) quantile(q float64) float64 {
	if len(s) == 0 {
		return 0
	}
	return s[int(math.Round(q*float64(len(s)-1)))]
}
