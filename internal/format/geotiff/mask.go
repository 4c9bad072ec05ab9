package geotiff

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"

	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/resource/infile"
)

// openMask returns a raster that is 0 where there is no data, or nil. As in GDAL, a mask
// in the file comes first, then a .msk beside it, and then an alpha band.
func openMask(m *image, main, inner *directory, path string, limits wholeLimits) (*reader, error) {
	if inner != nil {
		return newMask(m, inner, "its mask", limits)
	}
	if mask, err := openOuterMask(m, path, limits); mask != nil || err != nil {
		return mask, err
	}
	if extra := main.integer(tagExtraSamples, 0); m.bands == 2 && (extra == 1 || extra == 2) {
		return newPlainReader(m, 1, "its alpha band", limits)
	}
	return nil, nil
}

func openOuterMask(m *image, path string, limits wholeLimits) (mask *reader, err error) {
	for _, name := range rasterio.SidecarNames(path, "*.msk") {
		file, err := infile.Open(name)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err != nil {
			return nil, err
		}
		main, _, err := openImages(file, file.Size())
		if err != nil {
			err = fmt.Errorf("its mask %s: %w", file.Name, err)
		} else {
			mask, err = newMask(m, main, "its mask "+file.Name, limits)
		}
		if err != nil {
			_ = file.Close()
			return nil, err
		}
		mask.closer = file
		return mask, nil
	}
	return nil, nil
}

func newMask(m *image, d *directory, name string, limits wholeLimits) (*reader, error) {
	bits, err := newImage(d)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if bits.columns != m.columns || bits.rows != m.rows {
		return nil, fmt.Errorf("%s has %d × %d cells, not %d × %d", name, bits.columns, bits.rows, m.columns, m.rows)
	}
	return newPlainReader(bits, 0, name, limits)
}

// newPlainReader reads a band's numbers as they are stored.
func newPlainReader(m *image, band int, name string, limits wholeLimits) (r *reader, err error) {
	r = &reader{meaning: plainMeaning(m), name: name}
	r.Rows = rasterio.NewRows(name, r.grid, r.fill)
	r.heights, err = newBandReader(m, band, math.NaN(), 0, limits)
	return r, err
}

// masking returns a function that blanks the next rows of samples where the mask has no data.
func masking(mask source.Raster) func(context.Context, []float64) error {
	next := rasterio.OneByOne(mask)
	return func(ctx context.Context, samples []float64) error {
		for len(samples) > 0 {
			row, err := next(ctx)
			if err != nil {
				return err
			}
			for i, v := range row {
				if v == 0 || v != v {
					samples[i] = math.NaN()
				}
			}
			samples = samples[len(row):]
		}
		return nil
	}
}
