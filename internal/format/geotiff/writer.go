package geotiff

import (
	"cmp"
	"errors"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/resource/atomicfile"
	"github.com/splined/splined/internal/resource/scratch"
	"github.com/splined/splined/pkg/core/geom"
)

// Options are the choices in writing a file. The zero value is deflated float32 heights.
type Options struct {
	CRS         *pb.Crs
	Type        pb.SampleType
	Compression Compression
	// MaxError is how far LERC may move a value.
	MaxError float64
	// Workers is the number of tiles that are compressed at once; 0 means one a core.
	Workers int
	// Memory is about the most bytes of tiles that wait in memory, and not in a scratch file; 0 means 128 MiB.
	Memory int64
	// Layer decides how overviews are made: aspects are picked, since they cannot be averaged.
	Layer pb.Layer
}

type limits struct {
	// openBytes bounds the unfinished tiles in memory; heldBytes, the compressed ones.
	openBytes, heldBytes int
	// classicBytes is the size of the largest file that is not a BigTIFF.
	classicBytes int64
}

var defaultLimits = limits{openBytes: 96 << 20, heldBytes: 32 << 20, classicBytes: 1<<32 - 1}

// Create starts a cloud-optimised GeoTIFF, with NaN for no data. Cells that are never
// written are no data. The file's bytes do not depend on the windows or their order.
func Create(path string, grid geom.Grid, options Options) (source.RasterWriter, error) {
	limits := defaultLimits
	if memory := int(min(options.Memory, 1<<30)); memory > 0 {
		limits.openBytes, limits.heldBytes = memory-memory/4, min(memory/4, limits.heldBytes)
	}
	return create(path, grid, options, limits)
}

func create(path string, grid geom.Grid, options Options, limits limits) (source.RasterWriter, error) {
	if err := rasterio.CheckGrid(grid); err != nil {
		return nil, rasterio.WriteError(path, err)
	}
	if options.Type == pb.SampleType_SAMPLE_TYPE_FLOAT64 {
		return newWriter[float64](path, grid, options, limits)
	}
	return newWriter[float32](path, grid, options, limits)
}

// writer cuts windows into tiles. Workers take each tile that is complete, store it,
// and shrink it into a quarter of a tile of the next overview.
type writer[T float] struct {
	path    string
	layout  *layout
	file    *atomicfile.File
	tiles   *assembler[T]
	store   tileStore
	queue   chan *tile[T]
	workers sync.WaitGroup
	// queued counts the tiles that workers have yet to finish.
	queued sync.WaitGroup
	// stored counts the tiles with data.
	stored atomic.Int64
	failed atomic.Pointer[error]
	closed bool
}

var errClosed = errors.New("the file is closed")

func newWriter[T float](path string, grid geom.Grid, options Options, limits limits) (source.RasterWriter, error) {
	layout, err := newLayout(grid, options, sizeOf[T](), limits.classicBytes)
	if err != nil {
		return nil, rasterio.WriteError(path, err)
	}
	file, err := atomicfile.Create(path)
	if err != nil {
		return nil, err
	}
	workers := min(cmp.Or(options.Workers, runtime.GOMAXPROCS(0)), 16)
	w := &writer[T]{
		path: path, layout: layout, file: file, queue: make(chan *tile[T], 16+workers),
		tiles: newAssembler[T](layout, scratch.Beside(path), limits.openBytes),
	}
	if options.Compression == None {
		w.store = newSlotStore(layout, file.File)
	} else {
		w.store = newSpoolStore(layout, file.File, scratch.Beside(path), limits.heldBytes)
	}
	for range workers {
		w.workers.Go(w.work)
	}
	return w, nil
}

func (w *writer[T]) Write(window geom.Window, samples []float64) error {
	return writeWindow(w, window, samples)
}

func (w *writer[T]) WriteFloat32(window geom.Window, samples []float32) error {
	return writeWindow(w, window, samples)
}

func writeWindow[T, S float](w *writer[T], window geom.Window, samples []S) error {
	if err := w.err(); err != nil {
		return err
	}
	err := rasterio.CheckWindow(w.layout.grid, window, samples)
	if err == nil {
		err = place(w.tiles, 0, window, samples, w.enqueue)
	}
	w.fail(err)
	return w.err()
}

func (w *writer[T]) enqueue(t *tile[T]) error {
	w.queued.Add(1)
	w.queue <- t
	return nil
}

func (w *writer[T]) work() {
	encoder := &tileEncoder{layout: w.layout}
	quarter := make([]T, w.layout.tileCells()/4)
	var finish func(t *tile[T]) error
	finish = func(t *tile[T]) error {
		var shrunk []T
		window := w.layout.window(t.tileID)
		if t.hasData() {
			framed, err := encoder.encode(view[byte](t.framed))
			if err == nil {
				err = w.store.put(w.layout.index(t.tileID), framed)
			}
			if err != nil {
				return err
			}
			w.stored.Add(1)
			if t.level+1 < len(w.layout.levels) {
				shrunk = shrink(quarter, t.samples(), w.layout.tileWidth, halved(window), w.layout.options.Layer == pb.Layer_LAYER_ASPECT)
			}
		}
		w.tiles.release(t)
		if t.level+1 == len(w.layout.levels) {
			return nil
		}
		return place(w.tiles, t.level+1, halved(window), shrunk, finish)
	}
	for t := range w.queue {
		if w.failed.Load() == nil {
			w.fail(finish(t))
		}
		w.queued.Done()
	}
}

func (w *writer[T]) Commit() error {
	defer w.Abort()
	if err := w.err(); err != nil {
		return err
	}
	w.fail(w.tiles.flush(w.enqueue))
	w.queued.Wait()
	if w.err() == nil {
		w.fail(w.finish())
	}
	if err := w.err(); err != nil {
		return err
	}
	return w.file.Commit()
}

// finish writes the empty tiles too: libtiff, and so most programs, cannot read a file that leaves them out.
func (w *writer[T]) finish() (err error) {
	var blank []byte
	if w.stored.Load() < int64(w.layout.tiles) {
		encoder := &tileEncoder{layout: w.layout, thorough: true}
		if blank, err = encoder.encode(view[byte](slices.Concat([]T{0}, w.tiles.blank, []T{0}))); err != nil {
			return err
		}
	}
	return w.store.finish(blank)
}

func (w *writer[T]) Abort() {
	if w.closed {
		return
	}
	w.closed = true
	w.fail(errClosed)
	close(w.queue)
	w.workers.Wait()
	w.tiles.scratch.Close()
	w.store.close()
	w.file.Abort()
}

// fail keeps the first error.
func (w *writer[T]) fail(err error) {
	if err != nil {
		err := rasterio.WriteError(w.path, err)
		w.failed.CompareAndSwap(nil, &err)
	}
}

func (w *writer[T]) err() error {
	if err := w.failed.Load(); err != nil {
		return *err
	}
	return nil
}
