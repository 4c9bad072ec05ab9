package geotiff

import (
	"math"
	"math/bits"
	"slices"
	"strconv"

	"github.com/splined/splined/internal/format/rasterio"
)

// converter widens one band of a row of native samples, with NaN for no data.
type converter func(to []float64, row []byte)

// newConverter takes the stored value that stands for no data, or NaN.
func newConverter(m *image, band int, declared float64) converter {
	first, stride, noData := band%m.interleaved, m.interleaved, rasterio.NoDataOf(declared)
	if m.codec == lercCodec {
		return widen[float64](0, 1, noData)
	}
	switch [2]int{m.format, m.bits} {
	case [2]int{formatUnsigned, 8}:
		return widen[uint8](first, stride, noData)
	case [2]int{formatUnsigned, 16}:
		return widen[uint16](first, stride, noData)
	case [2]int{formatUnsigned, 32}:
		return widen[uint32](first, stride, noData)
	case [2]int{formatUnsigned, 64}:
		return widen[uint64](first, stride, noData)
	case [2]int{formatSigned, 8}:
		return widen[int8](first, stride, noData)
	case [2]int{formatSigned, 16}:
		return widen[int16](first, stride, noData)
	case [2]int{formatSigned, 32}:
		return widen[int32](first, stride, noData)
	case [2]int{formatSigned, 64}:
		return widen[int64](first, stride, noData)
	case [2]int{formatFloat, 32}:
		return widen[float32](first, stride, noData)
	case [2]int{formatFloat, 64}:
		return widen[float64](first, stride, noData)
	}
	return func(to []float64, row []byte) {
		for i := range to {
			var v float64
			if at := first + i*stride; m.format == formatFloat {
				v = halfFloat(native.Uint16(row[2*at:]))
			} else {
				v = packed(row, at*m.bits, m.bits)
			}
			to[i] = v
			if noData.Has(v) {
				to[i] = math.NaN()
			}
		}
	}
}

func widen[T number](first, stride int, noData rasterio.NoData) converter {
	nan := math.NaN()
	return func(to []float64, row []byte) {
		from := view[T](row)[first:]
		if stride > 1 {
			for i := range to {
				from[i] = from[i*stride]
			}
		}
		from = from[:len(to)]
		if noData.None() {
			for i, v := range from {
				to[i] = float64(v)
			}
			return
		}
		for i, v := range from {
			to[i] = float64(v)
			if noData.Has(float64(v)) {
				to[i] = nan
			}
		}
	}
}

// packed reads an unsigned sample of any width, most significant bit first.
func packed(row []byte, at, width int) float64 {
	var word uint64
	end := ceilDiv(at+width, 8)
	for _, b := range row[at/8 : end] {
		word = word<<8 | uint64(b)
	}
	return float64(word >> (8*end - at - width) & (1<<width - 1))
}

func halfFloat(h uint16) float64 {
	exponent, fraction := int(h>>10&31), float64(h&1023)
	v := math.Ldexp(1024+fraction, exponent-25)
	switch {
	case exponent == 0:
		v = math.Ldexp(fraction, -24)
	case exponent == 31 && fraction == 0:
		v = math.Inf(1)
	case exponent == 31:
		v = math.NaN()
	}
	if h>>15 == 1 {
		return -v
	}
	return v
}

func swapBytes(samples []byte, width int) {
	switch width {
	case 16:
		s := view[uint16](samples)
		for i, v := range s {
			s[i] = bits.ReverseBytes16(v)
		}
	case 24:
		for triple := range slices.Chunk(samples, 3) {
			slices.Reverse(triple)
		}
	case 32:
		s := view[uint32](samples)
		for i, v := range s {
			s[i] = bits.ReverseBytes32(v)
		}
	case 64:
		s := view[uint64](samples)
		for i, v := range s {
			s[i] = bits.ReverseBytes64(v)
		}
	}
}

func (m *image) sampleName() string {
	return map[int]string{formatUnsigned: "uint", formatSigned: "int", formatFloat: "float"}[m.format] + strconv.Itoa(m.bits)
}
