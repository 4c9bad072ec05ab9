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
	"os"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/internal/format/textenc"
	"github.com/splined/splined/internal/protocol/source"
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
		r.crs, err = rasterio.ReadPRJ(path)
		err = cmp.Or(checkSize(path, r.grid), err)
	}
	if err != nil {
		_ = file.Close()
		return nil, err
	}
	return r, nil
}

// checkSize refuses a header that promises more values than the file has bytes for, so
// that nobody plans a job by it.
func checkSize(path string, grid geom.Grid) error {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return nil // Standard input and pipes have no size.
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	most, magic := info.Size()/2, make([]byte, 2)
	if n, _ := file.Read(magic); string(magic[:n]) == "\x1f\x8b" {
		most *= maxGzipRatio
	}
	if int64(grid.Columns)*int64(grid.Rows) > most {
		return fmt.Errorf("%s: it is cut off or its header is wrong: %d bytes cannot hold %d × %d values", path, info.Size(), grid.Columns, grid.Rows)
	}
	return nil
}

type reader struct {
	io.Closer
	*scanner
	name                  string
	grid                  geom.Grid
	crs                   *pb.Crs
	noDataLow, noDataHigh float64
	// point is the decimal mark, or 0 until a value has had one.
	point   byte
	row     int
	samples []float64
	err     error
}

func newReader(text io.Reader, name string) (*reader, error) {
	s, err := newScanner(text)
	var h header
	if err == nil {
		h, err = readHeader(s)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: line %d: %w", name, s.line, err)
	}
	r := &reader{Closer: io.NopCloser(nil), scanner: s, name: name}
	if r.grid, err = h.grid(); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	r.noDataLow, r.noDataHigh = h.noData()
	return r, nil
}

func (r *reader) Info() source.Info {
	return source.Info{Format: "ESRI ASCII grid", CRS: r.crs, Count: int64(r.grid.Columns) * int64(r.grid.Rows)}
}

func (r *reader) Grid() geom.Grid           { return r.grid }
func (r *reader) SampleType() pb.SampleType { return pb.SampleType_SAMPLE_TYPE_FLOAT64 }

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
	err := r.readValues(rows * r.grid.Columns)
	r.row += rows
	if err == nil && r.row == r.grid.Rows {
		err = r.checkEnd()
	}
	if err != nil {
		r.err = fmt.Errorf("%s: line %d: %w", r.name, r.line, err)
		return nil, r.err
	}
	return r.samples, nil
}

// readValues lets the samples grow as they come, since the header may lie.
func (r *reader) readValues(count int) error {
	for r.samples = r.samples[:0]; len(r.samples) < count; {
		if err := r.advance(); errors.Is(err, io.EOF) {
			return fmt.Errorf("the file ends after %d of its %d × %d values", r.row*r.grid.Columns+len(r.samples), r.grid.Columns, r.grid.Rows)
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
		if r.noDataLow <= v && v <= r.noDataHigh {
			v = math.NaN()
		}
		if math.IsInf(v, 0) {
			return fmt.Errorf("the value %.40q is not finite", r.words[:n])
		}
		r.samples, r.words = append(r.samples, v), r.words[n:]
	}
	return nil
}

func (r *reader) unusualValue(word []byte) (float64, error) {
	v, ok := parseWord(bytes.Replace(word, []byte(","), []byte("."), 1))
	if !ok {
		return 0, fmt.Errorf("%.40q is not a number", word)
	}
	if at := bytes.IndexAny(word, ".,"); at >= 0 && !math.IsNaN(v) {
		if r.point != 0 && r.point != word[at] {
			return 0, fmt.Errorf("%.40q follows values with %q as their decimal mark; use one mark, and none between thousands", word, r.point)
		}
		r.point = word[at]
	}
	return v, nil
}

func (r *reader) checkEnd() error {
	err := r.advance()
	if err == nil {
		return fmt.Errorf("%.40q follows the %d × %d values that the header promises", r.word(), r.grid.Columns, r.grid.Rows)
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
