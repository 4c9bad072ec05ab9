package infile

import (
	"archive/zip"
	"bufio"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"math"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/flate"

	"github.com/splined/splined/internal/resource/cache"
)

// archiveVersion tells an archive from one that has replaced it.
type archiveVersion struct {
	name           string
	size, modified int64
}

// directories spares each of an archive's thousands of tiles the reading of its whole directory.
var directories = cache.New[archiveVersion, map[string]*zip.File](4 << 20)

// reopened reads a file without holding it open, as a cached directory must.
type reopened string

func (name reopened) ReadAt(p []byte, at int64) (int, error) {
	s, err := openPlain(string(name))
	if err != nil {
		return 0, err
	}
	defer s.Close()
	return s.Reader.(io.ReaderAt).ReadAt(p, at)
}

func readDirectory(archive string, size int64) (map[string]*zip.File, error) {
	version := archiveVersion{name: archive, size: size}
	if info, err := os.Stat(archive); err == nil {
		version.modified = info.ModTime().UnixNano()
	}
	return directories.Get(context.Background(), version, func() (map[string]*zip.File, int64, error) {
		r, err := zip.NewReader(reopened(archive), size)
		if errors.Is(err, zip.ErrFormat) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
			return nil, 0, fmt.Errorf("%s is cut off, or is no zip archive", Name(archive))
		}
		if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // nothing is written under a member's name
			return nil, 0, err
		}
		members := map[string]*zip.File{}
		for _, f := range r.File {
			name := strings.ReplaceAll(f.Name, `\`, "/")
			if strings.HasSuffix(name, "/") {
				continue
			}
			name = path.Clean("/" + name)[1:]
			if members[name] != nil {
				return nil, 0, fmt.Errorf("%s holds two members called %q; unpack the one that you want", Name(archive), name)
			}
			members[name] = f
		}
		delete(members, "")
		return members, 400 * int64(len(members)+1), nil
	})
}

// Members returns the names under which the files in a zip archive are opened, sorted.
func Members(archive string) ([]string, error) {
	if _, _, nested := SplitMember(archive); nested {
		return nil, errors.New("it is an archive within an archive; unpack the outer one")
	}
	s, err := openPlain(archive)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	members, err := readDirectory(archive, s.Size)
	names := slices.Sorted(maps.Keys(members))
	for i, member := range names {
		names[i] = joinMember(archive, member)
	}
	return names, err
}

func openMember(archive, member string) (_ *Stream, err error) {
	s, err := openPlain(archive)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			_ = s.Close()
		}
	}()
	members, err := readDirectory(archive, s.Size)
	f := members[member]
	switch {
	case err != nil:
		return nil, err
	case f == nil:
		return nil, absent("the archive has no such member")
	case f.Flags&1 != 0:
		return nil, errors.New("it is encrypted; unpack it with unzip")
	case f.Method != zip.Store && f.Method != zip.Deflate:
		return nil, fmt.Errorf("it is packed by zip's method %d, not by deflate; unpack it with unzip or 7z", f.Method)
	}
	start, err := f.DataOffset()
	if err != nil || f.CompressedSize64 > uint64(max(s.Size-start, 0)) || f.UncompressedSize64/maxDeflateRatio > f.CompressedSize64 {
		return nil, errors.Join(errors.New("the zip data is damaged: the member is not where or as large as the directory says"), err)
	}
	packed := &watched{Reader: io.NewSectionReader(s.Reader.(io.ReaderAt), start, int64(f.CompressedSize64))}
	content := &checked{Reader: packed, left: int64(min(f.UncompressedSize64, math.MaxInt64)), want: f.CRC32}
	if f.Method == zip.Deflate {
		content.Reader = flate.NewReader(bufio.NewReaderSize(packed, int(min(f.CompressedSize64, 64<<10))))
	}
	return &Stream{unpacking{content, packed, "zip"}, s.Closer, content.left}, nil
}

const maxDeflateRatio = 1040

// checked holds a member to the size and checksum that the directory gives.
type checked struct {
	io.Reader
	left      int64
	sum, want uint32
}

func (c *checked) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.left, c.sum = c.left-int64(n), crc32.Update(c.sum, crc32.IEEETable, p[:n])
	switch {
	case c.left < 0 || c.left == 0 && c.sum != c.want:
		return 0, errors.New("it fails its checksum")
	case c.left > 0 && errors.Is(err, io.EOF):
		return n, io.ErrUnexpectedEOF
	}
	return n, err
}
