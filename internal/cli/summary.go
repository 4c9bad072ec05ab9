package cli

import (
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme/catalog"
	"github.com/splined/splined/pkg/core/geom"
)

// The JSON keys of the summaries are promised for good: add to them, but never rename one.

// written describes the file that a command made.
type written struct {
	Output  string  `json:"output"`
	Bytes   int64   `json:"bytes"`
	Seconds float64 `json:"seconds"`
}

func (a *app) wrote(o *output) written { return written{o.path, o.size(), a.seconds()} }

func (w written) describe(t *table) {
	t.add("wrote", "%s, %s bytes, in %.2f s", w.Output, grouped(w.Bytes), w.Seconds)
}

// jobSummary is the summary of grid, fit and compress.
type jobSummary struct {
	written
	fitSummary
	LeftOut      *leftOutSummary `json:"left_out,omitempty"`
	Triangulated int64           `json:"triangulated"`
	// Refitted counts the tiles that an update did not copy.
	Refitted *int64         `json:"refitted,omitempty"`
	Raster   *rasterSummary `json:"raster,omitempty"`
}

func newJobSummary(plan *pb.Plan, summary *pb.Summary) *jobSummary {
	return &jobSummary{fitSummary: newFitSummary(plan, summary), Triangulated: summary.Triangulated}
}

func (s *jobSummary) describe(t *table) {
	s.fitSummary.describe(t)
	s.LeftOut.describe(t)
	if s.Refitted != nil {
		t.add("refitted", "%s of %s tiles", grouped(*s.Refitted), grouped(s.Tiles))
	}
	s.Raster.describe(t)
	s.written.describe(t)
}

// fitSummary is what a job says about its surface, and what a .spl file keeps of that.
type fitSummary struct {
	Scheme     string         `json:"scheme"`
	Options    optionsSummary `json:"options"`
	CRS        *crsSummary    `json:"crs"`
	Filter     *filterSummary `json:"filter,omitempty"`
	Bounds     [4]float64     `json:"bounds"`
	Samples    int64          `json:"samples"`
	Skipped    int64          `json:"skipped"`
	Duplicates int64          `json:"duplicates"`
	Fallbacks  int64          `json:"fallbacks"`
	Added      int64          `json:"added"`
	Tiles      int64          `json:"tiles"`
	// Values and SizeRatio, which is samples a value, are for a second stage.
	Values    int64             `json:"values,omitempty"`
	SizeRatio float64           `json:"size_ratio,omitempty"`
	Error     *errorSummary     `json:"error,omitempty"`
	Thinned   int64             `json:"thinned,omitempty"`
	Smoothing *smoothingSummary `json:"smoothing,omitempty"`
	Lines     *linesSummary     `json:"lines,omitempty"`
	*compressionSummary
	Warnings []string `json:"warnings"`
}

type compressionSummary struct {
	Tolerance     float64 `json:"tolerance"`
	Exceptions    int64   `json:"exceptions"`
	BitsPerSample float64 `json:"bits_per_sample"`
	// Ratio is RawBytes, the size of the samples as bare numbers, over the size of the file.
	RawBytes int64   `json:"raw_bytes"`
	Ratio    float64 `json:"ratio"`
}

func newFitSummary(plan *pb.Plan, summary *pb.Summary) fitSummary {
	options := plan.GetHeader().GetOptions()
	s := fitSummary{
		Scheme: wire.Name(options.GetScheme()), Options: newOptionsSummary(options),
		CRS: newCRSSummary(plan.GetHeader().GetCrs()), Bounds: planBounds(plan),
		Samples: summary.Samples, Skipped: summary.Skipped, Duplicates: summary.Duplicates, Fallbacks: summary.Fallbacks,
		Added: summary.Added, Tiles: summary.Tiles, Values: summary.Values, Warnings: append([]string{}, summary.Warnings...),
	}
	s.Smoothing, s.Thinned = newSmoothingSummary(options, summary.Smoothing), summary.Thinned
	s.Lines = newLinesSummary(plan.GetHeader().GetLines(), summary.Lines)
	s.Filter = newFilterSummary(plan.GetHeader().GetPointFilter())
	if s.Values > 0 {
		s.SizeRatio = float64(s.Samples) / float64(s.Values)
	}
	if e := summary.Error; e != nil {
		s.Error = &errorSummary{Samples: e.Samples, Max: e.Max, RMS: e.Rms}
	}
	if catalog.Of(options).Compressed {
		s.compressionSummary = &compressionSummary{
			Tolerance: options.Tolerance, Exceptions: summary.Exceptions, RawBytes: s.Samples * sampleBytes(plan.Header.RasterInput),
		}
	}
	return s
}

// sampleBytes is the size of a sample as bare numbers: a raster's own type, or x, y and z as doubles.
func sampleBytes(raster *pb.RasterInput) int64 {
	switch {
	case raster == nil:
		return 24
	case raster.SampleType == pb.SampleType_SAMPLE_TYPE_FLOAT64:
		return 8
	}
	return 4
}

