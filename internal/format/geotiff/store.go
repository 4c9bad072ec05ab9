package geotiff

import (
	"bufio"
	"cmp"
	"os"
	"slices"
	"sync"

	"github.com/splined/splined/internal/resource/scratch"
)

// tileStore takes framed tiles in any order, from several workers, and finishes the
// file with them in their proper order, and with a blank one for each that never came.
type tileStore interface {
	put(index int, framed []byte) error
	finish(blank []byte) error
	close()
}

// slotStore is for uncompressed tiles. Each goes straight to where it belongs.
type slotStore struct {
	file   *os.File
	head   []byte
	filled []bool
}

func newSlotStore(l *layout, file *os.File) *slotStore {
	head := l.head(slices.Repeat([]uint32{uint32(l.tileBytes() + frameBytes)}, l.tiles))
	return &slotStore{file: file, head: head, filled: make([]bool, l.tiles)}
}

func (s *slotStore) put(index int, framed []byte) error {
	s.filled[index] = true
	_, err := s.file.WriteAt(framed, int64(len(s.head))+int64(index)*int64(len(framed)))
	return err
}

func (s *slotStore) finish(blank []byte) error {
	_, err := s.file.WriteAt(s.head, 0)
	for index, filled := range s.filled {
		if !filled && err == nil {
			err = s.put(index, blank)
		}
	}
	return err
}

func (s *slotStore) close() {}

// spoolStore is for compressed tiles, whose places are known only at the end. It
// holds the first ones in memory and the rest in a scratch file.
type spoolStore struct {
	layout  *layout
	file    *os.File
	scratch *scratch.Lazy

	mu         sync.Mutex
	sizes      []uint32
	offsets    []int64
	held       map[int][]byte
	room       int
	scratchEnd int64
}

func newSpoolStore(l *layout, file *os.File, scratch *scratch.Lazy, room int) *spoolStore {
	return &spoolStore{
		layout: l, file: file, scratch: scratch, room: room,
		sizes: make([]uint32, l.tiles), offsets: make([]int64, l.tiles), held: map[int][]byte{},
	}
}

func (s *spoolStore) put(index int, framed []byte) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sizes[index] = uint32(len(framed))
	if len(framed) <= s.room {
		s.room -= len(framed)
		s.held[index] = slices.Clone(framed)
		return nil
	}
	s.offsets[index] = s.scratchEnd
	s.scratchEnd += int64(len(framed))
	_, err := s.scratch.WriteAt(framed, s.offsets[index])
	return err
}

func (s *spoolStore) finish(blank []byte) error {
	stored := slices.Clone(s.sizes)
	for index, size := range s.sizes {
		s.sizes[index] = cmp.Or(size, uint32(len(blank)))
	}
	out := bufio.NewWriterSize(s.file, 32<<10)
	_, _ = out.Write(s.layout.head(s.sizes)) // Errors come out at Flush.
	var buffer []byte
	for index, size := range stored {
		framed, held := s.held[index]
		if size == 0 {
			framed = blank
		} else if !held {
			buffer = slices.Grow(buffer[:0], int(size))
			framed = buffer[:size]
			if _, err := s.scratch.ReadAt(framed, s.offsets[index]); err != nil {
				return err
			}
		}
		_, _ = out.Write(framed)
	}
	return out.Flush()
}

func (s *spoolStore) close() { s.scratch.Close() }
