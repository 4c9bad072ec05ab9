package geotiff

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/internal/protocol/source"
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
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	var r *reader
	info, err := file.Stat()
	if err == nil {
		r, err = newReader(file, info.Size(), path, defaultWholeLimits)
	}
	if err != nil {
		_ = file.Close()
		if _, ok := errors.AsType[unsupported](err); ok {
			err = fmt.Errorf("%w; convert it with: gdal_translate -co COMPRESS=DEFLATE %s converted.tif", err, shellWord(path))
		}
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	r.closer = file
	return r, nil
}

func shellWord(s string) string {
	if !strings.ContainsAny(s, " \t\n'\"\\$`&|;<>()*?[]{}!#~") {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}

type reader struct {
	*meaning
	path   string
	closer io.Closer
	// mask is nil, or zero where there is no data.
	heights, mask   *bandReader
	samples, masked []float64
	row             int
	err             error
}

func newReader(file io.ReaderAt, size int64, path string, limits wholeLimits) (*reader, error) {
	c, err := openContainer(file, size)
	if err != nil {
		return nil, err
	}
	main, mask, err := c.images()
	if err != nil {
		return nil, err
	}
	m, err := newImage(main)
	if err != nil {
		return nil, err
	}
	if colours := main.integer(tagPhotometric, photometricGrey); m.bits == 8 && (colours == photometricRGB || colours == photometricYCbCr) {
		return nil, errors.New("it is a colour picture, not a raster of heights")
	}
	r := &reader{path: path}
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
	r.mask, err = openMask(m, main, mask, limits)
	return r, err
}

func openMask(m *image, main, mask *directory, limits wholeLimits) (*bandReader, error) {
	if mask == nil {
		if extra := main.integer(tagExtraSamples, 0); m.bands == 2 && (extra == 1 || extra == 2) {
			return newBandReader(m, 1, math.NaN(), 0, limits)
		}
		return nil, nil
	}
	bits, err := newImage(mask)
	if err != nil {
		return nil, fmt.Errorf("its mask: %w", err)
	}
	if bits.columns != m.columns || bits.rows != m.rows {
		return nil, fmt.Errorf("its mask has %d × %d cells, not %d × %d", bits.columns, bits.rows, m.columns, m.rows)
	}
	return newBandReader(bits, 0, math.NaN(), 0, limits)
}

func (r *reader) Info() source.Info {
	m, kind := r.heights.image, "GeoTIFF"
	if m.word == 8 {
		kind = "BigTIFF"
	}
	format := fmt.Sprintf("%s, %s, %s", kind, m.sampleName(), m.codec.name)
	if m.bands > 1 {
		format += fmt.Sprintf(", band 1 of %d", m.bands)
	}
	return source.Info{Format: format, CRS: r.crs, Count: int64(m.columns) * int64(m.rows)}
}

func (r *reader) Grid() geom.Grid { return r.grid }

func (r *reader) scaled() bool { return r.scale != 1 || r.offset != 0 }

func (r *reader) SampleType() pb.SampleType {
	if m := r.heights.image; !r.scaled() && (m.bits <= 24 || m.bits == 32 && m.format == formatFloat) {
		return pb.SampleType_SAMPLE_TYPE_FLOAT32
	}
	return pb.SampleType_SAMPLE_TYPE_FLOAT64
}

func (r *reader) Next(ctx context.Context) ([]float64, error) {
	if r.err == nil {
		r.err = ctx.Err()
	}
	if r.err != nil {
		return nil, r.err
	}
	rows := min(rasterio.BatchRows(r.grid.Columns), r.grid.Rows-r.row)
	if rows == 0 {
		return nil, io.EOF
	}
	if r.samples == nil {
		r.samples = make([]float64, rows*r.grid.Columns)
	}
	samples := r.samples[:rows*r.grid.Columns]
	if err := r.read(ctx, samples); err != nil {
		r.err = fmt.Errorf("%s: %w", r.path, err)
		return nil, r.err
	}
	r.row += rows
	return samples, nil
}

func (r *reader) read(ctx context.Context, samples []float64) error {
	if err := r.heights.read(ctx, samples); err != nil {
		return err
	}
	if r.scaled() {
		for i, v := range samples {
			samples[i] = float64(v*r.scale) + r.offset
		}
	}
	if r.mask == nil {
		return nil
	}
	if r.masked == nil {
		r.masked = make([]float64, len(samples))
	}
	if err := r.mask.read(ctx, r.masked[:len(samples)]); err != nil {
		return fmt.Errorf("its mask: %w", err)
	}
	for i := range samples {
		if r.masked[i] == 0 {
			samples[i] = math.NaN()
		}
	}
	return nil
}

func (r *reader) Close() error {
	r.heights.close()
	r.mask.close()
	r.err = os.ErrClosed
	if r.closer == nil {
		return nil
	}
	return r.closer.Close()
}
