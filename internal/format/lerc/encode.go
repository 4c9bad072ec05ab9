package lerc

import (
	"math"
	"unsafe"
)

const squareSide = 8

type float interface{ ~float32 | ~float64 }

// Append appends the blob of some rows, in which NaN is no data. Every value is decoded to within maxError.
func Append[T float](out []byte, samples []T, columns int, maxError float64) []byte {
	e := encoder{out: out, kind: typeFloat64, low: math.Inf(1), high: math.Inf(-1)}
	if unsafe.Sizeof(T(0)) == 4 {
		e.kind = typeFloat32
	}
	mask, valid := make([]byte, (len(samples)+7)/8), 0
	for cell, v := range samples {
		if v == v {
			mask[cell/8] |= 0x80 >> (cell % 8)
			e.low, e.high, valid = min(e.low, float64(v)), max(e.high, float64(v)), valid+1
		}
	}
	if valid == 0 {
		e.low, e.high = 0, 0
	}
	// The decoder rounds to the type, so the step leaves room for the last places.
	lastPlace := map[valueType]float64{typeFloat32: 0x1p-23, typeFloat64: 0x1p-49}[e.kind]
	e.halfStep = max(0, maxError-float64(lastPlace*max(-e.low, e.high)))

	rows := len(samples) / columns
	sizeAt := e.header(rows, columns, valid)
	var runs []byte
	if valid > 0 && valid < len(samples) {
		runs = appendRuns(nil, mask)
	}
	e.out = append(le.AppendUint32(e.out, uint32(len(runs))), runs...)
	if e.low < e.high {
		e.values(e.low, e.high)
		e.out = append(e.out, 0) // squares follow
		var square []float64
		for top := 0; top < rows; top += squareSide {
			for left := 0; left < columns; left += squareSide {
				square = square[:0]
				for row := top; row < min(top+squareSide, rows); row++ {
					for _, v := range samples[row*columns:][left:min(left+squareSide, columns)] {
						if v == v {
							square = append(square, float64(v))
						}
					}
				}
				e.square(byte(left>>3&15)<<2, square)
			}
		}
	}
	blob := e.out[len(out):]
	le.PutUint32(e.out[sizeAt:], uint32(len(blob)))
	le.PutUint32(blob[checkedFrom-4:], checksum(blob[checkedFrom:]))
	return e.out
}

type encoder struct {
	out                 []byte
	kind                valueType
	halfStep, low, high float64
}

// header returns where the blob's size belongs.
func (e *encoder) header(rows, columns, valid int) (sizeAt int) {
	e.out = append(e.out, magic...)
	for _, v := range []int{Version, 0, rows, columns, 1, valid, squareSide, 0, int(e.kind)} {
		e.out = le.AppendUint32(e.out, uint32(v))
	}
	sizeAt = len(e.out) - 8
	for _, v := range []float64{e.halfStep, e.low, e.high} {
		e.out = le.AppendUint64(e.out, math.Float64bits(v))
	}
	return sizeAt
}

func (e *encoder) values(values ...float64) {
	for _, v := range values {
		if e.kind == typeFloat32 {
			e.out = le.AppendUint32(e.out, math.Float32bits(float32(v)))
		} else {
			e.out = le.AppendUint64(e.out, math.Float64bits(v))
		}
	}
}

func (e *encoder) square(place byte, values []float64) {
	low, high := math.Inf(1), math.Inf(-1)
	for _, v := range values {
		low, high = min(low, v), max(high, v)
	}
	multiple := func(v float64) float64 { return math.Floor((v-low)/(2*e.halfStep) + 0.5) }
	switch largest := multiple(high); {
	case len(values) == 0 || low == 0 && high == 0:
		e.out = append(e.out, place|zeroSquare)
	case low == high || largest == 0:
		e.out = append(e.out, place|levelSquare)
		e.values(low)
	case largest < 1<<30:
		var multiples [squareSide * squareSide]uint32
		for i, v := range values {
			multiples[i] = uint32(multiple(v))
		}
		e.out = append(e.out, place|packedSquare)
		e.values(low)
		e.out = appendList(e.out, multiples[:len(values)], uint32(largest))
	default:
		e.out = append(e.out, place) // rawSquare adds no bit
		e.values(values...)
	}
}
