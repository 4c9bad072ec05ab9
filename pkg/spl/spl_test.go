package spl_test

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	format "github.com/splined/splined/internal/surface/spl"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/spl"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func stored(t *testing.T, options *pb.Options, chunk *pb.Chunk) []byte {
	result, err := enginetest.Run(&pb.FitHeader{Options: options, Output: pb.Output_OUTPUT_COMPACT, TilePoints: 500}, chunk)
	must(t, err)
	var file bytes.Buffer
	w, err := format.NewWriter(&file, result.Plan)
	must(t, err)
	must(t, w.Shared(result.Shared))
	for _, part := range result.Parts {
		must(t, w.Part(part))
	}
	_, err = w.Finish(result.Summary)
	must(t, err)
	return file.Bytes()
}

func open(t *testing.T, data []byte) *spl.File {
	f, err := spl.NewFile(bytes.NewReader(data), int64(len(data)), spl.Options{})
	must(t, err)
	return f
}

type countingReader struct {
	io.ReaderAt
	bytes int
}

func (c *countingReader) ReadAt(p []byte, at int64) (int, error) {
	c.bytes += len(p)
	return c.ReaderAt.ReadAt(p, at)
}

func TestAWindowReadsOnlyItsTiles(t *testing.T) {
	data := stored(t, nil, enginetest.Points(enginetest.Heights(testkit.Layout("uniform", 10000, 1), testkit.Franke)))
	reader := &countingReader{ReaderAt: bytes.NewReader(data)}
	f, err := spl.NewFile(reader, int64(len(data)), spl.Options{})
	must(t, err)
	window := geom.Rect{Min: geom.Point{X: 0.1, Y: 0.1}, Max: geom.Point{X: 0.15, Y: 0.15}}
	area := 0.0
	for patch, err := range f.Triangles(t.Context(), window) {
		must(t, err)
		v := patch.Vertices
		middle := v[0].Add(v[1]).Add(v[2]).Scale(1.0 / 3)
		jets, err := f.Evaluate(t.Context(), middle)
		must(t, err)
		want, _, _ := testkit.Bernstein(3, [3][2]float64{{v[0].X, v[0].Y}, {v[1].X, v[1].Y}, {v[2].X, v[2].Y}}, patch.Coefficients, nil, middle.X, middle.Y)
		if !(math.Abs(jets[0].Z-want) < 1e-12) {
			t.Fatalf("at %v: %v, but the patch gives %v", middle, jets[0].Z, want)
		}
		area += v[1].Sub(v[0]).Cross(v[2].Sub(v[0])) / 2
	}
	if area < 0.05*0.05 || area > 0.1*0.1 || reader.bytes > len(data)/4 {
		t.Errorf("the patches cover %v, and took %d of %d bytes", area, reader.bytes, len(data))
	}
	for _, err := range f.Triangles(t.Context(), geom.Plane()) {
		must(t, err)
		break // the sequence must stop, or the runtime panics
	}
}

func TestVolume(t *testing.T) {
	points := &pb.Points{X: []float64{0, 1, 0, 0}, Y: []float64{0, 0, 1, 0}, Z: []float64{0, 0, 0, 1}, Value: []float64{1, 1, 1, 1}}
	f := open(t, stored(t, &pb.Options{Scheme: pb.Scheme_SCHEME_LAGRANGE_TET, MeshSize: []float64{1}}, &pb.Chunk{Data: &pb.Chunk_Points{Points: points}}))
	values, _, err := f.EvaluateVolume(t.Context(), geom.Point3{X: 0.2, Y: 0.1, Z: 0.3}, geom.Point3{Z: 5})
	if err != nil || !(math.Abs(values[0]-1) < 1e-12) || !math.IsNaN(values[1]) || !f.Info().Volume {
		t.Errorf("values %v, error %v, %+v", values, err, f.Info())
	}
	patches := 0
	for _, err := range f.Tetrahedra(t.Context(), geom.Plane()) {
		must(t, err)
		patches++
	}
	if _, err := f.Evaluate(t.Context(), geom.Point{}); !errors.Is(err, spl.ErrVolume) || patches == 0 {
		t.Errorf("%d patches; as a surface: %v", patches, err)
	}
}

func TestErrorsCanBeToldApart(t *testing.T) {
	if _, err := spl.Open("spl.go", spl.Options{}); !errors.Is(err, spl.ErrNotSPL) {
		t.Errorf("a source file: %v", err)
	}
	data := stored(t, nil, enginetest.Points(enginetest.Heights(testkit.Layout("uniform", 100, 1), testkit.Franke)))
	damaged := slices.Clone(data)
	damaged[len(data)/2] ^= 1
	if _, err := open(t, damaged).Evaluate(t.Context(), geom.Point{X: 0.5, Y: 0.5}); !errors.Is(err, spl.ErrDamaged) {
		t.Errorf("a damaged tile: %v", err)
	}
	if _, _, err := open(t, data).EvaluateVolume(t.Context()); !errors.Is(err, spl.ErrSurface) {
		t.Errorf("a surface as a volume: %v", err)
	}
}

func TestInfo(t *testing.T) {
	f, err := spl.Open("testdata/ramp.spl", spl.Options{})
	must(t, err)
	defer f.Close()
	got := f.Info()
	want := spl.Info{Scheme: "clough-tocher", Bounds: geom.Rect{Max: geom.Point{X: 10, Y: 10}}, Samples: 4, EPSG: 2154, WKT: got.WKT}
	if got != want || got.WKT == "" {
		t.Errorf("got %+v", got)
	}
}
