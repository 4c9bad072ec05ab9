// Package lerc reads and writes Esri's Limited Error Raster Compression, in the form that TIFF holds:
// one blob of Lerc2 for each tile or strip. All numbers are little-endian.
//
//	header   "Lerc2 " version:4 checksum:4 rows:4 columns:4 depth:4 valid:4 side:4 size:4 type:4
//	         maxError:8 low:8 high:8
//	mask     bytes:4 { run }             a bit for each cell, unless all or none are valid
//	ranges   low:T×depth high:T×depth    from here on, only if low < high
//	raw:1    1: the valid values as they are
//	mode:1   only for lossless bytes; if not 0, a Huffman code follows
//	squares  side × side cells each: an offset and the multiples of 2·maxError above it
package lerc

import (
	"encoding/binary"
	"errors"
	"math"
)

const (
	magic = "Lerc2 "
	// Version is that of the blobs that Append writes, and the only one that libtiff takes.
	Version = 4
	// checkedFrom is where the bytes start that the checksum covers.
	checkedFrom = len(magic) + 8
	endOfRuns   = math.MinInt16
)

// The kinds of square, in the low two bits of its first byte.
const (
	rawSquare = iota
	packedSquare
	zeroSquare
	levelSquare
)

var le = binary.LittleEndian

// valueType is the type of a raster's values, or the narrower one of a square's offset.
type valueType int

const (
	typeInt8 valueType = iota
	typeUint8
	typeInt16
	typeUint16
	typeInt32
	typeUint32
	typeFloat32
	typeFloat64
)

func (t valueType) size() int { return [...]int{1, 1, 2, 2, 4, 4, 4, 8}[t] }

// offsetTypes lists the types of an offset, by the top two bits of its square's first byte.
var offsetTypes = [...][]valueType{
	typeInt8:    {typeInt8},
	typeUint8:   {typeUint8},
	typeInt16:   {typeInt16, typeUint8, typeInt8},
	typeUint16:  {typeUint16, typeUint8},
	typeInt32:   {typeInt32, typeUint16, typeInt16, typeUint8},
	typeUint32:  {typeUint32, typeUint16, typeUint8},
	typeFloat32: {typeFloat32, typeInt16, typeUint8},
	typeFloat64: {typeFloat64, typeFloat32, typeInt32, typeInt16},
}

// cast rounds as a conversion to the type does.
func (t valueType) cast(v float64) float64 {
	switch t {
	case typeFloat32:
		return float64(float32(v))
	case typeFloat64:
		return v
	}
	return float64(int64(v))
}

// ErrUnsupported marks a valid blob that uses a part of the format that libtiff never writes.
var ErrUnsupported = errors.New("this kind of LERC is not supported")

var errShort = errors.New("its data ends early")

// cursor reads a blob. After its first error it gives zeros.
type cursor struct {
	rest []byte
	err  error
}

func (c *cursor) fail(err error) {
	if c.err == nil {
		c.rest, c.err = nil, err
	}
}

// take returns nil if there are fewer than n bytes.
func (c *cursor) take(n int) (b []byte) {
	if n < 0 || n > len(c.rest) {
		c.fail(errShort)
		return nil
	}
	b, c.rest = c.rest[:n], c.rest[n:]
	return b
}

func (c *cursor) integer(t valueType) int { return int(c.value(t)) }

func (c *cursor) value(t valueType) float64 {
	b := c.take(t.size())
	if b == nil {
		return 0
	}
	switch t {
	case typeInt8:
		return float64(int8(b[0]))
	case typeUint8:
		return float64(b[0])
	case typeInt16:
		return float64(int16(le.Uint16(b)))
	case typeUint16:
		return float64(le.Uint16(b))
	case typeInt32:
		return float64(int32(le.Uint32(b)))
	case typeUint32:
		return float64(le.Uint32(b))
	case typeFloat32:
		return float64(math.Float32frombits(le.Uint32(b)))
	}
	return math.Float64frombits(le.Uint64(b))
}

// checksum is Fletcher's, over big-endian pairs of bytes. Both sums run from 1 to 65535.
func checksum(data []byte) uint32 {
	var a, b uint64
	for len(data) > 0 {
		run := data[:min(len(data), 1<<20)]
		data = data[len(run):]
		for ; len(run) > 1; run = run[2:] {
			a += uint64(binary.BigEndian.Uint16(run))
			b += a
		}
		if len(run) == 1 {
			a += uint64(run[0]) << 8
			b += a
		}
		a, b = a%math.MaxUint16, b%math.MaxUint16
	}
	fold := func(sum uint64) uint32 { return uint32((sum+math.MaxUint16-1)%math.MaxUint16 + 1) }
	return fold(b)<<16 | fold(a)
}
