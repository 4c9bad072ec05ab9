// Package atomicfile writes files that appear whole or not at all.
package atomicfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// File is a hidden file beside its final path.
type File struct {
	*os.File
	path string
	done bool
}

// Create starts the file that Commit will put at path.
func Create(path string) (*File, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("cannot write %s: it is not a regular file", path)
	}
	hidden := filepath.Join(filepath.Dir(path), ".splined-"+rand.Text()[:12]+".tmp")
	f, err := os.OpenFile(hidden, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, describe(path, err)
	}
	return &File{File: f, path: path}, nil
}

// Commit closes the file and moves it into place.
func (f *File) Commit() error {
	defer f.Abort()
	if err := f.Close(); err != nil {
		return describe(f.path, err)
	}
	if err := os.Rename(f.Name(), f.path); err != nil {
		return describe(f.path, err)
	}
	f.done = true
	return nil
}

// Abort removes the file, unless it was committed.
func (f *File) Abort() {
	if !f.done {
		f.done = true
		_ = f.Close()
		_ = os.Remove(f.Name())
	}
}

// describe names the user's path in place of the hidden one.
func describe(path string, err error) error {
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
