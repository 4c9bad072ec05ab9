// Package spl evaluates the surfaces and volumes that splined stores in .spl files.
//
// Tiles are read, checked and decoded as they are needed, so a small window of a
// large file is cheap. The results have the same bits as those of splinectl.
package spl

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"

	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/surface"
	"github.com/splined/splined/internal/surface/spl"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// These errors can be told apart with errors.Is.
var (
	// ErrNotSPL is a file of another kind.
	ErrNotSPL = spl.ErrNotSPL
	// ErrDamaged is a file that is cut off or fails a checksum. Damage in a tile shows when the tile is needed.
	ErrDamaged = spl.ErrDamaged
	// ErrNewer is a file that needs a later release.
	ErrNewer = spl.ErrNewer
	// ErrVolume is a call for surfaces on a volume.
	ErrVolume = surface.ErrVolume
	// ErrSurface is a call for volumes on a surface.
	ErrSurface = surface.ErrSurface
)

// Options say how a file is read. The zero value gives full detail.
type Options struct {
	// Coarsen is how many of a compressed surface's finest levels of detail are left out.
	// The tolerance then no longer holds. Other surfaces have one level, and ignore it.
	Coarsen int
	// CacheBytes is about how much memory decoded tiles may keep. 0 means 128 MiB.
	CacheBytes int64
}

// Info is what a file says about itself.
type Info struct {
	// Scheme is spelled as on the command line; a compressed surface's is "hierarchy".
	Scheme string
	Volume bool
	// Bounds is the extent of the samples, as far as they are in the window that the file was fitted for.
	Bounds  geom.Rect
	Samples int64
	// Tolerance is the largest error of a compressed surface at its samples, and otherwise 0.
	Tolerance float64
	// EPSG is the code of the coordinate system, or 0. WKT describes it, or is empty.
	EPSG int
	WKT  string
}

// File is an open .spl file. Its methods may be called side by side.
type File struct {
	file    *spl.File
	surface *surface.Surface
	closer  io.Closer
}

// Open opens a file, which must be closed.
func Open(path string, options Options) (*File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	stat, err := file.Stat()
	var f *File
	if err == nil {
		f, err = newFile(path, file, stat.Size(), options)
	}
	if err != nil {
		_ = file.Close()
		return nil, err
	}
	f.closer = file
	return f, nil
}

// NewFile reads a file of the given size from r, such as an object store. r stays the caller's to close.
func NewFile(r io.ReaderAt, size int64, options Options) (*File, error) {
	return newFile("spl", r, size, options)
}

func newFile(name string, r io.ReaderAt, size int64, options Options) (*File, error) {
	if options.Coarsen < 0 || options.CacheBytes < 0 || size < 0 {
		return nil, fmt.Errorf("%s: the size and the options cannot be negative", name)
	}
	file, err := spl.NewFile(name, r, size)
	if err != nil {
		return nil, err
	}
	s, err := file.Surface(options.Coarsen, cmp.Or(options.CacheBytes, 128<<20))
	if err != nil {
		return nil, err
	}
	return &File{file: file, surface: s}, nil
}

// Close closes what Open opened.
func (f *File) Close() error {
	if f.closer == nil {
		return nil
	}
	return f.closer.Close()
}

// Info describes the file without decoding any of it.
func (f *File) Info() Info {
	plan := f.file.Plan
	options, system := plan.Header.Options, plan.Header.Crs
	return Info{
		Scheme: wire.Name(options.Scheme), Volume: f.surface.Scheme.Volume, Bounds: wire.Rect(plan.Bounds).Intersect(f.surface.Window),
		Samples: plan.Samples, Tolerance: options.Tolerance, EPSG: int(system.GetEpsg()), WKT: crs.PRJ(system),
	}
}

// Evaluate returns a surface's height and derivatives at each point; outside it they are NaN.
// One call with many points is far quicker than many calls.
func (f *File) Evaluate(ctx context.Context, points ...geom.Point) ([]bezier.Jet, error) {
	if f.surface.Scheme.Volume {
		return nil, ErrVolume
	}
	jets := make([]bezier.Jet, len(points))
	if err := f.surface.Evaluate(ctx, points, jets); err != nil {
		return nil, err
	}
	return jets, nil
}

// EvaluateVolume returns a volume's value and gradient at each point; outside it they are NaN.
func (f *File) EvaluateVolume(ctx context.Context, points ...geom.Point3) (values []float64, gradients []geom.Point3, err error) {
	if !f.surface.Scheme.Volume {
		return nil, nil, ErrSurface
	}
	values, gradients = make([]float64, len(points)), make([]geom.Point3, len(points))
	if err := f.surface.EvaluateVolume(ctx, points, values, gradients); err != nil {
		return nil, nil, err
	}
	return values, gradients, nil
}

// Triangles yields, once each, the patches of a surface that meet the window; geom.Plane()
// gives all. A patch is valid until the loop goes on. An error comes last, with a nil patch.
func (f *File) Triangles(ctx context.Context, window geom.Rect) iter.Seq2[*bezier.Triangle, error] {
	return sequence(func(visit func(*bezier.Triangle) error) error {
		if f.surface.Scheme.Volume {
			return ErrVolume
		}
		return f.surface.Patches(ctx, window, visit, nil)
	})
}

// Tetrahedra is Triangles for a volume: it yields the patches whose extent in x and y meets the window.
func (f *File) Tetrahedra(ctx context.Context, window geom.Rect) iter.Seq2[*bezier.Tetrahedron, error] {
	return sequence(func(visit func(*bezier.Tetrahedron) error) error {
		if !f.surface.Scheme.Volume {
			return ErrSurface
		}
		return f.surface.Patches(ctx, window, nil, visit)
	})
}

var errBreak = errors.New("the loop has ended")

func sequence[P any](each func(visit func(*P) error) error) iter.Seq2[*P, error] {
	return func(yield func(*P, error) bool) {
		err := each(func(patch *P) error {
			if !yield(patch, nil) {
				return errBreak
			}
			return nil
		})
		if err != nil && !errors.Is(err, errBreak) {
			yield(nil, err)
		}
	}
}
