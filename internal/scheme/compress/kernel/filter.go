// Package kernel holds the inner loops of the raster codec. Each is written in Go and,
// for processors with AVX2, again in generated assembly that gives the same bits.
package kernel

// Tap is one term of a filter.
type Tap struct {
	Offset int
	Weight float64
}

// Filter sets dst[i] to the sum of tap.Weight × src[at+i+tap.Offset], added to zero in
// the order of the taps, each product rounded. dst must not overlap what is read.
// It does the hierarchy's refinement, the prediction and the contexts.
func Filter(dst, src []float64, at int, taps []Tap) {
	var low, high int
	for _, tap := range taps {
		low, high = min(low, tap.Offset), max(high, tap.Offset)
	}
	_ = src[at+low : at+high+len(dst) : len(src)] // assembly checks no bounds
	n := vectored(len(dst))
	if n > 0 && len(taps) > 0 {
		filterAVX2(&dst[0], &src[at], n, &taps[0], len(taps))
		dst, at = dst[n:], at+n
	}
	filterGo(dst, src, at, taps)
}

func filterGo(dst, src []float64, at int, taps []Tap) {
	i := 0
	for ; i+4 <= len(dst); i += 4 {
		var a, b, c, d float64
		for _, tap := range taps {
			from := (*[4]float64)(src[at+i+tap.Offset:])
			a += float64(tap.Weight * from[0])
			b += float64(tap.Weight * from[1])
			c += float64(tap.Weight * from[2])
			d += float64(tap.Weight * from[3])
		}
		dst[i], dst[i+1], dst[i+2], dst[i+3] = a, b, c, d
	}
	for ; i < len(dst); i++ {
		var sum float64
		for _, tap := range taps {
			sum += float64(tap.Weight * src[at+i+tap.Offset])
		}
		dst[i] = sum
	}
}

// Dot returns the sum of a[i] × b[i]. It keeps 16 partial sums, as the assembly does.
func Dot(a, b []float64) float64 {
	var sums [16]float64
	b = b[:len(a)]
	n := vectored(len(a)) &^ 15
	if n > 0 {
		dotAVX2(&sums[0], &a[0], &b[0], n)
	}
	for i := n; i < len(a); i++ {
		sums[i&15] += float64(a[i] * b[i])
	}
	var total float64
	for i := range 4 {
		total += (sums[i] + sums[i+4]) + (sums[i+8] + sums[i+12])
	}
	return total
}

// Interleave fills dst with even[0], odd[0], even[1], odd[1], and so on.
func Interleave(dst, even, odd []float64) {
	even, odd = even[:(len(dst)+1)/2], odd[:len(dst)/2]
	n := vectored(len(odd))
	if n > 0 {
		interleaveAVX2(&dst[0], &even[0], &odd[0], n)
	}
	for i := n; i < len(odd); i++ {
		dst[2*i], dst[2*i+1] = even[i], odd[i]
	}
	if len(even) > len(odd) {
		dst[len(dst)-1] = even[len(odd)]
	}
}

// useVectors is a variable so that tests can compare the twins.
var useVectors = hasAVX2

// vectored returns how many of n numbers are left to the assembly.
func vectored(n int) int {
	if !useVectors {
		return 0
	}
	return n &^ 3
}
