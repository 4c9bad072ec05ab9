package lerc

import (
	"errors"
	"fmt"
	"math"
)

// Decoder keeps its buffers from one blob to the next.
type Decoder struct {
	cursor
	version, rows, columns, depth, valid, side int
	kind                                       valueType
	maxError, low, high                        float64

	band int
	out  []float64
	// mask is empty if all cells are valid.
	mask      []byte
	cells     []int
	multiples []uint32
}

// Decode fills out with one band of a blob, with NaN for invalid cells. The blob must have the given
// columns, and at least the rows of out but no more than its capacity holds. A band beyond those of
// the blob is the mask, with 1 for valid cells: that is how TIFF keeps an alpha band.
func (d *Decoder) Decode(out []float64, columns int, blob []byte, band int) error {
	if err := d.readHeader(blob); err != nil {
		return err
	}
	if d.columns != columns || d.rows < len(out)/columns || d.rows > cap(out)/columns {
		return fmt.Errorf("it has %d × %d cells, not %d × %d", d.columns, d.rows, columns, len(out)/columns)
	}
	d.out, d.band = out[:d.rows*columns], band
	if d.readMask(); d.err == nil && d.valid > 0 {
		d.readValues()
	}
	return d.err
}

func (d *Decoder) readHeader(blob []byte) error {
	d.cursor = cursor{rest: blob}
	if string(d.take(len(magic))) != magic {
		return errors.New("it does not start as LERC does")
	}
	d.version = d.integer(typeInt32)
	if d.err == nil && (d.version < 3 || d.version > 6) {
		return fmt.Errorf("%w: version 2.%d", ErrUnsupported, d.version)
	}
	sum := uint32(d.value(typeUint32))
	d.rows, d.columns, d.depth = d.integer(typeInt32), d.integer(typeInt32), 1
	if d.version >= 4 {
		d.depth = d.integer(typeInt32)
	}
	d.valid, d.side = d.integer(typeInt32), d.integer(typeInt32)
	size := d.integer(typeInt32)
	d.kind = valueType(d.integer(typeInt32))
	standIns := false
	if d.version >= 6 {
		d.take(4) // the blobs that follow
		standIns = d.integer(typeInt32)&0xff != 0
	}
	d.maxError, d.low, d.high = d.value(typeFloat64), d.value(typeFloat64), d.value(typeFloat64)
	if d.version >= 6 {
		d.take(16)
	}
	start := len(blob) - len(d.rest)
	switch {
	case d.err != nil || size < start || size > len(blob):
		return errShort
	case checksum(blob[checkedFrom:size]) != sum:
		return errors.New("it fails its checksum")
	case d.kind < 0 || d.kind > typeFloat64 || d.side < 1 || d.side > 32 || d.depth < 1 || d.depth > math.MaxUint16 || !(d.maxError >= 0):
		return errors.New("its header is impossible")
	case standIns:
		return fmt.Errorf("%w: bands with their own no-data value", ErrUnsupported)
	}
	d.rest = blob[start:size]
	return nil
}

func (d *Decoder) isValid(cell int) bool {
	return len(d.mask) == 0 || d.mask[cell/8]<<(cell%8)&0x80 != 0
}

// readMask also makes the invalid cells NaN.
func (d *Decoder) readMask() {
	runs := cursor{rest: d.take(d.integer(typeInt32))}
	d.mask = d.mask[:0]
	if d.valid == len(d.out) {
		return
	}
	if d.valid != 0 {
		d.mask = runs.runs(d.mask, (len(d.out)+7)/8)
	}
	valid, nan := 0, math.NaN()
	for cell := range d.out {
		d.out[cell] = nan
		if len(d.mask) > 0 && d.isValid(cell) {
			valid++
		}
	}
	if valid != d.valid {
		d.fail(errors.New("its mask does not fit its cells"))
	}
}

