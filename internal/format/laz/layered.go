package laz

import (
	"encoding/binary"
	"io"
)

// A layered chunk (point formats 6 to 10) gives each field a stream of its own:
//
//	first record | point count | size of each layer | returns, x, y | z | class | flags | ...
//
// The layers we need come first, so the rest is not even read. A field that never
// changes has an empty layer.
const (
	layerXY = iota
	layerZ
	layerClass
	layerFlags
	neededLayers
)

// Bits of the symbol that says how a point differs from the last.
const (
	stepOfNumber   = 3
	changedReturns = 1 << 2
	changedTime    = 1 << 4
	changedChannel = 1 << 6
)

// layeredKinds[returns][number] is the kind of a return, as a digit.
var layeredKinds = [16]string{
	"0123453445555555", "1013333333333333", "2124444444433333", "3345444444444444",
	"4344544444444444", "5344454444444444", "3344445444444444", "4344444544444444",
	"4344444454444444", "5344444445444444", "5344444444544444", "5334444444455444",
	"5334444444455544", "5334444444445554", "5334444444444555", "5334444444444455",
}

type layered struct {
	layers [neededLayers]stream
	// Each of a scanner's channels is predicted from its own past.
	channels [4]channel
	current  int
}

type channel struct {
	used bool
	position
	attributes
	timeChanged bool

	changes                 [8]*symbolModel
	channelStep, numberJump *symbolModel
	nextReturns, nextNumber [16]*symbolModel
	nextClass, nextFlags    [64]*symbolModel
}

type attributes struct {
	// This is return number of returns.
	number, returns int
	// flags holds the four flags of the class, then the scan direction and the edge of the flight line.
	class, flags int
}

func (c *channel) begin(x, y, z int32, a attributes) {
	*c = channel{used: true, attributes: a}
	c.x, c.y, c.z = x, y, z
	for i := range c.heights {
		c.heights[i] = z
	}
}

func (l *layered) start(d *Decoder, chunk *io.SectionReader, points int64) error {
	head, err := d.read(chunk, d.layout.recordSize+4+4*d.layout.layers)
	if err != nil {
		return err
	}
	copy(d.first[:], head)
	count, sizes := binary.LittleEndian.Uint32(head[d.layout.recordSize:]), head[d.layout.recordSize+4:]
	var ends [neededLayers]int
	var total int64
	for i := range d.layout.layers {
		total += int64(binary.LittleEndian.Uint32(sizes[4*i:]))
		if i < neededLayers {
			ends[i] = int(total)
		}
	}
	if int64(count) != points || int64(len(head))+total > chunk.Size() {
		return errDamaged
	}
	data, err := d.read(chunk, ends[neededLayers-1])
	if err != nil {
		return err
	}
	begin := 0
	for i, end := range ends {
		l.layers[i].start(data[begin:end], &d.models)
		begin = end
	}
	for i := range l.channels {
		l.channels[i].used = false
	}
	var first position
	first.load(d.first[:])
	returns, flags := int(d.first[14]), int(d.first[15])
	l.current = flags >> 4 & 3
	l.channels[l.current].begin(first.x, first.y, first.z,
		attributes{number: returns & 15, returns: returns >> 4, class: int(d.first[16]), flags: flags&15 | flags>>6<<4})
	return nil
}

func (l *layered) decode(record []byte) {
	xy, c := &l.layers[layerXY], &l.channels[l.current]
	changes := xy.symbol(&c.changes[oneIf(c.number == 1)+2*oneIf(c.number >= c.returns)+4*oneIf(c.timeChanged)], 128)
	if changes&changedChannel != 0 {
		l.current = (l.current + 1 + xy.symbol(&c.channelStep, 3)) % 4
		if next := &l.channels[l.current]; !next.used {
			next.begin(c.x, c.y, c.z, c.attributes)
		}
		c = &l.channels[l.current]
	}
	c.decodeReturn(xy, changes)
	c.decodeXY(xy, 2*int(layeredKinds[c.returns][c.number]-'0')+oneIf(c.timeChanged), c.returns)
	if s := &l.layers[layerZ]; len(s.data) > 0 {
		c.decodeZ(s, c.number, c.returns)
	}
	if s := &l.layers[layerClass]; len(s.data) > 0 {
		c.class = s.symbol(&c.nextClass[c.class&31*2+oneIf(c.number == 1 && c.returns <= 1)], 256)
	}
	if s := &l.layers[layerFlags]; len(s.data) > 0 {
		c.flags = s.symbol(&c.nextFlags[c.flags], 64)
	}
	c.store(record)
	record[14] = byte(c.number | c.returns<<4)
	record[15], record[16] = byte(c.flags&15|l.current<<4|c.flags>>4<<6), byte(c.class)
}

func (c *channel) decodeReturn(s *stream, changes int) {
	c.timeChanged = changes&changedTime != 0
	if changes&changedReturns != 0 {
		c.returns = s.symbol(&c.nextReturns[c.returns], 16)
	}
	switch step := changes & stepOfNumber; {
	case step < 2:
		c.number += step
	case step == 2:
		c.number--
	case c.timeChanged:
		c.number = s.symbol(&c.nextNumber[c.number], 16)
	default:
		c.number += 2 + s.symbol(&c.numberJump, 13)
	}
	c.number &= 15
}

func (l *layered) intact(finished bool) bool {
	for i := range l.layers {
		if s := &l.layers[i]; (i == layerXY || len(s.data) > 0) && !s.intact(finished) {
			return false
		}
	}
	return true
}
