package main

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	"github.com/splined/splined/internal/format/geotiff"
	"github.com/splined/splined/internal/format/las"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/geom"
)

// mirroredLAS writes so many ground points: the LiDAR tile, mirrored at its edges over a square.
func mirroredLAS(b *bench, count int) (path string, err error) {
	tile, err := enginetest.ReadPoints(b.data(lidarTile))
	if err != nil {
		return "", err
	}
	bounds := geom.Bounds3(tile...).XY().Grow(0.05)
	size, across := bounds.Size(), int(math.Ceil(math.Sqrt(float64(count)/float64(len(tile)))))
	fold := func(v, size float64, copies int) float64 {
		if copies%2 == 1 {
			v = size - v
		}
		return v + float64(copies)*size
	}
	path = b.temp(fmt.Sprintf("mirrored-%d.las", count))
	return path, writeLAS(path, count, 0.01, func(i int) geom.Point3 {
		p, copies := tile[i%len(tile)], i/len(tile)
		return geom.Point3{X: bounds.Min.X + fold(p.X-bounds.Min.X, size.X, copies%across), Y: bounds.Min.Y + fold(p.Y-bounds.Min.Y, size.Y, copies/across), Z: p.Z}
	})
}

// writeLAS writes ground points as LAS 1.2, point format 0, in steps of the given size.
func writeLAS(path string, count int, step float64, point func(i int) geom.Point3) error {
	const headerSize, recordSize = 227, 20
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	order, out, header := binary.LittleEndian, bufio.NewWriterSize(file, 1<<20), make([]byte, headerSize)
	origin := geom.Point3{X: math.Round(point(0).X), Y: math.Round(point(0).Y)}
	copy(header, las.Signature)
	header[24], header[25], header[94], header[96], header[105] = 1, 2, headerSize, headerSize, recordSize
	order.PutUint32(header[107:], uint32(count))
	for i, v := range []float64{step, step, step, origin.X, origin.Y} {
		order.PutUint64(header[131+8*i:], math.Float64bits(v))
	}
	_, _ = out.Write(header) // Flush reports it
	record := make([]byte, recordSize)
	record[15] = las.Ground
	for i := range count {
		p := point(i).Sub(origin)
		for axis, v := range [3]float64{p.X, p.Y, p.Z} {
			order.PutUint32(record[4*axis:], uint32(int32(math.Round(v/step))))
		}
		_, _ = out.Write(record)
	}
	return errors.Join(out.Flush(), file.Close())
}

// allSamples reads a whole raster and closes it.
func allSamples(raster source.Raster) (samples []float64, err error) {
	defer raster.Close()
	for {
		rows, err := raster.Next(context.Background())
		if errors.Is(err, io.EOF) {
			return samples, nil
		} else if err != nil {
			return nil, err
		}
		samples = append(samples, rows...)
	}
}

// mirroredDEM writes an uncompressed square GeoTIFF: the Slovenian DEM, mirrored at its edges.
func mirroredDEM(b *bench, side int) (path string, err error) {
	tile, err := geotiff.Open(b.data("dem/lidar1m_slovenia_TM1_564_146.tif"))
	if err != nil {
		return "", err
	}
	small, grid := tile.Grid(), tile.Grid()
	samples, err := allSamples(tile)
	if err != nil {
		return "", err
	}
	grid.Columns, grid.Rows = side, side
	path = b.temp(fmt.Sprintf("mirrored-%d.tif", side))
	out, err := geotiff.Create(path, grid, geotiff.Options{CRS: tile.Info().CRS, Compression: geotiff.None})
	if err != nil {
		return "", err
	}
	defer out.Abort()
	fold := func(i, n int) int { return min(i%(2*n), 2*n-1-i%(2*n)) }
	line := make([]float64, side)
	for row := range side {
		for column := range line {
			line[column] = samples[fold(row, small.Rows)*small.Columns+fold(column, small.Columns)]
		}
		if err := out.Write(geom.Window{Row: row, Columns: side, Rows: 1}, line); err != nil {
			return "", err
		}
	}
	return path, out.Commit()
}
