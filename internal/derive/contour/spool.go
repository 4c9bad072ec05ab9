package contour

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/splined/splined/internal/resource/scratch"
	"github.com/splined/splined/pkg/core/geom"
)

// spool is a temporary file of points, made when it is first needed.
type spool struct {
	dir     string
	take    func(bytes int64) error
	file    *scratch.File
	size    int64
	pending []byte
	err     error
}

const spoolBuffer = 16 << 10

// write returns where the points lie. They can be read after flush, which reports any error.
func (s *spool) write(points ...geom.Point) (offset int64) {
	offset, s.size = s.size, s.size+pointBytes*int64(len(points))
	for _, p := range points {
		s.pending = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(s.pending, math.Float64bits(p.X)), math.Float64bits(p.Y))
		if len(s.pending) >= 8*spoolBuffer {
			_ = s.flush()
		}
	}
	return offset
}

func (s *spool) flush() error {
	if s.file == nil && s.err == nil {
		s.file, s.err = scratch.Create(s.dir)
	}
	if s.err == nil && s.take != nil {
		s.err = s.take(int64(len(s.pending)))
	}
	if s.err == nil {
		_, s.err = s.file.Write(s.pending)
	}
	s.pending = s.pending[:0]
	if s.err != nil {
		return fmt.Errorf("cannot keep contours in a temporary file: %w", s.err)
	}
	return nil
}

func (s *spool) section(offset, size int64) *bufio.Reader {
	return bufio.NewReaderSize(io.NewSectionReader(s.file, offset, size), int(min(size, spoolBuffer)))
}

// read appends count points to dst.
func (s *spool) read(dst []geom.Point, offset, count int64) ([]geom.Point, error) {
	if count == 0 {
		return dst, nil
	}
	return readPoints(s.section(offset, count*pointBytes), dst, int(count))
}

func readPoints(r *bufio.Reader, dst []geom.Point, count int) ([]geom.Point, error) {
	for range count {
		b, err := r.Peek(pointBytes)
		if err != nil {
			return nil, err
		}
		dst = append(dst, geom.Point{X: math.Float64frombits(binary.LittleEndian.Uint64(b)), Y: math.Float64frombits(binary.LittleEndian.Uint64(b[8:]))})
		_, _ = r.Discard(pointBytes) // they are in the buffer
	}
	return dst, nil
}

type line struct {
	level  float64
	points []geom.Point
}

func compareLines(a, b line) int {
	if a.level != b.level {
		return cmp.Compare(a.level, b.level)
	}
	return slices.CompareFunc(a.points, b.points, geom.Point.Compare)
}

// sorter puts lines in an order that the tiling cannot change. What its memory does not hold goes
// to the spool in sorted runs, where each line follows a point of its level and its length.
type sorter struct {
	spool        *spool
	lines        []line
	held, memory int64
	runs         []*run
}

type run struct {
	*bufio.Reader
	line
	left int
}

func (s *sorter) add(l line) error {
	const perLine = 64
	s.lines, s.held = append(s.lines, l), s.held+perLine+pointBytes*int64(cap(l.points))
	if s.held <= s.memory {
		return nil
	}
	return s.spill()
}

func (s *sorter) spill() error {
	slices.SortFunc(s.lines, compareLines)
	start := s.spool.size
	for _, l := range s.lines {
		s.spool.write(geom.Point{X: l.level, Y: float64(len(l.points))})
		s.spool.write(l.points...)
	}
	err := s.spool.flush()
	s.runs = append(s.runs, &run{Reader: s.spool.section(start, s.spool.size-start), left: len(s.lines)})
	s.lines, s.held = nil, 0
	return err
}

// each yields all the lines in order.
func (s *sorter) each(yield func(line) error) error {
	slices.SortFunc(s.lines, compareLines)
	// heads has the runs that have a line at hand, the least last.
	var heads []*run
	advance := func(r *run) (err error) {
		if r.left == 0 {
			return nil
		}
		r.left--
		if r.Reader == nil {
			r.line = s.lines[len(s.lines)-1-r.left]
		} else if err := r.next(); err != nil {
			return err
		}
		at, _ := slices.BinarySearchFunc(heads, r, func(a, b *run) int { return compareLines(b.line, a.line) })
		heads = slices.Insert(heads, at, r)
		return nil
	}
	for _, r := range append(s.runs, &run{left: len(s.lines)}) {
		if err := advance(r); err != nil {
			return err
		}
	}
	for len(heads) > 0 {
		r := heads[len(heads)-1]
		heads = heads[:len(heads)-1]
		if err := yield(r.line); err != nil {
			return err
		}
		if err := advance(r); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) next() error {
	header, err := readPoints(r.Reader, r.points[:0], 1)
	if err == nil {
		r.level = header[0].X
		r.points, err = readPoints(r.Reader, header[:0], int(header[0].Y))
	}
	return err
}
