package cli

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/contour"
	"github.com/splined/splined/internal/derive/render"
	"github.com/splined/splined/internal/format/picture"
	"github.com/splined/splined/internal/format/vector"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/pkg/core/geom"
)

// contourRun is a command line of contour.
type contourRun struct {
	surfaceFlags
	output output
	spec   pb.ContourSpec
}

func contourCommand(a *app) *cobra.Command {
	var r contourRun
	c := &cobra.Command{
		Use:   "contour INPUT... --interval I -o contours.gpkg",
		Short: "Trace the contour lines of a surface",
		Long: `Trace the contour lines of a .spl, or of the surface through any input that grid takes.
Each line has its level as the property "elevation", and the high side on its left.`,
		Example: `  splinectl contour surface.spl --interval 1 -o contours.gpkg
  splinectl contour survey.laz --interval 0.5 --min-length 10 -o contours.dxf
  splinectl contour dem.tif --levels 102.5,104 -o flood.geojson`,
		RunE: func(c *cobra.Command, inputs []string) error { return a.contour(c, &r, inputs) },
	}
	r.output.register(c, "the `file` to write: GeoJSON (.geojson), GeoPackage (.gpkg) or DXF (.dxf)", ".geojson", ".json", ".gpkg", ".dxf")
	positiveFlag(c, &r.spec.Interval, "interval", "the rise from one level to the next")
	addFlag(c, "base", "number", "with --interval, one of the levels (default 0)", func(text string) (err error) {
		r.spec.Base, err = parseNumber(text)
		return err
	})
	addFlag(c, "levels", "list", "in place of --interval, the levels, with commas between them", func(text string) error {
		levels, err := parseList(text, parseNumber)
		r.spec.Levels = append(r.spec.Levels, levels...)
		return err
	})
	positiveFlag(c, &r.spec.Deviation, "deviation", "how far a line may stray from the true curve (default: a fiftieth of the samples' spacing)")
	addFlag(c, "min-length", "number", "leave out shorter lines", func(text string) (err error) {
		r.spec.MinLength, err = parseNumber(text)
		return err
	})
	boundsFlag(c, &r.spec.Window, "trace only this window")
	a.jsonFlag(c)
	r.register(c)
	return c
}

func (a *app) contour(c *cobra.Command, r *contourRun, inputs []string) error {
	if err := contour.CheckSpec(&r.spec); err != nil {
		return usageError{err}
	}
	if err := r.output.require(r.files(inputs)...); err != nil {
		return err
	}
	s, err := a.openSurface(c, &r.surfaceFlags, inputs, r.output.path)
	if err != nil {
		return err
	}
	defer s.Close()
	system, working := s.surface.Header.Crs, a.measuring(s, r.output.path, "tracing")
	out, err := vector.Create(r.output.path, system)
	if err != nil {
		return err
	}
	defer out.Abort()
	summary := &contourSummary{units: unitsOf(system), CRS: newCRSSummary(system), Deviation: contour.Deviation(working.Subject(), &r.spec)}
	err = working.Contours(c.Context(), &r.spec, func(line []geom.Point, level float64) error {
		a.progress.show("writing", 1)
		summary.add(line, level)
		return out.Write(line, level)
	})
	if err != nil {
		return s.blame(err)
	}
	if err := out.Commit(); err != nil {
		return err
	}
	if summary.Lines == 0 {
		a.notice("warning: there are no lines: no level crosses the surface, or none within --bounds and over --min-length")
	}
	summary.written = a.wrote(&r.output)
	return a.summarise(summary)
}

// contourSummary is the summary of contour.
type contourSummary struct {
	written
	units
	CRS       *crsSummary `json:"crs"`
	Lines     int64       `json:"lines"`
	Closed    int64       `json:"closed"`
	Vertices  int64       `json:"vertices"`
	Levels    int64       `json:"levels"`
	Lowest    *float64    `json:"lowest,omitempty"`
	Highest   *float64    `json:"highest,omitempty"`
	Deviation float64     `json:"deviation"`
}

func (s *contourSummary) add(line []geom.Point, level float64) {
	if s.Lines == 0 {
		s.Lowest = new(level)
	}
	if s.Lines == 0 || level != *s.Highest {
		s.Levels, s.Highest = s.Levels+1, new(level)
	}
	if line[0] == line[len(line)-1] {
		s.Closed++
	}
	s.Lines, s.Vertices = s.Lines+1, s.Vertices+int64(len(line))
}

func (s *contourSummary) describe(t *table) {
	if s.Lines > 0 {
		t.add("levels", "%d, from %s to %s %s", s.Levels, forPeople(*s.Lowest), forPeople(*s.Highest), s.Height)
	}
	t.add("lines", "%s, of which %s closed, with %s vertices", grouped(s.Lines), grouped(s.Closed), grouped(s.Vertices))
	t.add("deviation", "at most %.3g %s", s.Deviation, s.Length)
	s.written.describe(t)
}

// gridWithContours draws a picture from a stored surface, which is what the lines are traced on.
func (a *app) gridWithContours(c *cobra.Command, r *gridRun, inputs []string) (*jobSummary, error) {
	if err := r.output.require(r.files(inputs)...); err != nil {
		return nil, err
	}
	if r.output.extension() != ".png" {
		return nil, usagef("--contours is for a .png; 'splinectl contour' writes the lines themselves")
	}
	if render.OfPoints(r.spec.Layer) {
		return nil, usagef("--contours does not go with --layer %s", wire.Name(r.spec.Layer))
	}
	if r.options.Thin != pb.Thin_THIN_UNSPECIFIED {
		r.options.ThinCell = cmp.Or(r.options.ThinCell, r.spec.Cell)
	}
	s, err := a.openSurface(c, &r.surfaceFlags, inputs, r.output.path)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	return a.gridStored(c.Context(), r, s)
}

// contoursOver gives a picture of a stored surface its contours, every fifth one heavy.
func (a *app) contoursOver(ctx context.Context, r *gridRun, s *stored) picture.Contours {
	interval, output := r.contours, r.output.path
	if interval == 0 {
		return nil
	}
	return func(window geom.Rect, deviation float64, draw func([]geom.Point, bool)) error {
		spec := &pb.ContourSpec{Interval: interval, Deviation: deviation, Window: wire.FromRect(window)}
		err := a.measuring(s, output, "tracing").Contours(ctx, spec, func(line []geom.Point, level float64) error {
			draw(line, math.Mod(math.Round(level/interval), 5) == 0)
			return nil
		})
		if err != nil {
			return fmt.Errorf("--contours: %w", err)
		}
		return nil
	}
}
