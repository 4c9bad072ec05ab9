// Package las reads LiDAR points from LAS 1.0 to 1.4 and from LAZ, with point formats 0 to 10.
package las

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/splined/splined/internal/format/laz"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/resource/infile"
)

// Options choose the points to read, and how.
type Options struct {
	// Classes are the classes to keep; none means all. Withheld points are never kept.
	Classes []uint8
	// Workers is the number of LAZ chunks that are decoded at once; 0 means one a core.
	Workers int
}

// File is an open LAS or LAZ file. Its Info counts all points, of any class.
type File struct {
	name        string
	data        *io.SectionReader
	closer      io.Closer
	header      *header
	info        source.Info
	classFilter *classFilter
	workers     int
	census      Census
	notices     []string
	// layout is nil unless there are compressed points.
	layout *laz.Layout
	chunks []laz.Chunk
}

var _ source.Points = (*File)(nil)

// Open reads and checks a file's header.
func Open(path string, options Options) (*File, error) {
	file, err := infile.Open(path)
	if err != nil {
		return nil, err
	}
	f, err := newFile(file.Name, file.SectionReader, options)
	if err != nil {
		file.Close()
		return nil, fmt.Errorf("%s: %w", file.Name, err)
	}
	f.closer = file
	return f, nil
}

func newFile(name string, data *io.SectionReader, options Options) (*File, error) {
	h, err := readHeader(data)
	if err != nil {
		return nil, err
	}
	f := &File{name: name, data: data, header: h, classFilter: newClassFilter(h, options.Classes), workers: options.Workers}
	f.info = source.Info{Format: fmt.Sprintf("LAS 1.%d, point format %d", h.minor, h.pointFormat), Count: h.count}
	if h.compressed {
		f.info.Format += ", LAZ"
	} else if err := h.checkCount(data.Size()); err != nil {
		return nil, err
	}
	found, err := readRecords(data, h)
	if err != nil {
		return nil, err
	}
	if f.info.CRS, err = found.crs(h.prefersWKT); err != nil {
		f.notices = append(f.notices, fmt.Sprintf("%s: its coordinate system is left out: %v", name, err))
	}
	if h.compressed {
		return f, f.findChunks(found[keyLAZ])
	}
	return f, nil
}

func (f *File) findChunks(record []byte) (err error) {
	h := f.header
	if record == nil {
		return errors.New("the points are marked as compressed, but the LAZ compression record is missing")
	}
	if f.layout, err = laz.ParseLayout(record, h.pointFormat, h.recordSize); err != nil {
		return err
	}
	if h.count > 0 || f.data.Size() > h.pointsStart+8 {
		f.chunks, err = f.layout.Chunks(f.data, h.pointsStart, h.count)
	}
	return err
}

// Info returns what the header says.
func (f *File) Info() source.Info { return f.info }

// Census counts the points that Read has passed over, kept or not. A caller that finds no
// point of the classes it wanted can learn here which there are, and open the file again.
func (f *File) Census() Census { return f.census }

// Notices returns what the user should be told about the file.
func (f *File) Notices() []string { return f.notices }

// Close closes the file.
func (f *File) Close() error { return f.closer.Close() }

// Read passes on the wanted points in the file's order. No batch is empty.
func (f *File) Read(ctx context.Context, yield func(*source.Batch) error) error {
	if f.header.compressed {
		return f.readCompressed(ctx, yield)
	}
	return f.readPlain(ctx, yield)
}

// piece is a batch in the making.
type piece struct {
	batch source.Batch
	seen  tally
}

// deliver passes on a piece that ends with the file's point number read, and empties it.
func (f *File) deliver(p *piece, read int64, yield func(*source.Batch) error) error {
	p.seen.moveTo(&f.census)
	b := &p.batch
	if len(b.X) == 0 {
		return nil
	}
	b.Done = float64(read) / float64(f.header.count)
	err := yield(b)
	b.X, b.Y, b.Z = b.X[:0], b.Y[:0], b.Z[:0]
	return err
}

// readPlain needs no workers: the time goes in the system's copy, to a buffer that stays in the cache.
func (f *File) readPlain(ctx context.Context, yield func(*source.Batch) error) error {
	const bufferBytes = 256 << 10
	h, size := f.header, int64(f.header.recordSize)
	buffer := make([]byte, min(bufferBytes/size, h.count)*size)
	var p piece
	for read := int64(0); read < h.count; {
		if err := ctx.Err(); err != nil {
			return err
		}
		records := buffer[:min(bufferBytes/size, h.count-read)*size]
		if n, err := f.data.ReadAt(records, h.pointsStart+read*size); n < len(records) {
			return fmt.Errorf("%s: point %d: %w", f.name, read+int64(n)/size+1, err)
		}
		f.classFilter.sift(&p.batch, &p.seen, records, h.recordSize)
		read += int64(len(records)) / size
		if err := f.deliver(&p, read, yield); err != nil {
			return err
		}
	}
	return nil
}
