package geotiff

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/splined/splined/internal/format/lerc"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/pkg/core/geom"
)

const (
	tileSize = 256
	// Overviews are added until one is no larger than this.
	smallEnough = 512
	maxTiles    = 1 << 22
	// frameBytes surround a tile: its size before it, and its last four bytes again after it.
	frameBytes = 8

	// structure tells GDAL how the file is laid out, which saves it requests.
	structure = "LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\n" +
		"BLOCK_TRAILER=LAST_4_BYTES_REPEATED\nKNOWN_INCOMPATIBLE_EDITION=NO\n "
)

// native is the byte order of the files we write, so that samples need no swapping.
var native = binary.NativeEndian

// layout is the plan of a file. Tiles are indexed in the order of the file.
//
//	header | structure | directory 0 .. n | tile tables | tiles of overview n .. 1 | full-size tiles
type layout struct {
	grid                  geom.Grid
	options               Options
	sampleBytes           int
	tileWidth, tileHeight int
	// levels start with the full size.
	levels       []level
	tiles        int
	classicBytes int64
}

type level struct{ columns, rows, across, down, firstTile int }

type tileID struct{ level, column, row int }

func newLayout(grid geom.Grid, options Options, sampleBytes int, classicBytes int64) (*layout, error) {
	l := &layout{
		grid: grid, options: options, sampleBytes: sampleBytes, classicBytes: classicBytes,
		tileWidth: min(tileSize, 16*ceilDiv(grid.Columns, 16)), tileHeight: min(tileSize, 16*ceilDiv(grid.Rows, 16)),
	}
	if ceilDiv(grid.Columns, tileSize) > maxTiles/ceilDiv(grid.Rows, tileSize) {
		return nil, fmt.Errorf("%d × %d cells are too many for one file", grid.Columns, grid.Rows)
	}
	for w := grid.Whole(); ; w = halved(w) {
		l.levels = append(l.levels, level{columns: w.Columns, rows: w.Rows, across: ceilDiv(w.Columns, l.tileWidth), down: ceilDiv(w.Rows, l.tileHeight)})
		if max(w.Columns, w.Rows) <= smallEnough {
			break
		}
	}
	for i, level := range slices.Backward(l.levels) {
		l.levels[i].firstTile = l.tiles
		l.tiles += level.across * level.down
	}
	return l, nil
}

func (l *layout) tileCells() int { return l.tileWidth * l.tileHeight }
func (l *layout) tileBytes() int { return l.tileCells() * l.sampleBytes }

func (l *layout) index(id tileID) int {
	level := l.levels[id.level]
	return level.firstTile + id.row*level.across + id.column
}

// window returns a tile's cells, without those beyond the edge.
func (l *layout) window(id tileID) geom.Window {
	level := l.levels[id.level]
	w := geom.Window{Column: id.column * l.tileWidth, Row: id.row * l.tileHeight, Columns: l.tileWidth, Rows: l.tileHeight}
	return w.Intersect(geom.Window{Columns: level.columns, Rows: level.rows})
}

// head returns all that precedes the tiles, given their framed sizes.
func (l *layout) head(sizes []uint32) []byte {
	total := int64(len(l.encodeHead(sizes, 0, false)))
	start := total
	for _, size := range sizes {
		total += int64(size)
	}
	if total <= l.classicBytes {
		return l.encodeHead(sizes, start, false)
	}
	return l.encodeHead(sizes, int64(len(l.encodeHead(sizes, 0, true))), true)
}

func (l *layout) encodeHead(framedSizes []uint32, start int64, big bool) []byte {
	offsets, sizes := make([]uint64, l.tiles), make([]uint32, l.tiles)
	for i, size := range framedSizes {
		offsets[i], sizes[i] = uint64(start+frameBytes/2), size-frameBytes
		start += int64(size)
	}
	directories := make([][]field, len(l.levels))
	for i, level := range l.levels {
		from, to := level.firstTile, level.firstTile+level.across*level.down
		directories[i] = append(l.imageFields(i), offsetField(tagTileOffsets, offsets[from:to], big), newField(tagTileSizes, typeLong, sizes[from:to]...))
	}
	directories[0] = append(directories[0], l.geoFields()...)
	return encodeDirectories(directories, fmt.Sprintf("GDAL_STRUCTURAL_METADATA_SIZE=%06d bytes\n%s", len(structure), structure), big)
}

func (l *layout) imageFields(level int) []field {
	fields := []field{
		long(tagWidth, l.levels[level].columns), long(tagHeight, l.levels[level].rows),
		short(tagTileWidth, l.tileWidth), short(tagTileHeight, l.tileHeight),
		short(tagBitsPerSample, 8*l.sampleBytes), short(tagSampleFormat, formatFloat), short(tagSamplesPerPixel, 1),
		short(tagPhotometric, photometricGrey), short(tagPlanar, 1), short(tagCompression, l.options.Compression.compression()),
		text(tagGDALNoData, "nan"),
	}
	switch l.options.Compression {
	case Deflate, Zstd:
		fields = append(fields, short(tagPredictor, predictorFloat))
	case LERC:
		fields = append(fields, newField[uint32](tagLERC, typeLong, lerc.Version, lercAlone))
	}
	if level > 0 {
		fields = append(fields, long(tagSubfileType, subfileOverview))
	}
	return fields
}

func (l *layout) geoFields() (fields []field) {
	o, c, r := l.grid.Origin, l.grid.ColumnStep, l.grid.RowStep
	if l.grid.Aligned() && c.X > 0 && r.Y < 0 {
		fields = []field{newField(tagPixelScale, typeDouble, c.X, -r.Y, 0), newField(tagTiePoints, typeDouble, 0, 0, 0, o.X, o.Y, 0)}
	} else {
		fields = []field{newField(tagTransformation, typeDouble, c.X, r.X, 0, o.X, c.Y, r.Y, 0, o.Y, 0, 0, 0, 0, 0, 0, 0, 1)}
	}
	keys := crs.ToGeoKeys(l.options.CRS)
	if len(keys.Directory) > 0 {
		fields = append(fields, newField(tagGeoKeys, typeShort, keys.Directory...))
	}
	if len(keys.Doubles) > 0 {
		fields = append(fields, newField(tagGeoDoubles, typeDouble, keys.Doubles...))
	}
	if keys.ASCII != "" {
		fields = append(fields, text(tagGeoASCII, keys.ASCII))
	}
	return fields
}
