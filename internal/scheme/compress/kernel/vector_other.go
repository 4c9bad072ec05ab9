//go:build !amd64 || purego

package kernel

const hasAVX2 = false

// Without AVX2 none of these is reached.

func filterAVX2(_, _ *float64, _ int, _ *Tap, _ int)              {}
func dotAVX2(_, _, _ *float64, _ int)                             {}
func interleaveAVX2(_, _, _ *float64, _ int)                      {}
func expectAVX2(_ *Row, _, _ int)                                 {}
func quantiseAVX2(_ *Row, _, _ int, _ *float64, _ int, _ float64) {}
func rebuildAVX2(_ *Row, _, _ int, _, _ *float64)                 {}
func measureAVX2(_ *Row, _, _ int)                                {}
