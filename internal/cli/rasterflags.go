package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/geotiff"
	"github.com/splined/splined/internal/format/input"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/wire"
)

// codecFlags choose a GeoTIFF's compression.
type codecFlags struct {
	compression geotiff.Compression
	maxError    float64
}

func (f *codecFlags) register(c *cobra.Command) {
	codecs := []geotiff.Compression{geotiff.Deflate, geotiff.Zstd, geotiff.LERC, geotiff.None}
	choiceFlag(c, "codec", "the GeoTIFF's compression: %s (default deflate)", []string{"deflate", "zstd", "lerc", "none"}, func(i int) { f.compression = codecs[i] })
	addFlag(c, "max-error", "number", "for --codec lerc, how far a cell's value may move", func(text string) (err error) {
		f.maxError, err = parseNumber(text)
		if err == nil && f.maxError < 0 {
			err = errors.New("it must not be negative")
		}
		return err
	})
}

func (f *codecFlags) check(c *cobra.Command, out *output) error {
	switch extension := out.extension(); {
	case extension == ".asc" || extension == ".png":
		return refuseFlags(c, "is for GeoTIFF output", "codec", "max-error")
	case f.compression != geotiff.LERC:
		return refuseFlags(c, "is for --codec lerc; the other codecs lose nothing", "max-error")
	case !c.Flags().Changed("max-error"):
		return usagef("--codec lerc needs --max-error: how far a cell's value may move, such as 0.01")
	}
	return nil
}

// likeFlag is a raster whose grid the output takes.
type likeFlag struct {
	path   string
	name   string
	system *pb.Crs
}

func (f *likeFlag) register(c *cobra.Command) {
	c.Flags().StringVar(&f.path, "like", "", "in place of --cell and --bounds, a raster `file` whose grid the output takes")
}

// apply gives a spec the raster's grid.
func (f *likeFlag) apply(ctx context.Context, c *cobra.Command, spec *pb.RasterSpec) error {
	if !c.Flags().Changed("like") {
		return nil
	}
	if err := refuseFlags(c, "does not go with --like, which gives the whole grid", "cell", "bounds"); err != nil {
		return err
	}
	file, err := input.DetectOne(f.path)
	if err != nil {
		return fmt.Errorf("--like: %w", err)
	}
	if file.Kind() != input.Raster {
		return fmt.Errorf("--like takes a GeoTIFF, an ASCII grid or an SRTM tile, and %s is none of them", file.Name())
	}
	raster, err := input.Open(ctx, []input.File{file}, input.Options{})
	if err != nil {
		return fmt.Errorf("--like: %w", err)
	}
	defer raster.Close()
	spec.Grid, f.name, f.system = wire.FromGrid(raster.Grid), file.Name(), crs.Horizontal(raster.CRS)
	return nil
}

// checkLike compares the raster's system with the surface's.
func (a *app) checkLike(f *likeFlag, system *pb.Crs) error {
	switch system = crs.Horizontal(system); {
	case !crs.Labelled(f.system):
	case !crs.Labelled(system):
		a.notice(fmt.Sprintf("the input names no coordinate system, so the output has none; if it is that of %s, %s, say so with --crs", f.name, crs.Name(f.system)))
	case !crs.Same(system, f.system):
		return fmt.Errorf("the input is in %s, but %s is in %s: %s; --like never reprojects, but --to-crs does so for points",
			crs.Name(system), f.name, crs.Name(f.system), crs.Difference(system, f.system))
	}
	return nil
}
