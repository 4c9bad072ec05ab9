package geotiff

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"slices"
)

const (
	lzwClear, lzwEnd, lzwFirst = 256, 257, 258
	// A table is full at 4096 codes, but some encoders clear it late.
	lzwMaxCodes = 5120
	// lzwRunBytes holds any run of codes between two clears.
	lzwRunBytes = lzwMaxCodes * 12 / 8
	// lzwSlack lets a short string be copied as one 16-byte move.
	lzwSlack = 16
)

var errLZW = errors.New("a code is not in the table")

// lzwReader decodes TIFF's LZW one run at a time. Each string of the table already
// stands in the run's output, so a code is a copy and no chain is walked.
type lzwReader struct {
	source *bufio.Reader
	// bit is how much of the source's next byte is used.
	bit   uint
	ended bool
	// starts[c] is where the output of the code that began entry c starts. The entry
	// is that output and one byte more.
	starts      [lzwMaxCodes + 2]uint32
	input       [lzwRunBytes + 16]byte
	out, unread []byte
}

func (r *lzwReader) reset(source *bufio.Reader) {
	r.source, r.bit, r.ended, r.unread = source, 0, false, nil
}

func (r *lzwReader) Read(p []byte) (int, error) {
	for len(r.unread) == 0 {
		if r.ended {
			return 0, io.EOF
		}
		if err := r.decodeRun(); err != nil {
			return 0, err
		}
	}
	n := copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}

func (r *lzwReader) decodeRun() error {
	peeked, err := r.source.Peek(lzwRunBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	// A block starts with a clear, for which the copy below is not worth making.
	if len(peeked) >= 2 && binary.BigEndian.Uint16(peeked)<<r.bit>>7 == lzwClear {
		return r.skip(r.bit + 9)
	}
	bit, end := r.bit, 8*uint(copy(r.input[:], peeked))
	out, n, width := r.out, 0, uint(9)
	for next := lzwFirst; ; next++ {
		if next > lzwMaxCodes {
			return errLZW
		}
		if next == 1<<width && width < 12 {
			width++
		}
		code := int(binary.BigEndian.Uint32(r.input[bit>>3:]) << (bit & 7) >> ((32 - width) & 31))
		bit += width
		if bit > end || code&^1 == lzwClear {
			r.ended = bit > end || code == lzwEnd
			break
		}
		if len(out)-n < lzwMaxCodes+lzwSlack {
			out = slices.Grow(out, len(out)+2*lzwMaxCodes)
			out = out[:cap(out)]
		}
		r.starts[next] = uint32(n)
		if code < lzwClear {
			out[n] = byte(code)
			n++
			continue
		}
		if code >= next {
			return errLZW
		}
		from, last := int(r.starts[code]), int(r.starts[code+1])
		if last-from <= lzwSlack {
			*(*[lzwSlack]byte)(out[n:]) = *(*[lzwSlack]byte)(out[from:])
		} else {
			copy(out[n:], out[from:last])
		}
		// The last byte goes apart, because the newest entry ends with the one just written.
		n += last - from
		out[n] = out[last]
		n++
	}
	r.out, r.unread = out, out[:n]
	return r.skip(min(bit, end))
}

func (r *lzwReader) skip(bits uint) error {
	r.bit = bits & 7
	_, err := r.source.Discard(int(bits >> 3))
	return err
}
