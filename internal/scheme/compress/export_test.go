package compress

import "testing"

// SetBlockPoints makes blocks small for the rest of a test.
func SetBlockPoints(t testing.TB, n int) {
	old := blockPoints
	blockPoints = n
	t.Cleanup(func() { blockPoints = old })
}
