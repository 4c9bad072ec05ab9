package mosaic

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/source"
	rt "github.com/splined/splined/internal/testkit/rastertest"
	"github.com/splined/splined/pkg/core/geom"
)

type inMemory struct {
	whole  rt.Whole
	closed int
}

func (m *inMemory) Info() source.Info         { return source.Info{CRS: m.whole.CRS} }
func (m *inMemory) Grid() geom.Grid           { return m.whole.Grid }
func (m *inMemory) SampleType() pb.SampleType { return pb.SampleType_SAMPLE_TYPE_FLOAT32 }
func (m *inMemory) Close() error              { m.closed++; return nil }

func (m *inMemory) Next(context.Context) (rows []float64, err error) {
	n := min(len(m.whole.Samples), 3*m.whole.Grid.Columns)
	if rows, m.whole.Samples = m.whole.Samples[:n], m.whole.Samples[n:]; n == 0 {
		return nil, io.EOF
	}
	return rows, nil
}

func join(t *testing.T, policy pb.Duplicates, wholes ...rt.Whole) (rt.Whole, error) {
	var parts []Part
	for i, w := range wholes {
		parts = append(parts, Part{fmt.Sprint("part", i), &inMemory{whole: w}})
	}
	w, err := rt.Read(New(parts, policy))
	for _, p := range parts {
		if n := p.Raster.(*inMemory).closed; n != 1 {
			t.Errorf("%s was closed %d times", p.Name, n)
		}
	}
	return w, err
}

func TestPiecesOfARasterJoinIntoIt(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for round := range 40 {
		grid := rt.NorthUp(400, 200)
		if round%2 == 1 {
			grid.ColumnStep, grid.RowStep = geom.Point{X: 0.3, Y: 0.4}, geom.Point{X: -0.8, Y: 0.6}
		}
		grid.Rows /= 1 + round
		whole := rt.Hills(grid)
		want := rt.Whole{Grid: grid, Samples: slices.Repeat([]float64{math.NaN()}, len(whole.Samples))}
		windows := []geom.Window{{Column: 399, Columns: 1, Rows: 1}, {Row: grid.Rows - 1, Columns: 1, Rows: 1}}
		for range 5 {
			w := geom.Window{Column: random.IntN(400), Row: random.IntN(grid.Rows), Columns: 1 + random.IntN(300), Rows: 1 + random.IntN(50)}
			windows = slices.Insert(windows, random.IntN(len(windows)), w.Intersect(grid.Whole()))
		}
		var pieces []rt.Whole
		for _, w := range windows {
			part := grid
			part.Columns, part.Rows, part.Origin = w.Columns, w.Rows, grid.At(float64(w.Column), float64(w.Row))
			pieces = append(pieces, rt.Whole{Grid: part, Samples: whole.Cut(w)})
			for i, v := range whole.Cut(w) {
				want.Samples[grid.Whole().Index(w.Column+i%w.Columns, w.Row+i/w.Columns)] = v
			}
		}
		got, err := join(t, pb.Duplicates(round%5), pieces...)
		rt.Must(t, err)
		rt.Equal(t, fmt.Sprint("round ", round), got, want)
	}
}

func TestThePolicyDecidesOverlaps(t *testing.T) {
	row := func(samples ...float64) rt.Whole { return rt.Whole{Grid: rt.NorthUp(2, 1), Samples: samples} }
	for policy, want := range map[pb.Duplicates]float64{0: 4, pb.Duplicates_DUPLICATES_MIN: 1, pb.Duplicates_DUPLICATES_MAX: 9} {
		got, err := join(t, policy, row(1, math.NaN()), row(9, 7), row(2, math.NaN()))
		rt.Must(t, err)
		rt.Equal(t, policy.String(), got, row(want, 7))
	}
	if _, err := join(t, pb.Duplicates_DUPLICATES_ERROR, row(1, 2), row(1, 3)); !strings.Contains(fmt.Sprint(err), "part1: column 1, row 0 is 3") {
		t.Errorf("got %v", err)
	}
}

func TestRastersThatDoNotFitAreRefused(t *testing.T) {
	for want, change := range map[string]func(*rt.Whole){
		"offset by 0.200 of a column": func(w *rt.Whole) { w.Grid.Origin.X += 0.1 },
		"cells have the sides":        func(w *rt.Whole) { w.Grid.RowStep.Y *= 1.001 },
		"too far apart":               func(w *rt.Whole) { w.Grid.Origin.X += 1e7 },
		"part1 is in EPSG:32634":      func(w *rt.Whole) { w.CRS = &pb.Crs{Epsg: 32634} },
	} {
		first := rt.Hills(rt.NorthUp(10, 10))
		first.CRS = &pb.Crs{Epsg: 32633}
		second := first
		change(&second)
		if _, err := join(t, 0, first, second); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
