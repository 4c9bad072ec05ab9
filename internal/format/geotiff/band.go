package geotiff

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"os"
	"runtime"
	"slices"
	"sync/atomic"

	"github.com/splined/splined/internal/resource/pipeline"
	"github.com/splined/splined/pkg/core/geom"
)

const (
	// taskBytes is about the least that is worth handing to another goroutine.
	taskBytes = 512 << 10
	// maxStreams bounds the blocks that are open side by side.
	maxStreams = 1024
	// maxLERCRow bounds a row of LERC blocks, which cannot be streamed.
	maxLERCRow = 512 << 20
)

// wholeLimits say which blocks are decoded whole, and so in parallel. Larger ones are
// streamed, a few rows at a time.
type wholeLimits struct{ block, blockRow int }

var defaultWholeLimits = wholeLimits{block: 16 << 20, blockRow: 96 << 20}

// piece is rows of one block, from row on, as native samples. It has no data if the block is sparse.
type piece struct {
	block, row, rows int
	data             []byte
}

// task is some pieces in the order of the file, for one worker.
type task struct {
	pieces []piece
	err    error
	// own decodes whole blocks. A streamed block has a decoder of its own, which tasks take in turn.
	own, stream *blockDecoder
	after, done chan struct{}
}

// bandReader decodes one band ahead of its caller.
type bandReader struct {
	*image
	band    int
	convert converter
	// sparse is the value of the cells of a block that is not stored.
	sparse float64
	whole  bool
	// blocks are the columns and rows of blocks to read.
	blocks  geom.Window
	workers int

	pull   func() (*task, bool)
	stop   func()
	closed atomic.Bool
	// decoded waits to become current, which is a piece of each block across, read as far as row.
	decoded, current []piece
	row              int
}

func newBandReader(m *image, band int, noData, sparse float64, limits wholeLimits) (*bandReader, error) {
	r := &bandReader{
		image: m, band: band, convert: newConverter(m, band, noData), sparse: sparse, blocks: geom.Window{Columns: m.across, Rows: m.down},
		whole: m.blockHeight <= min(limits.block/m.rowBytes(), limits.blockRow/(m.rowBytes()*m.across)),
	}
	if m.codec == lercCodec {
		r.whole = m.blockHeight <= maxLERCRow/(m.rowBytes()*m.across)
	}
	if !r.whole && (m.across > maxStreams || m.codec == lercCodec) {
		return nil, unsupported(fmt.Sprintf("%d blocks of %d × %d side by side need too much memory", m.across, m.blockWidth, m.blockHeight))
	}
	return r, nil
}

// cover narrows the reader to the blocks that hold a window, and returns their cells.
func (r *bandReader) cover(w geom.Window, workers int) geom.Window {
	left, top := w.Column/r.blockWidth, w.Row/r.blockHeight
	r.blocks = geom.Window{Column: left, Row: top, Columns: ceilDiv(w.Column+w.Columns, r.blockWidth) - left, Rows: ceilDiv(w.Row+w.Rows, r.blockHeight) - top}
	r.workers = workers
	return r.cells()
}

func (r *bandReader) cells() geom.Window {
	b := r.blocks
	w := geom.Window{Column: b.Column * r.blockWidth, Row: b.Row * r.blockHeight, Columns: b.Columns * r.blockWidth, Rows: b.Rows * r.blockHeight}
	return w.Intersect(geom.Window{Columns: r.columns, Rows: r.rows})
}

