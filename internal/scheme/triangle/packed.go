package triangle

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"sync"

	"github.com/klauspost/compress/flate"

	"github.com/splined/splined/internal/resource/packing"
)

// The packed form holds the bytes of the compact form in about half the room:
//
//	0x80 0x00  which starts no compact form
//	uvarint    points
//	6 bytes    for each derivative of each point, its lowest, which are as good as random
//	deflate    of what follows
//	  uvarint, bytes  x, y and z of the points, as package packing writes them
//	  bytes           the seventh byte of each derivative, and then the eighth of each
//	  bytes           the compact form without its count of points and their records
const (
	packedMark = "\x80\x00"
	placeSize  = 24
	lowSize    = 6
)

// packer is the memory that one tile hands on to the next.
type packer struct {
	plain, places, packedPlaces, seventh, eighth []byte
	deflater                                     *flate.Writer
}

var packers = sync.Pool{New: func() any {
	deflater, _ := flate.NewWriter(nil, flate.HuffmanOnly) // only the level could be wrong
	return &packer{deflater: deflater}
}}

// AppendCompact implements tile.Tile.
func (t *Tile) AppendCompact(dst []byte) []byte {
	if !t.packed {
		return t.appendPlain(dst)
	}
	p := packers.Get().(*packer)
	defer packers.Put(p)
	p.plain = t.appendPlain(p.plain[:0])
	count, countSize := binary.Uvarint(p.plain)
	start := countSize
	for range 2 {
		_, n := binary.Uvarint(p.plain[start:])
		start += n
	}
	size := 8 * (2 + jetFields(t.element))
	end := start + int(count)*size

	dst = append(append(slices.Grow(dst, len(p.plain)*3/5), packedMark...), p.plain[:countSize]...)
	p.places, p.seventh, p.eighth = p.places[:0], p.seventh[:0], p.eighth[:0]
	for record := range slices.Chunk(p.plain[start:end], size) {
		p.places = append(p.places, record[:placeSize]...)
		for d := record[placeSize:]; len(d) >= 8; d = d[8:] {
			dst, p.seventh, p.eighth = append(dst, d[0], d[1], d[2], d[3], d[4], d[5]), append(p.seventh, d[6]), append(p.eighth, d[7])
		}
	}
	p.packedPlaces = packing.Append(p.packedPlaces[:0], p.places, 3)

	out := bytes.NewBuffer(dst)
	p.deflater.Reset(out)
	for _, part := range [][]byte{binary.AppendUvarint(nil, uint64(len(p.packedPlaces))), p.packedPlaces, p.seventh, p.eighth, p.plain[countSize:start], p.plain[end:]} {
		// A flush gives each part a code of its own. Writing to memory cannot fail.
		_, _ = p.deflater.Write(part)
		_ = p.deflater.Flush()
	}
	_ = p.deflater.Close()
	p.deflater.Reset(nil)
	return out.Bytes()
}

// unpack returns the compact form, whose points have records of a size, or nil if data is malformed.
func unpack(data []byte, size int) []byte {
	points, n := binary.Uvarint(data[len(packedMark):])
	if n <= 0 || points > 8*uint64(len(data)) {
		return nil
	}
	count, data := int(points), data[len(packedMark)+n:]
	derivatives := count * (size - placeSize) / 8
	if lowSize*derivatives > len(data) {
		return nil
	}
	// A Huffman code gives a byte at least one bit.
	var inflated bytes.Buffer
	low, deflated := data[:lowSize*derivatives], data[lowSize*derivatives:]
	inflated.Grow(2 * len(deflated))
	if _, err := inflated.ReadFrom(io.LimitReader(flate.NewReader(bytes.NewReader(deflated)), 8*int64(len(deflated)))); err != nil {
		return nil
	}
	length, err := binary.ReadUvarint(&inflated)
	if err != nil || length > uint64(inflated.Len()) || length < 3*points {
		return nil
	}
	places, high := packing.Unpack(inflated.Next(int(length)), count*placeSize, 3), inflated.Next(2*derivatives)
	faces, err := binary.ReadUvarint(&inflated)
	further, furtherErr := binary.ReadUvarint(&inflated)
	if places == nil || err != nil || furtherErr != nil {
		return nil
	}
	plain := make([]byte, 0, 3*binary.MaxVarintLen64+count*size+inflated.Len())
	plain = binary.AppendUvarint(binary.AppendUvarint(binary.AppendUvarint(plain, points), faces), further)
	d := 0
	for place := range slices.Chunk(places, placeSize) {
		plain = append(plain, place...)
		for end := d + (size-placeSize)/8; d < end; d++ {
			plain = append(append(plain, low[lowSize*d:][:lowSize]...), high[d], high[derivatives+d])
		}
	}
	return append(plain, inflated.Bytes()...)
}
