// Package input reads many files, of any formats, as the one input of a job.
package input

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/las"
	"github.com/splined/splined/internal/format/mosaic"
	"github.com/splined/splined/internal/format/reproject"
	"github.com/splined/splined/internal/format/text"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// Options choose what is read.
type Options struct {
	// Classes are the LAS classes to keep. With none, and without AllClasses, see chooseClasses.
	Classes    []uint8
	AllClasses bool
	Returns    pb.Returns
	// Want and Columns choose the columns of text.
	Want    text.Want
	Columns []string
	// CRS adds what a file lacks, OverrideCRS replaces what it says, and points are moved into ToCRS.
	CRS, OverrideCRS, ToCRS *pb.Crs
	// Window is the part that is wanted, if not all. Longitudes are wrapped towards it.
	Window *pb.Rect
	// Beside is the plan of a surface on which the points are laid. LikeFit takes its LAS points by default.
	Beside  *pb.Plan
	LikeFit bool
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
	// LeftOut counts those that were not used.
	LeftOut las.Census

	options Options
	classes classRule
	// mayHaveBed and declaredX come from the headers.
	mayHaveBed bool
	declaredX  span
	claims     []claim
	// fileDone, if not nil, is told of each file from which no more points will come.
	fileDone func(file int) error
	// CRS came from the file crsFrom. systems has each file's own by its path, and transforms lead from those to ToCRS.
	crsFrom       File
	systems       map[string]*pb.Crs
	transforms    map[string]*reproject.Transform
	judgedDegrees bool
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
		Files: files, Formats: make([]string, len(files)), declaredX: noSpan,
		systems: map[string]*pb.Crs{}, transforms: map[string]*reproject.Transform{},
		options: options, points: map[int]source.Points{}, noticed: map[string]bool{}, screen: newScreen(),
	}
	s.classes = s.options.chooseClasses()
	if options.ToCRS != nil && (options.Want == text.XYZGradient || options.Want == text.XYZHessian) {
		return nil, errors.New("--to-crs cannot turn given derivatives")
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
		if err == nil {
			err = s.checkRasterPlace()
		}
	case Mesh:
		s.tin, err = readTINs(files)
		if err == nil {
			err = s.placeTIN(ctx)
		}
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
	raster := &pb.RasterInput{Grid: wire.FromGrid(s.Grid), SampleType: s.SampleType}
	if w := s.window; w != s.Grid.Whole() {
		raster.Window = &pb.CellWindow{Column: int64(w.Column), Row: int64(w.Row), Columns: int64(w.Columns), Rows: int64(w.Rows)}
	}
	return raster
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
