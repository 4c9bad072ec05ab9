package laz

import (
	"math/bits"
	"slices"
)

// The precision of probabilities, in bits.
const (
	symbolBits = 15
	bitBits    = 13
)

// symbolModel learns how often each symbol occurs. Its shares are brought up to date at
// growing periods, which the format fixes, as it does every rounding here.
type symbolModel struct {
	// starts[i] is where the share of symbol i begins. One more entry closes the last share.
	starts []uint16
	// guess[t>>guessShift] is the first symbol that can hold the position t.
	guess               []uint16
	counts              []uint16
	guessShift          uint8
	total, period, left uint32
}

func (m *symbolModel) reset(n int) {
	guessBits := min(bits.Len(uint(n))+1, 8)
	m.starts = slices.Grow(m.starts[:0], n+1)[:n+1]
	m.counts = slices.Grow(m.counts[:0], n)[:n]
	m.guess = slices.Grow(m.guess[:0], 1<<guessBits)[:1<<guessBits]
	m.guessShift = uint8(symbolBits - guessBits)
	for i := range m.counts {
		m.counts[i] = 1
	}
	m.total, m.period = 0, uint32(n)
	m.adapt()
	m.period = uint32(n+6) / 2
	m.left = m.period
}

func (m *symbolModel) adapt() {
	m.total += m.period
	if m.total > 1<<symbolBits {
		m.total = 0
		for i, count := range m.counts {
			m.counts[i] = (count + 1) / 2
			m.total += uint32(m.counts[i])
		}
	}
	scale, below := 1<<31/m.total, uint32(0)
	starts, guess, shift := m.starts[:len(m.counts)], m.guess, m.guessShift&15
	clear(guess)
	for i, count := range m.counts {
		start := scale * below >> (31 - symbolBits)
		starts[i] = uint16(start)
		if slot := int(start+1<<shift-1) >> shift; slot < len(guess) {
			guess[slot] = uint16(i)
		}
		below += uint32(count)
	}
	m.starts[len(m.counts)] = 1 << symbolBits
	var last uint16
	for i, symbol := range guess {
		last = max(last, symbol)
		guess[i] = last
	}
	m.period = min(5*m.period/4, 8*uint32(len(m.counts)+6))
	m.left = m.period
}

// modelPool lends models for the length of a chunk.
type modelPool struct {
	models []*symbolModel
	lent   int
}

func (p *modelPool) get(n int) *symbolModel {
	if p.lent == len(p.models) {
		p.models = append(p.models, new(symbolModel))
	}
	m := p.models[p.lent]
	p.lent++
	m.reset(n)
	return m
}

// bitModel learns how often a bit is zero.
type bitModel struct{ zeros, total, share, period, left uint32 }

func (m *bitModel) adapt() {
	m.total += m.period
	if m.total > 1<<bitBits {
		m.total, m.zeros = (m.total+1)/2, (m.zeros+1)/2
		if m.zeros == m.total {
			m.total++
		}
	}
	m.share = m.zeros * (1 << 31 / m.total) >> (31 - bitBits)
	m.period = min(5*m.period/4, 64)
	m.left = m.period
}
