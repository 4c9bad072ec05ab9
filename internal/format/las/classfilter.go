package las

import (
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/source"
)

// The classes that have a bearing on terrain.
const (
	Ground    = 2
	LowNoise  = 7
	KeyPoint  = 8
	Water     = 9
	HighNoise = 18
	Bed       = 40
)

// Census counts the points that were read, whether or not their class was asked for.
type Census struct {
	// ByClass leaves out the withheld points, and the returns that were not asked for.
	ByClass                [256]int64
	Withheld, OtherReturns int64
}

// withheld is added to the class of a withheld point, to make an index into tallies.
const withheld = 256

type tally [2 * withheld]int64

// classFilter turns records into coordinates, and keeps those of the wanted classes.
type classFilter struct {
	scale, offset [3]float64
	// keep is 1 for the classes to keep, and 0 for the others and the withheld.
	keep [2 * withheld]uint8
	// classOf[b] is what byte 15 of a record adds to its index. In the new formats byte 16 is the class.
	classOf    [256]uint16
	byte16Mask byte
}

func newClassFilter(h *header, classes []uint8) *classFilter {
	s := &classFilter{scale: h.scale, offset: h.offset}
	for i := range 256 {
		if len(classes) == 0 || slices.Contains(classes, uint8(i)) {
			s.keep[i] = 1
		}
		switch {
		case h.pointFormat >= 6:
			s.classOf[i], s.byte16Mask = uint16(i>>2&1*withheld), 0xff
		case h.minor == 0: // LAS 1.0 has no flags
			s.classOf[i] = uint16(i)
		default:
			s.classOf[i] = uint16(i&31 + i>>7*withheld)
		}
	}
	return s
}

// sift appends the wanted points among the records to the batch.
func (s *classFilter) sift(batch *source.Batch, seen *tally, records []byte, recordSize int) {
	kept, most := len(batch.X), len(records)/recordSize
	x := slices.Grow(batch.X, most)[:kept+most]
	y := slices.Grow(batch.Y, most)[:len(x)]
	z := slices.Grow(batch.Z, most)[:len(x)]
	scaleX, scaleY, scaleZ := s.scale[0], s.scale[1], s.scale[2]
	offsetX, offsetY, offsetZ := s.offset[0], s.offset[1], s.offset[2]
	for at := 0; at < len(records); at += recordSize {
		record := (*[17]byte)(records[at:])
		// Every point is stored, and an unwanted one overwritten: classes are too mixed to branch on.
		x[kept] = float64(float64(int32(le.Uint32(record[0:])))*scaleX) + offsetX
		y[kept] = float64(float64(int32(le.Uint32(record[4:])))*scaleY) + offsetY
		z[kept] = float64(float64(int32(le.Uint32(record[8:])))*scaleZ) + offsetZ
		class := (s.classOf[record[15]] | uint16(record[16]&s.byte16Mask)) % (2 * withheld)
		seen[class]++
		kept += int(s.keep[class])
	}
	batch.X, batch.Y, batch.Z = x[:kept], y[:kept], z[:kept]
}

// keepReturns moves the records of the wanted returns to the front, and returns them.
func (h *header) keepReturns(wanted pb.Returns, records []byte, recordSize int) []byte {
	bits, kept := 3, 0
	if h.pointFormat >= 6 {
		bits = 4
	}
	for record := range slices.Chunk(records, recordSize) {
		number, count := record[14]&(1<<bits-1), record[14]>>bits&(1<<bits-1)
		// A scanner with one return may leave both at 0.
		if wanted == pb.Returns_RETURNS_FIRST && number <= 1 || wanted == pb.Returns_RETURNS_LAST && number >= count {
			kept += copy(records[kept:], record)
		}
	}
	return records[:kept]
}

// moveTo adds the tally to the census, and clears it.
func (t *tally) moveTo(c *Census) {
	for class := range c.ByClass {
		c.ByClass[class] += t[class]
		c.Withheld += t[class+withheld]
	}
	*t = tally{}
}
