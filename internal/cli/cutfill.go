package cli

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/format/input"
	"github.com/splined/splined/internal/protocol/source"
)

// cutFillRun is a command line of cutfill.
type cutFillRun struct {
	surfaceFlags
	level    *float64
	base     []string
	polygons string
	output   output
	spec     pb.RasterSpec
}

func cutFillCommand(a *app) *cobra.Command {
	var r cutFillRun
	c := &cobra.Command{
		Use:   "cutfill INPUT... (--level Z | --base OTHER)",
		Short: "Measure the volumes between a surface and a level or another surface",
		Long: `Measure the volumes where a surface is above and below a level, or another surface.
INPUT and OTHER are each a .spl, or any input that grid takes; those are fitted with the same flags.`,
		Example: `  splinectl cutfill surface.spl --level 120
  splinectl cutfill june.laz --base march.spl --boundary piles.geojson
  splinectl cutfill june.spl --base march.spl -o change.png`,
		RunE: func(c *cobra.Command, inputs []string) error { return a.cutFill(c, &r, inputs) },
	}
	optionalFlag(c, &r.level, "level", "measure against the plane at this height")
	c.Flags().StringArrayVar(&r.base, "base", nil, "measure against the surface of this `file`; repeat it for a survey in several files")
	r.output.register(c, "also write the surface less the base to this `file`: a raster (.tif, .asc) or a picture (.png)", ".tif", ".tiff", ".asc", ".png")
	positiveFlag(c, &r.spec.Cell, "cell", "for -o, the cell size (default: the input raster's, or near the spacing of the points)")
	boundsFlag(c, &r.spec.Bounds, "for -o, the outer edges; they do not limit the volumes")
	enumFlag(c, &r.spec.SampleType, "type", "for -o, %s (default float32)", valuesOf[pb.SampleType]())
	c.Flags().StringVar(&r.polygons, "boundary", "", "measure only within the polygons of this `file`, with a row for each")
	a.jsonFlag(c)
	r.register(c)
	return c
}

func (r *cutFillRun) check(c *cobra.Command, inputs []string) error {
	if (r.level == nil) == (r.base == nil) {
		return usagef("cutfill needs either --level or --base")
	}
	if r.output.path == "" {
		if err := refuseFlags(c, "is for the raster of -o; --boundary limits the volumes", "cell", "bounds", "type"); err != nil {
			return err
		}
	}
	if err := r.output.check(slices.Concat(r.files(inputs), r.base, []string{r.polygons})...); err != nil {
		return err
	}
	if c.Flags().Changed("boundary") {
		if err := checkPresent(r.polygons); err != nil {
			return err
		}
	}
	_, err := input.Detect(r.base...)
	return err
}

func (a *app) cutFill(c *cobra.Command, r *cutFillRun, inputs []string) error {
	if err := r.check(c, inputs); err != nil {
		return err
	}
	// The flags of a fit are refused only if neither input needs one.
	flags := &r.surfaceFlags
	if r.base != nil && (!isSPL(inputs) || !isSPL(r.base)) {
		flags.shaping = nil
	}
	s, err := a.openSurface(c, flags, inputs, r.output.path)
	if err != nil {
		return err
	}
	defer s.Close()
	system, level, base := s.surface.Header.Crs, 0.0, (*engine.Stored)(nil)
	if r.level != nil {
		level = *r.level
	} else {
		other, err := a.openSurface(c, flags, r.base, r.output.path)
		if err != nil {
			return err
		}
		defer other.Close()
		base, system = new(a.working(other)), cmp.Or(system, other.surface.Header.Crs)
	}
	a.noticeDistortion(system)
	var polygons []source.Feature
	if r.polygons != "" {
		features, err := a.readFeatures(c.Context(), r.polygons, "", system)
		if err != nil {
			return err
		}
		if polygons = features.List; len(polygons) == 0 {
			return fmt.Errorf("%s has no polygon", r.polygons)
		}
	}
	comparison, err := a.measuring(s, r.output.path, "measuring").Compare(base, level, polygons)
	var difference *engine.Replay
	if err == nil && r.output.path != "" {
		difference, err = comparison.Difference(&r.spec)
	}
	var result *pb.CutFill
	if err == nil {
		result, err = comparison.Volumes(c.Context())
	}
	if err != nil {
		s.path = strings.Join(append([]string{s.path}, r.base...), " over ")
		return s.blame(err)
	}
	summary := newCutFillSummary(result, polygons)
	if difference != nil {
		out := &rasterSink{output: &r.output, workers: a.cores()}
		if _, err := a.drain(c.Context(), "gridding", difference, pictureSink{rasterSink: out, difference: true}); err != nil {
			return err
		}
		summary.Output, summary.Raster = r.output.path, out.summary
	}
	if summary.Area == 0 {
		a.notice("warning: nothing was measured: the surfaces and any boundary have no ground in common")
	}
	return a.answer(summary)
}

