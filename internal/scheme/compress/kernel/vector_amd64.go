//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

//go:generate go run -C ../../../../tools ./avo/compress -out ../internal/scheme/compress/kernel/vector_amd64.s

var hasAVX2 = cpu.X86.HasAVX2

// All counts are positive multiples of four; dotAVX2's, of sixteen.

//go:noescape
func filterAVX2(dst, src *float64, n int, taps *Tap, count int)

//go:noescape
func dotAVX2(sums, a, b *float64, n int)

//go:noescape
func interleaveAVX2(dst, even, odd *float64, n int)

//go:noescape
func expectAVX2(r *Row, from, to int)

//go:noescape
func quantiseAVX2(r *Row, from, to int, samples *float64, stride int, inverse float64)

//go:noescape
func rebuildAVX2(r *Row, from, to int, details, sizes *float64)

//go:noescape
func measureAVX2(r *Row, from, to int)
