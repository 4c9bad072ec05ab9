package las

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
)

// Signature is how every LAS and LAZ file begins.
const Signature = "LASF"

// Where the header keeps the fields that we read.
const (
	atEncoding    = 6
	atVersion     = 24
	atHeaderSize  = 94
	atPointsStart = 96
	atRecordCount = 100
	atPointFormat = 104
	atRecordSize  = 105
	atLegacyCount = 107
	atScale       = 131
	atOffset      = 155
	atMaxX        = 179
	atMinX        = 187
	atMaxY        = 195
	atMinY        = 203
	// This came with LAS 1.3, and the rest with 1.4.
	atWaveStart     = 227
	atExtendedStart = 235
	atExtendedCount = 243
	atCount         = 247

	headerSize10 = 227
	headerSize14 = 375
)

// minRecordSizes has an entry for each point format.
var minRecordSizes = [...]int{20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67}

var le = binary.LittleEndian

type header struct {
	minor, pointFormat, recordSize int
	compressed, prefersWKT         bool
	size, pointsStart, count       int64
	// The variable-length records follow the header, and the extended ones the points.
	recordCount, extendedStart, extendedCount int64
	scale, offset                             [3]float64
	// otherCount is the lesser of the two counts of LAS 1.4, where both are given and differ.
	otherCount, waveStart  int64
	minX, maxX, minY, maxY float64
}

func readHeader(file *io.SectionReader) (*header, error) {
	b := make([]byte, headerSize14)
	n, err := file.ReadAt(b, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if string(b[:len(Signature)]) != Signature {
		return nil, fmt.Errorf("not a LAS or LAZ file: it does not begin with %q", Signature)
	}
	h := &header{
		minor:       int(b[atVersion+1]),
		pointFormat: int(b[atPointFormat] & 0x3f),
		compressed:  b[atPointFormat]&0xc0 != 0,
		prefersWKT:  b[atEncoding]&0x10 != 0,
		recordSize:  int(le.Uint16(b[atRecordSize:])),
		size:        int64(le.Uint16(b[atHeaderSize:])),
		pointsStart: int64(le.Uint32(b[atPointsStart:])),
		count:       int64(le.Uint32(b[atLegacyCount:])),
		minX:        math.Float64frombits(le.Uint64(b[atMinX:])),
		maxX:        math.Float64frombits(le.Uint64(b[atMaxX:])),
		minY:        math.Float64frombits(le.Uint64(b[atMinY:])),
		maxY:        math.Float64frombits(le.Uint64(b[atMaxY:])),
		recordCount: int64(le.Uint32(b[atRecordCount:])),
	}
	if n < headerSize10 || file.Size() < h.pointsStart {
		return nil, fmt.Errorf("the file is cut off at byte %d, before its points begin", file.Size())
	}
	if b[atVersion] != 1 || h.minor > 5 {
		return nil, fmt.Errorf("LAS %d.%d is not known; versions 1.0 to 1.5 are", b[atVersion], h.minor)
	}
	if h.minor >= 3 && h.size >= atExtendedStart {
		h.waveStart = int64(min(le.Uint64(b[atWaveStart:]), math.MaxInt64))
	}
	if h.minor >= 4 && h.size >= headerSize14 {
		h.extendedCount = int64(le.Uint32(b[atExtendedCount:]))
		if h.extendedCount > 0 {
			h.extendedStart = int64(min(le.Uint64(b[atExtendedStart:]), math.MaxInt64))
		}
		if count := int64(min(le.Uint64(b[atCount:]), math.MaxInt64)); count != h.count {
			h.count, h.otherCount = max(count, h.count), min(count, h.count)
		}
	}
	for axis := range 3 {
		h.scale[axis] = math.Float64frombits(le.Uint64(b[atScale+8*axis:]))
		h.offset[axis] = math.Float64frombits(le.Uint64(b[atOffset+8*axis:]))
	}
	return h, h.check()
}

func (h *header) check() error {
	switch {
	case h.size < headerSize10 || h.pointsStart < h.size:
		return fmt.Errorf("the header is damaged: it gives its own size as %d bytes and puts the points at byte %d", h.size, h.pointsStart)
	case h.pointFormat >= len(minRecordSizes):
		return fmt.Errorf("point format %d is not known; formats 0 to 10 are", h.pointFormat)
	case h.recordSize < minRecordSizes[h.pointFormat]:
		return fmt.Errorf("the header is damaged: records of %d bytes are too short for point format %d", h.recordSize, h.pointFormat)
	}
	for axis, name := range "xyz" {
		reach := math.Abs(h.scale[axis])*(1<<32) + math.Abs(h.offset[axis])
		if h.count > 0 && (h.scale[axis] == 0 || !(reach < math.MaxFloat64)) {
			return fmt.Errorf("the header is damaged: %c has the scale %g and the offset %g", name, h.scale[axis], h.offset[axis])
		}
	}
	return nil
}

func (h *header) describeCounts() string {
	if h.otherCount != 0 {
		return fmt.Sprintf("both %d and %d", h.count, h.otherCount)
	}
	return fmt.Sprint(h.count)
}