// volumes is a pb.Volumes, with all its keys in JSON.
type volumes struct {
	Above       float64 `json:"above"`
	Below       float64 `json:"below"`
	Net         float64 `json:"net"`
	Area        float64 `json:"area"`
	OnlySurface float64 `json:"only_surface"`
	OnlyBase    float64 `json:"only_base"`
	Uncovered   float64 `json:"uncovered"`
}

func volumesOf(v *pb.Volumes) volumes {
	return volumes{v.Above, v.Below, v.Net, v.Area, v.OnlySurface, v.OnlyBase, v.Uncovered}
}

type polygonVolumes struct {
	Feature int    `json:"feature"`
	Name    string `json:"name,omitempty"`
	volumes
}

// cutFillSummary is the answer of cutfill.
type cutFillSummary struct {
	volumes
	VolumeUnit string           `json:"volume_unit,omitempty"`
	AreaUnit   string           `json:"area_unit,omitempty"`
	Polygons   []polygonVolumes `json:"polygons,omitempty"`
	Output     string           `json:"output,omitempty"`
	Raster     *rasterSummary   `json:"raster,omitempty"`
}

func newCutFillSummary(result *pb.CutFill, polygons []source.Feature) *cutFillSummary {
	s := &cutFillSummary{volumes: volumesOf(result.Total)}
	if result.Unit != "" {
		s.VolumeUnit, s.AreaUnit = result.Unit+"³", result.Unit+"²"
	}
	for i, v := range result.Features {
		s.Polygons = append(s.Polygons, polygonVolumes{polygons[i].Number, polygons[i].Name, volumesOf(v)})
	}
	return s
}

// alike returns a way to write numbers with the decimals that give the largest of them seven digits.
func alike(largest float64) func(float64) string {
	decimals := min(max(6-int(math.Floor(math.Log10(cmp.Or(largest, 1e6)))), 0), 12)
	return func(v float64) string { return strconv.FormatFloat(v, 'f', decimals, 64) }
}

func (s *cutFillSummary) describe(t *table) {
	volume, area := alike(max(s.Above, s.Below)), alike(max(s.Area, s.OnlySurface, s.OnlyBase, s.Uncovered))
	volumeUnit, areaUnit := cmp.Or(s.VolumeUnit, "cubic units"), cmp.Or(s.AreaUnit, "square units")
	t.add("above", "%s %s", volume(s.Above), volumeUnit)
	t.add("below", "%s %s", volume(s.Below), volumeUnit)
	t.add("net", "%s %s", volume(s.Net), volumeUnit)
	t.add("area", "%s %s", area(s.Area), areaUnit)
	for i, where := range [...]string{"that only the surface covers", "that only the base covers", "of the boundary that no surface covers"} {
		if left := [...]float64{s.OnlySurface, s.OnlyBase, s.Uncovered}[i]; left > 0 {
			t.add("not measured", "%s %s %s", area(left), areaUnit, where)
		}
	}
	if s.Output != "" {
		t.add("wrote", "%s", s.Output)
	}
	if len(s.Polygons) < 2 {
		return
	}
	rows := tabwriter.NewWriter(t, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprint(rows, "\npolygon\tabove\tbelow\tnet\tarea\tnot measured\t\n")
	for _, p := range s.Polygons {
		name := cmp.Or(strings.Join(strings.Fields(printable(p.Name)), " "), strconv.Itoa(p.Feature))
		fmt.Fprintf(rows, "%s\t%s\t%s\t%s\t%s\t%s\t\n", name, volume(p.Above), volume(p.Below), volume(p.Net), area(p.Area), area(p.OnlySurface+p.OnlyBase+p.Uncovered))
	}
	_ = rows.Flush() // into memory
}
