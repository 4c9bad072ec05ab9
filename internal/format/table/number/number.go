// Package number writes numbers as text that reads back to the same bits.
package number

import (
	"math"
	"strconv"
)

// Append appends the shortest such text, with an exponent only for the very small and the very large.
func Append(dst []byte, v float64) []byte {
	if size := math.Abs(v); size != 0 && (size < 1e-6 || size >= 1e21) {
		return strconv.AppendFloat(dst, v, 'e', -1, 64)
	}
	return strconv.AppendFloat(dst, v, 'f', -1, 64)
}
