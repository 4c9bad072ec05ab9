package laz

import (
	"encoding/binary"
	"math/bits"
)

// A stream is the output of Said's adaptive arithmetic coder: one long binary fraction.
// value is the part of it inside the current interval, which is length wide. Each symbol
// narrows the interval to its share, and whole bytes are shifted in to keep 24 bits of it.
type stream struct {
	data          []byte
	next          int // may pass the end of damaged data, which then reads as zeros
	value, length uint32
	models        *modelPool
}

func (s *stream) start(data []byte, models *modelPool) {
	*s = stream{data: data, length: 1<<32 - 1, models: models}
	s.value, s.next = s.peek(), 4
}

// intact reports whether decoding has stayed inside the stream and, once finished, has used it up.
// The encoder pads a stream so that it is, and a decoder that damage has put out of step
// hardly ever ends there. LAZ has no better checksum.
func (s *stream) intact(finished bool) bool {
	return s.next == len(s.data) || s.next < len(s.data) && !finished
}

func (s *stream) peek() uint32 {
	if s.next+4 <= len(s.data) {
		return binary.BigEndian.Uint32(s.data[s.next:])
	}
	var tail [4]byte
	copy(tail[:], s.data[min(s.next, len(s.data)):])
	return binary.BigEndian.Uint32(tail[:])
}

// narrow keeps the part [low, high) of the interval.
func (s *stream) narrow(low, high uint32) {
	length := high - low
	shift := bits.LeadingZeros32(length) & 24
	s.value = uint32((uint64(s.value-low)<<32 | uint64(s.peek())) << shift >> 32)
	s.length = length << shift
	s.next += shift >> 3
}

// symbol decodes a number below n. Its model is made on first use, as most never are.
func (s *stream) symbol(model **symbolModel, n int) int {
	m := *model
	if m == nil {
		m = s.models.get(n)
		*model = m
	}
	unit := s.length >> symbolBits
	target := uint16(min(s.value/unit, 1<<symbolBits-1))
	symbol := int(m.guess[target>>(m.guessShift&15)])
	for m.starts[symbol+1] <= target {
		symbol++
	}
	high := uint32(m.starts[symbol+1]) * unit
	if symbol == n-1 {
		high = s.length
	}
	s.narrow(uint32(m.starts[symbol])*unit, high)
	m.counts[symbol]++
	m.left--
	if m.left == 0 {
		m.adapt()
	}
	return symbol
}

func (s *stream) bit(m *bitModel) int32 {
	if m.period == 0 {
		*m = bitModel{zeros: 1, total: 2, share: 1 << (bitBits - 1), period: 4, left: 4}
	}
	var bit int32
	if split := m.share * (s.length >> bitBits); s.value < split {
		s.narrow(0, split)
		m.zeros++
	} else {
		s.narrow(split, s.length)
		bit = 1
	}
	m.left--
	if m.left == 0 {
		m.adapt()
	}
	return bit
}

// raw decodes n ≤ 32 bits whose values are all equally likely.
func (s *stream) raw(n int) uint32 {
	if n > 19 {
		low := s.raw(16)
		return s.raw(n-16)<<16 | low&0xffff
	}
	unit := s.length >> n
	v := s.value / unit
	s.narrow(v*unit, (v+1)*unit)
	return v
}

// residuals is the model of the differences between a field and its predictions.
// A difference is coded as its size k, roughly its number of bits, and then its place
// among the 2ᵏ differences of that size. Only sizes depend on the context.
type residuals struct {
	sizes  [22]*symbolModel
	small  bitModel
	places [32]*symbolModel
}

// residual decodes a difference of a field that is width bits wide, and gives its size too.
func (s *stream) residual(m *residuals, width, context int) (difference int32, size int) {
	const modelledBits = 8
	size = s.symbol(&m.sizes[context], width+1)
	switch size {
	case 0:
		return s.bit(&m.small), 0
	case 32:
		return -1 << 31, 32
	}
	place := uint32(s.symbol(&m.places[size], 1<<min(size, modelledBits)))
	if rest := size - modelledBits; rest > 0 {
		place = place<<rest | s.raw(rest)
	}
	// The lower half of the places is −(2ᵏ−1) … −2ᵏ⁻¹, and the upper half 2ᵏ⁻¹+1 … 2ᵏ.
	lower := place>>(size-1)&1 ^ 1
	return int32(place + 1 - lower<<size), size
}
