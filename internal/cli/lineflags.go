package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/vector"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/resource/infile"
	"github.com/splined/splined/pkg/client"
	"github.com/splined/splined/pkg/core/geom"
)

// lineFlags are the flags that name files of lines and polygons.
type lineFlags struct {
	// paths has a file, or "", for each pb.LineKind.
	paths       [pb.LineKind_LINE_KIND_BOUNDARY + 1]string
	heightField string
}

func (f *lineFlags) registerKind(c *cobra.Command, kind pb.LineKind, usage string) {
	// A second file would otherwise take the place of the first, unseen.
	addFlag(c, wire.Name(kind), "file", usage, func(path string) error {
		if f.paths[kind] != "" || path == "" {
			return errors.New("it takes one file; ogrmerge -single joins several")
		}
		f.paths[kind] = path
		return nil
	})
}

func (f *lineFlags) register(c *cobra.Command) {
	f.registerKind(c, pb.LineKind_LINE_KIND_BREAKLINES, "lines whose heights the surface holds, and along which it may crease: GeoJSON, Shapefile or GeoPackage")
	f.registerKind(c, pb.LineKind_LINE_KIND_SOFT_LINES, "lines whose heights the surface holds smoothly, such as contours")
	f.registerKind(c, pb.LineKind_LINE_KIND_WATER, "polygons in which the surface is level, or follows the heights of the shore")
	c.Flags().StringVar(&f.heightField, "line-height", "", "the `field` that has the heights of lines and water (default: their z, or else the ground)")
}

func (f *lineFlags) check() error {
	if f.heightField != "" && !slices.ContainsFunc(f.kinds(), hasHeights) {
		return usagef("--line-height needs --breaklines, --soft-lines or --water")
	}
	return nil
}

func hasHeights(kind pb.LineKind) bool { return kind != pb.LineKind_LINE_KIND_BOUNDARY }

func (f *lineFlags) registerBoundary(c *cobra.Command) {
	f.registerKind(c, pb.LineKind_LINE_KIND_BOUNDARY, "polygons outside which there is no surface; the input there still shapes it")
}

func (f *lineFlags) kinds() (kinds []pb.LineKind) {
	for kind, path := range f.paths {
		if path != "" {
			kinds = append(kinds, pb.LineKind(kind))
		}
	}
	return kinds
}

// readLines returns the features of one kind, for a survey in the given system.
func (a *app) readLines(ctx context.Context, kind pb.LineKind, path, heightField string, system *pb.Crs) (*pb.Features, error) {
	features, err := a.readFeatures(ctx, path, heightField, system)
	if err != nil {
		return nil, err
	}
	if kind == pb.LineKind_LINE_KIND_BOUNDARY || kind == pb.LineKind_LINE_KIND_WATER {
		if err := onlyPolygons(features.List); err != nil {
			return nil, fmt.Errorf("%s: %w, which --%s needs", infile.Name(path), err, wire.Name(kind))
		}
	}
	message := wire.FromFeatures(features.List)
	if kind == pb.LineKind_LINE_KIND_BOUNDARY {
		message.Z, message.Names = nil, nil
	}
	return message, nil
}

// onlyPolygons takes a closed line for a polygon, as drawings have them.
func onlyPolygons(list []source.Feature) error {
	for i := range list {
		f := &list[i]
		for _, line := range f.Lines {
			if len(line) < 4 || line[0].XY() != line[len(line)-1].XY() {
				return fmt.Errorf("feature %d is an open line, not a polygon", f.Number)
			}
			f.Polygons = append(f.Polygons, [][]geom.Point3{line})
		}
		f.Lines = nil
	}
	return nil
}

// openLines adds the files of lines to a job whose samples are open.
func (a *app) openLines(ctx context.Context, f *lineFlags, j *job) error {
	// One field serves all the files, so it need only be in one.
	var lacking error
	found := false
	for _, kind := range f.kinds() {
		path, field := f.paths[kind], ""
		if hasHeights(kind) {
			field = f.heightField
		}
		features, err := a.readLines(ctx, kind, path, field, j.header.Crs)
		found = found || field != "" && err == nil
		if errors.Is(err, vector.ErrNoField) {
			lacking = err
			features, err = a.readLines(ctx, kind, path, "", j.header.Crs)
		}
		if err != nil {
			return err
		}
		j.lines, j.names = append(j.lines, client.Lines(kind, features)), append(j.names, infile.Name(path))
	}
	if lacking != nil && found {
		a.notice(lacking.Error() + "; --line-height is not used for that file")
		return nil
	}
	return lacking
}

// limitRaster gives the polygons of --boundary to a raster of a stored surface.
func (a *app) limitRaster(ctx context.Context, f *lineFlags, s *stored, spec *pb.RasterSpec) (err error) {
	if path := f.paths[pb.LineKind_LINE_KIND_BOUNDARY]; path != "" {
		spec.Boundary, err = a.readLines(ctx, pb.LineKind_LINE_KIND_BOUNDARY, path, "", s.surface.Header.Crs)
	}
	return err
}
