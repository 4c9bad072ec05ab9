package source

import (
	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/pkg/core/geom"
)

// Features is what a vector file holds.
type Features struct {
	// CRS is nil if the file names none.
	CRS  *pb.Crs
	List []Feature
}

// Feature is the lines or the polygons of one record of a vector file.
type Feature struct {
	// Number counts the file's records from 1, for messages.
	Number int
	// Name is the user's own text, or empty.
	Name string
	// Lines have at least two vertices each. Z is NaN where there is no height.
	Lines [][]geom.Point3
	// Polygons each have an outer ring and then any holes, of either sense. A ring ends in its first vertex.
	Polygons [][][]geom.Point3
}

// LineWriter writes lines that each have one height, such as contours.
type LineWriter interface {
	// Write does not keep the line.
	Write(line []geom.Point, elevation float64) error
	// Commit makes the file appear, whole.
	Commit() error
	// Abort leaves nothing behind. After Commit it does nothing.
	Abort()
}
