package sparse

import (
	"math"

	"github.com/splined/splined/internal/scheme/compress/entropy"
	"github.com/splined/splined/pkg/core/geom"
)

// codeExceptions codes points exactly.
func codeExceptions(c *entropy.Coder, points *[]geom.Point3) error {
	var x, y, z column
	for i := range c.Uint(new(entropy.Number), uint64(len(*points))) {
		if c.Reading() {
			*points = append(*points, geom.Point3{})
		}
		p := &(*points)[i]
		*p = geom.Point3{X: x.code(c, p.X), Y: y.code(c, p.Y), Z: z.code(c, p.Z)}
		// A raw bit for each, so that their number is bounded by the bytes.
		if sum := p.X + p.Y + p.Z; c.Flag(false) || c.Overrun() || math.IsNaN(sum-sum) {
			return entropy.ErrDamaged
		}
	}
	return nil
}

// column codes one coordinate. Most are short decimals, which are coded against the last.
type column struct {
	digits, change entropy.Number
	last           float64
}

// maxDigits is the most decimal places; one more stands for all 64 bits.
const maxDigits = 9

func (m *column) code(c *entropy.Coder, v float64) float64 {
	scaled := func(v float64, digits int) int64 {
		if whole := math.Round(v * math.Pow10(digits)); math.Abs(whole) < 1<<53 {
			return int64(whole)
		}
		return 0
	}
	digits := 0
	for digits <= maxDigits && float64(scaled(v, digits))/math.Pow10(digits) != v {
		digits++
	}
	digits = int(min(c.Uint(&m.digits, uint64(digits)), maxDigits+1))
	if digits > maxDigits {
		m.last = c.Float(v)
	} else {
		guess := scaled(m.last, digits)
		m.last = float64(guess+c.Int(&m.change, scaled(v, digits)-guess)) / math.Pow10(digits)
	}
	return m.last
}
