package textenc

import (
	"fmt"
	"io"
	"sync/atomic"

	"github.com/splined/splined/internal/resource/infile"
)

// File is an open text file. Errors from Read do not name it; the caller adds Name and the place.
type File struct {
	io.Reader
	// Name is the path, or "standard input".
	Name string
	raw  meter
}

// meter counts the bytes that are read from a file.
type meter struct {
	*infile.Stream
	read atomic.Int64
	// head is the first two bytes.
	head []byte
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.Stream.Read(p)
	m.head = append(m.head, p[:min(n, 2-len(m.head))]...)
	m.read.Add(int64(n))
	return n, err
}

// Open opens a text file by any name that infile takes, or standard input for "-".
func Open(path string) (f *File, err error) {
	f = &File{Name: infile.Name(path)}
	if path == "-" {
		f.Name, f.raw.Stream = "standard input", infile.Stdin()
	} else if f.raw.Stream, err = infile.OpenStream(path); err != nil {
		return nil, err
	}
	if f.Reader, err = NewReader(&f.raw); err != nil {
		f.Close()
		return nil, fmt.Errorf("%s: %w", f.Name, err)
	}
	return f, nil
}

// Size returns the bytes that are stored, or 0 for a pipe, and whether they are gzip.
func (f *File) Size() (bytes int64, gzipped bool) {
	return f.raw.Size, string(f.raw.head) == "\x1f\x8b"
}

// Done returns the part of the file read so far, from 0 to 1; 0 if its size is unknown.
func (f *File) Done() float64 {
	if f.raw.Stream == nil || f.raw.Size == 0 {
		return 0
	}
	return min(1, float64(f.raw.read.Load())/float64(f.raw.Size))
}

// Close closes the file. Standard input stays open.
func (f *File) Close() error { return f.raw.Close() }

// ReadFile returns the text of a small file, and refuses one of more than limit bytes.
func ReadFile(path string, limit int64) ([]byte, error) {
	f, err := Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	text, err := io.ReadAll(io.LimitReader(f, limit+1))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.Name, err)
	}
	if int64(len(text)) > limit {
		return nil, fmt.Errorf("%s: more than %d bytes of text, too much for a file of its kind", f.Name, limit)
	}
	return text, nil
}
