package entropy

import (
	"math/bits"
	"sync"
)

// A residual is folded to u = 0, 1, 2, 3, 4, ... for 0, 1, −1, 2, −2, ... and coded as
// one token: u itself below 16, then two tokens an octave with the rest of u raw, and
// from 4096 up an escape.
const (
	directTokens = 16
	escapeToken  = 32
	tokens       = escapeToken + 1
	totalBits    = 20

	// Unit is the expected size of a residual that is 1.
	Unit     = 1024
	contexts = 38

	// countStep is what a token adds to its count. The prior weighs as much as priorWeight tokens,
	// and a table forgets beyond memory tokens, or shortMemory when it is loosened.
	countStep   = 1 << 12
	priorWeight = 24 * countStep
	memory      = 4096 * countStep
	shortMemory = 128 * countStep
	maxInterval = 1024
)

// table is the distribution of tokens in one context. Counting is cheap and summing is
// not, so the sums are renewed at growing intervals.
type table struct {
	starts          [tokens + 1]uint32
	counts          [tokens]uint32
	until, interval uint32
}

func (t *table) renew(limit uint32) {
	var total uint32
	for _, count := range &t.counts {
		total += count
	}
	for total > limit {
		total = 0
		for i := range t.counts {
			t.counts[i] -= t.counts[i] >> 2
			total += t.counts[i]
		}
	}
	scale := uint64(1<<totalBits-tokens) << 32 / uint64(total)
	var sum uint64
	for i, count := range &t.counts {
		t.starts[i] = uint32(sum*scale>>32) + uint32(i)
		sum += uint64(count)
	}
	t.starts[tokens] = 1 << totalBits
	t.interval = min(t.interval+t.interval/2+2, maxInterval)
	t.until = t.interval
}

// Residuals is the model of a run of quantised residuals whose sizes can be foreseen.
type Residuals struct{ tables [contexts]table }

// context has two steps an octave.
func context(expected uint32) uint32 {
	e := min(expected+2, 1<<20-1)
	shift := uint32(bits.Len32(e)) - 2
	return 2*shift + e>>(shift&31) - 2
}

// Reset forgets all that was learnt.
func (m *Residuals) Reset() { *m = *prior() }

// prior gives each context a distribution with about its expected size and heavy tails.
var prior = sync.OnceValue(func() *Residuals {
	m := new(Residuals)
	for c := range m.tables {
		mean := float64((2+c&1)<<(c/2)) / Unit
		// beyond(k) is the probability that the size is at least k.
		beyond := func(k float64) float64 {
			if k <= 0 {
				return 1
			}
			b := 1 / (1 + (k-0.5)/(float64(7*mean)+0.55))
			b *= b
			b *= b
			return b * b
		}
		t := &m.tables[c]
		for token := range t.counts {
			var p float64
			switch {
			case token == 0:
				p = 1 - beyond(1)
			case token < directTokens:
				k := float64((token + 1) / 2)
				p = (beyond(k) - beyond(k+1)) / 2
			default:
				from, raw := tokenRange(token)
				p = beyond(float64(from)/2) - beyond(float64(from+1<<raw)/2)
			}
			t.counts[token] = uint32(p * priorWeight)
		}
		t.renew(memory)
	}
	return m
})

// tokenRange returns the least u of a token that is not direct, and its number of raw bits.
func tokenRange(token int) (from uint64, raw int) {
	raw = (token-directTokens)/2 + 3
	return uint64(2+token&1) << raw, raw
}

// Loosen makes the model quick to learn again, for data that may differ.
func (m *Residuals) Loosen() {
	for i := range m.tables {
		if t := &m.tables[i]; t.interval > 8 {
			t.interval = 4
			t.renew(shortMemory)
		}
	}
}

// Echo is how much the sizes of the last two residuals add to the next one's expected size.
type Echo struct{ Last, Before uint32 }

// maxEcho keeps the expected size within 32 bits.
const maxEcho = 1 << 12

// Run codes values. The expected size of each, in Units, is expected[i] and the echo.
func (c *Coder) Run(m *Residuals, values []int64, expected []uint32, echo Echo) {
	if c.reading {
		c.readRun(m, values, expected[:len(values)], echo)
	} else {
		c.writeRun(m, values, expected[:len(values)], echo)
	}
}

// writeRun and readRun hold the interval in locals, and hand it back for anything rare.
func (c *Coder) writeRun(m *Residuals, values []int64, expected []uint32, echo Echo) {
	var last, before uint32
	var carries uint64
	low, width := c.low, c.width
	for i, v := range values {
		t := &m.tables[context(expected[i]+last*echo.Last+before*echo.Before)]
		u := uint64(-v<<1 ^ -v>>63)
		token := u
		last, before = uint32(u+1)>>1, last
		if u >= directTokens {
			raw := bits.Len64(u) - 2
			token, last = min(uint64(directTokens+2*(raw-3))+u>>raw&1, escapeToken), uint32(min((u+1)>>1, maxEcho))
		}
		unit, start := width>>totalBits, t.starts[token]
		var carry uint64
		low, carry = bits.Add64(low, unit*uint64(start), 0)
		carries += carry // at most one before the next shift
		width = unit * uint64(t.starts[token+1]-start)
		t.counts[token] += countStep
		t.until--
		if t.until == 0 || width < 1<<32 || token >= directTokens {
			if carries != 0 {
				c.carry()
			}
			c.low, c.width = low, width
			c.attend(t, int(token), u)
			low, width, carries = c.low, c.width, 0
		}
	}
	c.low, c.width = low, width
	if carries != 0 {
		c.carry()
	}
}

func (c *Coder) readRun(m *Residuals, values []int64, expected []uint32, echo Echo) {
	var last, before uint32
	low, width := c.low, c.width
	for i := range values {
		t := &m.tables[context(expected[i]+last*echo.Last+before*echo.Before)]
		unit, token := width>>totalBits, 0
		start, end := uint64(0), unit*uint64(t.starts[1])
		for low >= end && token < escapeToken {
			token++
			start, end = end, unit*uint64(t.starts[token+1])
		}
		low, width = low-start, end-start
		u := uint64(token)
		last, before = uint32(token+1)>>1, last
		t.counts[token] += countStep
		t.until--
		if t.until == 0 || width < 1<<32 || token >= directTokens {
			c.low, c.width = low, width
			u = c.attend(t, token, u)
			low, width, last = c.low, c.width, uint32(min((u+1)>>1, maxEcho))
		}
		values[i] = -(int64(u>>1) ^ -int64(u&1))
	}
	c.low, c.width = low, width
}

// attend does the rare work after a token, and returns u.
func (c *Coder) attend(t *table, token int, u uint64) uint64 {
	if c.width < 1<<32 {
		c.shift()
	}
	if t.until == 0 {
		t.renew(memory)
	}
	switch {
	case token < directTokens:
		return u
	case token == escapeToken:
		return c.Raw(u, int(c.Raw(uint64(bits.Len64(u)), 6)))
	}
	from, raw := tokenRange(token)
	return from | c.Raw(u, raw)
}
