// Package laz decodes the coordinates, returns, classes and flags of LAZ, the compressed form of LAS.
//
// The format is Martin Isenburg's LASzip (rapidlasso), on Amir Said's arithmetic coder.
// Package las reads the file's header and hands the chunks out to Decoders.
package laz

import (
	"errors"
	"io"
	"slices"
)

// RecordSize is the length of a decoded record. It is the start of the point's LAS record,
// in which x, y, z, the returns, the class and its flags are filled in.
const RecordSize = 20

var errDamaged = errors.New("the compressed points are damaged, or their count is wrong")

// method is one of the two generations of the format.
type method interface {
	// start reads the chunk, and leaves its first record in d.first.
	start(d *Decoder, chunk *io.SectionReader, points int64) error
	decode(record []byte)
	intact(finished bool) bool
}

// Decoder decodes one chunk after another, and keeps its memory between them.
type Decoder struct {
	layout *Layout
	method method
	models modelPool
	chunk  io.SectionReader
	data   []byte
	// first is stored as it is, and seeds the predictions.
	first        [RecordSize]byte
	done, points int64
}

// NewDecoder returns a decoder for chunks of this layout.
func (l *Layout) NewDecoder() *Decoder {
	if l.layered {
		return &Decoder{layout: l, method: new(layered)}
	}
	return &Decoder{layout: l, method: new(interleaved)}
}

// Start turns to a chunk of the file.
func (d *Decoder) Start(file io.ReaderAt, c Chunk) error {
	d.models.lent, d.done, d.points = 0, 0, c.Points
	d.chunk = *io.NewSectionReader(file, c.Offset, c.Size)
	return d.method.start(d, &d.chunk, c.Points)
}

// Left returns the number of the chunk's points that are still to come.
func (d *Decoder) Left() int64 { return d.points - d.done }

// Decode fills buffer with the next records, as many as fit or are left, and returns them.
// Damage may show only with the last records of the chunk.
func (d *Decoder) Decode(buffer []byte) ([]byte, error) {
	n := min(int64(len(buffer)/RecordSize), d.Left())
	records := buffer[:n*RecordSize]
	rest := records
	if d.done == 0 {
		rest = rest[copy(rest, d.first[:]):]
	}
	for ; len(rest) > 0; rest = rest[RecordSize:] {
		d.method.decode(rest[:RecordSize])
	}
	d.done += n
	if d.done > 1 && !d.method.intact(d.Left() == 0) {
		return nil, errDamaged
	}
	return records, nil
}

// read returns the next n bytes of the chunk, valid until the next call.
func (d *Decoder) read(chunk *io.SectionReader, n int) ([]byte, error) {
	if n < 0 || int64(n) > chunk.Size() {
		return nil, errDamaged
	}
	d.data = slices.Grow(d.data[:0], n)[:n]
	_, err := io.ReadFull(chunk, d.data)
	return d.data, err
}
