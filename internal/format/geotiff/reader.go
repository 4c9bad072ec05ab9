package geotiff

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/resource/infile"
	"github.com/splined/splined/pkg/core/geom"
)

// Sniff reports whether a file that starts with head is a TIFF or a BigTIFF.
func Sniff(head []byte) bool {
	magic := string(head[:min(len(head), 4)])
	return magic == "II*\x00" || magic == "MM\x00*" || magic == "II+\x00" || magic == "MM\x00+"
}

// Open reads the first band of a file, with its scale and offset applied. Cells that
// its no-data value, its mask or its alpha band rule out are NaN.
func Open(path string) (source.Raster, error) {
	file, err := infile.Open(path)
	if err != nil {
		return nil, err
	}
	r, err := newReader(file, file.Size(), path, defaultWholeLimits)
	if err != nil {
		_ = file.Close()
		return nil, fmt.Errorf("%s: %w", file.Name, withRemedy(err, path))
	}
	r.closer = file
	return r, nil
}

func withRemedy(err error, path string) error {
	if _, ok := errors.AsType[unsupported](err); ok && path != "" {
		return fmt.Errorf("%w; convert it with: gdal_translate -co COMPRESS=DEFLATE %s converted.tif", err, rasterio.ForGDAL(path))
	}
	return err
}

type reader struct {
	*meaning
	*rasterio.Rows
	path, name string
	closer     io.Closer
	heights    *bandReader
	// mask may be nil. applyMask is made at the first row.
	mask      *reader
	applyMask func(context.Context, []float64) error
}

var _ rasterio.Blocked = (*reader)(nil)

func newReader(file io.ReaderAt, size int64, path string, limits wholeLimits) (*reader, error) {
	main, mask, err := openImages(file, size)
	if err != nil {
		return nil, err
	}
	m, err := newImage(main)
	if err != nil {
		return nil, err
	}
	switch colours := main.integer(tagPhotometric, photometricGrey); {
	case m.bits == 8 && (colours == photometricRGB || colours == photometricYCbCr):
		return nil, errors.New("it is a colour picture, not a raster of heights")
	case m.bits <= 8 && colours == photometricPalette:
		return nil, fmt.Errorf("it is a colour picture, whose numbers stand for the colours of a table; if they are heights all the same, drop the table with: gdal_translate -ot Float32 -co PHOTOMETRIC=MINISBLACK %s converted.tif", rasterio.ForGDAL(path))
	}
	r := &reader{path: path, name: infile.Name(path)}
	if r.meaning, err = readMeaning(main, m, path); err != nil {
		return nil, err
	}
	sparse := 0.0
	if r.hasNoData {
		sparse = math.NaN()
	}
	if r.heights, err = newBandReader(m, 0, r.noData, sparse, limits); err != nil {
		return nil, err
	}
	r.Rows = rasterio.NewRows(r.name, r.grid, r.fill)
	r.mask, err = openMask(m, main, mask, path, limits)
	return r, err
}

func (r *reader) Info() source.Info {
	m, kind := r.heights.image, "GeoTIFF"
	if m.word == 8 {
		kind = "BigTIFF"
	}
	format := fmt.Sprintf("%s, %s, %s", kind, m.sampleName(), m.codec.name)
	if m.lercWrapping != lercAlone {
		format += " and " + map[uint64]string{lercInDeflate: deflate.name, lercInZstd: zstandard.name}[m.lercWrapping]
	}
	if m.bands > 1 {
		format += fmt.Sprintf(", band 1 of %d", m.bands)
	}
	return source.Info{Format: format, CRS: r.crs, Count: int64(m.columns) * int64(m.rows)}
}

func (r *reader) scaled() bool { return r.scale != 1 || r.offset != 0 }

func (r *reader) SampleType() pb.SampleType {
	if m := r.heights.image; !r.scaled() && (m.bits <= 24 || m.bits == 32 && m.format == formatFloat) {
		return pb.SampleType_SAMPLE_TYPE_FLOAT32
	}
	return pb.SampleType_SAMPLE_TYPE_FLOAT64
}

// Scaling returns the terms of height = scale·stored + offset.
func (r *reader) Scaling() (scale, offset float64) { return r.scale, r.offset }

func (r *reader) StoredCells() (cells int64) {
	m := r.heights.image
	for block := range m.across * m.down {
		if m.sizes.at(block) > 0 {
			cells += int64(min(m.blockWidth, m.columns-block%m.across*m.blockWidth)) * int64(m.rowsOf(block/m.across))
		}
	}
	return cells
}

func (r *reader) Select(w geom.Window, workers int) geom.Window {
	w = r.heights.cover(w, workers)
	r.Rows = rasterio.NewRows(r.name, wire.Part(r.grid, w), r.fill)
	return w
}

func (r *reader) fill(ctx context.Context, _ int, samples []float64) error {
	if err := r.heights.read(samples); err != nil {
		return withRemedy(err, r.path)
	}
	if r.scaled() {
		for i, v := range samples {
			samples[i] = float64(v*r.scale) + r.offset
		}
	}
	if r.mask == nil {
		return nil
	}
	if r.applyMask == nil {
		r.applyMask = masking(rasterio.Crop(r.mask, r.heights.cells(), r.heights.workers))
	}
	return r.applyMask(ctx, samples)
}

func (r *reader) Close() (err error) {
	r.heights.close()
	if r.mask != nil {
		err = r.mask.Close()
	}
	if r.closer != nil {
		err = errors.Join(err, r.closer.Close())
	}
	return err
}
