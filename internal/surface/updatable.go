package surface

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"

	"github.com/splined/splined/internal/resource/packing"
	"github.com/splined/splined/pkg/core/geom"
)

// A tile of an updatable surface has two more things before its scheme's bytes:
//
//	uint32    n, the number of its notes
//	uint32    the number of its points
//	uint32    m, the bytes that they take
//	float64   n notes, which say what it rests on; see package engine
//	uint32    the CRC-32C of the above, since the notes are read without the rest
//	m bytes   x, y and z of the points that were sent for its region, as package packing writes them

const countsSize = 12

var (
	errMalformed = errors.New("the points kept for updates are damaged")
	castagnoli   = crc32.MakeTable(crc32.Castagnoli)
)

// AppendUpdatable appends what comes before the scheme's bytes.
func AppendUpdatable(dst []byte, notes []float64, points []geom.Point3) []byte {
	records := make([]byte, 0, 24*len(points))
	for _, p := range points {
		records = appendFloats(records, p.X, p.Y, p.Z)
	}
	packed, start := packing.Append(make([]byte, 0, len(records)/3), records, 3), len(dst)
	for _, n := range []int{len(notes), len(points), len(packed)} {
		dst = binary.LittleEndian.AppendUint32(dst, uint32(n))
	}
	dst = appendFloats(dst, notes...)
	return append(binary.LittleEndian.AppendUint32(dst, crc32.Checksum(dst[start:], castagnoli)), packed...)
}

func appendFloats(dst []byte, values ...float64) []byte {
	for _, v := range values {
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(v))
	}
	return dst
}

func floatAt(data []byte, i int) float64 {
	return math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:]))
}

// updatableSizes returns where the points start and end, as far as data says.
func updatableSizes(data []byte) (start, end int64) {
	if len(data) < countsSize {
		return countsSize, countsSize
	}
	start = countsSize + 8*int64(binary.LittleEndian.Uint32(data)) + 4
	return start, start + int64(binary.LittleEndian.Uint32(data[8:]))
}

// splitUpdatable returns the bytes of a tile's points, and its scheme's.
func splitUpdatable(data []byte) (points, rest []byte, err error) {
	start, end := updatableSizes(data)
	if end > int64(len(data)) {
		return nil, nil, errMalformed
	}
	return data[start:end], data[end:], nil
}

// Notes returns those of tile i of an updatable surface.
func (c *Compact) Notes(i int) ([]float64, error) {
	data, err := c.ReadStart(i, countsSize)
	size, _ := updatableSizes(data)
	if err == nil {
		data, err = c.ReadStart(i, size)
	}
	if err != nil {
		return nil, err
	}
	if int64(len(data)) < size || crc32.Checksum(data[:size-4], castagnoli) != binary.LittleEndian.Uint32(data[size-4:]) {
		return nil, errMalformed
	}
	notes := make([]float64, (size-countsSize)/8)
	for k := range notes {
		notes[k] = floatAt(data[countsSize:], k)
	}
	return notes, nil
}

// Points returns those that were sent for the region of tile i of an updatable surface.
func (c *Compact) Points(i int) ([]geom.Point3, error) {
	data, err := c.Read(i)
	if err != nil {
		return nil, err
	}
	packed, _, err := splitUpdatable(data)
	if err != nil || 3*int64(binary.LittleEndian.Uint32(data[4:])) > int64(len(packed)) {
		return nil, errMalformed
	}
	data = packing.Unpack(packed, 24*int(binary.LittleEndian.Uint32(data[4:])), 3)
	if data == nil {
		return nil, errMalformed
	}
	points := make([]geom.Point3, len(data)/24)
	for k := range points {
		points[k] = geom.Point3{X: floatAt(data, 3*k), Y: floatAt(data, 3*k+1), Z: floatAt(data, 3*k+2)}
	}
	return points, nil
}
