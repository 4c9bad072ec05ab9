package laz

import (
	"io"
	"slices"
)

// interleaved decodes the chunks of point formats 0 to 5: the first record, then one stream
// with every field of every point. Fields that we do not need must be stepped over, so their
// symbols are decoded, but their values are worked out only where they choose a model.
type interleaved struct {
	stream stream
	items  []item
	core   core
	time   timeSkipper
	colour colourSkipper
	wave   waveSkipper
	extra  []*symbolModel
}

// core is the 20 bytes that begin every record.
type core struct {
	position
	// These are bytes 14, 15 and 17 of the last record.
	returnByte, classByte, userByte int

	changes                             *symbolModel
	nextReturnByte, nextClass, nextUser [256]*symbolModel
	angle                               [2]*symbolModel
	intensity, source                   residuals
}

// Bits of the symbol that says how a point differs from the last.
const (
	changedSource = 1 << iota
	changedUser
	changedAngle
	changedClass
	changedIntensity
	changedReturnByte
)

// interleavedKinds[returns][number] is the kind of a return.
var interleavedKinds = [8][8]uint8{
	{15, 14, 13, 12, 11, 10, 9, 8},
	{14, 0, 1, 3, 6, 10, 10, 9},
	{13, 1, 2, 4, 7, 11, 11, 10},
	{12, 3, 4, 5, 8, 12, 12, 11},
	{11, 6, 7, 8, 9, 13, 13, 12},
	{10, 10, 11, 12, 13, 14, 14, 13},
	{9, 10, 11, 12, 13, 14, 15, 14},
	{8, 9, 10, 11, 12, 13, 14, 15},
}

func (v *interleaved) start(d *Decoder, chunk *io.SectionReader, _ int64) error {
	if chunk.Size() < int64(d.layout.recordSize) {
		return errDamaged
	}
	data, err := d.read(chunk, int(chunk.Size()))
	if err != nil {
		return err
	}
	copy(d.first[:], data)
	*v = interleaved{items: d.layout.items[1:], extra: slices.Grow(v.extra[:0], d.layout.extraBytes)[:d.layout.extraBytes]}
	clear(v.extra)
	v.stream.start(data[d.layout.recordSize:], &d.models)
	v.core.load(data)
	v.core.returnByte, v.core.classByte, v.core.userByte = int(data[14]), int(data[15]), int(data[17])
	return nil
}

func (v *interleaved) decode(record []byte) {
	s := &v.stream
	v.core.decode(s)
	v.core.store(record)
	record[14], record[15] = byte(v.core.returnByte), byte(v.core.classByte)
	for _, it := range v.items {
		switch it {
		case itemTime:
			v.time.skip(s)
		case itemColour:
			v.colour.skip(s)
		case itemWave:
			v.wave.skip(s)
		case itemExtra:
			for i := range v.extra {
				s.symbol(&v.extra[i], 256)
			}
		}
	}
}

func (v *interleaved) intact(finished bool) bool { return v.stream.intact(finished) }

func (c *core) decode(s *stream) {
	changes := s.symbol(&c.changes, 64)
	if changes&changedReturnByte != 0 {
		c.returnByte = s.symbol(&c.nextReturnByte[c.returnByte], 256)
	}
	number, returns, direction := c.returnByte&7, c.returnByte>>3&7, c.returnByte>>6&1
	kind := int(interleavedKinds[returns][number])
	if changes&changedIntensity != 0 {
		s.residual(&c.intensity, 16, min(kind, 3))
	}
	if changes&changedClass != 0 {
		c.classByte = s.symbol(&c.nextClass[c.classByte], 256)
	}
	if changes&changedAngle != 0 {
		s.symbol(&c.angle[direction], 256)
	}
	if changes&changedUser != 0 {
		c.userByte = s.symbol(&c.nextUser[c.userByte], 256)
	}
	if changes&changedSource != 0 {
		s.residual(&c.source, 16, 0)
	}
	c.decodeXY(s, kind, returns)
	c.decodeZ(s, number, returns)
}
