package cli

import (
	"cmp"
	"context"
	"io"
	"math"

	"github.com/spf13/cobra"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/cli/demo"
)

const (
	demoSurvey, demoRaster, demoSurface, demoPicture = "demo.las", "demo.tif", "demo.spl", "demo.png"
	demoRoad, demoLake                               = "demo.road.geojson", "demo.lake.geojson"
	demoTolerance                                    = 0.1
)

func demoCommand(a *app) *cobra.Command {
	points := 400_000
	c := &cobra.Command{
		Use:   "demo",
		Short: "Run the main job on generated terrain, into the current folder",
		Long: "Generate a LiDAR survey (demo.las), grid it (demo.tif), compress it (demo.spl) and draw it (demo.png).\n" +
			"The edges of its road and the shore of its lake (demo.road.geojson, demo.lake.geojson) are for --breaklines and --water.",
		Example: "  splinectl demo\n  splinectl demo --points 4000000",
		Args:    takes(0, 0, "no arguments"),
		RunE: func(c *cobra.Command, _ []string) error {
			summary, err := a.demo(c.Context(), points)
			if err != nil {
				return err
			}
			return a.summarise(summary)
		},
	}
	countFlag(c, &points, "points", "about how many points the survey has (default 400000)", 100, 10_000_000)
	a.jsonFlag(c)
	return c
}

// demoSummary has the summary of each step, with the time of that step alone.
type demoSummary struct {
	Survey   written        `json:"survey"`
	Grid     *jobSummary    `json:"grid"`
	Compress *jobSummary    `json:"compress"`
	Export   *exportSummary `json:"export"`
}

func (a *app) demo(ctx context.Context, points int) (s *demoSummary, err error) {
	survey, road, lake := output{path: demoSurvey}, output{path: demoRoad}, output{path: demoLake}
	grid, compress, export := new(gridRun), new(fitRun), new(exportRun)
	grid.output.path, grid.spec.Cell = demoRaster, math.Ceil(demo.Spacing(points)/2)
	compress.output.path, compress.options.Scheme, compress.options.Tolerance = demoSurface, pb.Scheme_SCHEME_HIERARCHY, demoTolerance
	export.output.path = demoPicture
	for _, o := range []output{survey, road, lake, grid.output, compress.output, export.output} {
		if err := o.check(); err != nil {
			return nil, err
		}
	}
	a.progress.show("surveying", 0)
	land := demo.NewLand()
	if err := survey.write(func(out io.Writer) error { return land.WriteLAS(ctx, out, points, a.cores()) }); err != nil {
		return nil, err
	}
	if err := cmp.Or(road.write(land.WriteRoad), lake.write(land.WriteLake)); err != nil {
		return nil, err
	}
	s = &demoSummary{Survey: a.wrote(&survey)}
	a.restartClock()
	if s.Grid, err = a.gridSamples(ctx, grid, []string{demoSurvey}); err != nil {
		return nil, err
	}
	a.restartClock()
	if s.Compress, err = a.fit(ctx, compress, []string{demoSurvey}); err != nil {
		return nil, err
	}
	a.restartClock()
	s.Export, err = a.export(ctx, export, demoSurface)
	return s, err
}

func (s *demoSummary) describe(t *table) {
	t.add("generated", "%s: %s points of made-up mountains", demoSurvey, grouped(s.Grid.Samples))
	t.add("lines", "%s and %s, for --breaklines and --water", demoRoad, demoLake)
	t.command("grid %s -o %s --cell %g", demoSurvey, demoRaster, s.Grid.Raster.Cell[0])
	s.Grid.describe(t)
	t.command("compress %s -o %s --tolerance %g", demoSurvey, demoSurface, demoTolerance)
	s.Compress.describe(t)
	t.command("export %s -o %s", demoSurface, demoPicture)
	s.Export.describe(t)
	t.WriteString("\nTo look at the result in 3D, run: splinectl view " + demoSurface + "\n")
}
