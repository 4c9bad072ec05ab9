package enginetest

import (
	"context"
	"path/filepath"

	"github.com/splined/splined/internal/format/las"
	"github.com/splined/splined/internal/format/text"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/pkg/core/geom"
)

// ReadPoints returns the ground points of a LAS or LAZ file, or all points of a text file.
func ReadPoints(path string) (points []geom.Point3, err error) {
	var file source.Points
	if extension := filepath.Ext(path); extension == ".las" || extension == ".laz" {
		file, err = las.Open(path, las.Options{Classes: []uint8{las.Ground}})
	} else {
		file, err = text.Open(path, text.Options{Want: text.XYZ})
	}
	if err != nil {
		return nil, err
	}
	defer file.Close()
	err = file.Read(context.Background(), func(batch *source.Batch) error {
		for i, x := range batch.X {
			points = append(points, geom.Point3{X: x, Y: batch.Y[i], Z: batch.Z[i]})
		}
		return nil
	})
	return points, err
}
