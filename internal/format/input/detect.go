package input

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/splined/splined/internal/format/asciigrid"
	"github.com/splined/splined/internal/format/geotiff"
	"github.com/splined/splined/internal/format/las"
	"github.com/splined/splined/internal/format/meshread"
	"github.com/splined/splined/internal/resource/infile"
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
	cloudFormat
	splFormat
	// zipFormat never leaves Detect, which puts the members in its place.
	zipFormat
)

// File is a path whose format is known.
type File struct {
	Path string
	// Size is 0 for a stream.
	Size int64
	// Stream is set for standard input and pipes, which can be read only once.
	Stream bool
	format format
	// notice says which members of its archive are read.
	notice string
}

// Name is the file's name in messages.
func (f File) Name() string {
	if f.Path == Stdin {
		return "standard input"
	}
	return infile.Name(f.Path)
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

// Detect tells the format of each input by its first bytes, or else by its name. A zip archive
// stands for the data in it. Formats that are known but not read are refused.
func Detect(paths ...string) (files []File, err error) {
	for _, path := range paths {
		f, err := detect(path)
		if err != nil {
			return nil, cannotRead(path, err)
		}
		found := []File{f}
		if f.format == zipFormat {
			if found, err = detectMembers(path); err != nil {
				return nil, err
			}
		}
		files = append(files, found...)
	}
	return files, nil
}

func cannotRead(path string, err error) error {
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	return fmt.Errorf("cannot read %s: %w", infile.Name(path), err)
}

func detect(path string) (File, error) {
	f := File{Path: path, Stream: true}
	if path == Stdin {
		return f, nil
	}
	switch info, err := os.Stat(path); {
	case err != nil: // it may yet be an address or a member
	case info.IsDir():
		return f, refuseFolder(path)
	case !info.Mode().IsRegular():
		f.format = byName(path)
		return f, nil
	}
	stored, err := infile.OpenStream(path)
	if err != nil {
		return f, err
	}
	defer stored.Close()
	// The reader of the format says what is wrong with damaged data, and where.
	var head []byte
	if content, err := infile.Gunzip(stored); err == nil {
		head, _ = io.ReadAll(io.LimitReader(content, 8<<10))
	}
	f = File{Path: path, Size: stored.Size, format: byContent(path, head)}
	if f.format == meshFormat && meshread.IsCloud(path) {
		f.format = cloudFormat
	}
	if f.format == textFormat || f.format == zipFormat && infile.Extension(path) != ".zip" {
		err = refuseForeign(path, head)
	}
	return f, err
}

func refuseFolder(path string) error {
	if _, err := os.Stat(filepath.Join(path, "hdr.adf")); err == nil {
		return foreign{name: "an ArcInfo binary grid", remedy: toGeoTIFF}.refusal(path)
	}
	return fmt.Errorf("it is a folder; name the files in it, as in %s", filepath.Join(path, "*.laz"))
}

func byContent(path string, head []byte) format {
	starts := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }
	named := byName(path)
	switch {
	case starts("PK\x03\x04") || starts("PK\x05\x06"):
		return zipFormat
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
	case asciigrid.Sniff(head) || infile.Extension(path) == ".asc" && bytes.Contains(bytes.ToLower(head), []byte("ncols")):
		return asciiGridFormat
	}
	return named
}

// byName leaves out .asc, which is as often a table of points as a grid.
func byName(path string) format {
	if meshread.IsMesh(path) {
		return meshFormat
	}
	switch infile.Extension(path) {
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
