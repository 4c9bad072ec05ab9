// Package scratch makes temporary files that not even a kill leaves behind, where the system allows.
package scratch

import (
	"io"
	"os"
	"path/filepath"
)

// File is an open temporary file.
type File struct {
	*os.File
	// linked is set on Windows, which cannot remove an open file.
	linked bool
}

// Create makes a file in dir, or with "" in the system's temporary folder.
func Create(dir string) (*File, error) {
	file, err := os.CreateTemp(dir, "splined-*.tmp")
	if err != nil {
		return nil, err
	}
	return &File{File: file, linked: os.Remove(file.Name()) != nil}, nil
}

// Close removes the file. It may be called on nil.
func (f *File) Close() error {
	if f == nil {
		return nil
	}
	err := f.File.Close()
	if f.linked {
		_ = os.Remove(f.Name())
	}
	return err
}

// Lazy is a File that is made at the first write. It is for one goroutine.
type Lazy struct {
	dir  string
	file *File
}

// Beside returns a file in the folder of an output, since the temporary folder may be in memory.
func Beside(output string) *Lazy { return &Lazy{dir: filepath.Dir(output)} }

// WriteAt implements io.WriterAt.
func (l *Lazy) WriteAt(b []byte, at int64) (n int, err error) {
	if l.file == nil {
		l.file, err = Create(l.dir)
		if err != nil {
			return 0, err
		}
	}
	return l.file.WriteAt(b, at)
}

// ReadAt implements io.ReaderAt.
func (l *Lazy) ReadAt(b []byte, at int64) (int, error) {
	if l.file == nil {
		return 0, io.EOF
	}
	return l.file.ReadAt(b, at)
}

// Close removes the file.
func (l *Lazy) Close() {
	_ = l.file.Close()
	l.file = nil
}
