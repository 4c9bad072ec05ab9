package laz

// timeSkipper steps over GPS times. They form up to four interleaved sequences, each with
// a usual step, and whether that step is known decides which model comes next.
type timeSkipper struct {
	sequences         [4]timeSequence
	current, newest   int
	withStep, without *symbolModel
	misses            residuals
}

type timeSequence struct {
	step int32
	// outliers counts the steps far from the usual one. The fourth takes its place.
	outliers int
}

// With a usual step, symbols 0 to 500 are multiples of it, and 501 to 510 are −1 to −10 times it.
// The codes after them, like those from 2 on without a step, are: begin a sequence; move 1, 2 or 3 on.
const (
	largestMultiple  = 500
	smallestMultiple = -10
	timeUnchanged    = 511
)

func (t *timeSkipper) skip(s *stream) {
	// Only damaged data moves on more than once, and it must not do so for ever.
	for s.intact(false) {
		sequence := &t.sequences[t.current]
		var move int
		if sequence.step == 0 {
			symbol := s.symbol(&t.without, 6)
			if symbol == 1 {
				step, _ := s.residual(&t.misses, 32, 0)
				*sequence = timeSequence{step: step}
			}
			move = symbol - 2
		} else {
			symbol := s.symbol(&t.withStep, timeUnchanged+5)
			if symbol < timeUnchanged {
				t.skipMultiple(s, sequence, symbol)
			}
			move = symbol - timeUnchanged - 1
		}
		if move == 0 {
			s.residual(&t.misses, 32, 8)
			s.raw(32)
			t.newest = (t.newest + 1) % 4
			t.current, t.sequences[t.newest] = t.newest, timeSequence{}
		}
		if move <= 0 {
			return
		}
		t.current = (t.current + move) % 4
	}
}

func (t *timeSkipper) skipMultiple(s *stream, sequence *timeSequence, multiple int) {
	if multiple > largestMultiple {
		multiple = largestMultiple - multiple
	}
	context, outlier := 3, false
	switch {
	case multiple == 1:
		context, sequence.outliers = 1, 0
	case multiple == 0:
		context, outlier = 7, true
	case multiple == largestMultiple:
		context, outlier = 4, true
	case multiple == smallestMultiple:
		context, outlier = 6, true
	case multiple < 0:
		context = 5
	case multiple < 10:
		context = 2
	}
	miss, _ := s.residual(&t.misses, 32, context)
	sequence.outliers += oneIf(outlier)
	if sequence.outliers > 3 {
		*sequence = timeSequence{step: int32(multiple)*sequence.step + miss}
	}
}

// colourSkipper steps over red, green and blue. One symbol has a bit for each of their six
// bytes that changed, and a seventh that is clear for grey, where only red is coded.
type colourSkipper struct {
	changes *symbolModel
	bytes   [6]*symbolModel
}

func (c *colourSkipper) skip(s *stream) {
	changes := s.symbol(&c.changes, 128)
	if changes&(1<<6) == 0 {
		changes &= 3
	}
	for _, i := range [...]int{0, 1, 2, 4, 3, 5} {
		if changes>>i&1 != 0 {
			s.symbol(&c.bytes[i], 256)
		}
	}
}

// waveSkipper steps over the reference to a waveform.
type waveSkipper struct {
	descriptor                        *symbolModel
	nextOffsetForm                    [4]*symbolModel
	offsetForm                        int
	offset, size, location, direction residuals
}

func (w *waveSkipper) skip(s *stream) {
	const offsetByStep, offsetInFull = 2, 3
	s.symbol(&w.descriptor, 256)
	w.offsetForm = s.symbol(&w.nextOffsetForm[w.offsetForm], 4)
	switch w.offsetForm {
	case offsetByStep:
		s.residual(&w.offset, 32, 0)
	case offsetInFull:
		s.raw(32)
		s.raw(32)
	}
	s.residual(&w.size, 32, 0)
	s.residual(&w.location, 32, 0)
	for axis := range 3 {
		s.residual(&w.direction, 32, axis)
	}
}
