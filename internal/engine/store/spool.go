package store

import (
	"errors"
	"fmt"
	"io"
	"sync"
	"unsafe"

	"github.com/splined/splined/internal/resource/scratch"
)

// Memory is taken in small pages, so that the sort can hand them on early, and disk in larger steps.
const pageSize, diskStep = 64 << 10, 1 << 20

// Space is where a job's data may go.
type Space struct {
	// Dir is the folder of the temporary files; empty means the system's.
	Dir string
	// Memory is asked before a page goes to memory. If it says no, that page and all later ones go to disk.
	Memory func(bytes int64) bool
	// Disk is asked before the temporary files grow. Its error fails the job.
	Disk func(bytes int64) error
	// Free gives back what the two granted.
	Free func(memory, disk int64)
}

// spool is a flat file whose first pages are in memory. Parts that do not overlap may be
// read and written side by side.
type spool struct {
	space Space
	// leases, if not nil, has all the room, and the rest is unused.
	leases *leases

	mu    sync.RWMutex
	pages [][]byte
	// discarded counts the bytes of each page that will not be read again. With the last, the page goes.
	discarded []int32
	file      *scratch.File
	// size counts the pages on disk too.
	size int64
}

// sparePages hands the pages of one spool on to the next.
var sparePages = sync.Pool{New: func() any { return new([pageSize]byte) }}

func (s *spool) grow(size int64) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for s.size < size && s.file == nil && s.space.Memory(pageSize) {
		s.pages = append(s.pages, sparePages.Get().(*[pageSize]byte)[:])
		s.discarded, s.size = append(s.discarded, 0), s.size+pageSize
	}
	if s.size >= size {
		return nil
	}
	if s.file == nil {
		file, err := scratch.Create(s.space.Dir)
		if err != nil {
			return diskError(err)
		}
		s.file = file
	}
	more := (size - s.size + diskStep - 1) / diskStep * diskStep
	if err := s.space.Disk(more); err != nil {
		return err
	}
	s.size += more
	return nil
}

func diskError(err error) error { return fmt.Errorf("keeping the input on disk: %w", err) }

func (s *spool) writeAt(data []byte, offset int64) error {
	if s.leases != nil {
		return s.leases.writeAt(data, offset)
	}
	if err := s.grow(offset + int64(len(data))); err != nil {
		return err
	}
	s.mu.RLock()
	defer s.mu.RUnlock()
	for len(data) > 0 && offset/pageSize < int64(len(s.pages)) {
		n := copy(s.pages[offset/pageSize][offset%pageSize:], data)
		data, offset = data[n:], offset+int64(n)
	}
	if len(data) > 0 {
		if _, err := s.file.WriteAt(data, offset-int64(len(s.pages))*pageSize); err != nil {
			return diskError(err)
		}
	}
	return nil
}

// ReadAt reads what has been written.
func (s *spool) ReadAt(data []byte, offset int64) (int, error) {
	if s.leases != nil {
		return s.leases.readAt(data, offset)
	}
	s.mu.RLock()
	defer s.mu.RUnlock()
	done := 0
	for done < len(data) && offset/pageSize < int64(len(s.pages)) {
		n := copy(data[done:], s.pages[offset/pageSize][offset%pageSize:])
		done, offset = done+n, offset+int64(n)
	}
	if done == len(data) {
		return done, nil
	}
	if s.file == nil {
		return done, io.EOF
	}
	n, err := s.file.ReadAt(data[done:], offset-int64(len(s.pages))*pageSize)
	return done + n, err
}

// discard frees what memory it can of a range that will not be used again.
func (s *spool) discard(offset, size int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for end := min(offset+size, int64(len(s.pages))*pageSize); offset < end; {
		page, n := offset/pageSize, min(end-offset, pageSize-offset%pageSize)
		s.discarded[page] += int32(n)
		if s.discarded[page] == pageSize {
			sparePages.Put((*[pageSize]byte)(s.pages[page]))
			s.pages[page] = nil
			s.space.Free(pageSize, 0)
		}
		offset += n
	}
}

func (s *spool) onDisk() bool {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.file != nil
}

func (s *spool) close() {
	if s.leases != nil {
		s.leases.close()
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	memory := int64(0)
	for _, page := range s.pages {
		if page != nil {
			memory += pageSize
			sparePages.Put((*[pageSize]byte)(page))
		}
	}
	s.space.Free(memory, s.size-int64(len(s.pages))*pageSize)
	_ = s.file.Close()
	s.pages, s.discarded, s.file, s.size = nil, nil, nil, 0
}

// bytesOf views values that hold no pointers as bytes, in this processor's order.
func bytesOf[T any](values []T) []byte {
	var one T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(one)))
}

func readInto[T any](from io.ReaderAt, values []T, offset int64) error {
	data := bytesOf(values)
	if n, err := from.ReadAt(data, offset); n < len(data) {
		if errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
		return fmt.Errorf("reading the stored input: %w", err)
	}
	return nil
}

// resize returns a slice of length n, in the memory of s if that is large enough, with any contents.
func resize[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n, n+n/8)
	}
	return s[:n]
}
