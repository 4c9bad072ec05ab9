package vector

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"strings"

	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/internal/resource/infile"
	"github.com/splined/splined/pkg/core/geom"
)

const (
	shapefileMagic  = "\x00\x00\x27\x0a"
	shapefileHeader = 100
)

// readBeside returns nil if there is no such file, with its extension in either case.
func readBeside(path, extension string) ([]byte, error) {
	for _, extension := range []string{extension, strings.ToUpper(extension)} {
		file, err := infile.Open(infile.Beside(path, extension))
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err != nil {
			return nil, err
		}
		defer file.Close()
		return io.ReadAll(file)
	}
	return nil, nil
}

func (c *collector) readShapefile(file io.Reader, path string) error {
	shp, err := io.ReadAll(file)
	var shx, dbf, cpg []byte
	for extension, content := range map[string]*[]byte{".shx": &shx, ".dbf": &dbf, ".cpg": &cpg} {
		if err == nil {
			*content, err = readBeside(path, extension)
		}
	}
	if err == nil {
		c.CRS, err = rasterio.ReadPRJ(path)
	}
	if err != nil {
		return err
	}
	if dbf == nil && c.heightField != "" {
		return fmt.Errorf("the field %q would be in a .dbf beside it, but there is none", c.heightField)
	}
	return c.readShapes(shp, shx, dbf, string(bytes.TrimPrefix(cpg, []byte("\ufeff"))))
}

func (c *collector) readShapes(shp, shx, dbf []byte, codePage string) error {
	if len(shp) < shapefileHeader {
		return errors.New("its header is cut off")
	}
	table, err := openDBF(dbf, codePage)
	if err != nil {
		return err
	}
	starts := recordStarts(shp, shx)
	if table != nil && table.count != len(starts) {
		return fmt.Errorf("it has %d shapes, but its .dbf has %d rows", len(starts), table.count)
	}
	unread := int64(len(shp)) // so that an index cannot have the same bytes read again and again
	for i, start := range starts {
		var r record
		var err error
		end, deleted := recordEnd(shp, start), false
		if table != nil {
			r.attributes, deleted = table.row(i)
		}
		unread -= end - start
		if start < shapefileHeader || end > int64(len(shp)) || unread < 0 {
			err = errors.New("it lies beyond the end of the file, which is cut off or damaged")
		} else if !deleted {
			err = r.addShape(&cursor{rest: shp[start+8 : end], order: le})
		}
		if err := c.add(&r, err); err != nil {
			return err
		}
	}
	return nil
}

// words reads a length or an offset, which counts pairs of bytes.
func words(b []byte) int64 { return 2 * int64(binary.BigEndian.Uint32(b)) }

func recordEnd(shp []byte, start int64) int64 {
	if start+8 > int64(len(shp)) {
		return start + 8
	}
	return start + 8 + words(shp[start+4:])
}

// recordStarts prefers the index, since editing leaves dead records in a .shp.
func recordStarts(shp, shx []byte) (starts []int64) {
	if len(shx) >= shapefileHeader && words(shx[24:]) == int64(len(shx)) {
		for at := shapefileHeader; at+8 <= len(shx); at += 8 {
			starts = append(starts, words(shx[at:]))
		}
		return starts
	}
	for at := int64(shapefileHeader); at < words(shp[24:]); at = recordEnd(shp, at) {
		starts = append(starts, at)
		if at >= int64(len(shp)) {
			break
		}
	}
	return starts
}

func (r *record) addShape(c *cursor) error {
	const null, point, polyLine, polygon, multiPoint = 0, 1, 3, 5, 8 // 10 more with z, and 20 more with m alone
	kind := c.uint32()
	switch base := kind % 10; {
	case kind == null:
		return c.err
	case kind < 30 && (base == point || base == multiPoint):
		r.hasPoints = true
		return nil
	case kind >= 30 || base != polyLine && base != polygon:
		return fmt.Errorf("it is a MultiPatch or another shape (type %d) that is neither lines nor polygons", kind)
	}
	c.take(32) // the box
	parts, count := c.uint32(), c.uint32()
	if !c.has(parts, 4) {
		return c.err
	}
	starts := c.take(4 * int(parts))
	vertices := c.path(count, false, false)
	if kind/10 == 1 && count > 0 {
		c.take(16) // the range of z
		for i := range vertices {
			vertices[i].Z = c.float64()
			if vertices[i].Z < -1e38 { // the format's "no data"
				vertices[i].Z = math.NaN()
			}
		}
	}
	if c.err != nil {
		return c.err
	}
	paths := make([][]geom.Point3, parts)
	for i := len(paths) - 1; i >= 0; i-- {
		start := le.Uint32(starts[4*i:])
		if int64(start) > int64(len(vertices)) {
			return errors.New("its parts are out of order")
		}
		vertices, paths[i] = vertices[:start:start], vertices[start:]
	}
	if len(vertices) > 0 {
		return errors.New("it has vertices that are in none of its parts")
	}
	if kind%10 == polyLine {
		r.lines = paths
	} else {
		r.ringSets = append(r.ringSets, paths)
	}
	return nil
}
