// Package reproject moves points between coordinate systems with PROJ's programs, cs2cs and projinfo.
package reproject

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os/exec"
	"strconv"
	"strings"
	"sync"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/crs"
)

// Options are for New.
type Options struct {
	// Workers is the most processes at once; 0 means 1.
	Workers int
	// Notice, if set, is told what is approximated or assumed.
	Notice func(string)
}

// Transform leads from one system to another. It is for one goroutine.
type Transform struct {
	from, to       *pb.Crs
	source, target crs.Definition
	// moves is set if PROJ has anything to do, and lifts if that includes z. Otherwise z is only scaled.
	moves, lifts bool
	zScale       float64
	options      Options
	judged       bool
}

// Result returns the system of points that were moved from one system to another: where that says
// nothing of z, z stays as it was.
func Result(from, to *pb.Crs) *pb.Crs {
	if crs.HasVertical(to) {
		return to
	}
	return crs.WithHeightsOf(to, from)
}

// New checks that PROJ is there if it is needed.
func New(from, to *pb.Crs, options Options) (t *Transform, err error) {
	if options.Notice == nil {
		options.Notice = func(string) {}
	}
	t = &Transform{from: from, to: to, lifts: crs.VerticalDatumsDiffer(from, to), zScale: 1, options: options}
	t.moves = t.lifts || !crs.Same(crs.Horizontal(from), crs.Horizontal(to))
	if t.source, err = crs.ForPROJ(from, t.lifts); err != nil {
		return nil, fmt.Errorf("points cannot be reprojected from %s: %w", crs.Name(from), err)
	}
	if t.target, err = crs.ForPROJ(to, t.lifts); err != nil {
		return nil, fmt.Errorf("points cannot be reprojected to %s: %w", crs.Name(to), err)
	}
	if _, err := exec.LookPath("cs2cs"); err != nil && t.moves {
		return nil, errors.New("reprojecting needs PROJ's program cs2cs, which is not on the PATH; install proj-bin (Debian, Ubuntu) or proj (conda-forge, Homebrew)")
	}
	if crs.HasVertical(to) {
		t.zScale = t.source.ZScale / t.target.ZScale
	}
	if crs.HasVerticalDatum(to) && !crs.HasVerticalDatum(from) {
		options.Notice(fmt.Sprintf("%s names no vertical datum, so that of %s is assumed, and heights change only their unit", crs.Name(from), crs.Name(to)))
	}
	return t, nil
}

// Apply moves points in place. z may be nil, or hold NaN. Each call starts a process, so give it many points.
func (t *Transform) Apply(ctx context.Context, x, y, z []float64) error {
	if !t.lifts {
		for i := range z {
			z[i] *= t.zScale
		}
	}
	if !t.moves || len(x) == 0 {
		return nil
	}
	firstX, firstY := x[0], y[0]
	const fewestWorthAProcess = 1 << 15
	size := max(len(x)/max(t.options.Workers, 1)+1, fewestWorthAProcess)
	errs := make([]error, len(x)/size+1)
	var group sync.WaitGroup
	for at := 0; at < len(x); at += size {
		end := min(at+size, len(x))
		var heights []float64
		if t.lifts && z != nil {
			heights = z[at:end]
		}
		group.Go(func() { errs[at/size] = convert(ctx, t.source, t.target, x[at:end], y[at:end], heights) })
	}
	group.Wait()
	if err := cmp.Or(errs...); err != nil {
		return cmp.Or(ctx.Err(), fmt.Errorf("from %s to %s: %w", crs.Name(t.from), crs.Name(t.to), err))
	}
	if !t.judged && (t.lifts || crs.DatumsDiffer(t.from, t.to)) {
		t.judged = true
		if doubt := t.doubt(ctx, firstX, firstY); doubt != "" {
			t.options.Notice(fmt.Sprintf("PROJ can only approximate the datum shift from %s to %s: %s", crs.Name(t.from), crs.Name(t.to), doubt))
		}
	}
	return nil
}

func convert(ctx context.Context, source, target crs.Definition, x, y, z []float64) error {
	in, out := [2][]float64{x, y}, [2][]float64{x, y}
	if source.NorthFirst {
		in = [2][]float64{y, x}
	}
	if target.NorthFirst {
		out = [2][]float64{y, x}
	}
	text := make([]byte, 0, 40*len(x))
	for i := range x {
		height := 0.0
		if z != nil && !math.IsNaN(z[i]) {
			height = z[i] * source.ZScale
		}
		// With an exponent, the "e" would pass for east.
		for _, v := range [...]float64{in[0][i], in[1][i], height} {
			text = append(strconv.AppendFloat(text, v, 'f', -1, 64), ' ')
		}
		text[len(text)-1] = '\n'
	}
	answer, err := run(ctx, text, "cs2cs", append(in3D(source, target), "-f", "%.12f", source.Text, target.Text)...)
	if err != nil {
		return err
	}
	if lines := strings.Count(answer, "\n"); lines != len(x) {
		return fmt.Errorf("cs2cs gave %d lines for %d points", lines, len(x))
	}
	i := 0
	for line := range strings.Lines(answer) {
		var p [3]float64
		words := strings.Fields(line)
		for axis := range p {
			if len(words) == len(p) {
				p[axis], err = strconv.ParseFloat(words[axis], 64)
			}
			if len(words) != len(p) || err != nil || math.IsNaN(0*p[axis]) {
				return fmt.Errorf("PROJ cannot move the point %v, %v; is its system right, and are x and y in that order?", x[i], y[i])
			}
		}
		out[0][i], out[1][i] = p[0], p[1]
		if z != nil && !math.IsNaN(z[i]) {
			z[i] = p[2] / target.ZScale
		}
		i++
	}
	return nil
}

func in3D(source, target crs.Definition) []string {
	if source.Ellipsoidal || target.Ellipsoidal {
		return []string{"--3d"}
	}
	return nil
}

func run(ctx context.Context, input []byte, program string, arguments ...string) (string, error) {
	var out, complaint strings.Builder
	command := exec.CommandContext(ctx, program, arguments...)
	command.Stdin, command.Stdout, command.Stderr = bytes.NewReader(input), &out, &complaint
	if err := command.Run(); err != nil {
		return "", fmt.Errorf("%s failed (%w): %.300s", program, err, strings.Join(strings.Fields(complaint.String()), " "))
	}
	return out.String(), nil
}