// eachValid sets the valid cells, in order.
func (d *Decoder) eachValid(next func(cell int) float64) {
	for cell := range d.out {
		if d.isValid(cell) {
			d.out[cell] = next(cell)
		}
	}
}

// ofBand reads a value of each band, and returns the one wanted.
func (d *Decoder) ofBand() float64 {
	d.take(d.band * d.kind.size())
	v := d.value(d.kind)
	d.take((d.depth - d.band - 1) * d.kind.size())
	return v
}

func (d *Decoder) readValues() {
	if d.band >= d.depth {
		d.low, d.high = 1, 1
	}
	if d.version >= 4 && d.low != d.high {
		d.low, d.high = d.ofBand(), d.ofBand()
	}
	if d.low == d.high {
		d.eachValid(func(int) float64 { return d.kind.cast(d.low) })
		return
	}
	if d.integer(typeUint8) != 0 {
		d.eachValid(func(int) float64 { return d.ofBand() })
		return
	}
	mode := 0
	if d.kind <= typeUint8 && d.maxError == 0.5 || d.version >= 6 && d.kind >= typeFloat32 && d.maxError == 0 {
		mode = d.integer(typeUint8)
	}
	switch {
	case mode == 0:
		d.readSquares()
	case d.kind <= typeUint8 && mode <= 2:
		d.readHuffman(mode == 1)
	default:
		d.fail(fmt.Errorf("%w: coding %d", ErrUnsupported, mode))
	}
}

func (d *Decoder) readSquares() {
	for top := 0; top < d.rows; top += d.side {
		for left := 0; left < d.columns && d.err == nil; left += d.side {
			d.cells = d.cells[:0]
			for row := top; row < min(top+d.side, d.rows); row++ {
				for cell := row*d.columns + left; cell < row*d.columns+min(left+d.side, d.columns); cell++ {
					if d.isValid(cell) {
						d.cells = append(d.cells, cell)
					}
				}
			}
			for band := 0; band < d.depth && d.err == nil; band++ {
				d.readSquare(left, band == d.band)
			}
		}
	}
}

// readSquare reads one band of the square whose valid cells are listed.
func (d *Decoder) readSquare(left int, wanted bool) {
	flags := d.integer(typeUint8)
	place, types, cells := 15, offsetTypes[d.kind], d.cells
	if d.version >= 5 {
		// One bit of the place says instead that the values are differences from the band before.
		place = 14
		if flags&4 != 0 && wanted {
			d.fail(fmt.Errorf("%w: differences between bands", ErrUnsupported))
		} else if flags&4 != 0 && d.kind < typeFloat32 {
			types = offsetTypes[typeInt32]
		}
	}
	if (flags>>2^left>>3)&place != 0 || flags>>6 >= len(types) {
		d.fail(errors.New("a square is out of place"))
		return
	}
	if !wanted {
		cells = nil
	}
	offset := 0.0
	switch flags & 3 {
	case rawSquare:
		for _, cell := range cells {
			d.out[cell] = d.value(d.kind)
		}
		d.take((len(d.cells) - len(cells)) * d.kind.size())
	case levelSquare:
		offset = d.value(types[flags>>6])
		fallthrough
	case zeroSquare:
		for _, cell := range cells {
			d.out[cell] = offset
		}
	case packedSquare:
		offset = d.value(types[flags>>6])
		if d.multiples = d.list(d.multiples, d.side*d.side); len(d.multiples) != len(d.cells) {
			d.fail(errors.New("a square has too few or too many values"))
			return
		}
		for i, cell := range cells {
			d.out[cell] = restore(d.kind, offset, d.multiples[i], d.maxError, d.high)
		}
	}
}

// restore is the value that every decoder gives a multiple.
func restore(t valueType, offset float64, multiple uint32, maxError, high float64) float64 {
	v := offset + float64(float64(multiple)*(2*maxError))
	if v > high {
		v = high
	}
	return t.cast(v)
}
