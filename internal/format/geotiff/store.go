package geotiff

import (
	"bufio"
	"os"
	"slices"
	"sync"

	"github.com/splined/splined/internal/resource/scratch"
)

// tileStore takes framed tiles in any order, from several workers, and finishes the
// file with them in their proper order.
type tileStore interface {
	put(index int, framed []byte) error
	finish() error
	close()
}

// slotStore is for uncompressed tiles. Each goes straight to where it belongs if no
// tile is empty; the gaps of any that are get closed at the end.
type slotStore struct {
	layout      *layout
	file        *os.File
	start, slot int64
	sizes       []uint32
}

func newSlotStore(l *layout, file *os.File) *slotStore {
	slot := l.tileBytes() + frameBytes
	head := l.head(slices.Repeat([]uint32{uint32(slot)}, l.tiles))
	return &slotStore{layout: l, file: file, start: int64(len(head)), slot: int64(slot), sizes: make([]uint32, l.tiles)}
}

func (s *slotStore) put(index int, framed []byte) error {
	s.sizes[index] = uint32(len(framed))
	_, err := s.file.WriteAt(framed, s.start+int64(index)*s.slot)
	return err
}

func (s *slotStore) finish() error {
	head := s.layout.head(s.sizes)
	end, framed := int64(len(head)), make([]byte, s.slot)
	for index, size := range s.sizes {
		if at := s.start + int64(index)*s.slot; size > 0 && at != end {
			if _, err := s.file.ReadAt(framed, at); err != nil {
				return err
			}
			if _, err := s.file.WriteAt(framed, end); err != nil {
				return err
			}
		}
		end += int64(size)
	}
	if _, err := s.file.WriteAt(head, 0); err != nil {
		return err
	}
	return s.file.Truncate(end)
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

func (s *spoolStore) finish() error {
	out := bufio.NewWriterSize(s.file, 32<<10)
	_, _ = out.Write(s.layout.head(s.sizes)) // Errors come out at Flush.
	var buffer []byte
	for index, size := range s.sizes {
		framed, ok := s.held[index]
		if !ok && size > 0 {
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
