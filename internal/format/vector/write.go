package vector

import (
	"bufio"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/resource/atomicfile"
	"github.com/splined/splined/pkg/core/geom"
)

// layerName is what GIS and CAD programs call the lines.
const layerName = "contours"

// encoder is what differs between the formats.
type encoder interface {
	line(line []geom.Point, elevation float64) error
	finish() error
}

type writer struct {
	path   string
	system *pb.Crs
	file   *atomicfile.File
	// out keeps its first error for Flush.
	out     *bufio.Writer
	encoder encoder
}

// Create starts a file of lines, in the format that its extension names. system may be nil.
func Create(path string, system *pb.Crs) (source.LineWriter, error) {
	var start func(*writer) encoder
	switch strings.ToLower(filepath.Ext(path)) {
	case ".geojson", ".json":
		start = startGeoJSON
	case ".gpkg":
		start = startGeoPackage
	case ".dxf":
		if err := checkPRJ(path, system); err != nil {
			return nil, err
		}
		start = startDXF
	default:
		return nil, fmt.Errorf("cannot write %s: lines are written as .geojson, .gpkg or .dxf, from which ogr2ogr makes other formats", path)
	}
	file, err := atomicfile.Create(path)
	if err != nil {
		return nil, err
	}
	w := &writer{path: path, system: system, file: file, out: bufio.NewWriterSize(file, 256<<10)}
	w.encoder = start(w)
	return w, nil
}

func (w *writer) Write(line []geom.Point, elevation float64) error {
	zero := 0 * elevation
	for _, p := range line {
		zero += 0*p.X + 0*p.Y
	}
	if len(line) < 2 || math.IsNaN(zero) {
		return rasterio.WriteError(w.path, errors.New("a line needs two or more vertices, and finite numbers"))
	}
	return rasterio.WriteError(w.path, w.encoder.line(line, elevation))
}

func (w *writer) Commit() error {
	defer w.Abort()
	err := w.encoder.finish()
	if err == nil {
		err = w.out.Flush()
	}
	if err != nil {
		return rasterio.WriteError(w.path, err)
	}
	if _, isDXF := w.encoder.(dxfEncoder); isDXF && !prjIsShapefiles(w.path) {
		return rasterio.CommitWithPRJ(w.file, w.path, w.system)
	}
	return w.file.Commit()
}

func (w *writer) Abort() { w.file.Abort() }

// text writes what was appended to the buffer's free space.
func (w *writer) text(appended []byte) error {
	_, err := w.out.Write(appended)
	return err
}
