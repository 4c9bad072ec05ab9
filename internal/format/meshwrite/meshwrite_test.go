package meshwrite

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/tessellate"
	rt "github.com/splined/splined/internal/testkit/rastertest"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// saddle is z = 100 + x·y over the square from (500000, 5000000) with sides of 2.
func saddle(yield func(*bezier.Triangle) error) error {
	at := func(x, y float64) geom.Point { return geom.Point{X: 500000 + x, Y: 5000000 + y} }
	for _, corner := range []geom.Point{at(2, 0), at(0, 2)} {
		patch := bezier.Triangle{Degree: 2, Vertices: [3]geom.Point{at(0, 0), corner, at(2, 2)}, Coefficients: []float64{100, 100, 100, 100, 102, 104}}
		if err := yield(&patch); err != nil {
			return err
		}
	}
	return nil
}

// awkward has a name that would end a comment or a header if it were written as it is.
var awkward = &pb.Crs{Wkt: "LOCAL_CS[\"a --> <AppendedData>\nend_header\",UNIT[\"foot\",0.3048]]", MetresPerUnit: 0.3048, MetresPerHeightUnit: 1}

func TestVTKReadsEachFormat(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"a.vtu", "a.ply", "a.obj"} {
		counts, err := Surface(t.Context(), filepath.Join(dir, name), saddle, Options{CRS: awkward, Subdivisions: 8, Local: name != "a.vtu"})
		if err != nil || counts != (Counts{81, 128}) {
			t.Fatalf("%s: %v, %v", name, counts, err)
		}
	}
	// So many cells make the sections spill to disk.
	_, err := Volume(t.Context(), filepath.Join(dir, "b.vtu"), func(yield func(*bezier.Tetrahedron) error) error {
		return yield(&bezier.Tetrahedron{Degree: 1, Vertices: [4]geom.Point3{{}, {Y: 1}, {X: 1}, {Z: 6}}, Coefficients: []float64{0, 2, 1, 18}})
	}, Options{Subdivisions: 48})
	rt.Must(t, err)
	rt.Python(t, "numpy, vtkmodules.vtkIOXML as xml, vtkmodules.vtkIOPLY as ply, vtkmodules.vtkIOGeometry as obj", `
from vtkmodules.util.numpy_support import vtk_to_numpy as array
from numpy.testing import assert_allclose
def read(reader, name):
    reader.SetFileName(sys.argv[1] + "/" + name)
    reader.Update()
    return reader.GetOutput(), array(reader.GetOutput().GetPoints().GetData())
for reader, name in (xml.vtkXMLUnstructuredGridReader(), "a.vtu"), (ply.vtkPLYReader(), "a.ply"), (obj.vtkOBJReader(), "a.obj"):
    mesh, p = read(reader, name)
    unit, origin = (1, (-5e5, -5e6, 0)) if name == "a.vtu" else (.3048, (1, 1, 102))
    x, y, z = (p / (unit, unit, 1) + origin).T
    assert_allclose(z, 100 + x * y, atol=1e-5)
    n = array(mesh.GetPointData().GetNormals())
    assert_allclose(n * unit / n[:, 2:], numpy.c_[-y, -x, unit + 0 * x], atol=1e-5)
    assert_allclose(numpy.linalg.norm(n, axis=1), 1, atol=1e-6)
    c = array((mesh.GetCells() if name == "a.vtu" else mesh.GetPolys()).GetConnectivityArray()).reshape(128, 3)
    assert_allclose(numpy.linalg.det(numpy.c_[x, y, 1 + 0 * x][c]), 1 / 16, rtol=1e-4)
mesh, p = read(xml.vtkXMLUnstructuredGridReader(), "b.vtu")
assert_allclose(array(mesh.GetPointData().GetScalars()), p @ (1, 2, 3), atol=1e-12)
assert_allclose(array(mesh.GetPointData().GetVectors()) - (1, 2, 3), 0, atol=1e-12)
c = array(mesh.GetCells().GetConnectivityArray()).reshape(48**3, 4)
assert_allclose(numpy.linalg.det(p[c[:, 1:]] - p[c[:, :1]]), 6 / 48**3)
assert mesh.GetCell(48**3 - 1).GetClassName() == "vtkTetra"
`, dir)
}

func TestGLBIsLocalYUpAndValid(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.GLB")
	counts, err := Surface(t.Context(), path, saddle, Options{Subdivisions: 3})
	rt.Must(t, err)
	file := rt.Bytes(t, path)
	text := file[20:][:binary.LittleEndian.Uint32(file[12:])]
	var document struct {
		Nodes []struct{ Extras struct{ Origin [3]float64 } }
	}
	rt.Must(t, json.Unmarshal(text, &document))
	origin, vectors := document.Nodes[0].Extras.Origin, make([][3]float32, 2*counts.Vertices)
	_, err = binary.Decode(file[28+len(text):], binary.LittleEndian, vectors)
	rt.Must(t, err)
	for i, p := range vectors[:counts.Vertices] {
		x, y, z := origin[0]+float64(p[0])-500000, origin[1]-float64(p[2])-5000000, origin[2]+float64(p[1])
		n := vectors[int(counts.Vertices)+i]
		if !(math.Abs(z-100-x*y)+math.Abs(float64(n[0]/n[1])+y)+math.Abs(float64(n[2]/n[1])-x) < 1e-5) {
			t.Fatalf("the vertex at %v, %v has the height %v and the normal %v", x, y, z, n)
		}
	}

	if exec.Command("node", "-e", `require("gltf-validator")`).Run() != nil {
		t.Skip("needs node, with gltf-validator in NODE_PATH")
	}
	out, err := exec.Command("node", "-e", `require("gltf-validator").validateBytes(new Uint8Array(require("fs").readFileSync(process.argv[1])))
		.then(report => console.log(report.info.totalTriangleCount, JSON.stringify(report.issues.messages)))`, path).CombinedOutput()
	if err != nil || string(out) != "18 []\n" {
		t.Errorf("gltf-validator: %v: %s", err, out)
	}
}

func TestDegreesBecomeMetres(t *testing.T) {
	f := newFrame(geom.Box{Min: geom.Point3{X: 9, Y: 59}, Max: geom.Point3{X: 11, Y: 61}}, &pb.Crs{Geographic: true}, true)
	// At 60° N a degree east is 55,800 m, and a degree north 111,412 m.
	p, n := f.place(tessellate.Vertex{Point3: geom.Point3{X: 11, Y: 61}, Gradient: geom.Point{X: 55800}})
	if p.Sub(geom.Point3{X: 55800, Y: 111412}).Norm() > 1 || math.Abs(n.X+n.Z) > 1e-5 {
		t.Errorf("got %v with the normal %v", p, n)
	}
}

func TestFailuresLeaveNoFile(t *testing.T) {
	dir := t.TempDir()
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Surface(cancelled, filepath.Join(dir, "a.ply"), saddle, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	for name, want := range map[string]string{"a.stl": "must be .glb", "a.obj": "1 to 64 pieces"} {
		if _, err := Surface(t.Context(), filepath.Join(dir, name), saddle, Options{Subdivisions: 65}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	if left, _ := os.ReadDir(dir); len(left) != 0 {
		t.Errorf("the folder holds %v", left)
	}
}
