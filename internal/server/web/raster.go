package web

import (
	"net/http"
	"strconv"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/render"
	"github.com/splined/splined/internal/format/geotiff"
	"github.com/splined/splined/pkg/core/geom"
)

type tileKey struct {
	terrain string
	layer   pb.Layer
	level   int
	window  geom.Window
}

// serveRaster serves the default raster of a layer, as splinectl grid would write it.
func (s *Site) serveRaster(w http.ResponseWriter, r *http.Request, t Terrain, name string) error {
	layer := pb.Layer(pb.Layer_value["LAYER_"+strings.ToUpper(name)])
	if layer == pb.Layer_LAYER_UNSPECIFIED {
		return status.Errorf(codes.NotFound, "there is no layer %q", name)
	}
	raster, err := t.Raster(render.Restoring(t.Surface, &pb.RasterSpec{Layer: layer}))
	if err != nil {
		return err
	}
	file, err := geotiff.NewVirtual(raster.Frame.Grid, geotiff.Options{CRS: t.Surface.Header.Crs, Type: raster.Spec.SampleType, Layer: layer})
	if err != nil {
		return err
	}
	response := &lateHeader{ResponseWriter: w}
	reader := file.Reader(func(tile geotiff.Tile) (samples []float64, err error) {
		samples, response.failure = s.painted.Get(r.Context(), tileKey{t.ID, layer, tile.Level, tile.Window}, func() ([]float64, int64, error) {
			level := raster
			if tile.Level > 0 {
				level, err = raster.Overview(tile.Grid)
			}
			if err == nil {
				samples, err = level.Paint(r.Context(), tile.Window)
			}
			return samples, 8 * int64(len(samples)), err
		})
		return samples, response.failure
	})
	// Several ranges at once would be painted on a goroutine that can outlive the request.
	if strings.Contains(r.Header.Get("Range"), ",") {
		return status.Error(codes.InvalidArgument, "ask for one range at a time")
	}
	w.Header().Set("Content-Type", "image/tiff; application=geotiff")
	w.Header().Set("ETag", strconv.Quote(t.ID))
	http.ServeContent(response, r, "", time.Time{}, reader)
	if response.failure != nil && !response.begun {
		w.Header().Del("Content-Range")
		return response.failure
	}
	_, _ = response.Write(nil) // a response with no body has not begun
	return nil
}

// lateHeader holds back the status until the first byte is painted, so that a damaged tile can
// still be reported in words. After that, a failure can only cut the response short.
type lateHeader struct {
	http.ResponseWriter
	status  int
	begun   bool
	failure error
}

func (l *lateHeader) WriteHeader(status int) { l.status = status }

func (l *lateHeader) Write(data []byte) (int, error) {
	if !l.begun {
		l.begun = true
		l.ResponseWriter.WriteHeader(l.status)
	}
	return l.ResponseWriter.Write(data)
}
