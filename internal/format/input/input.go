// Package input reads many files, of any formats, as the one input of a job.
package input

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/mosaic"
	"github.com/splined/splined/internal/format/text"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// Options choose what is read.
type Options struct {
	// Classes are the LAS classes to keep. With none, and without AllClasses, the
	// ground is kept, or all points if no file has any ground.
	Classes    []uint8
	AllClasses bool
	// Want and Columns choose the columns of text.
	Want    text.Want
	Columns []string
	// CRS labels files that name no system. One that names another is refused.
	CRS *pb.Crs
	// Duplicates settles where rasters overlap.
	Duplicates pb.Duplicates
	// NoData are heights that stand for no data, besides any that a file declares.
	NoData  []float64
	Workers int
	// Memory bounds the rasters of a mosaic that are open at once; 0 is no bound.
	Memory int64
	// Notice is told, once each, what the user should know.
	Notice func(string)
}

// Set is an open input. It can be read again and again, unless a file is a stream.
type Set struct {
	Files []File
	// Kind is Points for a mixture of points and rasters.
	Kind Kind
	// CRS is nil if nothing names a system.
	CRS *pb.Crs
	// Grid and SampleType describe a Raster.
	Grid       geom.Grid
	SampleType pb.SampleType
	// Formats describes each file of points or samples, for people.
	Formats []string
	// Census counts the classes of the LAS points, once they are read.
	Census [256]int64

	options Options
	// crsFrom is where CRS came from.
	crsFrom string
	// The readers that Open left open serve the first reading.
	points  map[int]source.Points
	raster  source.Raster
	tin     *mesh.Cells
	lonLat  bool
	noticed map[string]bool
	done    atomic.Uint64

	// A Raster is read from the window of a mosaic, whose files hold so many cells.
	mosaic *mosaic.Mosaic
	window geom.Window
	stored int64
	screen screen
}

// Open reads the headers of at least one file, and refuses files that do not go together.
func Open(ctx context.Context, files []File, options Options) (_ *Set, err error) {
	s := &Set{
		Files: files, Formats: make([]string, len(files)), CRS: options.CRS, crsFrom: "--crs",
		options: options, points: map[int]source.Points{}, noticed: map[string]bool{}, screen: newScreen(),
	}
	if s.Kind, err = commonKind(files, options.Want); err != nil {
		return nil, err
	}
	for _, f := range files {
		if f.notice != "" {
			s.notice("%s", f.notice)
		}
	}
	switch s.Kind {
	case Raster:
		err = s.openMosaic()
	case Mesh:
		s.tin, err = readTINs(files)
	default:
		err = s.openHeaders(ctx)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func commonKind(files []File, want text.Want) (Kind, error) {
	kind := files[0].Kind()
	for _, f := range files {
		switch {
		case f.Kind() == Surface:
			return 0, fmt.Errorf("%s is a fitted surface, not samples; `splinectl grid` makes a raster of it", f.Name())
		case want != text.XYZ && want != text.XY && !f.IsText():
			return 0, fmt.Errorf("%s has only x, y and z, but these options need a table with further columns", f.Name())
		case (f.Kind() == Mesh) != (kind == Mesh):
			return 0, fmt.Errorf("%s and %s do not go together: a TIN keeps its own triangles, which leaves no room for other samples", files[0].Name(), f.Name())
		case f.Kind() != kind:
			kind = Points
		}
	}
	return kind, nil
}

// Close closes what is still open.
func (s *Set) Close() {
	for i, file := range s.points {
		_ = file.Close()
		delete(s.points, i)
	}
	if s.raster != nil {
		_ = s.raster.Close()
		s.raster = nil
	}
}

// Name names the whole input in messages.
func (s *Set) Name() string {
	switch first := s.Files[0].Name(); len(s.Files) {
	case 1:
		return first
	case 2:
		return first + " and " + s.Files[1].Name()
	default:
		return fmt.Sprintf("%s and %d more files", first, len(s.Files)-1)
	}
}

// Bytes returns the size of all files.
func (s *Set) Bytes() (size int64) {
	for _, f := range s.Files {
		size += f.Size
	}
	return size
}

// Repeatable reports whether the input can be read more than once.
func (s *Set) Repeatable() bool {
	return !slices.ContainsFunc(s.Files, func(f File) bool { return f.Stream })
}

// RasterInput returns the header's description of a raster, or nil for any other input.
func (s *Set) RasterInput() *pb.RasterInput {
	if s.Kind != Raster {
		return nil
	}
	return &pb.RasterInput{Grid: wire.FromGrid(s.Grid), SampleType: s.SampleType}
}

// Done returns how far the reading has come, from 0 to 1. Any goroutine may call it.
func (s *Set) Done() float64 { return math.Float64frombits(s.done.Load()) }

func (s *Set) setDone(part float64) { s.done.Store(math.Float64bits(part)) }

func (s *Set) notice(format string, args ...any) {
	if message := fmt.Sprintf(format, args...); s.options.Notice != nil && !s.noticed[message] {
		s.noticed[message] = true
		s.options.Notice(message)
	}
}

// adoptCRS keeps the fullest of the descriptions of one system, which has the vertical system too.
func (s *Set) adoptCRS(f File, c *pb.Crs) error {
	switch {
	case c == nil:
	case s.options.CRS != nil && !crs.Same(s.options.CRS, c):
		return fmt.Errorf("%s is in %s, but --crs says %s; --crs labels input that names no system, and never reprojects", f.Name(), crs.Name(c), crs.Name(s.options.CRS))
	case s.CRS != nil && !crs.Same(s.CRS, c):
		return fmt.Errorf("the inputs are in different coordinate systems: %s is in %s, but %s is in %s; reproject one of them", s.crsFrom, crs.Name(s.CRS), f.Name(), crs.Name(c))
	case s.CRS == nil || proto.Size(c) > proto.Size(s.CRS):
		s.CRS, s.crsFrom = c, f.Name()
	}
	return nil
}
