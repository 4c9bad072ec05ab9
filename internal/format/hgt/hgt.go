// Package hgt reads SRTM tiles: a square degree of big-endian 16-bit heights, north
// row first, with nothing but the file's name to say where it lies.
package hgt

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/pkg/core/geom"
)

const void = -32768

// shapes are columns and rows, by the number of samples.
var shapes = map[int64][2]int{1201 * 1201: {1201, 1201}, 3601 * 3601: {3601, 3601}, 1801 * 3601: {1801, 3601}, 7201 * 7201: {7201, 7201}}

var cornerPattern = regexp.MustCompile(`([NS])(\d\d)_?([EW])(\d\d\d)`)

type reader struct {
	file    *os.File
	grid    geom.Grid
	row     int
	raw     []byte
	samples []float64
}

// Open reads a tile named for its south-west corner, such as N46E007.hgt.
func Open(path string) (source.Raster, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	grid, err := locate(filepath.Base(path), info.Size())
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	return &reader{file: file, grid: grid}, nil
}

func locate(name string, size int64) (geom.Grid, error) {
	west, south, ok := corner(name)
	if !ok {
		return geom.Grid{}, fmt.Errorf("only its name says where an SRTM tile lies: call it after its south-west corner, such as N46E007.hgt")
	}
	shape, ok := shapes[size/2]
	if !ok || size%2 != 0 {
		return geom.Grid{}, fmt.Errorf("it is cut off or no SRTM tile: %d bytes are not 1201² or 3601² heights", size)
	}
	// The outer samples lie on the whole degrees.
	dx, dy := 1/float64(shape[0]-1), 1/float64(shape[1]-1)
	return geom.Grid{
		Columns: shape[0], Rows: shape[1], Origin: geom.Point{X: float64(west) - dx/2, Y: float64(south+1) + dy/2},
		ColumnStep: geom.Point{X: dx}, RowStep: geom.Point{Y: -dy},
	}, nil
}

func corner(name string) (west, south int, ok bool) {
	parts := cornerPattern.FindStringSubmatch(strings.ToUpper(name))
	if parts == nil {
		return 0, 0, false
	}
	south, _ = strconv.Atoi(parts[2])
	west, _ = strconv.Atoi(parts[4])
	if parts[1] == "S" {
		south = -south
	}
	if parts[3] == "W" {
		west = -west
	}
	return west, south, -90 <= south && south < 90 && -180 <= west && west <= 180
}

func (r *reader) Info() source.Info {
	return source.Info{Format: "SRTM tile", CRS: &pb.Crs{Epsg: 4326, Geographic: true}, Count: int64(r.grid.Whole().Cells())}
}

func (r *reader) Grid() geom.Grid           { return r.grid }
func (r *reader) SampleType() pb.SampleType { return pb.SampleType_SAMPLE_TYPE_FLOAT32 }
func (r *reader) Close() error              { return r.file.Close() }

func (r *reader) Next(ctx context.Context) ([]float64, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	rows := min(rasterio.BatchRows(r.grid.Columns), r.grid.Rows-r.row)
	if rows == 0 {
		return nil, io.EOF
	}
	if r.samples == nil {
		r.samples, r.raw = make([]float64, rows*r.grid.Columns), make([]byte, 2*rows*r.grid.Columns)
	}
	samples := r.samples[:rows*r.grid.Columns]
	if _, err := io.ReadFull(r.file, r.raw[:2*len(samples)]); err != nil {
		if err == io.EOF {
			err = io.ErrUnexpectedEOF
		}
		return nil, fmt.Errorf("%s: row %d: %w", r.file.Name(), r.row, err)
	}
	for i := range samples {
		v := int16(binary.BigEndian.Uint16(r.raw[2*i:]))
		samples[i] = float64(v)
		if v == void {
			samples[i] = math.NaN()
		}
	}
	r.row += rows
	return samples, nil
}
