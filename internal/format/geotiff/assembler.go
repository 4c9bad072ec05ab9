package geotiff

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/splined/splined/internal/resource/scratch"
	"github.com/splined/splined/pkg/core/geom"
)

// tile is a tile whose cells are arriving. It has no storage until one holds data.
type tile[T float] struct {
	tileID
	missing int
	// framed has a spare sample at each end, so that an uncompressed tile is framed in place.
	framed []T
	// slot is its place in the scratch file, from 1, if memory was full.
	slot int64
}

func (t *tile[T]) samples() []T { return t.framed[1 : len(t.framed)-1] }

func (t *tile[T]) hasData() bool { return t.framed != nil && hasData(t.samples()) }

func hasData[T float](samples []T) bool {
	return slices.ContainsFunc(samples, func(v T) bool { return v == v })
}

// assembler gathers windows into the tiles of all levels.
type assembler[T float] struct {
	layout  *layout
	scratch *scratch.Lazy
	// blank is a tile of no data.
	blank []T

	mu       sync.Mutex
	open     map[tileID]*tile[T]
	complete []bool
	// room is how many more open tiles may be in memory.
	room      int
	spare     [][]T
	slots     int64
	freeSlots []int64
	row       []T
}

func newAssembler[T float](l *layout, scratch *scratch.Lazy, budget int) *assembler[T] {
	return &assembler[T]{
		layout: l, scratch: scratch, blank: slices.Repeat([]T{T(math.NaN())}, l.tileCells()),
		open: map[tileID]*tile[T]{}, complete: make([]bool, l.tiles), room: budget / l.tileBytes(), row: make([]T, l.tileWidth),
	}
}

// place copies a window into the tiles of a level, and passes on each that it completes.
func place[T, S float](a *assembler[T], level int, w geom.Window, samples []S, done func(*tile[T]) error) error {
	if w.Cells() == 0 {
		return nil
	}
	l := a.layout
	for row := w.Row / l.tileHeight; row*l.tileHeight < w.Row+w.Rows; row++ {
		for column := w.Column / l.tileWidth; column*l.tileWidth < w.Column+w.Columns; column++ {
			t, err := placeInTile(a, tileID{level, column, row}, w, samples)
			if t != nil && err == nil {
				err = done(t)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// placeInTile returns the tile if it is now complete.
func placeInTile[T, S float](a *assembler[T], id tileID, w geom.Window, samples []S) (*tile[T], error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	whole := a.layout.window(id)
	part := whole.Intersect(w)
	t := a.open[id]
	if t == nil {
		t = &tile[T]{tileID: id, missing: whole.Cells()}
		a.open[id] = t
	}
	t.missing -= part.Cells()
	if t.missing < 0 || a.complete[a.layout.index(id)] {
		return nil, fmt.Errorf("cells near column %d, row %d came twice", part.Column, part.Row)
	}
	for row := part.Row; samples != nil && row < part.Row+part.Rows; row++ {
		from := samples[w.Index(part.Column, row):][:part.Columns]
		if t.framed == nil && t.slot == 0 {
			if !hasData(from) {
				continue
			}
			overwritten := row == part.Row && part.Cells() == len(a.blank)
			if err := a.allocate(t, overwritten); err != nil {
				return nil, err
			}
		}
		at := (row-whole.Row)*a.layout.tileWidth + part.Column - whole.Column
		if t.slot == 0 {
			convert(t.samples()[at:], from)
			continue
		}
		convert(a.row, from)
		if _, err := a.scratch.WriteAt(view[byte](a.row[:len(from)]), a.offset(t, at)); err != nil {
			return nil, err
		}
	}
	if t.missing > 0 {
		return nil, nil
	}
	return t, a.close(t)
}

// convert gives all NaNs the same bits, so that nil and NaN windows give the same file.
func convert[T, S float](to []T, from []S) {
	to = to[:len(from)]
	nan := T(math.NaN())
	for i, v := range from {
		to[i] = T(v)
		if v != v {
			to[i] = nan
		}
	}
}

func (a *assembler[T]) allocate(t *tile[T], overwritten bool) error {
	if a.room > 0 || t.missing == 0 {
		a.room--
		t.framed = a.buffer()
		if !overwritten {
			copy(t.samples(), a.blank)
		}
		return nil
	}
	if n := len(a.freeSlots) - 1; n >= 0 {
		t.slot, a.freeSlots = a.freeSlots[n], a.freeSlots[:n]
	} else {
		a.slots++
		t.slot = a.slots
	}
	_, err := a.scratch.WriteAt(view[byte](a.blank), a.offset(t, 0))
	return err
}

func (a *assembler[T]) offset(t *tile[T], cell int) int64 {
	return (t.slot-1)*int64(a.layout.tileBytes()) + int64(cell*sizeOf[T]())
}

func (a *assembler[T]) buffer() (framed []T) {
	if n := len(a.spare) - 1; n >= 0 {
		framed, a.spare = a.spare[n], a.spare[:n]
		return framed
	}
	return make([]T, len(a.blank)+2)
}

// close takes a tile out of the open ones, with its samples in memory.
func (a *assembler[T]) close(t *tile[T]) error {
	delete(a.open, t.tileID)
	a.complete[a.layout.index(t.tileID)] = true
	if t.framed != nil {
		a.room++
	}
	if t.slot == 0 {
		return nil
	}
	t.framed, a.freeSlots = a.buffer(), append(a.freeSlots, t.slot)
	_, err := a.scratch.ReadAt(view[byte](t.samples()), a.offset(t, 0))
	return err
}

// release takes back the memory of a complete tile.
func (a *assembler[T]) release(t *tile[T]) {
	if t.framed != nil {
		a.mu.Lock()
		defer a.mu.Unlock()
		a.spare = append(a.spare, t.framed)
	}
}

// flush passes on the full-size tiles that still lack cells.
func (a *assembler[T]) flush(done func(*tile[T]) error) error {
	full := a.layout.levels[0]
	for i := range full.across * full.down {
		t, err := a.take(tileID{0, i % full.across, i / full.across})
		if t != nil && err == nil {
			err = done(t)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (a *assembler[T]) take(id tileID) (*tile[T], error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.complete[a.layout.index(id)] {
		return nil, nil
	}
	t := a.open[id]
	if t == nil {
		t = &tile[T]{tileID: id}
	}
	return t, a.close(t)
}
