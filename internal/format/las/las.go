// Package las reads LiDAR points from LAS 1.0 to 1.5 and from LAZ, with point formats 0 to 10.
package las

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/laz"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/resource/infile"
	"github.com/splined/splined/pkg/core/geom"
)

// Options choose the points to read, and how.
type Options struct {
	// Classes are the classes to keep; none means all. Withheld points are never kept.
	Classes []uint8
	Returns pb.Returns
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
	options     Options
	// waterFilter and takeWater are set by DivertWater.
	waterFilter *classFilter
	takeWater   func(*source.Batch) error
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
	f := &File{name: name, data: data, header: h, classFilter: newClassFilter(h, options.Classes), options: options}
	f.info.Format = fmt.Sprintf("LAS 1.%d, point format %d", h.minor, h.pointFormat)
	promised := h.describeCounts()
	if h.compressed {
		f.info.Format += ", LAZ"
	} else if err := f.countPlain(); err != nil {
		return nil, err
	}
	found, err := readRecords(data, h)
	if err != nil {
		return nil, err
	}
	f.info.CRS = found.crs(h.prefersWKT, f.notice)
	if h.compressed {
		if err := f.findChunks(found[keyLAZ]); err != nil {
			return nil, err
		}
	}
	if promised != h.describeCounts() || h.otherCount != 0 {
		f.notice("the header counts %s points, and the file holds %d; all of those are read", promised, h.count)
	}
	f.info.Count = h.count
	return f, nil
}

func (f *File) notice(format string, args ...any) {
	f.notices = append(f.notices, f.name+": "+fmt.Sprintf(format, args...))
}

// countPlain goes by the room there is for uncompressed points, where the header's count differs.
func (f *File) countPlain() error {
	h, end := f.header, f.data.Size()
	for _, after := range []int64{h.extendedStart, h.waveStart} {
		if after >= h.pointsStart {
			end = min(end, after)
		}
	}
	size := int64(h.recordSize)
	room := (end - h.pointsStart) / size
	switch {
	case room == h.count || room == h.otherCount && room > 0:
		h.count = room
	case room < h.count:
		return fmt.Errorf("the file is cut off: its header promises %d points, and it has room for %d", h.count, room)
	case h.count == 0:
		return fmt.Errorf("the header counts no points, but there is room for %d: its writer did not finish", room)
	case (end-h.pointsStart)%size == 0 && !f.isPadding(end-size):
		h.count = room
	default:
		f.notice("the header counts %d points, and %d bytes follow them that do not look like points; those are left out", h.count, end-h.pointsStart-h.count*size)
	}
	return nil
}

// isPadding reports whether a record's coordinates are one byte repeated.
func (f *File) isPadding(at int64) bool {
	var xyz [12]byte
	_, err := f.data.ReadAt(xyz[:], at)
	return err != nil || bytes.Count(xyz[:], xyz[:1]) == len(xyz)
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
	if err != nil && h.otherCount != 0 {
		h.count = h.otherCount
		f.chunks, err = f.layout.Chunks(f.data, h.pointsStart, h.count)
	}
	return err
}

// Info returns what the header says.
func (f *File) Info() source.Info { return f.info }

// Census counts the points that Read has passed over, kept or not. A caller that finds no
// point of the classes it wanted can learn here which there are, and open the file again.
func (f *File) Census() Census { return f.census }

// MayHaveBed reports whether the file's records have room for the class Bed.
func (f *File) MayHaveBed() bool { return f.header.pointFormat >= 6 || f.header.minor == 0 }

// DivertWater makes Read pass the points of the class Water to take, and not to its own yield.
func (f *File) DivertWater(take func(*source.Batch) error) {
	f.classFilter.keep[Water] = 0
	f.waterFilter, f.takeWater = newClassFilter(f.header, []uint8{Water}), take
}

// SpanOfX returns the least and the greatest x, as the header has them.
func (f *File) SpanOfX() (low, high float64) { return f.header.minX, f.header.maxX }

// Bounds returns where the header says that the points lie, with room for its writer to have rounded them later.
func (f *File) Bounds() geom.Rect {
	h := f.header
	bounds := geom.Rect{Min: geom.Point{X: h.minX, Y: h.minY}, Max: geom.Point{X: h.maxX, Y: h.maxY}}
	return bounds.Grow(1.5 * max(math.Abs(h.scale[0]), math.Abs(h.scale[1])))
}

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
	batch, water source.Batch
	seen         tally
	otherReturns int64
}

// add takes the wanted points among the records, which it may reorder.
func (f *File) add(p *piece, records []byte, recordSize int) {
	if f.options.Returns != pb.Returns_RETURNS_UNSPECIFIED {
		kept := f.header.keepReturns(f.options.Returns, records, recordSize)
		p.otherReturns += int64((len(records) - len(kept)) / recordSize)
		records = kept
	}
	water := p.seen[Water]
	f.classFilter.sift(&p.batch, &p.seen, records, recordSize)
	if f.waterFilter != nil && p.seen[Water] > water {
		f.waterFilter.sift(&p.water, new(tally), records, recordSize)
	}
}

// deliver passes on a piece that ends with the file's point number read, and empties it.
func (f *File) deliver(p *piece, read int64, yield func(*source.Batch) error) error {
	p.seen.moveTo(&f.census)
	f.census.OtherReturns += p.otherReturns
	p.otherReturns = 0
	pass := func(b *source.Batch, take func(*source.Batch) error) (err error) {
		if len(b.X) > 0 {
			b.Done = float64(read) / float64(f.header.count)
			err = take(b)
			b.X, b.Y, b.Z = b.X[:0], b.Y[:0], b.Z[:0]
		}
		return err
	}
	if err := pass(&p.water, f.takeWater); err != nil {
		return err
	}
	return pass(&p.batch, yield)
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
		f.add(&p, records, h.recordSize)
		read += int64(len(records)) / size
		if err := f.deliver(&p, read, yield); err != nil {
			return err
		}
	}
	return nil
}
