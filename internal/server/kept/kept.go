// Package kept answers questions about the surfaces that the server keeps as .spl files.
package kept

import (
	"context"
	"io"
	"os"
	"slices"
	"sync"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/fault"
	"github.com/splined/splined/internal/format/spl"
	"github.com/splined/splined/internal/surface"
	"github.com/splined/splined/internal/wire"
	"github.com/splined/splined/pkg/parallel"
)

// warmSurfaces is how many surfaces keep decoded tiles from one call to the next.
const warmSurfaces = 2

// Library opens surfaces, and remembers those used last.
type Library struct {
	Pool *parallel.Pool
	// Memory is the most bytes of decoded tiles to keep.
	Memory         int64
	MaxRasterCells int64

	mu   sync.Mutex
	warm []*Surface
}

// Surface is an open file. Its methods may be called side by side.
type Surface struct {
	stored
	source *os.File
	// cached keeps decoded tiles, and so is not for a long call to hold on to.
	cached *surface.Surface
}

// stored is a surface that keeps no tiles.
type stored struct {
	library *Library
	file    *spl.File
	layout  *surface.Layout
	load    surface.Loader
}

// Open reads the directory of a file, which stays the caller's to close.
func (l *Library) Open(source *os.File) (*Surface, error) {
	s := l.Forget(source)
	if s == nil {
		var err error
		if s, err = l.read(source); err != nil {
			return nil, err
		}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.warm = append(l.warm, s); len(l.warm) > warmSurfaces {
		l.warm = slices.Delete(l.warm, 0, 1)
	}
	return s, nil
}

// Forget drops what is remembered of a file, and returns it.
func (l *Library) Forget(source *os.File) (s *Surface) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.warm = slices.DeleteFunc(l.warm, func(warm *Surface) bool {
		if warm.source == source {
			s = warm
		}
		return warm.source == source
	})
	return s
}

func (l *Library) read(source *os.File) (*Surface, error) {
	info, err := source.Stat()
	if err != nil {
		return nil, err
	}
	file, err := spl.NewFile("the surface", boundedReader{source, 4 * max(l.Memory, 64<<20)}, info.Size())
	if err != nil {
		return nil, err
	}
	decoded, err := file.Surface(0, 0)
	if err != nil {
		return nil, err
	}
	s := &Surface{source: source, stored: stored{library: l, file: file, layout: decoded.Layout, load: decoded.Load}}
	s.cached = s.withCache()
	return s, nil
}

func (s *stored) withCache() *surface.Surface {
	return surface.New(s.layout, s.load, s.library.Memory/warmSurfaces)
}

// boundedReader refuses to fill the server's memory with one piece of an uploaded file.
type boundedReader struct {
	io.ReaderAt
	most int64
}

func (r boundedReader) ReadAt(data []byte, offset int64) (int, error) {
	if int64(len(data)) > r.most {
		return 0, fault.Exhaustedf("--memory", "a tile of %d bytes is too large to load", len(data))
	}
	return r.ReaderAt.ReadAt(data, offset)
}

func (s *stored) isVolume() bool {
	return s.file.Plan.GetHeader().GetOptions().GetScheme() == pb.Scheme_SCHEME_LAGRANGE_TET
}

// tileMemory is about the most bytes that a decoded tile holds.
func (s *stored) tileMemory() int64 {
	const perStoredByte = 16
	return min(perStoredByte*s.file.Size/max(s.file.Plan.Tiles, 1), 256<<20) + wire.MaxPayload
}

// Check decodes every tile.
func (s *stored) Check(ctx context.Context) error {
	batch := parallel.Batch{Tasks: len(s.layout.Regions), TaskMemory: s.tileMemory()}
	return s.library.Pool.Each(ctx, batch, func(ctx context.Context, i int) error {
		_, err := s.load(ctx, i)
		return err
	})
}
