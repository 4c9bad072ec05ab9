package input

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/splined/splined/internal/format/asciigrid"
	"github.com/splined/splined/internal/format/geotiff"
	"github.com/splined/splined/internal/format/las"
	"github.com/splined/splined/internal/format/meshread"
)

// Kind is what a file holds.
type Kind int

// The kinds of file.
const (
	Points Kind = iota
	Raster
	Mesh
	Surface
)

func (k Kind) String() string { return [...]string{"points", "raster", "mesh", "surface"}[k] }

// Stdin is the path that stands for standard input.
const Stdin = "-"

type format int

const (
	textFormat format = iota
	lasFormat
	tiffFormat
	asciiGridFormat
	hgtFormat
	meshFormat
	splFormat
)

// File is a path whose format is known.
type File struct {
	Path string
	// Size is 0 for a stream.
	Size int64
	// Stream is set for standard input and pipes, which can be read only once.
	Stream bool
	format format
}

// Name is the file's name in messages.
func (f File) Name() string {
	if f.Path == Stdin {
		return "standard input"
	}
	return f.Path
}

// Kind returns what the file holds.
func (f File) Kind() Kind {
	switch f.format {
	case tiffFormat, asciiGridFormat, hgtFormat:
		return Raster
	case meshFormat:
		return Mesh
	case splFormat:
		return Surface
	}
	return Points
}

// IsLAS reports whether the file's points have classes.
func (f File) IsLAS() bool { return f.format == lasFormat }

// IsText reports whether the file is a table with columns.
func (f File) IsText() bool { return f.format == textFormat }

// Detect tells the format of each file by its first bytes, or else by its name.
func Detect(paths ...string) ([]File, error) {
	files := make([]File, len(paths))
	for i, path := range paths {
		var err error
		if files[i], err = detect(path); err != nil {
			if inner, ok := errors.AsType[*fs.PathError](err); ok {
				err = inner.Err
			}
			return nil, fmt.Errorf("cannot read %s: %w", path, err)
		}
	}
	return files, nil
}

func detect(path string) (File, error) {
	f := File{Path: path, Stream: true}
	if path == Stdin {
		return f, nil
	}
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return f, err
	case info.IsDir():
		return f, fmt.Errorf("it is a folder; name the files in it, as in %s", filepath.Join(path, "*.laz"))
	case !info.Mode().IsRegular():
		f.format = byName(path)
		return f, nil
	}
	file, err := os.Open(path)
	if err != nil {
		return f, err
	}
	defer file.Close()
	head, err := io.ReadAll(io.LimitReader(file, 8<<10))
	return File{Path: path, Size: info.Size(), format: byContent(path, head)}, err
}

func byContent(path string, head []byte) format {
	starts := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }
	named := byName(path)
	switch {
	case named == hgtFormat: // bare samples, which may look like anything
		return named
	case starts(las.Signature):
		return lasFormat
	case starts("\x89SPL"):
		return splFormat
	case geotiff.Sniff(head):
		return tiffFormat
	case starts("# vtk DataFile") || starts("ply\n") || starts("ply\r"):
		return meshFormat
	case asciigrid.Sniff(head) || extension(path) == ".asc" && bytes.Contains(bytes.ToLower(head), []byte("ncols")):
		return asciiGridFormat
	}
	return named
}

func extension(path string) string {
	return filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz"))
}

// byName leaves out .asc, which is as often a table of points as a grid.
func byName(path string) format {
	if meshread.IsMesh(path) {
		return meshFormat
	}
	switch extension(path) {
	case ".las", ".laz":
		return lasFormat
	case ".tif", ".tiff":
		return tiffFormat
	case ".hgt":
		return hgtFormat
	case ".spl":
		return splFormat
	case ".vtu":
		return meshFormat
	}
	return textFormat
}
