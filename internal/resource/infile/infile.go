// Package infile is the one way to open an input by its name, which is one of
//
//	dem.tif                           a file
//	tiles.zip/north/dem.tif           a member of a zip archive
//	https://example.org/dem.tif       an address
//	https://example.org/a.zip#dem.tif a member of an archive at an address
//
// Any of them may hold gzip. Errors from opening name the input; errors from reading do not.
package infile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"syscall"

	"github.com/splined/splined/internal/resource/scratch"
)

// File is an open input that can be read at any place, by many goroutines at once.
type File struct {
	*io.SectionReader
	io.Closer
	// Name is for messages.
	Name string
}

// Stream is an open input that is read once, from its start.
type Stream struct {
	io.Reader
	io.Closer
	// Size is 0 for a pipe.
	Size int64
}

// OpenStream returns the bytes of an input or a pipe. Gzip is left for the caller to undo with Gunzip,
// so that it can tell how far it has come.
func OpenStream(name string) (*Stream, error) {
	s, err := openStream(name)
	return s, named(name, err)
}

// Open opens an input for reading at any place. What is packed is first unpacked into a scratch file.
func Open(name string) (*File, error) {
	// Before opening, which would wait for a pipe's writer.
	if info, err := os.Stat(name); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s: inputs of this format are read from files, not from pipes or folders", name)
	}
	s, err := OpenStream(name)
	if err != nil {
		return nil, err
	}
	if at, ok := s.Reader.(io.ReaderAt); ok && !startsGzip(at) {
		return &File{io.NewSectionReader(at, 0, s.Size), s.Closer, Name(name)}, nil
	}
	defer s.Close()
	f, err := unpack(s)
	if err != nil {
		return nil, named(name, err)
	}
	f.Name = Name(name)
	return f, nil
}

func unpack(packed io.Reader) (_ *File, err error) {
	content := bufio.NewReader(packed)
	head, err := content.Peek(gzipHead)
	if startsGzip(bytes.NewReader(head)) {
		content, err = Gunzip(content)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	file, err := scratch.Create("")
	if err != nil {
		return nil, noRoom(err)
	}
	size, err := io.CopyBuffer(roomWriter{file}, interruptible{content}, make([]byte, 256<<10))
	if err != nil {
		_ = file.Close()
		return nil, err
	}
	return &File{SectionReader: io.NewSectionReader(file, 0, size), Closer: file}, nil
}

type roomWriter struct{ io.Writer }

func (w roomWriter) Write(p []byte) (int, error) {
	n, err := w.Writer.Write(p)
	if err != nil {
		err = noRoom(err)
	}
	return n, err
}

// noRoom does not wrap the error: a missing temporary folder must not pass for a missing input.
func noRoom(err error) error {
	return fmt.Errorf("it cannot be unpacked in the temporary folder, which TMPDIR chooses: %s", err.Error())
}

func openStream(name string) (*Stream, error) {
	if archive, member, ok := SplitMember(name); ok {
		return openMember(archive, member)
	}
	return openPlain(name)
}

// openPlain opens a file or an address. Its Reader is also a ReaderAt.
func openPlain(name string) (*Stream, error) {
	if IsAddress(name) {
		r, err := openRemote(name)
		if err != nil {
			return nil, err
		}
		return &Stream{io.NewSectionReader(r, 0, r.size), io.NopCloser(nil), r.size}, nil
	}
	file, err := os.Open(name)
	if errors.Is(err, syscall.ENAMETOOLONG) { // as that of a file beside one with a long name may be
		err = absent("its name is too long")
	}
	if err != nil {
		return nil, err
	}
	return &Stream{file, file, sizeOf(file)}, nil
}

// Stdin returns standard input, which Close leaves open.
func Stdin() *Stream { return &Stream{os.Stdin, io.NopCloser(nil), sizeOf(os.Stdin)} }

func sizeOf(file *os.File) int64 {
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		return info.Size()
	}
	return 0
}

// named gives every error from opening the form that os.Open gives.
func named(name string, err error) error {
	if _, already := errors.AsType[*fs.PathError](err); already || err == nil {
		return err
	}
	return &fs.PathError{Op: "open", Path: Name(name), Err: err}
}

// absent is fs.ErrNotExist in other words.
type absent string

func (a absent) Error() string      { return string(a) }
func (absent) Is(target error) bool { return target == fs.ErrNotExist }
