// Package packing shrinks records of little-endian float64s without loss. Stored files depend on its bytes.
package packing

import (
	"encoding/binary"
	"math"
)

// Surveys are recorded in decimal steps, and a cell's points lie along a curve, so their pages
// pack to a fraction without loss. A page starts with a number of decimals, or with unpacked.
// Each float64 is then
//
//	uvarint   zigzag(steps - steps of the value one record back) << 1 | inexact
//	varint    if inexact: its bits, less those of steps / 10^decimals
//
// which holds any bits at all.
const (
	unpacked    = 255
	maxDecimals = 9
	maxStride   = 16
)

// quantize returns the nearest number of steps, and how many float64s lie between that and the value.
func quantize(bits uint64, scale float64) (steps, rest int64) {
	if scaled := math.Float64frombits(bits) * scale; math.Abs(scaled) < 1<<52 {
		steps = int64(math.RoundToEven(scaled))
	}
	return steps, int64(bits - math.Float64bits(float64(steps)/scale))
}

// chooseDecimals returns the fewest that suit most of a sample, or unpacked.
func chooseDecimals(page []byte) byte {
	const samples = 32
	values := len(page) / 8
	for decimals := range maxDecimals + 1 {
		misses := 0
		for i := 0; i < samples && misses <= samples/8; i++ {
			// The term in i keeps the sample from falling on one column.
			bits := binary.LittleEndian.Uint64(page[(i*values/samples+i*i)%values*8:])
			if _, rest := quantize(bits, math.Pow10(decimals)); rest < -32 || rest > 32 {
				misses++
			}
		}
		if misses <= samples/8 {
			return byte(decimals)
		}
	}
	return unpacked
}

// Append appends a page of records of stride float64s; with 0, of anything. It takes at most a byte more than the page.
func Append(out, page []byte, stride int) []byte {
	start, decimals := len(out), byte(unpacked)
	if stride > 0 && stride <= maxStride && len(page) > 0 && len(page)%8 == 0 {
		decimals = chooseDecimals(page)
	}
	if decimals != unpacked {
		out = append(out, decimals)
		var before [maxStride]int64
		for at, column, scale := 0, 0, math.Pow10(int(decimals)); at < len(page); at += 8 {
			steps, rest := quantize(binary.LittleEndian.Uint64(page[at:]), scale)
			change := steps - before[column]
			if token := uint64(change<<1^change>>63) << 1; rest == 0 {
				out = binary.AppendUvarint(out, token)
			} else {
				out = binary.AppendVarint(binary.AppendUvarint(out, token|1), rest)
			}
			before[column], column = steps, column+1
			if column == stride {
				column = 0
			}
		}
		if len(out)-start <= len(page) {
			return out
		}
	}
	return append(append(out[:start], unpacked), page...)
}

// Unpack returns a page of a known size, which may lie in data, or nil if data is not one.
func Unpack(data []byte, size, stride int) []byte {
	switch {
	case len(data) == size+1 && data[0] == unpacked:
		return data[1:]
	case len(data) == 0 || data[0] > maxDecimals || size%8 != 0 || stride <= 0 || stride > maxStride:
		return nil
	}
	page, scale, next := make([]byte, size), math.Pow10(int(data[0])), 1
	var steps [maxStride]int64
	for at, column := 0, 0; at < size; at += 8 {
		token, n := binary.Uvarint(data[next:])
		var rest int64
		if n > 0 && token&1 != 0 {
			next += n
			rest, n = binary.Varint(data[next:])
		}
		next += n
		if n <= 0 {
			return nil
		}
		steps[column] += int64(token>>2) ^ -int64(token>>1&1)
		binary.LittleEndian.PutUint64(page[at:], math.Float64bits(float64(steps[column])/scale)+uint64(rest))
		column++
		if column == stride {
			column = 0
		}
	}
	return page
}
