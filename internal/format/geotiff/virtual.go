package geotiff

import (
	"io"
	"math"
	"slices"

	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/pkg/core/geom"

	pb "github.com/splined/splined/gen/splined/v1"
)

// Virtual is an uncompressed, tiled GeoTIFF with overviews that is never written. All tiles have
// one size, so any byte of it can be found, and made when it is asked for.
type Virtual struct {
	layout *layout
	head   []byte
}

// Tile is a part of one level of a Virtual. Level 0 has the full size.
type Tile struct {
	Level  int
	Grid   geom.Grid
	Window geom.Window
}

// readUnit is how much GDAL fetches at once. Tiles start on its multiples, so that reading one paints no other.
const readUnit = 16 << 10

// NewVirtual lays out a file. Of the options, the compression is not used.
func NewVirtual(grid geom.Grid, options Options) (*Virtual, error) {
	options.Compression = None
	sampleBytes := 4
	if options.Type == pb.SampleType_SAMPLE_TYPE_FLOAT64 {
		sampleBytes = 8
	}
	if err := rasterio.CheckGrid(grid); err != nil {
		return nil, err
	}
	l, err := newLayout(grid, options, sampleBytes, defaultLimits.classicBytes)
	if err != nil {
		return nil, err
	}
	v := &Virtual{layout: l}
	start := readUnit * ceilDiv(len(v.encodeHead(0, true)), readUnit)
	v.head = make([]byte, start)
	copy(v.head, v.encodeHead(start, v.Size() > l.classicBytes))
	return v, nil
}

func (v *Virtual) encodeHead(start int, big bool) []byte {
	l := v.layout
	directories := make([][]field, len(l.levels))
	for i, level := range l.levels {
		offsets := make([]uint64, level.across*level.down)
		for t := range offsets {
			offsets[t] = uint64(start + (level.firstTile+t)*l.tileBytes())
		}
		sizes := slices.Repeat([]uint32{uint32(l.tileBytes())}, len(offsets))
		directories[i] = append(l.imageFields(i), offsetField(tagTileOffsets, offsets, big), newField(tagTileSizes, typeLong, sizes...))
	}
	directories[0] = append(directories[0], l.geoFields()...)
	return encodeDirectories(directories, "", big)
}

// Size returns the length of the file.
func (v *Virtual) Size() int64 {
	return int64(len(v.head)) + int64(v.layout.tiles)*int64(v.layout.tileBytes())
}

// Reader returns the file. paint gives the samples of a tile's window, row by row.
func (v *Virtual) Reader(paint func(Tile) ([]float64, error)) *io.SectionReader {
	return io.NewSectionReader(&virtualReader{Virtual: v, paint: paint, held: -1}, 0, v.Size())
}

// tile returns the tile with an index. An overview spans the same ground with fewer cells.
func (v *Virtual) tile(index int) Tile {
	l := v.layout
	at := slices.IndexFunc(l.levels, func(level level) bool { return level.firstTile <= index })
	level, grid := l.levels[at], l.grid
	grid.ColumnStep = grid.ColumnStep.Scale(float64(grid.Columns) / float64(level.columns))
	grid.RowStep = grid.RowStep.Scale(float64(grid.Rows) / float64(level.rows))
	grid.Columns, grid.Rows, index = level.columns, level.rows, index-level.firstTile
	return Tile{at, grid, l.window(tileID{at, index % level.across, index / level.across})}
}

// virtualReader holds the bytes of one tile.
type virtualReader struct {
	*Virtual
	paint func(Tile) ([]float64, error)
	held  int
	bytes []byte
}

func (r *virtualReader) ReadAt(to []byte, offset int64) (n int, err error) {
	for size := int64(r.layout.tileBytes()); n < len(to); {
		at := offset + int64(n) - int64(len(r.head))
		if at < 0 {
			n += copy(to[n:], r.head[offset+int64(n):])
			continue
		}
		if err := r.hold(int(at / size)); err != nil {
			return n, err
		}
		n += copy(to[n:], r.bytes[at%size:])
	}
	return n, nil
}

func (r *virtualReader) hold(index int) error {
	if index == r.held {
		return nil
	}
	t := r.tile(index)
	samples, err := r.paint(t)
	if err != nil {
		return err
	}
	r.held, r.bytes = index, padded[float32](r.layout, t.Window, samples)
	if r.layout.sampleBytes == 8 {
		r.bytes = padded[float64](r.layout, t.Window, samples)
	}
	return nil
}

// padded returns the bytes of a whole tile, with no data beyond its window.
func padded[T float](l *layout, w geom.Window, samples []float64) []byte {
	whole := slices.Repeat([]T{T(math.NaN())}, l.tileCells())
	for row := range w.Rows {
		for column, sample := range samples[row*w.Columns:][:w.Columns] {
			whole[row*l.tileWidth+column] = T(sample)
		}
	}
	return view[byte](whole)
}
