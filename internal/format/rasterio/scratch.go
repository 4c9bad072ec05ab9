package rasterio

import (
	"io"
	"os"
	"path/filepath"
)

// Scratch is a temporary file that is made at the first write. It is not safe for concurrent use.
type Scratch struct {
	dir    string
	file   *os.File
	linked bool
}

// NewScratch returns a file beside the output, since the temporary folder may be in memory.
func NewScratch(output string) *Scratch { return &Scratch{dir: filepath.Dir(output)} }

// WriteAt implements io.WriterAt.
func (s *Scratch) WriteAt(b []byte, at int64) (n int, err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp(s.dir, ".splined-*.tmp"); err != nil {
			return 0, err
		}
		// Where an open file can be removed, even a crash leaves nothing behind.
		s.linked = os.Remove(s.file.Name()) != nil
	}
	return s.file.WriteAt(b, at)
}

// ReadAt implements io.ReaderAt.
func (s *Scratch) ReadAt(b []byte, at int64) (int, error) {
	if s.file == nil {
		return 0, io.EOF
	}
	return s.file.ReadAt(b, at)
}

// Close removes the file.
func (s *Scratch) Close() {
	if s.file != nil {
		_ = s.file.Close()
		if s.linked {
			_ = os.Remove(s.file.Name())
		}
		s.file = nil
	}
}
