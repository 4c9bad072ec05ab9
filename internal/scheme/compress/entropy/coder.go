// Package entropy is a range coder with adaptive models, all in integer arithmetic.
//
// One Coder type both writes and reads. Each method takes the value to write, which a
// reader ignores, and returns the value written or read. A format is thus spelled
// out once, and its two directions cannot drift apart.
package entropy

import (
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
)

// ErrDamaged says that bytes are not what an encoder wrote.
var ErrDamaged = errors.New("the compressed data is damaged")

// Coder narrows an interval of 64-bit width, moving 32 bits at a time.
type Coder struct {
	reading bool
	// low is the interval's start when writing, and the stream's offset into it when reading.
	low, width uint64
	data       []byte
	next       int
}

// NewWriter returns a Coder that writes.
func NewWriter() *Coder { return &Coder{width: math.MaxUint64} }

// NewReader returns a Coder that reads data.
func NewReader(data []byte) *Coder {
	c := &Coder{reading: true, width: math.MaxUint64, data: data}
	c.low = c.word() << 32
	c.low |= c.word()
	return c
}

// Reading reports whether c reads.
func (c *Coder) Reading() bool { return c.reading }

// Overrun reports whether a reader has gone further than any writer's stream allows.
// Loops whose length comes from the stream must ask.
func (c *Coder) Overrun() bool { return c.next > len(c.data)+8 }

// Close returns ErrDamaged unless a reader stands at the end of its stream.
func (c *Coder) Close() error {
	if c.Overrun() || c.next < len(c.data) || c.low >= c.width {
		return ErrDamaged
	}
	return nil
}

// Finish ends a writer's stream with the fewest bytes that, followed by zeros, lie
// in the interval, and returns it.
func (c *Coder) Finish() []byte {
	for keep := 0; ; keep++ {
		rest := uint64(math.MaxUint64) >> (8 * keep)
		if up := -c.low & rest; up < c.width {
			c.advance(up)
			return binary.BigEndian.AppendUint64(c.data, c.low)[:len(c.data)+keep]
		}
	}
}

func (c *Coder) word() uint64 {
	var word [4]byte
	copy(word[:], c.data[min(c.next, len(c.data)):])
	c.next += 4
	return uint64(binary.BigEndian.Uint32(word[:]))
}

func (c *Coder) advance(by uint64) {
	c.low += by
	if c.low < by {
		c.carry()
	}
}

func (c *Coder) carry() {
	for i := len(c.data) - 1; i >= 0; i-- {
		c.data[i]++
		if c.data[i] != 0 {
			return
		}
	}
}

// narrow keeps the part of the interval that has the given start and width.
func (c *Coder) narrow(start, width uint64) {
	if c.reading {
		c.low -= start
	} else {
		c.advance(start)
	}
	c.width = width
	if width < 1<<32 {
		c.shift()
	}
}

func (c *Coder) shift() {
	if c.reading {
		c.low = c.low<<32 | c.word()
	} else {
		c.data = binary.BigEndian.AppendUint32(c.data, uint32(c.low>>32))
		c.low <<= 32
	}
	c.width <<= 32
}

// Raw codes the low n bits of v at one bit each, 16 at a time from the top.
func (c *Coder) Raw(v uint64, n int) uint64 {
	var result uint64
	for n > 0 {
		take := min(n, 16)
		n -= take
		unit, last := c.width>>take, uint64(1)<<take-1
		part := v >> n & last
		if c.reading {
			part = min(c.low/unit, last)
		}
		c.narrow(part*unit, unit)
		result = result<<take | part
	}
	return result
}

// Float codes all 64 bits of v.
func (c *Coder) Float(v float64) float64 { return math.Float64frombits(c.Raw(math.Float64bits(v), 64)) }

// Flag codes v in one bit.
func (c *Coder) Flag(v bool) bool { return c.Raw(bit(v), 1) == 1 }

func bit(v bool) uint64 {
	if v {
		return 1
	}
	return 0
}

// Bit is the adaptive model of a yes or no. Its zero value gives even odds.
type Bit struct {
	lean int16 // the probability of yes, in 65536ths, less a half
	seen uint8
}

// Bit codes v. The model learns as a count would at first, and then forgets slowly.
func (c *Coder) Bit(m *Bit, v bool) bool {
	const memory, surest = 126, 1<<15 - 32
	yes := (c.width >> 16) * uint64(int32(m.lean)+1<<15)
	if c.reading {
		v = c.low < yes
	}
	goal := int32(surest)
	if v {
		c.narrow(0, yes)
	} else {
		c.narrow(yes, c.width-yes)
		goal = -surest
	}
	m.lean += int16((goal - int32(m.lean)) / (int32(m.seen) + 2))
	m.seen = min(m.seen+1, memory)
	return v
}

// Number is the adaptive model of a whole number of any size: its bit length in
// unary, its second bit, and the rest raw.
type Number struct {
	longer [20]Bit
	second [4]Bit
	sign   Bit
}

// Uint codes v, which is below 2^62.
func (c *Coder) Uint(m *Number, v uint64) uint64 {
	length := 0
	for length < 62 && c.Bit(&m.longer[min(length, len(m.longer)-1)], length < bits.Len64(v)) {
		length++
	}
	if length < 2 {
		return uint64(length)
	}
	rest := length - 2
	top := 2 | bit(c.Bit(&m.second[min(rest, len(m.second)-1)], v>>rest&1 == 1))
	return top<<rest | c.Raw(v, rest)
}

// Int codes v as its size and, unless that is zero, its sign.
func (c *Coder) Int(m *Number, v int64) int64 {
	size := int64(c.Uint(m, uint64(max(v, -v))))
	if size != 0 && c.Bit(&m.sign, v < 0) {
		return -size
	}
	return size
}
