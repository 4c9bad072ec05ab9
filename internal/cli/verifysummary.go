package cli

import (
	"fmt"
	"math"

	"github.com/splined/splined/internal/derive/verify"
	"github.com/splined/splined/internal/format/input"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme/catalog"
	"github.com/splined/splined/pkg/core/geom"
)

// verifySummary is the summary of verify.
type verifySummary struct {
	File     string   `json:"file"`
	OK       bool     `json:"ok"`
	Failures []string `json:"failures"`
	Scheme   string   `json:"scheme"`
	Tiles    int64    `json:"tiles"`
	Patches  int64    `json:"patches"`
	// Energy is nil for a volume.
	Energy *float64     `json:"energy"`
	Joins  joinsSummary `json:"joins"`
	// Tolerance and Exceptions are a compressed surface's.
	Tolerance  float64       `json:"tolerance,omitempty"`
	Exceptions int           `json:"exceptions"`
	Error      *checkedError `json:"error,omitempty"`
	Seconds    float64       `json:"seconds"`
	units
}

type joinsSummary struct {
	Continuity string `json:"continuity"`
	Count      int64  `json:"count"`
	Slivers    int64  `json:"slivers"`
	Broken     int64  `json:"broken"`
	// Creases are jumps in gradient along break lines and shores, and Cracks are sides that lack a neighbour inside the surface.
	Creases         int64   `json:"creases"`
	Cracks          int64   `json:"cracks"`
	MaxValueJump    float64 `json:"max_value_jump"`
	MaxGradientJump float64 `json:"max_gradient_jump"`
	// Worst is the largest ratio of a jump to what rounding explains. Above 1 a join is broken.
	Worst    float64 `json:"worst"`
	Boundary float64 `json:"boundary"`
	// OnPolygons is the part of Boundary that lies along the polygons of --boundary.
	OnPolygons float64 `json:"on_polygons"`
}

type checkedError struct {
	errorSummary
	P95       float64 `json:"p95"`
	Outside   int64   `json:"outside"`
	Excepted  int64   `json:"excepted"`
	Exceeding int64   `json:"exceeding"`
}

func newVerifySummary(s *stored, shape *verify.Shape) *verifySummary {
	joins, options := shape.Joins, s.header.Options
	v := &verifySummary{
		File: s.path, Failures: []string{}, Scheme: wire.Name(options.Scheme), Tiles: s.Plan.Tiles, Patches: shape.Patches,
		Tolerance: options.Tolerance, Exceptions: len(shape.Exceptions), units: unitsOf(s.header.Crs),
		Joins: joinsSummary{"C1", joins.Count, joins.Slivers, joins.Broken, joins.Creases, shape.Rim.Cracks, joins.ValueJump, joins.GradientJump, min(joins.Worst.Excess, math.MaxFloat64), joins.Boundary, shape.Rim.OnBoundary},
	}
	if catalog.Of(options).Creased {
		v.Joins.Continuity = "C0"
	}
	if !s.surface.Scheme.Volume && shape.Energy <= math.MaxFloat64 {
		v.Energy = &shape.Energy
	}
	if worst, what := joins.Worst, "value"; joins.Broken > 0 {
		if worst.OfGradient {
			what = "gradient"
		}
		v.failf("%s joins are not %s: at %s the %s jumps by %.3g, where rounding explains %.3g",
			grouped(joins.Broken), v.Joins.Continuity, s.describePlace(worst.At), what, worst.Size, worst.Allowed)
	}
	if rim := shape.Rim; rim.Cracks > 0 {
		v.failf("it has cracks: %s sides have no neighbour, and lie on neither its hull nor its boundary; the first is at %s", grouped(rim.Cracks), s.describePlace(geom.Point3{X: rim.FirstCrack.X, Y: rim.FirstCrack.Y}))
	}
	return v
}

func (s *stored) describePlace(p geom.Point3) string {
	if s.surface.Scheme.Volume {
		return forPeople(p.X) + "," + forPeople(p.Y) + "," + forPeople(p.Z)
	}
	return forPeople(p.X) + "," + forPeople(p.Y)
}

func (v *verifySummary) failf(format string, args ...any) {
	v.Failures = append(v.Failures, fmt.Sprintf(format, args...))
}

func (v *verifySummary) addErrors(s *stored, set *input.Set, e *verify.Errors) {
	v.Error = &checkedError{errorSummary{e.Measured, e.Max, e.RMS()}, e.P95(), e.Outside, e.Excepted, e.Exceeding}
	if e.Exceeding > 0 {
		v.failf("%s samples are beyond the tolerance of %g: at %s the error is %.6g", grouped(e.Exceeding), e.Tolerance, s.describePlace(e.Worst), e.Max)
	}
	switch {
	case e.Measured+e.Excepted == 0:
		v.failf("no sample of %s lies on it", set.Name())
	case e.Outside > 0 && s.surface.Scheme.Compressed && s.header.Options.MaxEdge == 0:
		v.failf("%s samples lie outside it, the first at %s", grouped(e.Outside), s.describePlace(e.FirstOutside))
	}
	if o := s.header.Options; e.Filled > 0 && s.surface.Scheme.Compressed && !o.Fill && o.Extend == 0 && set.Grid == wire.Grid(s.header.RasterInput.GetGrid()) {
		v.failf("it covers %s cells that have no data in %s", grouped(e.Filled), set.Name())
	}
}

func (v *verifySummary) describe(t *table) {
	t.units = v.units
	t.add("file", "%s, %s", v.File, v.Scheme)
	t.add("checksums", "good, in %s tiles of %s patches", grouped(v.Tiles), grouped(v.Patches))
	j := v.Joins
	t.add("joins", "%s checked for %s, %s broken", grouped(j.Count), j.Continuity, grouped(j.Broken))
	if j.Continuity == "C1" {
		t.add("jumps", "at most %.3g in value, %.3g in gradient", j.MaxValueJump, j.MaxGradientJump)
	} else {
		t.add("jumps", "at most %.3g in value", j.MaxValueJump)
	}
	t.addCount("creases", j.Creases, "of them are only C0, at break lines and shores")
	if j.OnPolygons > 0 {
		t.add("boundary", "%s of the surface's edge lies along it", measure("%.6g", j.OnPolygons, t.units.Length))
	}
	t.addCount("slivers", j.Slivers, "joins are beside patches so thin that more is allowed for rounding")
	if v.Energy != nil {
		t.add("energy", "%.9g", *v.Energy)
	}
	if v.Tolerance > 0 {
		t.add("tolerance", "%s, with %s exceptions", measure("%g", v.Tolerance, t.units.Height), grouped(v.Exceptions))
	}
	if v.Error != nil {
		v.Error.describe(t)
		t.add("95% within", "%s", measure("%.6g", v.Error.P95, t.units.Height))
		t.addCount("outside", v.Error.Outside, "samples are not on the surface")
	}
	if v.OK {
		t.add("result", "ok")
	} else {
		t.add("result", "failed")
	}
}
