package spl

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/surface"
	"github.com/splined/splined/pkg/core/geom"
)

// File is an open .spl file. Compact.Open makes a surface of it. Each tile is checked as it is read.
type File struct {
	surface.Compact
	Version int
	Size    int64

	name  string
	from  io.ReaderAt
	parts []part
}

// Open opens a file, which must be closed.
func Open(path string) (*File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	var f *File
	if err == nil {
		f, err = NewFile(path, file, info.Size())
	}
	if err != nil {
		_ = file.Close()
	}
	return f, err
}

// NewFile reads the directory of a file. Errors start with its name.
func NewFile(name string, from io.ReaderAt, size int64) (*File, error) {
	f := &File{name: name, from: from, Size: size}
	f.Read = func(i int) ([]byte, error) { return f.readPart(f.parts[i+1], fmt.Sprintf("tile %d", i)) }
	f.ReadStart = func(i int, n int64) ([]byte, error) { return f.readAt(f.parts[i+1].offset, min(n, f.parts[i+1].size)) }
	if err := f.readPrefix(); err != nil {
		return nil, err
	}
	directory, end, err := f.readDirectory()
	if err != nil {
		return nil, err
	}
	if !f.parseDirectory(directory, end) {
		return nil, f.damaged("its directory is malformed")
	}
	if err := wire.Check("options", f.Plan.Header.Options); err != nil {
		return nil, fmt.Errorf("%s: %w: %s", f.name, ErrNewer, err.Error())
	}
	if f.Shared, err = f.readPart(f.parts[0], "the shared part"); err != nil {
		return nil, err
	}
	return f, nil
}

// Close closes what the file is read from, if that can be closed.
func (f *File) Close() error {
	if closer, ok := f.from.(io.Closer); ok {
		return closer.Close()
	}
	return nil
}

func (f *File) damaged(format string, args ...any) error {
	return fmt.Errorf("%s: %w: %s", f.name, ErrDamaged, fmt.Sprintf(format, args...))
}

func (f *File) readAt(offset, size int64) ([]byte, error) {
	data := make([]byte, size)
	if n, err := f.from.ReadAt(data, offset); n < len(data) {
		return nil, fmt.Errorf("%s: reading at byte %d: %w", f.name, offset, err)
	}
	return data, nil
}

func endsInChecksum(data []byte) bool {
	n := len(data) - 4
	return checksum(data[:n]) == binary.LittleEndian.Uint32(data[n:])
}

func (f *File) readPrefix() error {
	prefix, err := f.readAt(0, min(f.Size, prefixSize))
	if err != nil {
		return err
	}
	wrong := 0
	for i := range min(len(prefix), len(magic)) {
		if prefix[i] != magic[i] {
			wrong++
		}
	}
	switch {
	case wrong > 1 && !bytes.HasPrefix(prefix, []byte(magic[:4])):
		return fmt.Errorf("%s: %w", f.name, ErrNotSPL)
	case f.Size < prefixSize+footerSize:
		return f.damaged("it is cut off after %d bytes", f.Size)
	case !endsInChecksum(prefix) || wrong > 0:
		return f.damaged("its first %d bytes fail their checksum", prefixSize)
	}
	f.Version = int(binary.LittleEndian.Uint32(prefix[len(magic):]))
	if f.Version > Version {
		return fmt.Errorf("%s: %w: it has format %d, and this program reads up to %d; upgrade splined", f.name, ErrNewer, f.Version, Version)
	}
	return nil
}

// readDirectory also returns where the parts end.
func (f *File) readDirectory() ([]byte, int64, error) {
	footer, err := f.readAt(f.Size-footerSize, footerSize)
	if err != nil {
		return nil, 0, err
	}
	// No directory is this long: it would list over a million tiles.
	const largest = 1 << 26
	length := int64(binary.LittleEndian.Uint32(footer))
	start := f.Size - footerSize - length
	if start < prefixSize || length > largest {
		return nil, 0, f.damaged("it is cut off, or its last bytes are wrong")
	}
	packed, err := f.readAt(start, length+footerSize)
	if err != nil {
		return nil, 0, err
	}
	if !endsInChecksum(packed) {
		return nil, 0, f.damaged("it is cut off, or its directory fails its checksum")
	}
	directory, err := io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(packed[:length])), wire.MaxPayload+64*length))
	if err != nil {
		return nil, 0, f.damaged("its directory is malformed: %v", err)
	}
	return directory, start, nil
}

func (f *File) parseDirectory(data []byte, end int64) bool {
	f.Plan, f.Summary = new(pb.Plan), new(pb.Summary)
	for _, message := range []proto.Message{f.Plan, f.Summary} {
		size, n := binary.Uvarint(data)
		if n <= 0 || size > uint64(len(data)-n) || proto.Unmarshal(data[n:][:size], message) != nil {
			return false
		}
		data = data[n+int(size):]
	}
	offset := int64(prefixSize)
	for len(data) > 0 {
		size, n := binary.Uvarint(data)
		if n <= 0 || size > uint64(min(end-offset, maxPart)) || len(data) < n+4 {
			return false
		}
		f.parts = append(f.parts, part{offset, int64(size), binary.LittleEndian.Uint32(data[n:])})
		data, offset = data[n+4:], offset+int64(size)
		if len(f.parts) == 1 {
			continue
		}
		var v [6]float64
		n, err := binary.Decode(data, binary.LittleEndian, v[:])
		if err != nil || slices.ContainsFunc(v[:], func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
			return false
		}
		data = data[n:]
		f.Regions = append(f.Regions, geom.Box{Min: geom.Point3{X: v[0], Y: v[1], Z: v[2]}, Max: geom.Point3{X: v[3], Y: v[4], Z: v[5]}})
	}
	raster := f.Plan.GetHeader().GetRasterInput()
	return offset == end && f.Plan.Tiles == int64(len(f.parts)-1) && f.Plan.Tiles >= 0 && f.Plan.Header.GetOptions() != nil && f.Plan.Bounds != nil &&
		(raster == nil || wire.CheckGrid("", raster.Grid) == nil)
}

func (f *File) readPart(p part, what string) ([]byte, error) {
	data, err := f.readAt(p.offset, p.size)
	if err == nil && checksum(data) != p.checksum {
		return nil, f.damaged("%s, at byte %d, fails its checksum", what, p.offset)
	}
	return data, err
}
