package demo

import (
	"context"
	"encoding/binary"
	"io"
	"math"

	"github.com/splined/splined/internal/format/las"
	"github.com/splined/splined/internal/resource/pipeline"
	"github.com/splined/splined/pkg/core/geom"
)

const (
	// The survey's corner, in UTM zone 32 north.
	west, south, epsg = 420000, 5130000, 32632
	// unit is the step of the stored coordinates.
	unit                   = 0.01
	headerSize, recordSize = 227, 20
)

// Spacing is the distance between neighbouring points in a survey of about so many.
func Spacing(points int) float64 { return math.Sqrt(width * depth / float64(points)) }

// WriteLAS writes a survey of about so many ground points, as LAS 1.2.
func (l *Land) WriteLAS(ctx context.Context, out io.Writer, points, workers int) error {
	columns := int(math.Ceil(width / Spacing(points)))
	rows := int(math.Ceil(depth / Spacing(points)))
	// The header must come first, and gives the range of the heights.
	records := make([]byte, columns*rows*recordSize)
	next := 0
	err := pipeline.Run(ctx, workers, pipeline.Stages[int]{
		Load: func(row *int) (bool, error) {
			*row, next = next, next+1
			return *row < rows, nil
		},
		Decode: func(row *int) {
			for column := range columns {
				a, b := random(float64(column), float64(-*row))
				x, y := scatter(column, columns, a)*width, scatter(*row, rows, b)*depth
				l.putPoint(records[(*row*columns+column)*recordSize:], math.Round(x/unit), math.Round(y/unit))
			}
		},
		Deliver: func(*int) error { return nil },
	})
	if err != nil {
		return err
	}
	if _, err := out.Write(header(records)); err != nil {
		return err
	}
	_, err = out.Write(records)
	return err
}

// scatter places point i of n between 0 and 1. The outermost lie on the edges, so the survey is a rectangle.
func scatter(i, n int, jitter float64) float64 {
	if i == 0 || i == n-1 {
		jitter = 0
	}
	return (float64(i) + 0.45*jitter) / float64(n-1)
}

var order = binary.LittleEndian

func (l *Land) putPoint(record []byte, x, y float64) {
	for axis, v := range [3]float64{x, y, math.Round(l.height(geom.Point{X: x * unit, Y: y * unit}) / unit)} {
		order.PutUint32(record[4*axis:], uint32(v))
	}
	const onlyReturn = 1<<3 | 1
	record[14], record[15] = onlyReturn, las.Ground
}

// header returns the public header and the record that names the coordinate system.
func header(records []byte) []byte {
	low, high := math.Inf(1), math.Inf(-1)
	for at := 8; at < len(records); at += recordSize {
		z := float64(order.Uint32(records[at:])) * unit
		low, high = min(low, z), max(high, z)
	}
	// GeoTIFF keys: a projected system, and its code.
	keys, _ := binary.Append(nil, order, []uint16{1, 1, 0, 2, 1024, 0, 1, 1, 3072, 0, 1, epsg}) // the type is fixed
	const keyHeaderSize, keyDirectory = 54, 34735
	h := make([]byte, headerSize+keyHeaderSize)
	copy(h, las.Signature)
	h[24], h[25] = 1, 2
	copy(h[58:], "splinectl demo")
	order.PutUint16(h[94:], headerSize)
	order.PutUint32(h[96:], uint32(len(h)+len(keys)))
	order.PutUint32(h[100:], 1)
	order.PutUint16(h[105:], recordSize)
	order.PutUint32(h[107:], uint32(len(records)/recordSize))
	order.PutUint32(h[111:], uint32(len(records)/recordSize))
	for i, v := range []float64{unit, unit, unit, west, south, 0, west + width, west, south + depth, south, high, low} {
		order.PutUint64(h[131+8*i:], math.Float64bits(v))
	}
	copy(h[headerSize+2:], "LASF_Projection")
	order.PutUint16(h[headerSize+18:], keyDirectory)
	order.PutUint16(h[headerSize+20:], uint16(len(keys)))
	return append(h, keys...)
}
