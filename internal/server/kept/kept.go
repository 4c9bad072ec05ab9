// Package kept answers questions about the surfaces that the server keeps as .spl files.
package kept

import (
	"context"
	"io"
	"os"
	"slices"
	"sync"

	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/surface/spl"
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
	// Dir is for temporary files.
	Dir string

	mu   sync.Mutex
	warm []*Surface
}

// Surface is an open file. Its methods may be called side by side. It keeps decoded tiles, and
// so is not for a long call to hold on to; the result of Replay is.
type Surface struct {
	engine.Stored
	source *os.File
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
	l.warm = append(l.warm, s)
	if len(l.warm) > warmSurfaces {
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
	decoded, err := file.Surface(0, l.Memory/warmSurfaces)
	if err != nil {
		return nil, err
	}
	return &Surface{source: source, Stored: engine.Stored{
		Compact: &file.Compact, Surface: decoded, Pool: l.Pool,
		TileMemory: file.TileMemory(), CacheMemory: l.Memory / warmSurfaces, MaxRasterCells: l.MaxRasterCells, Dir: l.Dir,
	}}, nil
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

// Check decodes every tile.
func (s *Surface) Check(ctx context.Context) error {
	batch := parallel.Batch{Tasks: len(s.Surface.Regions), TaskMemory: s.TileMemory}
	return s.Pool.Each(ctx, batch, func(ctx context.Context, i int) error {
		_, err := s.Surface.Load(ctx, i)
		return err
	})
}
