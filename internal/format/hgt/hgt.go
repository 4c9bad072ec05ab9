// Package hgt reads SRTM tiles: a square degree of big-endian 16-bit heights, north
// row first, with nothing but the file's name to say where it lies.
package hgt

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/resource/infile"
	"github.com/splined/splined/pkg/core/geom"
)

const void = -32768

// shapes are columns and rows, by the number of samples.
var shapes = map[int64][2]int{1201 * 1201: {1201, 1201}, 3601 * 3601: {3601, 3601}, 1801 * 3601: {1801, 3601}, 7201 * 7201: {7201, 7201}}

var cornerPattern = regexp.MustCompile(`([NS])(\d\d)_?([EW])(\d\d\d)`)

type reader struct {
	*rasterio.Rows
	*infile.File
	raw []byte
}

// Open reads a tile named for its south-west corner, such as N46E007.hgt.
func Open(path string) (source.Raster, error) {
	file, err := infile.Open(path)
	if err != nil {
		return nil, err
	}
	grid, err := locate(file.Name[strings.LastIndexAny(file.Name, `/\#`)+1:], file.Size())
	if err != nil {
		_ = file.Close()
		return nil, fmt.Errorf("%s: %w", file.Name, err)
	}
	r := &reader{File: file}
	r.Rows = rasterio.NewRows(file.Name, grid, r.fill)
	return r, nil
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
	return source.Info{Format: "SRTM tile", CRS: &pb.Crs{Epsg: 4326, Geographic: true}, Count: int64(r.Grid().Whole().Cells())}
}

func (r *reader) SampleType() pb.SampleType { return pb.SampleType_SAMPLE_TYPE_FLOAT32 }

func (r *reader) fill(_ context.Context, row int, samples []float64) error {
	r.raw = slices.Grow(r.raw[:0], 2*len(samples))[:2*len(samples)]
	if _, err := io.ReadFull(r.File, r.raw); errors.Is(err, io.EOF) {
		return fmt.Errorf("row %d: %w", row, io.ErrUnexpectedEOF)
	} else if err != nil {
		return fmt.Errorf("row %d: %w", row, err)
	}
	for i := range samples {
		v := int16(binary.BigEndian.Uint16(r.raw[2*i:]))
		samples[i] = float64(v)
		if v == void {
			samples[i] = math.NaN()
		}
	}
	return nil
}
