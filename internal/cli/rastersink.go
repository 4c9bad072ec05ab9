package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/asciigrid"
	"github.com/splined/splined/internal/format/geotiff"
	"github.com/splined/splined/internal/format/picture"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
)

// rasterSink writes raster blocks in the format that the output's name asks for.
type rasterSink struct {
	output  *output
	codec   codecFlags
	workers int
	memory  int64
	// repaint makes another raster of the same surface.
	repaint func(*pb.RasterSpec, sink) error

	plan    *pb.Plan
	writer  source.RasterWriter
	summary *rasterSummary
	anyData bool
	// notice is what the format loses, if anything.
	notice string
}

func (a *app) rasterSink(r *gridRun, repaint func(*pb.RasterSpec, sink) error) *rasterSink {
	return &rasterSink{output: &r.output, codec: r.codec, workers: a.cores(), memory: a.spare() / 4, repaint: repaint}
}

func (s *rasterSink) start(plan *pb.Plan) (err error) {
	s.plan = plan
	grid, spec, system := wire.Grid(plan.Grid), plan.GetHeader().GetRaster(), plan.GetHeader().GetCrs()
	if spec.GetLayer() > pb.Layer_LAYER_HEIGHT {
		s.notice = distortion(system)
		system = crs.Horizontal(system) // The cells are not heights.
	}
	var writer source.RasterWriter
	switch path := s.output.path; s.output.extension() {
	case ".asc":
		s.notice = cmp.Or(s.notice, asciigrid.Notice(system))
		writer, err = asciigrid.Create(path, grid, asciigrid.Options{CRS: system, Type: spec.GetSampleType()})
	case ".png":
		writer, err = picture.Create(path, grid, picture.Options{CRS: plan.GetHeader().GetCrs(), Layer: spec.GetLayer()})
	default:
		writer, err = geotiff.Create(path, grid, geotiff.Options{
			CRS: system, Type: spec.GetSampleType(), Layer: spec.GetLayer(), Compression: s.codec.compression, MaxError: s.codec.maxError, Workers: s.workers, Memory: s.memory,
		})
	}
	if err == nil {
		s.writer, s.summary = writer, newRasterSummary(grid, spec.GetSampleType(), spec.GetLayer())
		s.summary.Sample = nameIfSet(spec.GetSample())
	}
	return err
}

func (s *rasterSink) shared([]byte) error { return nil }

func hasData(block *pb.RasterBlock) bool {
	return len(block.GetFloat32Samples())+len(block.GetFloat64Samples()) > 0
}

func (s *rasterSink) part(part *pb.TilePart) error {
	block := part.GetBlock()
	s.anyData = s.anyData || hasData(block)
	switch {
	case block == nil:
		return nil
	case !hasData(block):
		return s.writer.Write(wire.Window(block), nil)
	case len(block.Float32Samples) > 0:
		return s.writer.WriteFloat32(wire.Window(block), block.Float32Samples)
	}
	return s.writer.Write(wire.Window(block), block.Float64Samples)
}

var errOnSurface = errors.New("a cell's centre lies on the surface")

// probeSink ends a job with errOnSurface at the first cell with data.
type probeSink struct{}

func (probeSink) start(*pb.Plan) error     { return nil }
func (probeSink) shared([]byte) error      { return nil }
func (probeSink) finish(*pb.Summary) error { return nil }
func (probeSink) abort()                   {}

func (probeSink) part(part *pb.TilePart) error {
	if hasData(part.GetBlock()) {
		return errOnSurface
	}
	return nil
}

// checkMissed refuses a raster that misses the surface, unless the user chose its place.
func (s *rasterSink) checkMissed() error {
	spec, system := s.plan.GetHeader().GetRaster(), s.plan.GetHeader().GetCrs()
	if s.anyData || spec.GetBounds() != nil || spec.GetGrid() != nil {
		return nil
	}
	// Level ground has no aspect, but it has a height.
	if spec.GetLayer() == pb.Layer_LAYER_ASPECT {
		heights := proto.CloneOf(spec)
		heights.Layer = pb.Layer_LAYER_HEIGHT
		if err := s.repaint(heights, probeSink{}); errors.Is(err, errOnSurface) {
			return nil
		} else if err != nil {
			return err
		}
	}
	if spec.SliceZ != nil {
		return fmt.Errorf("%s is not written: no cell's centre lies in the volume at z = %g; choose another --slice, or a smaller --cell", s.output.path, spec.GetSliceZ())
	}
	unit, _ := crs.UnitNames(system)
	if unit == "" {
		unit = "the units of x and y"
	}
	span, remedy := wire.Rect(s.plan.Bounds).Size(), "a smaller --cell"
	if s.plan.GetHeader().GetOptions().GetMaxEdge() > 0 {
		remedy += " or a larger --max-edge"
	}
	return fmt.Errorf("%s is not written: no cell's centre lies on the surface; the cell is %.6g, in %s, and the samples span %.6g × %.6g; choose %s",
		s.output.path, wire.Grid(s.plan.Grid).ColumnStep.Norm(), unit, span.X, span.Y, remedy)
}

func (s *rasterSink) finish(*pb.Summary) error {
	if err := s.checkMissed(); err != nil {
		return err
	}
	if err := s.writer.Commit(); err != nil {
		return err
	}
	// GDAL would lay the statistics, place, overviews and mask of the file that was replaced over the new one.
	for _, sidecar := range []string{".aux.xml", ".ovr", ".msk"} {
		if err := os.Remove(s.output.path + sidecar); err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, syscall.ENAMETOOLONG) {
			return fmt.Errorf("%s is written, but what described the old one is still there: %w", s.output.path, err)
		}
	}
	return nil
}

func (s *rasterSink) abort() {
	if s.writer != nil {
		s.writer.Abort()
	}
}
