// Package sitevalue says which values the two Lagrange methods accept at their sites.
package sitevalue

import (
	"fmt"
	"math"
)

// Max is the largest magnitude of a value or a derivative. It leaves room for the
// coefficients of the thinnest cell.
const Max = 1e100

// Check demands want numbers within ±Max. what names one of them in an error.
func Check(what string, values []float64, want int) error {
	if len(values) != want {
		return fmt.Errorf("there are %d %ss, but %d are needed", len(values), what, want)
	}
	for i, v := range values {
		if !(math.Abs(v) <= Max) {
			return fmt.Errorf("%s %d (counting from 0) is %g, but must lie within ±%g", what, i, v, Max)
		}
	}
	return nil
}
