package geotiff

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
)

const (
	maxDirectories = 64
	maxEntries     = 4096
	maxTagBytes    = 64 << 20
)

// container reads the structure of a TIFF or BigTIFF file; encodeDirectories draws it.
type container struct {
	file  io.ReaderAt
	size  uint64
	order binary.ByteOrder
	// word is the size of an offset.
	word  uint64
	first uint64
}

func openContainer(file io.ReaderAt, size int64) (*container, error) {
	c := &container{file: file, size: uint64(size), word: 4}
	header, err := c.read(0, 16)
	if err != nil {
		return nil, fmt.Errorf("the header: %w", err)
	}
	c.order = map[string]binary.ByteOrder{"II": binary.LittleEndian, "MM": binary.BigEndian}[string(header[:2])]
	if c.order != nil && c.order.Uint16(header[2:]) == versionBig {
		c.word = 8
	} else if c.order == nil || c.order.Uint16(header[2:]) != versionClassic {
		return nil, errors.New("it is not a TIFF file")
	}
	c.first = c.uint(header[c.word:][:c.word])
	return c, nil
}

func (c *container) holds(at, n uint64) error {
	if at > c.size || n > c.size-at {
		return fmt.Errorf("the file is cut off or damaged: it ends at byte %d, before the end of %d bytes at %d", c.size, n, at)
	}
	return nil
}

func (c *container) read(at, n uint64) ([]byte, error) {
	if err := c.holds(at, n); err != nil || n == 0 {
		return nil, err
	}
	b := make([]byte, n)
	_, err := c.file.ReadAt(b, int64(at))
	return b, err
}

func (c *container) uint(b []byte) uint64 {
	switch len(b) {
	case 1:
		return uint64(b[0])
	case 2:
		return uint64(c.order.Uint16(b))
	case 4:
		return uint64(c.order.Uint32(b))
	}
	return c.order.Uint64(b)
}

func (c *container) bigEndian() bool { return c.order == binary.BigEndian }

func (c *container) swapped() bool {
	return c.order.Uint16([]byte{1, 0}) != native.Uint16([]byte{1, 0})
}

// directory is the tags of one image. Its getters keep their first error in err.
type directory struct {
	*container
	entries map[uint16][]byte
	next    uint64
	err     error
}

func (c *container) directory(at uint64) (*directory, error) {
	countBytes, entryBytes := uint64(2), 4+2*c.word
	if c.word == 8 {
		countBytes = 8
	}
	b, err := c.read(at, countBytes)
	if err != nil {
		return nil, fmt.Errorf("a directory: %w", err)
	}
	count := c.uint(b)
	if count > maxEntries {
		return nil, fmt.Errorf("the directory at byte %d is damaged: it claims %d tags", at, count)
	}
	if b, err = c.read(at+countBytes, count*entryBytes+c.word); err != nil {
		return nil, fmt.Errorf("a directory: %w", err)
	}
	d := &directory{container: c, entries: map[uint16][]byte{}, next: c.uint(b[count*entryBytes:])}
	for i := range count {
		entry := b[i*entryBytes:][:entryBytes]
		d.entries[c.order.Uint16(entry)] = entry
	}
	return d, nil
}

// openImages returns a file's first image and its mask, which is nil if it has none.
func openImages(file io.ReaderAt, size int64) (main, mask *directory, err error) {
	c, err := openContainer(file, size)
	if err != nil {
		return nil, nil, err
	}
	for at, i := c.first, 0; at != 0 && i < maxDirectories && mask == nil; i++ {
		d, err := c.directory(at)
		if err != nil {
			return nil, nil, err
		}
		switch kind := d.integer(tagSubfileType, 0); {
		case kind&subfileOverview != 0:
		case main == nil:
			main = d
		case kind&subfileMask != 0:
			mask = d
		default:
			return main, nil, nil
		}
		at = d.next
	}
	if main == nil {
		return nil, nil, errors.New("it holds no image")
	}
	return main, mask, nil
}

func (d *directory) has(tag uint16) bool { return d.entries[tag] != nil }

// values returns a tag's bytes and their type.
func (d *directory) values(tag uint16) (data []byte, kind uint16) {
	entry := d.entries[tag]
	if entry == nil || d.err != nil {
		return nil, typeByte
	}
	kind = d.order.Uint16(entry[2:])
	size, count, value := typeSizes[kind], d.uint(entry[4:][:d.word]), entry[4+d.word:]
	var err error
	switch {
	case size == 0 || count > maxTagBytes/size:
		err = fmt.Errorf("it claims %d values of type %d", count, kind)
	case count*size <= d.word:
		data = value[:count*size]
	default:
		data, err = d.read(d.uint(value), count*size)
	}
	if err != nil {
		d.err = fmt.Errorf("tag %d: %w", tag, err)
		return nil, typeByte
	}
	return data, kind
}

// table is a tag's unsigned integers.
type table struct {
	*container
	data []byte
	size int
}

func (d *directory) table(tag uint16) table {
	data, kind := d.values(tag)
	return table{d.container, data, int(typeSizes[kind])}
}

func (t table) len() int        { return len(t.data) / t.size }
func (t table) at(i int) uint64 { return t.uint(t.data[i*t.size:][:t.size]) }

// integer returns a tag's first value, no larger than an int32 holds.
func (d *directory) integer(tag uint16, fallback int) int {
	if t := d.table(tag); t.len() > 0 {
		return int(min(t.at(0), math.MaxInt32))
	}
	return fallback
}

// doubles returns a tag's first values, no more than GeoTIFF keys can refer to.
func (d *directory) doubles(tag uint16) (values []float64) {
	data, kind := d.values(tag)
	t := table{d.container, data, int(typeSizes[kind])}
	for i := range min(t.len(), math.MaxUint16) {
		switch kind {
		case typeDouble:
			values = append(values, math.Float64frombits(t.at(i)))
		case typeFloat:
			values = append(values, float64(math.Float32frombits(uint32(t.at(i)))))
		default:
			values = append(values, float64(t.at(i)))
		}
	}
	return values
}

func (d *directory) text(tag uint16) string {
	data, _ := d.values(tag)
	return strings.TrimRight(string(data), "\x00")
}
