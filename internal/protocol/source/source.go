// Package source is what the readers and writers of every file format have in common.
package source

import (
	"context"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/pkg/core/geom"
)

// Info is what a file's header says.
type Info struct {
	// Format is for people: "LAS 1.4, point format 8".
	Format string
	// CRS is nil if the file names none.
	CRS *pb.Crs
	// Count is the number of points or cells, or −1 if only reading will tell.
	Count int64
}

// Batch is a run of points in columns of equal length.
type Batch struct {
	X, Y, Z []float64
	// Extra holds the further columns that were asked for: a value, or derivatives.
	Extra [][]float64
	// Done is the part of the file read so far, from 0 to 1; 0 if unknown.
	Done float64
}

// Points is an open file of scattered points. Errors name the file and the place.
type Points interface {
	Info() Info
	// Read passes on all points in the file's order, once. A batch is valid until
	// yield returns. X and Y are finite; Z and Extra are finite or NaN.
	Read(ctx context.Context, yield func(*Batch) error) error
	Close() error
}

// Raster is an open raster file. Errors name the file and the place.
type Raster interface {
	Info() Info
	Grid() geom.Grid
	// SampleType is the narrowest type that holds every sample exactly.
	SampleType() pb.SampleType
	// Next returns one or more whole rows, in order, with NaN for no data, or io.EOF.
	// They are valid until the next call.
	Next(ctx context.Context) ([]float64, error)
	Close() error
}

// RasterWriter writes a raster whose windows come in any order, each cell once.
type RasterWriter interface {
	// Write takes the samples of a window, or nil for no data. It does not keep them.
	Write(w geom.Window, samples []float64) error
	// WriteFloat32 is Write for samples that are float32 already.
	WriteFloat32(w geom.Window, samples []float32) error
	// Commit makes the file appear, whole.
	Commit() error
	// Abort leaves nothing behind. After Commit it does nothing.
	Abort()
}
