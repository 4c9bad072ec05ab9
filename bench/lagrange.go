package main

import (
	"encoding/json"
	"fmt"
	"os"
)

// lagrangeFit is the outcome of a two-stage fit.
type lagrangeFit struct {
	Samples, Values         float64
	Error                   struct{ Max, RMS float64 }
	bytes, seconds, peakMiB float64
}

// fitLagrange fits a real data file on a regular mesh.
func fitLagrange(b *bench, scheme, file, size string) (fit lagrangeFit, err error) {
	out := b.temp(scheme + ".spl")
	run, err := b.once(b.splinectl, "fit", b.data(file), "--scheme", scheme, "--mesh-size", size, "-o", out, "--json")
	if err != nil {
		return fit, err
	}
	if err := json.Unmarshal(run.stdout, &fit); err != nil || fit.Values == 0 || fit.Error.Max == 0 {
		return fit, fmt.Errorf("no values or errors in the summary of %s: %s", file, run.stdout)
	}
	info, err := os.Stat(out)
	if err != nil {
		return fit, err
	}
	fit.bytes, fit.seconds, fit.peakMiB = float64(info.Size()), run.seconds, run.peakMiB
	return fit, nil
}
