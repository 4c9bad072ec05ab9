package geotiff

import (
	"fmt"
	"slices"

	"github.com/splined/splined/internal/format/rasterio"
)

// maxRowBytes bounds one row of all blocks, with its padding and its other bands.
const maxRowBytes = 8 * rasterio.MaxColumns

// image is how a directory's samples are stored. A block is a tile or a strip.
type image struct {
	*container
	columns, rows           int
	bands, bits, format     int
	predictor               int
	codec                   codec
	tiled                   bool
	blockWidth, blockHeight int
	across, down            int
	// interleaved is the number of bands in a block.
	interleaved    int
	offsets, sizes table
	lercWrapping   uint64
}

// unsupported is a valid file that GDAL can turn into one that we read.
type unsupported string

func (u unsupported) Error() string { return string(u) }

func newImage(d *directory) (*image, error) {
	m := &image{
		container: d.container, columns: d.integer(tagWidth, 0), rows: d.integer(tagHeight, 0),
		bands: d.integer(tagSamplesPerPixel, 1), bits: d.integer(tagBitsPerSample, 1), format: d.integer(tagSampleFormat, formatUnsigned),
		predictor: predictorNone, tiled: d.has(tagTileWidth), interleaved: 1,
	}
	if d.integer(tagPlanar, 1) == 1 {
		m.interleaved = m.bands
	}
	m.blockWidth, m.blockHeight = m.columns, min(m.rows, d.integer(tagRowsPerStrip, m.rows))
	if m.tiled {
		m.blockWidth, m.blockHeight = d.integer(tagTileWidth, 0), d.integer(tagTileHeight, 0)
	}
	m.offsets, m.sizes = d.table(tagStripOffsets), d.table(tagStripSizes)
	if d.has(tagTileOffsets) {
		m.offsets, m.sizes = d.table(tagTileOffsets), d.table(tagTileSizes)
	}
	var err error
	if m.codec, err = codecOf(d.integer(tagCompression, compressionNone)); m.codec.predicts {
		m.predictor = d.integer(tagPredictor, predictorNone)
	}
	if m.codec == lercCodec {
		err = m.readLERCTag(d)
	}
	if d.err != nil {
		return nil, d.err
	}
	if err != nil {
		return nil, err
	}
	if d.integer(tagFillOrder, 1) != 1 {
		return nil, unsupported("bytes with their bits reversed are not supported")
	}
	if err := m.checkSamples(); err != nil {
		return nil, err
	}
	return m, m.checkBlocks()
}

func (m *image) checkSamples() error {
	whole := slices.Contains([]int{8, 16, 32, 64}, m.bits)
	switch {
	case m.format == formatUnsigned && (whole || m.bits > 0 && m.bits < 32):
	case m.format == formatSigned && whole:
	case m.format == formatFloat && whole && m.bits > 8:
	default:
		return unsupported(fmt.Sprintf("samples of format %d with %d bits are not supported", m.format, m.bits))
	}
	if m.predictor != predictorNone && (m.predictor != predictorHorizontal || !whole) && (m.predictor != predictorFloat || m.format != formatFloat) {
		return fmt.Errorf("predictor %d does not suit its samples", m.predictor)
	}
	return nil
}

// checkBlocks finds a cut-off or lying file before anything is allocated for it.
func (m *image) checkBlocks() error {
	if min(m.columns, m.rows, m.bands, m.blockWidth, m.blockHeight) < 1 {
		return fmt.Errorf("it claims %d × %d cells in %d bands and blocks of %d × %d", m.columns, m.rows, m.bands, m.blockWidth, m.blockHeight)
	}
	m.across, m.down = ceilDiv(m.columns, m.blockWidth), ceilDiv(m.rows, m.blockHeight)
	if rowBytes := float64(m.across) * float64(m.blockWidth) * float64(m.interleaved) * float64(m.bits) / 8; rowBytes > maxRowBytes {
		return fmt.Errorf("it claims rows of %.0f bytes; the limit is %d", rowBytes, maxRowBytes)
	}
	planes, listed := m.bands/m.interleaved, min(m.offsets.len(), m.sizes.len())
	if m.across*m.down > listed/planes {
		return fmt.Errorf("it claims %d × %d cells, but lists only %d of their blocks", m.columns, m.rows, listed)
	}
	for i := range m.across * m.down * planes {
		size := m.sizes.at(i)
		if (size == 0) != (m.offsets.at(i) == 0) {
			return m.inBlock(i, fmt.Errorf("it is damaged: it claims %d bytes at %d", size, m.offsets.at(i)))
		}
		if size == 0 {
			continue
		}
		if err := m.holds(m.offsets.at(i), size); err != nil {
			return m.inBlock(i, err)
		}
		if needed := uint64(m.rowsOf(i/m.across%m.down)) * uint64(m.rowBytes()); needed/m.codec.maxRatio > size {
			return m.inBlock(i, fmt.Errorf("its %d bytes cannot hold the %d that it claims", size, needed))
		}
	}
	return nil
}

// rowBytes is the size of a decoded row of one block. LERC is decoded to one band of float64.
func (m *image) rowBytes() int {
	if m.codec == lercCodec {
		return 8 * m.blockWidth
	}
	return ceilDiv(m.blockWidth*m.interleaved*m.bits, 8)
}

// rowsOf returns the rows within the image of a row of blocks.
func (m *image) rowsOf(blockRow int) int { return min(m.blockHeight, m.rows-blockRow*m.blockHeight) }

func (m *image) inBlock(index int, err error) error {
	kind := "strip"
	if m.tiled {
		kind = "tile"
	}
	return fmt.Errorf("%s %d (row %d): %w", kind, index, index/m.across%m.down*m.blockHeight, err)
}

// undo turns stored rows of a block into native samples, in place. Spare is as long as a row.
func (m *image) undo(rows, spare []byte) {
	size, rowBytes := m.bits/8, m.rowBytes()
	// GDAL packs 24 bits from the top down, as it does other odd widths, and libtiff then swaps them in a big-endian file.
	if m.bits == 24 && m.bigEndian() || m.bits != 24 && m.swapped() && m.predictor != predictorFloat {
		swapBytes(rows, m.bits)
	}
	for ; len(rows) > 0 && m.predictor != predictorNone; rows = rows[rowBytes:] {
		if m.predictor == predictorHorizontal {
			restoreIntegers(rows[:rowBytes], size, m.interleaved)
		} else {
			copy(spare, rows)
			restoreFloats(rows[:rowBytes], spare, size, m.interleaved)
		}
	}
}
