// Package asciigrid reads and writes ESRI ASCII grids and their .prj files.
package asciigrid

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/internal/format/textenc"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/resource/infile"
	"github.com/splined/splined/pkg/core/geom"
)

const maxGzipRatio = 1040

// Open reads a grid in any encoding that textenc knows, with points or commas as decimal marks.
func Open(path string) (source.Raster, error) {
	file, err := textenc.Open(path)
	if err != nil {
		return nil, err
	}
	r, err := newReader(file, file.Name)
	if err == nil {
		r.Closer = file
		err = cmp.Or(checkSize(file, r.Grid()), r.readPRJ(path))
	}
	if err != nil {
		_ = file.Close()
		return nil, err
	}
	return r, nil
}

var arcSeconds = regexp.MustCompile(`(?im)^\s*Units\s+DS\s*$`)

// readPRJ also turns ArcInfo's decimal seconds, which no other format has, into degrees.
func (r *reader) readPRJ(path string) (err error) {
	if r.crs, err = rasterio.ReadPRJ(path); err != nil || !r.crs.GetGeographic() {
		return err
	}
	_, text, err := rasterio.ReadSidecar(path, ".prj")
	if arcSeconds.MatchString(text) {
		g := r.Grid()
		for _, p := range []*geom.Point{&g.Origin, &g.ColumnStep, &g.RowStep} {
			p.X, p.Y = p.X/3600, p.Y/3600
		}
		r.Rows = rasterio.NewRows(infile.Name(path), g, r.readRows)
	}
	return err
}

// checkSize refuses a header that promises more values than the file has bytes for, so
// that nobody plans a job by it.
func checkSize(file *textenc.File, grid geom.Grid) error {
	size, gzipped := file.Size()
	most := size / 2
	if gzipped {
		most *= maxGzipRatio
	}
	if size > 0 && int64(grid.Columns)*int64(grid.Rows) > most {
		return fmt.Errorf("%s: it is cut off or its header is wrong: %d bytes cannot hold %d × %d values", file.Name, size, grid.Columns, grid.Rows)
	}
	return nil
}

// defaultNoData is Esri's, for a header that names none.
const defaultNoData = -9999

type reader struct {
	io.Closer
	*rasterio.Rows
	*scanner
	marks
	crs    *pb.Crs
	noData rasterio.NoData
	// declared says that the header names the no-data value, and blanked that a cell had it.
	declared, blanked bool
}

func newReader(text io.Reader, name string) (*reader, error) {
	s, err := newScanner(text)
	r := &reader{Closer: io.NopCloser(nil), scanner: s, noData: rasterio.NoDataOf(defaultNoData)}
	var h header
	if err == nil {
		h, err = readHeader(s, &r.marks)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: line %d: %w", name, s.line, err)
	}
	grid, err := h.grid()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if v, declared := h["nodata"]; declared {
		r.noData, r.declared = rasterio.NoDataOf(v), true
	}
	r.Rows = rasterio.NewRows(name, grid, r.readRows)
	return r, nil
}

func (r *reader) Info() source.Info {
	return source.Info{Format: "ESRI ASCII grid", CRS: r.crs, Count: int64(r.Grid().Columns) * int64(r.Grid().Rows)}
}

func (r *reader) SampleType() pb.SampleType { return pb.SampleType_SAMPLE_TYPE_FLOAT64 }

// Remarks returns what was assumed in the rows that have been read. They do not name the file.
func (r *reader) Remarks() []string {
	remarks := r.doubts()
	if r.blanked && !r.declared {
		remarks = append(remarks, "the header has no NODATA_value, so -9999 is taken for no data, as Esri defines; if it is a height, add the line NODATA_value nan")
	}
	return remarks
}

func (r *reader) readRows(_ context.Context, row int, samples []float64) error {
	first := row * r.Grid().Columns
	err := r.readValues(first, samples)
	if err == nil {
		err = r.check(samples)
	}
	if err == nil && first+len(samples) == r.Grid().Whole().Cells() {
		err = r.checkEnd()
	}
	if err != nil {
		return fmt.Errorf("line %d: %w", r.line, err)
	}
	return nil
}

func (r *reader) readValues(first int, samples []float64) error {
	for i := range samples {
		if err := r.advance(); errors.Is(err, io.EOF) {
			return fmt.Errorf("the file ends after %d of its %d × %d values", first+i, r.Grid().Columns, r.Grid().Rows)
		} else if err != nil {
			return err
		}
		// With no decimal mark yet, a number that has one stops short and takes the slow way.
		v, n := textenc.ScanFloat(r.words, r.point)
		if n == 0 || n < len(r.words) && !r.separates[r.words[n]] {
			word := r.word()
			var err error
			if v, err = r.unusualValue(word); err != nil {
				return err
			}
			n = len(word)
		}
		if r.noData.Has(v) {
			v, r.blanked = math.NaN(), true
		}
		if math.IsInf(v, 0) {
			return fmt.Errorf("the value %.40q is not finite", r.words[:n])
		}
		samples[i], r.words = v, r.words[n:]
	}
	return nil
}

func (r *reader) unusualValue(word []byte) (float64, error) {
	v, ok := parseWord(bytes.Replace(word, []byte(","), []byte("."), 1))
	if !ok {
		return 0, fmt.Errorf("%.40q is not a number", word)
	}
	if math.IsNaN(v) {
		return v, nil
	}
	return v, r.inValue(word)
}

func (r *reader) checkEnd() error {
	err := r.advance()
	if err == nil {
		return fmt.Errorf("%.40q follows the %d × %d values that the header promises", r.word(), r.Grid().Columns, r.Grid().Rows)
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