// tasks yields all pieces, decoded, in order. About one row of blocks is under way at a time.
func (r *bandReader) tasks(yield func(*task) bool) {
	workers, across := r.workers, r.blocks.Columns
	if workers == 0 {
		workers = runtime.GOMAXPROCS(0)
	}
	height, perTask := max(1, taskBytes/(r.rowBytes()*across)), 1
	if r.whole {
		height = r.blockHeight
		perTask = max(min(taskBytes/(height*r.rowBytes()), 256), ceilDiv(across, min(workers, 16)+2))
	}
	streams, turns := make([]*blockDecoder, across), make([]chan struct{}, across)
	firstBlock := r.band/r.interleaved*r.across*r.down + r.blocks.Column
	column, blockRow, row := 0, r.blocks.Row, 0
	load := func(t *task) (bool, error) {
		t.pieces = t.pieces[:0]
		for len(t.pieces) < perTask && blockRow < r.blocks.Row+r.blocks.Rows {
			t.pieces = slices.Grow(t.pieces, 1)[:len(t.pieces)+1] // keeps the buffer that was there
			p := &t.pieces[len(t.pieces)-1]
			p.block, p.row, p.rows = firstBlock+blockRow*r.across+column, row, min(height, r.rowsOf(blockRow)-row)
			if !r.whole {
				if streams[column] == nil {
					streams[column] = &blockDecoder{image: r.image}
				}
				t.stream, t.after, t.done = streams[column], turns[column], make(chan struct{})
				turns[column] = t.done
			}
			column = (column + 1) % across
			if column == 0 {
				row += p.rows
			}
			if row == r.rowsOf(blockRow) {
				blockRow, row = blockRow+1, 0
			}
		}
		return len(t.pieces) > 0, nil
	}
	// Errors travel in the tasks.
	_ = pipeline.Run(context.Background(), workers, pipeline.Stages[task]{Load: load, Decode: r.decode, Deliver: func(t *task) error {
		if !yield(t) {
			return os.ErrClosed
		}
		return nil
	}})
}

// decode spends no memory on the pieces that follow a bad one.
func (r *bandReader) decode(t *task) {
	if t.after != nil {
		<-t.after
	}
	if t.done != nil {
		defer close(t.done)
	}
	for i := 0; i < len(t.pieces) && t.err == nil && !r.closed.Load(); i++ {
		p := &t.pieces[i]
		switch size := p.rows * r.rowBytes(); {
		case r.sizes.at(p.block) == 0:
			p.data = p.data[:0]
		case r.whole:
			if t.own == nil {
				t.own = &blockDecoder{image: r.image, band: r.band}
			}
			p.data = slices.Grow(p.data[:0], r.blockHeight*r.rowBytes())[:size]
			t.err = t.own.decode(p.block, p.data)
		default:
			p.data = slices.Grow(p.data[:0], size)[:size]
			t.err = t.stream.continueBlock(p.block, p.data, p.row == 0, p.row+p.rows == r.rowsOf(p.block/r.across%r.down))
		}
	}
}

// advance trades the pieces that have been read for the next ones.
func (r *bandReader) advance() error {
	if r.pull == nil {
		r.pull, r.stop = iter.Pull(r.tasks)
		r.current = make([]piece, r.blocks.Columns)
	}
	for i := range r.current {
		if len(r.decoded) == 0 {
			t, more := r.pull()
			if !more {
				return errors.New("there are no more rows")
			}
			if t.err != nil {
				return t.err
			}
			r.decoded = t.pieces
		}
		r.current[i], r.decoded[0] = r.decoded[0], r.current[i]
		r.decoded = r.decoded[1:]
	}
	r.row = 0
	return nil
}

// read fills samples with the next whole rows of the blocks.
func (r *bandReader) read(samples []float64) error {
	if r.closed.Load() {
		return os.ErrClosed
	}
	for columns := r.cells().Columns; len(samples) > 0; samples = samples[columns:] {
		if r.current == nil || r.row == r.current[0].rows {
			if err := r.advance(); err != nil {
				return err
			}
		}
		for i, p := range r.current {
			to := samples[i*r.blockWidth : min((i+1)*r.blockWidth, columns)]
			if len(p.data) > 0 {
				r.convert(to, p.data[r.row*r.rowBytes():][:r.rowBytes()])
				continue
			}
			for j := range to {
				to[j] = r.sparse
			}
		}
		r.row++
	}
	return nil
}

func (r *bandReader) close() {
	r.closed.Store(true)
	if r.stop != nil {
		r.stop()
	}
}
