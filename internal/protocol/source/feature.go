package source

import (
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/pkg/core/geom"
)

// Features is what a vector file holds.
type Features struct {
	// CRS is nil if the file names none.
	CRS *pb.Crs
	// MayBeDegrees marks a GeoJSON that names no system and fits its standard's, WGS 84.
	MayBeDegrees bool
	List         []Feature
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

// Vertices yields every vertex of the feature, to be read or changed.
func (f Feature) Vertices(yield func(*geom.Point3) bool) {
	for _, paths := range append([][][]geom.Point3{f.Lines}, f.Polygons...) {
		for _, path := range paths {
			for i := range path {
				if !yield(&path[i]) {
					return
				}
			}
		}
	}
}

// CleanName makes a feature's name fit for a message: UTF-8, of at most 1 KiB.
func CleanName(name string) string {
	return strings.ToValidUTF8(name[:min(len(name), 1<<10)], "")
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
