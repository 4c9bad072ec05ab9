package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/asciigrid"
	"github.com/splined/splined/internal/format/geotiff"
	"github.com/splined/splined/internal/format/picture"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
)

// rasterSink writes raster blocks in the format that the output's name asks for.
type rasterSink struct {
	output *output
	codec  geotiff.Compression

	writer  source.RasterWriter
	widened []float64
	summary *rasterSummary
	anyData bool
	// notice is what the format loses, if anything.
	notice string
}

func (s *rasterSink) start(plan *pb.Plan) (err error) {
	grid, spec, system := wire.Grid(plan.Grid), plan.GetHeader().GetRaster(), plan.GetHeader().GetCrs()
	var writer source.RasterWriter
	switch path := s.output.path; s.output.extension() {
	case ".asc":
		s.notice = asciigrid.Notice(system)
		writer, err = asciigrid.Create(path, grid, asciigrid.Options{CRS: system, Type: spec.GetSampleType()})
	case ".png":
		writer, err = picture.Create(path, grid, picture.Options{CRS: system, Layer: spec.GetLayer()})
	default:
		writer, err = geotiff.Create(path, grid, geotiff.Options{CRS: system, Type: spec.GetSampleType(), Compression: s.codec, Layer: spec.GetLayer()})
	}
	if err == nil {
		s.writer, s.summary = writer, newRasterSummary(grid, spec.GetSampleType(), spec.GetLayer())
	}
	return err
}

func (s *rasterSink) shared([]byte) error { return nil }

func (s *rasterSink) part(part *pb.TilePart) error {
	if part.GetBlock() == nil {
		return nil
	}
	return s.write(part.GetBlock())
}

func (s *rasterSink) write(block *pb.RasterBlock) error {
	samples := block.Float64Samples
	if n := len(block.Float32Samples); n > 0 {
		if cap(s.widened) < n {
			s.widened = make([]float64, n)
		}
		samples = s.widened[:n]
		for i, sample := range block.Float32Samples {
			samples[i] = float64(sample)
		}
	}
	if len(samples) == 0 {
		return s.writer.Write(wire.Window(block), nil)
	}
	s.anyData = true
	return s.writer.Write(wire.Window(block), samples)
}

func (s *rasterSink) finish(*pb.Summary) error {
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
