package surface

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"

	"github.com/splined/splined/pkg/core/geom"
)

// A tile of an updatable surface has two more things before its scheme's bytes:
//
//	uint32    n, the number of its notes
//	uint32    m, the number of its points
//	float64   n notes, which say what it rests on; see package engine
//	uint32    the CRC-32C of the above, since the notes are read without the rest
//	float64   x, y and z of the m points that were sent for its region

const countsSize = 8

var (
	errMalformed = errors.New("the points kept for updates are damaged")
	castagnoli   = crc32.MakeTable(crc32.Castagnoli)
)

// AppendUpdatable appends what comes before the scheme's bytes.
func AppendUpdatable(dst []byte, notes []float64, points []geom.Point3) []byte {
	order, start := binary.LittleEndian, len(dst)
	dst = order.AppendUint32(order.AppendUint32(dst, uint32(len(notes))), uint32(len(points)))
	dst = appendFloats(dst, notes...)
	dst = order.AppendUint32(dst, crc32.Checksum(dst[start:], castagnoli))
	for _, p := range points {
		dst = appendFloats(dst, p.X, p.Y, p.Z)
	}
	return dst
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
	return start, start + 24*int64(binary.LittleEndian.Uint32(data[4:]))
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
	if err == nil {
		data, _, err = splitUpdatable(data)
	}
	points := make([]geom.Point3, len(data)/24)
	for k := range points {
		points[k] = geom.Point3{X: floatAt(data, 3*k), Y: floatAt(data, 3*k+1), Z: floatAt(data, 3*k+2)}
	}
	return points, err
}
