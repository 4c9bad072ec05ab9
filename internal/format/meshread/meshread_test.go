package meshread

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/resource/infile"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// The meshes of testdata/generate.py.
var (
	vertices = []geom.Point3{{Z: 1.5}, {X: 10, Z: -2}, {X: 10, Y: 10, Z: 3.25}, {Y: 10, Z: 4}, {X: 20, Y: 5, Z: 0.125}}
	surface  = &mesh.Cells{Shape: mesh.Triangle, Vertices: vertices, Corners: []int32{1, 4, 2, 0, 1, 2, 0, 2, 3}}
	volume   = &mesh.Cells{Shape: mesh.Tetrahedron, Vertices: vertices, Corners: []int32{0, 1, 2, 3, 1, 2, 3, 4}}
)

func samples(t testing.TB) map[string][]byte {
	paths, _ := filepath.Glob("testdata/[sv]*")
	if len(paths) != 12 {
		t.Fatalf("%d samples", len(paths))
	}
	files := map[string][]byte{}
	for _, path := range paths {
		file, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		files[filepath.Base(path)] = file
	}
	return files
}

func zipped(file []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write(file)
	w.Close()
	return out.Bytes()
}

func TestFilesFromVTKsWriters(t *testing.T) {
	for name, file := range samples(t) {
		want := surface
		if strings.HasPrefix(name, "volume") {
			want = volume
		}
		forms := [][]byte{file, zipped(file)}
		if !binaryHeader.Match(file) {
			wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(file)
			forms = append(forms, wide, bytes.ReplaceAll(file, []byte(" "), []byte("\u00a0")), bytes.ReplaceAll(file, []byte("\n"), []byte(" \r\n")), append([]byte("\n"), bytes.TrimSpace(file)...))
		}
		for i, form := range forms {
			if got, err := read(bytes.NewReader(form), infile.Extension(name)); !reflect.DeepEqual(got, want) {
				t.Errorf("%s, form %d: got %v, %v", name, i, got, err)
			}
		}
	}
}

func TestACutInABinaryPLYIsNoticed(t *testing.T) {
	file := samples(t)["surface_little.ply"]
	for n := len("ply"); n < len(file); n++ {
		if _, err := read(bytes.NewReader(file[:n]), ".ply"); err == nil {
			t.Fatalf("%d of %d bytes were read", n, len(file))
		}
	}
}

const (
	square    = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n"
	vtkStart  = "# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\n"
	vtkSquare = vtkStart + "POINTS 4 float\n0 0 0 1 0 0\n1 1 0 0 1 0\n"
	plyStart  = "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n" +
		"element face 1\nproperty list uchar int vertex_index\nend_header\n"
)

func TestCorners(t *testing.T) {
	for text, want := range map[string][]int32{
		square + "f 1/1/1 2//2 \\\n -2/3 -1 # a quad":                                                        {0, 1, 2, 3},
		"f 1 2 3\nv 0,5 0 0 1 1 1\n" + square:                                                                {0, 1, 2},
		vtkSquare + "CELLS 1 5\n4 0 1 3 2\nCELL_TYPES 1\n8":                                                  {0, 1, 2, 3},
		vtkSquare + "CELLS 1 6\n5 0 1 3 2 2\nCELL_TYPES 1\n6":                                                {0, 1, 3, 3, 1, 2},
		square + "v 0.7 0.2 0\nf 1 3 4\nf 1 2 3 5":                                                           {0, 2, 3, 1, 2, 4, 1, 4, 0}, // concave at its last corner
		vtkStart + "POINTS 200000 int\n" + strings.Repeat("10 20 30 ", 200000) + "POLYGONS 1 4 3 0 1 199999": {0, 1, 199999},
	} {
		if got, err := read(strings.NewReader(text), ".obj"); err != nil || !slices.Equal(got.Corners, want) {
			t.Errorf("%.200q: got %.200s, %v", text, fmt.Sprint(got), err)
		}
	}
}

func TestBadFilesAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"":                                   "no triangles",
		"<?xml":                              "legacy .vtk",
		square + "f 1 2 5":                   "uses vertex 5, but the file has 4",
		square + "f 0 1 2":                   "line 5: there is no vertex 0",
		square + "f 1 2 -5":                  "no vertex -5",
		square + "f 1 2 3 4 1":               "5 corners",
		"v1 2 3\n":                           `line 1: "v1" is not a statement`,
		"v 1 2\n":                            "line 1: a number is missing",
		"v 1 nan 2\n":                        "vertex 1 has the coordinate NaN",
		vtkStart + "POINTS 2000000000 float": "point 1 of 2000000000: the file is cut off",
		vtkStart + "POINTS 1e30 float":       "not a possible count",
		vtkStart + "POINTS 1 float\n1 2 3 4": `line 6: found "4"`,
		vtkSquare + "CELLS 1 4\n3 0 1 2":     "CELL_TYPES is missing",
		vtkSquare + "CELLS 1 4\n99999999 0":  "more than the 4 numbers",
		vtkSquare + "CELLS 1 4\n3 0 1 2\nCELL_TYPES 1\n12":                 "hexahedron",
		vtkSquare + "CELLS 1 4\n3 0 1 2\nCELL_TYPES 2\n5 5":                "2 cell types for 1 cells",
		vtkSquare + "CELLS 2 3\nOFFSETS int\n0 9\nCONNECTIVITY int\n0 1 2": "OFFSETS does not rise",
		plyStart + "0 0 0\n1 0\n1 1 0\n3 0 1 2":                            "line 12: vertex 2 of 3: the values do not fit",
		plyStart + "0 0 0\n1 0 0\n1 1 0\n3 0 1 2\n3 0 1 2":                 "more data than the header counts",
		string(zipped([]byte(strings.Repeat("\n", 20<<20)))):               "grows more than",
	} {
		if _, err := read(strings.NewReader(text), ".obj"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.200q: got %v, want %q", text, err, want)
		}
	}
}

func TestRealMeshes(t *testing.T) {
	for name, want := range map[string][3]int{
		"escher": {int(mesh.Tetrahedron), 26, 42}, "beam-tet": {int(mesh.Tetrahedron), 36, 48},
		"star": {int(mesh.Quadrilateral), 31, 20}, "beam-quad": {int(mesh.Quadrilateral), 18, 8},
	} {
		c, err := Read(testkit.Data(t, "volume/mesh/mfem_"+name+".vtk"))
		if err != nil {
			t.Fatal(err)
		}
		if got := [3]int{int(c.Shape), len(c.Vertices), c.Len()}; got != want {
			t.Errorf("%s: shape, vertices and cells are %v, want %v", name, got, want)
		}
	}
}

var clouds = map[string]string{
	".obj": "# scan\nv 500000.25 5000000.5 3 1 0 0\nvn 0 0 1\nv 1 2 -3\np 1 2\n",
	".ply": "ply\nformat ascii 1.0\nelement vertex 2\nproperty double x\nproperty double y\nproperty uchar red\nproperty float z\n" +
		"element face 0\nproperty list uchar int vertex_indices\nend_header\n500000.25 5000000.5 9 3\n1 2 9 -3\n",
}

// readCloud returns nothing for a file that is no cloud.
func readCloud(t *testing.T, file []byte, ext string) (xyz []float64, err error) {
	in, err := begin(bytes.NewReader(file), ext)
	if err != nil || !holdsCloud(in) {
		return nil, err
	}
	in, _ = begin(bytes.NewReader(file), ext)
	err = (&Cloud{file: new(infile.Stream), in: in}).Read(t.Context(), func(b *source.Batch) error {
		for i := range b.X {
			xyz = append(xyz, b.X[i], b.Y[i], b.Z[i])
		}
		return nil
	})
	return xyz, err
}

func TestBareVerticesArePoints(t *testing.T) {
	want := []float64{500000.25, 5000000.5, 3, 1, 2, -3}
	for ext, text := range clouds {
		if got, err := readCloud(t, []byte(text), ext); !slices.Equal(got, want) || err != nil {
			t.Errorf("%s: got %v, %v", ext, got, err)
		}
	}
	if got, err := readCloud(t, []byte(strings.Repeat(clouds[".obj"], 9000)), ".obj"); !slices.Equal(got, slices.Repeat(want, 9000)) || err != nil {
		t.Errorf("several batches: %d numbers, %v", len(got), err)
	}
	for name, file := range samples(t) {
		if got, _ := readCloud(t, file, infile.Extension(name)); got != nil {
			t.Errorf("%s is taken for a cloud", name)
		}
	}
}

func fuzzFormat(f *testing.F, ext string) {
	for name, file := range samples(f) {
		if infile.Extension(name) == ext {
			f.Add(file)
		}
	}
	f.Add([]byte(clouds[ext]))
	f.Fuzz(func(t *testing.T, file []byte) {
		_, _ = readCloud(t, file, ext)
		c, err := read(bytes.NewReader(file), ext)
		if err != nil {
			return
		}
		if len(c.Corners)%c.Shape.Corners() != 0 || slices.Min(c.Corners) < 0 || int(slices.Max(c.Corners)) >= len(c.Vertices) {
			t.Fatalf("not a mesh: %v", c)
		}
	})
}

func FuzzVTK(f *testing.F) { fuzzFormat(f, ".vtk") }
func FuzzOBJ(f *testing.F) { fuzzFormat(f, ".obj") }
func FuzzPLY(f *testing.F) { fuzzFormat(f, ".ply") }
