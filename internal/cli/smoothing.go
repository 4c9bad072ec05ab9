package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	pb "github.com/splined/splined/gen/splined/v1"
)

func smoothFlag(c *cobra.Command, o *pb.Options) {
	addFlag(c, "smooth", "width", "approximate noisy points over this length, or over the best one with auto (default: pass through them)", func(text string) (err error) {
		o.Smooth, o.SmoothAuto = 0, strings.EqualFold(text, "auto")
		if o.SmoothAuto {
			return nil
		}
		if o.Smooth, err = parseNumber(text); err != nil || o.Smooth < 0 {
			return fmt.Errorf("it must be auto, or a finite length that is not negative")
		}
		return nil
	}, "auto")
}

// smoothingSummary is the width of smoothing in force, and the accuracy report.
type smoothingSummary struct {
	Width      float64         `json:"width"`
	Auto       bool            `json:"auto"`
	HeldOut    int64           `json:"held_out"`
	Smoothed   *holdOutSummary `json:"smoothed,omitempty"`
	Unsmoothed *holdOutSummary `json:"unsmoothed,omitempty"`
}

type holdOutSummary struct {
	RMS float64 `json:"rms"`
	P95 float64 `json:"p95"`
	Max float64 `json:"max"`
}

func newSmoothingSummary(options *pb.Options, report *pb.Smoothing) *smoothingSummary {
	if report == nil {
		return nil
	}
	s := &smoothingSummary{Width: report.Width, Auto: options.GetSmoothAuto(), HeldOut: report.HeldOut}
	if with, without := report.Smoothed, report.Unsmoothed; with != nil && without != nil {
		s.Smoothed, s.Unsmoothed = &holdOutSummary{with.Rms, with.P95, with.Max}, &holdOutSummary{without.Rms, without.P95, without.Max}
	}
	return s
}

func (s *smoothingSummary) describe(t *table) {
	if s == nil {
		return
	}
	width := "width " + measure("%g", s.Width, t.units.Length)
	if s.Width == 0 {
		width = "none"
	}
	if s.Auto {
		width += ", chosen by cross-validation"
	}
	t.add("smoothing", "%s", width)
	if s.Smoothed != nil {
		t.add("hold-out", "%s, at %s points", s.Smoothed.text(t), grouped(s.HeldOut))
		t.add("unsmoothed", "%s", s.Unsmoothed.text(t))
	}
}

func (e *holdOutSummary) text(t *table) string {
	height := func(v float64) string { return measure("%.4g", v, t.units.Height) }
	return fmt.Sprintf("RMS %s, 95%% within %s, maximum %s", height(e.RMS), height(e.P95), height(e.Max))
}
