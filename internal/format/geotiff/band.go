package geotiff

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"
)

const (
	// slabBytes is about how much is handed from goroutine to goroutine at a time.
	slabBytes = 512 << 10
	// aheadBytes bounds what is decoded ahead, unless one slab is larger.
	aheadBytes = 32 << 20
	// maxStreams bounds the blocks that are open side by side.
	maxStreams = 1024
)

// wholeLimits say which blocks are decoded whole, and so in parallel. Larger ones are
// streamed, a few rows at a time.
type wholeLimits struct{ block, blockRow int }

var defaultWholeLimits = wholeLimits{block: 16 << 20, blockRow: 96 << 20}

// slab is some rows of the image as native samples.
type slab struct {
	// pieces run across, then down. All but the last row of them are height rows high.
	pieces       []piece
	rows, height int
	decoded      sync.WaitGroup
}

// piece is rows of one block, or none if the block is sparse.
type piece struct {
	data []byte
	err  error
}

// bandReader decodes one band ahead of its caller.
type bandReader struct {
	*image
	firstBlock int
	convert    converter
	// sparse is the value of the cells of a block that is not stored.
	sparse float64
	whole  bool

	ready, free chan *slab
	cancel      context.CancelFunc
	goroutines  sync.WaitGroup
	current     *slab
	row         int
}

func newBandReader(m *image, band int, noData, sparse float64, limits wholeLimits) (*bandReader, error) {
	r := &bandReader{
		image: m, firstBlock: band / m.interleaved * m.across * m.down, convert: newConverter(m, band, noData), sparse: sparse,
		whole: m.blockHeight <= min(limits.block/m.rowBytes(), limits.blockRow/(m.rowBytes()*m.across)),
	}
	if !r.whole && m.across > maxStreams {
		return nil, unsupported(fmt.Sprintf("%d tiles of %d × %d side by side need too much memory", m.across, m.blockWidth, m.blockHeight))
	}
	return r, nil
}

func (r *bandReader) start() {
	height, blockRows := max(1, slabBytes/(r.rowBytes()*r.across)), 1
	if r.whole {
		height, blockRows = r.blockHeight, min(max(1, height/r.blockHeight), 256)
	}
	workers := min(runtime.GOMAXPROCS(0), 16)
	slabs := max(2, min(2*workers, aheadBytes/(height*blockRows*r.rowBytes()*r.across)))
	r.ready, r.free = make(chan *slab, slabs), make(chan *slab, slabs)
	for range slabs {
		r.free <- &slab{pieces: make([]piece, r.across*blockRows), height: height}
	}
	var ctx context.Context
	ctx, r.cancel = context.WithCancel(context.Background())
	if r.whole {
		r.goroutines.Go(func() { r.decodeBlocks(ctx, blockRows, workers) })
	} else {
		r.goroutines.Go(func() { r.streamBlocks(ctx, workers) })
	}
}

func (r *bandReader) emptySlab(ctx context.Context) *slab {
	select {
	case s := <-r.free:
		return s
	case <-ctx.Done():
		return nil
	}
}

// size makes room for rows of a block, and reports whether the block is stored.
func (r *bandReader) size(p *piece, block, rows, room int) bool {
	p.data, p.err = p.data[:0], nil
	if r.sizes.at(block) == 0 {
		return false
	}
	p.data = slices.Grow(p.data, room*r.rowBytes())[:rows*r.rowBytes()]
	return true
}

// decodeBlocks shares out whole blocks.
func (r *bandReader) decodeBlocks(ctx context.Context, blockRows, workers int) {
	type task struct {
		slab            *slab
		block, from, to int
	}
	tasks := make(chan task)
	defer close(tasks)
	for range workers {
		r.goroutines.Go(func() {
			decoder := &blockDecoder{image: r.image}
			defer decoder.close()
			var failed error
			for t := range tasks {
				for i := t.from; i < t.to && ctx.Err() == nil; i++ {
					p, block := &t.slab.pieces[i], r.firstBlock+t.block+i
					// After one bad block, no memory is spent on those that follow it.
					if failed == nil && r.size(p, block, r.rowsOf((t.block+i)/r.across), r.blockHeight) {
						failed = decoder.decode(block, p.data)
					}
					p.err = failed
				}
				t.slab.decoded.Done()
			}
		})
	}
	perTask := max(1, slabBytes/(r.blockHeight*r.rowBytes()))
	for top := 0; top < r.down; top += blockRows {
		s := r.emptySlab(ctx)
		if s == nil {
			return
		}
		s.rows = min(blockRows*r.blockHeight, r.rows-top*r.blockHeight)
		pieces := min(blockRows, r.down-top) * r.across
		s.decoded.Add(ceilDiv(pieces, perTask))
		r.ready <- s
		for from := 0; from < pieces; from += perTask {
			tasks <- task{s, top * r.across, from, min(from+perTask, pieces)}
		}
	}
}

// streamBlocks keeps a row of blocks open, and takes a slab's rows from each.
func (r *bandReader) streamBlocks(ctx context.Context, workers int) {
	decoders := make([]blockDecoder, r.across)
	for i := range decoders {
		decoders[i].image = r.image
		defer decoders[i].close()
	}
	for blockRow := range r.down {
		for row, rows := 0, r.rowsOf(blockRow); row < rows; {
			s := r.emptySlab(ctx)
			if s == nil {
				return
			}
			s.rows = min(s.height, rows-row)
			for worker := range min(workers, r.across) {
				s.decoded.Go(func() {
					for i := worker; i < r.across; i += workers {
						if p, block := &s.pieces[i], r.firstBlock+blockRow*r.across+i; r.size(p, block, s.rows, s.rows) {
							p.err = decoders[i].continueBlock(block, p.data, row == 0, row+s.rows == rows)
						}
					}
				})
			}
			s.decoded.Wait()
			row += s.rows
			failed := s.err() != nil
			if r.ready <- s; failed {
				return
			}
		}
	}
}

func (s *slab) err() error {
	for _, p := range s.pieces {
		if p.err != nil {
			return p.err
		}
	}
	return nil
}

// read fills samples with the next whole rows.
func (r *bandReader) read(ctx context.Context, samples []float64) error {
	if r.cancel == nil {
		r.start()
	}
	for ; len(samples) > 0; samples = samples[r.columns:] {
		if r.current == nil {
			select {
			case r.current = <-r.ready:
			case <-ctx.Done():
				return ctx.Err()
			}
			r.current.decoded.Wait()
			if err := r.current.err(); err != nil {
				return err
			}
		}
		s := r.current
		for i, p := range s.pieces[r.row/s.height*r.across:][:r.across] {
			to := samples[i*r.blockWidth : min((i+1)*r.blockWidth, r.columns)]
			if len(p.data) > 0 {
				r.convert(to, p.data[r.row%s.height*r.rowBytes():][:r.rowBytes()])
				continue
			}
			for j := range to {
				to[j] = r.sparse
			}
		}
		r.row++
		if r.row == s.rows {
			r.current, r.row = nil, 0
			r.free <- s
		}
	}
	return nil
}

func (r *bandReader) close() {
	if r != nil && r.cancel != nil {
		r.cancel()
		r.goroutines.Wait()
	}
}
