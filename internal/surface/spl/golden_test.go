package spl

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

var addGolden = flag.Bool("add-golden", false, "write the golden files that are missing; none is ever rewritten")

type goldenJob struct {
	header *pb.FitHeader
	chunks []*pb.Chunk
}

func goldenJobs() map[string]goldenJob {
	places := testkit.Layout("uniform", 40, 1)
	points := []*pb.Chunk{enginetest.Points(enginetest.Heights(places, testkit.Franke))}
	with := func(options *pb.Options, chunks ...*pb.Chunk) goldenJob {
		return goldenJob{&pb.FitHeader{Options: options, Output: pb.Output_OUTPUT_COMPACT}, chunks}
	}
	cloud := new(pb.Points)
	for i, p := range testkit.Layout("uniform", 60, 2) {
		z := float64(i%7) / 6
		cloud.X, cloud.Y, cloud.Z, cloud.Value = append(cloud.X, p.X), append(cloud.Y, p.Y), append(cloud.Z, z), append(cloud.Value, testkit.Franke3(p.X, p.Y, z))
	}
	volume := &pb.Chunk{Data: &pb.Chunk_Points{Points: cloud}}
	corners := []geom.Point3{{}, {X: 1}, {X: 1, Y: 1}, {Y: 1}, {X: 0.5, Y: 0.5, Z: 1}}
	triangles := enginetest.Mesh(&mesh.Cells{Shape: mesh.Triangle, Vertices: corners[:4], Corners: []int32{0, 1, 2, 2, 3, 0}})
	tetrahedra := enginetest.Mesh(&mesh.Cells{Shape: mesh.Tetrahedron, Vertices: corners, Corners: []int32{0, 1, 2, 4, 2, 3, 0, 4}})

	grid := geom.Grid{Columns: 40, Rows: 30, Origin: geom.Point{Y: 1}, ColumnStep: geom.Point{X: 0.025}, RowStep: geom.Point{Y: -1.0 / 30}}
	samples := make([]float64, grid.Whole().Cells())
	for i := range samples {
		if p := grid.Centre(i%40, i/40); i%97 == 0 {
			samples[i] = math.NaN()
		} else {
			samples[i] = testkit.Franke(p.X, p.Y)
		}
	}
	input, rows := enginetest.Raster(grid, samples)
	raster := with(&pb.Options{Scheme: pb.Scheme_SCHEME_HIERARCHY, Tolerance: 0.002}, rows)
	raster.header.RasterInput = input
	tiled := with(&pb.Options{Scheme: pb.Scheme_SCHEME_LINEAR}, enginetest.Points(enginetest.Heights(testkit.Layout("lakes", 510, 1), testkit.Franke)))
	tiled.header.TilePoints = 500

	ring := func(x, y, size, z float64) []geom.Point3 {
		return []geom.Point3{{X: x + size, Y: y, Z: z}, {X: x, Y: y + size, Z: z}, {X: x - size, Y: y, Z: z}, {X: x, Y: y - size, Z: z}, {X: x + size, Y: y, Z: z}}
	}
	lined := with(nil, points[0],
		enginetest.Lines(pb.LineKind_LINE_KIND_BREAKLINES, source.Feature{Lines: [][]geom.Point3{{{Y: 0.1, Z: 1}, {X: 0.22, Y: 0.5, Z: 0.9}, {X: 0.4, Y: 0.35, Z: 1.1}, {X: 0.3, Y: 0.9, Z: 0.6}}}}),
		enginetest.Lines(pb.LineKind_LINE_KIND_WATER, source.Feature{Polygons: [][][]geom.Point3{{ring(0.62, 0.6, 0.15, 0.125)}}}),
		enginetest.Lines(pb.LineKind_LINE_KIND_BOUNDARY, source.Feature{Polygons: [][][]geom.Point3{{ring(0.4, 0.45, 0.6, 0)}}}))
	lined.header.Lines = []pb.LineKind{pb.LineKind_LINE_KIND_BREAKLINES, pb.LineKind_LINE_KIND_WATER, pb.LineKind_LINE_KIND_BOUNDARY}

	rounded := enginetest.Points(enginetest.Heights(places, testkit.Franke))
	for _, column := range [][]float64{rounded.GetPoints().X, rounded.GetPoints().Y, rounded.GetPoints().Z} {
		for i, v := range column {
			column[i] = math.Round(1000*v) * 0.001
		}
	}

	return map[string]goldenJob{
		"linear":                tiled,
		"clough-tocher":         with(nil, points...),
		"clough-tocher-classic": with(&pb.Options{Scheme: pb.Scheme_SCHEME_CLOUGH_TOCHER_CLASSIC}, points...),
		"powell-sabin":          with(&pb.Options{Scheme: pb.Scheme_SCHEME_POWELL_SABIN}, points...),
		"quintic":               with(&pb.Options{Scheme: pb.Scheme_SCHEME_QUINTIC}, points...),
		"barnhill-gregory":      with(&pb.Options{Scheme: pb.Scheme_SCHEME_BARNHILL_GREGORY}, points...),
		"barnhill-gregory-12":   with(&pb.Options{Scheme: pb.Scheme_SCHEME_BARNHILL_GREGORY, Parameters: 12}, points...),
		"quasi":                 with(&pb.Options{Scheme: pb.Scheme_SCHEME_QUASI, MeshSize: []float64{0.3}}, points...),
		"lagrange-quad":         with(&pb.Options{Scheme: pb.Scheme_SCHEME_LAGRANGE_QUAD, MeshSize: []float64{0.2}}, points...),
		"lagrange-quad-mesh":    with(&pb.Options{Scheme: pb.Scheme_SCHEME_LAGRANGE_QUAD}, slices.Concat(triangles, points)...),
		"lagrange-tet":          with(&pb.Options{Scheme: pb.Scheme_SCHEME_LAGRANGE_TET, MeshSize: []float64{0.5}}, volume),
		"lagrange-tet-mesh":     with(&pb.Options{Scheme: pb.Scheme_SCHEME_LAGRANGE_TET}, append(tetrahedra, volume)...),
		"hierarchy-points":      with(&pb.Options{Scheme: pb.Scheme_SCHEME_HIERARCHY, Tolerance: 0.002}, points...),
		"hierarchy-raster":      raster,
		"lines":                 lined,
		"packed":                with(&pb.Options{Packed: true}, rounded),
		"updatable":             with(&pb.Options{Packed: true, Updatable: true, Scheme: pb.Scheme_SCHEME_QUINTIC}, rounded),
	}
}

