package lerc

import (
	"errors"
	"math/bits"
	"slices"
)

// A list of small integers is packed from the lowest bit up:
//
//	flags:1 count:1,2,4 values                     flags: size of count:2, table:1, width:5
//	flags:1 count:1,2,4 entries:1 table indices    the table's first entry, 0, is left out
const hasTable = 1 << 5

// list reads at most so many integers, in place of those in buffer.
func (c *cursor) list(buffer []uint32, most int) []uint32 {
	flags := c.integer(typeUint8)
	count := c.integer([...]valueType{typeUint32, typeUint16, typeUint8, typeUint8}[flags>>6])
	if count < 0 || count > most {
		c.fail(errors.New("a list is longer than its square"))
		return nil
	}
	values := slices.Grow(buffer[:0], count)[:count]
	if flags&hasTable == 0 {
		c.unpack(values, flags&31)
		return values
	}
	var table [256]uint32
	last := max(c.integer(typeUint8)-1, 0)
	c.unpack(table[1:1+last], flags&31)
	c.unpack(values, bits.Len(uint(last)))
	for i, index := range values {
		values[i] = table[index]
	}
	return values
}

func (c *cursor) unpack(values []uint32, width int) {
	packed := c.take((len(values)*width + 7) / 8)
	if c.err != nil {
		return
	}
	var held uint64
	count, at := 0, 0
	for i := range values {
		for ; count < width; count, at = count+8, at+1 {
			held |= uint64(packed[at]) << count
		}
		values[i] = uint32(held & (1<<width - 1))
		held, count = held>>width, count-width
	}
}

// appendList takes fewer than 256 integers, of which none is above the largest.
func appendList(out []byte, values []uint32, largest uint32) []byte {
	const countInOneByte = 2 << 6
	width := bits.Len32(largest)
	out = append(out, countInOneByte|byte(width), byte(len(values)))
	var held uint64
	count := 0
	for _, v := range values {
		held |= uint64(v) << count
		for count += width; count >= 8; held, count = held>>8, count-8 {
			out = append(out, byte(held))
		}
	}
	if count > 0 {
		out = append(out, byte(held))
	}
	return out
}

// runs reads a mask of the given size. A positive count precedes so many bytes, and a negative one a byte to repeat.
func (c *cursor) runs(mask []byte, size int) []byte {
	for mask = mask[:0]; c.err == nil && len(mask) <= size; {
		switch count := c.integer(typeInt16); {
		case count == endOfRuns && len(mask) == size:
			return mask
		case count > 0:
			mask = append(mask, c.take(count)...)
		default:
			for repeated := byte(c.integer(typeUint8)); count < 0; count++ {
				mask = append(mask, repeated)
			}
		}
	}
	c.fail(errors.New("its mask does not fit its cells"))
	return nil
}

func appendRuns(out, mask []byte) []byte {
	const longest, worthRepeating = 1<<15 - 1, 5
	same := func(b []byte, most int) (n int) {
		for n < min(len(b), most) && b[n] == b[0] {
			n++
		}
		return n
	}
	for len(mask) > 0 {
		n := same(mask, longest)
		if n >= worthRepeating {
			out = append(le.AppendUint16(out, uint16(-n)), mask[0])
		} else {
			for n < min(len(mask), longest) && same(mask[n:], worthRepeating) < worthRepeating {
				n++
			}
			out = append(le.AppendUint16(out, uint16(n)), mask[:n]...)
		}
		mask = mask[n:]
	}
	return le.AppendUint16(out, -endOfRuns)
}