// stored takes the size of the surface's .spl file.
func (s *fitSummary) stored(bytes int64) {
	if s.compressionSummary != nil && bytes > 0 && s.Samples > 0 {
		s.BitsPerSample, s.Ratio = 8*float64(bytes)/float64(s.Samples), float64(s.RawBytes)/float64(bytes)
	}
}

func (s *fitSummary) describe(t *table) {
	t.add("samples", "%s, in %s", grouped(s.Samples), describeBounds(s.Bounds))
	t.addCount("skipped", s.Skipped, "without a height or value (NaN)")
	if s.compressionSummary != nil {
		t.addCount("duplicates", s.Duplicates, "at the place of another; each is within the tolerance, or an exception")
	} else {
		t.addCount("duplicates", s.Duplicates, "merged ("+s.Options.Duplicates+")")
	}
	s.Filter.describe(t)
	t.addCount("thinned", s.Thinned, "left out, for the "+s.Options.Thin+" in each cell")
	s.CRS.describe(t)
	t.add("scheme", "%s", strings.Join(append([]string{s.Scheme}, s.Options.list()...), ", "))
	t.addCount("added", s.Added, "points in gaps")
	s.Lines.describe(t)
	t.addCount("fallbacks", s.Fallbacks, "vertices took a simpler estimate")
	if s.Values > 0 && s.compressionSummary == nil {
		t.add("values", "%s, a size ratio of %.3g", grouped(s.Values), s.SizeRatio)
	}
	s.Error.describe(t)
	s.Smoothing.describe(t)
	if s.compressionSummary != nil {
		t.add("tolerance", "%s, with %s exceptions", measure("%g", s.Tolerance, t.units.Height), grouped(s.Exceptions))
		if s.Ratio > 0 {
			t.add("size", "%.3f bits a sample, a ratio of %.1f", s.BitsPerSample, s.Ratio)
		}
	}
}

type errorSummary struct {
	Samples int64   `json:"samples"`
	Max     float64 `json:"max"`
	RMS     float64 `json:"rms"`
}

func (e *errorSummary) describe(t *table) {
	if e != nil {
		t.add("error", "maximum %s, RMS %s, at %s samples", measure("%.6g", e.Max, t.units.Height), measure("%.6g", e.RMS, t.units.Height), grouped(e.Samples))
	}
}

type crsSummary struct {
	Name       string `json:"name"`
	EPSG       int32  `json:"epsg,omitempty"`
	Geographic bool   `json:"geographic"`
	units
}

func newCRSSummary(c *pb.Crs) *crsSummary {
	if c == nil {
		return nil
	}
	return &crsSummary{Name: crs.Name(c), EPSG: c.Epsg, Geographic: c.Geographic, units: unitsOf(c)}
}

// describe also gives the rows after it their units.
func (c *crsSummary) describe(t *table) {
	if c == nil {
		return
	}
	t.units = c.units
	t.add("system", "%s", c.Name)
	if c.Length != "" {
		t.add("units", "x and y in %s, heights in %s", c.Length, c.Height)
	}
}

type rasterSummary struct {
	Columns int        `json:"columns"`
	Rows    int        `json:"rows"`
	Cell    [2]float64 `json:"cell"`
	Bounds  [4]float64 `json:"bounds"`
	Type    string     `json:"type"`
	Layer   string     `json:"layer,omitempty"`
	Sample  string     `json:"sample,omitempty"`
}

func newRasterSummary(grid geom.Grid, sampleType pb.SampleType, layer pb.Layer) *rasterSummary {
	r := &rasterSummary{
		Columns: grid.Columns, Rows: grid.Rows, Cell: [2]float64{grid.ColumnStep.Norm(), grid.RowStep.Norm()},
		Bounds: corners(grid.Bounds()), Type: wire.Name(sampleType),
	}
	if layer != pb.Layer_LAYER_UNSPECIFIED {
		r.Layer = wire.Name(layer)
	}
	return r
}

func (r *rasterSummary) describe(t *table) {
	if r != nil {
		t.add("raster", "%d × %d cells of %.10g × %s, %s %s", r.Columns, r.Rows, r.Cell[0], measure("%.10g", r.Cell[1], t.units.Length), r.Type, r.Layer)
	}
}

// corners returns a rectangle in the order of --bounds.
func corners(r geom.Rect) [4]float64 { return [4]float64{r.Min.X, r.Min.Y, r.Max.X, r.Max.Y} }

func describeBounds(b [4]float64) string {
	return forPeople(b[0]) + "," + forPeople(b[1]) + "," + forPeople(b[2]) + "," + forPeople(b[3])
}

func planBounds(plan *pb.Plan) [4]float64 {
	b := plan.GetBounds()
	return [4]float64{b.GetMinX(), b.GetMinY(), b.GetMaxX(), b.GetMaxY()}
}