// probe returns the value and gradient at each of a few places, or nothing where there is no surface.
func probe(t *testing.T, path string) (results [][]float64) {
	file, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	s, err := file.Open(0, 1<<24)
	if err != nil {
		t.Fatal(err)
	}
	for i := range 12 {
		p := geom.Point3{X: float64(3+2*i) / 32, Y: float64(3+(7*i)%26) / 32, Z: float64(1+i%5) / 32}
		jets, values, gradients := make([]bezier.Jet, 1), make([]float64, 1), make([]geom.Point3, 1)
		if file.Plan.Header.Options.Scheme == pb.Scheme_SCHEME_LAGRANGE_TET {
			err = s.EvaluateVolume(t.Context(), []geom.Point3{p}, values, gradients)
			values = append(values, gradients[0].X, gradients[0].Y, gradients[0].Z)
		} else {
			err = s.Evaluate(t.Context(), []geom.Point{p.XY()}, jets)
			values = []float64{jets[0].Z, jets[0].DX, jets[0].DY}
		}
		if err != nil {
			t.Fatal(err)
		}
		results = append(results, slices.DeleteFunc(values, math.IsNaN))
	}
	return results
}

func TestGoldenFilesGiveTheSameValuesOnEveryProcessor(t *testing.T) {
	jobs := goldenJobs()
	for _, name := range slices.Sorted(maps.Keys(jobs)) {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join("testdata", fmt.Sprint("v", versionFor(jobs[name].header)), name)
			if _, err := os.Stat(path + ".spl"); *addGolden && errors.Is(err, fs.ErrNotExist) {
				writeGolden(t, path, jobs[name])
			}
			var want [][]float64
			text, err := os.ReadFile(path + ".json")
			if err = errors.Join(err, json.Unmarshal(text, &want)); err != nil {
				t.Fatal(err)
			}
			if got := probe(t, path+".spl"); !slices.EqualFunc(got, want, slices.Equal) || len(slices.Concat(want...)) < 18 {
				t.Errorf("got  %v\nwant %v", got, want)
			}
		})
	}
}

func writeGolden(t *testing.T, path string, job goldenJob) {
	result, err := enginetest.Run(job.header, job.chunks...)
	if err == nil {
		err = os.WriteFile(path+".spl", encode(t, result), 0o666)
	}
	if err != nil {
		t.Fatal(err)
	}
	text, err := json.Marshal(probe(t, path+".spl"))
	if err = errors.Join(err, os.WriteFile(path+".json", append(text, '\n'), 0o666)); err != nil {
		t.Fatal(err)
	}
}
