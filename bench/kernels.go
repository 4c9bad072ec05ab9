package main

import (
	"fmt"
	"math"
	"os/exec"
	"regexp"
	"strconv"
)

func init() { suites["kernels"] = suite{run: kernels} }

func kernels(b *bench) error {
	b.table("Kernel", "Go twin, ns", "AVX2, ns", "Times as fast")
	return kernelRow(b, "The gradient fit, four vertices", "./pkg/core/internal/quadratic", "BenchmarkFit")
}

// kernelRow runs a Go benchmark that has the cases "go" and "vector", and takes the best of each.
func kernelRow(b *bench, name, pkg, benchmark string) error {
	out, err := exec.Command("go", "test", pkg, "-run", "^$", "-bench", "^"+benchmark+"$", "-benchtime", "50ms", "-count", "10").CombinedOutput()
	if err != nil {
		return fmt.Errorf("%s: %w: %s", benchmark, err, out)
	}
	best := map[string]float64{"go": math.Inf(1), "vector": math.Inf(1)}
	for _, match := range regexp.MustCompile(`/(go|vector)\S*\s+\d+\s+([\d.]+) ns/op`).FindAllStringSubmatch(string(out), -1) {
		nanoseconds, _ := strconv.ParseFloat(match[2], 64) // the pattern has only digits
		best[match[1]] = min(best[match[1]], nanoseconds)
	}
	if math.IsInf(best["vector"], 1) {
		b.row(name, number(best["go"]), "", "this processor has no AVX2")
	} else {
		b.row(name, number(best["go"]), number(best["vector"]), number(best["go"]/best["vector"]))
	}
	return nil
}
