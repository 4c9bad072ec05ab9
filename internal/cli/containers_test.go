package cli_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/splined/splined/internal/testkit/rastertest"
	"github.com/splined/splined/pkg/core/geom"
)

func (s shell) gzip(name string) {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write(s.read(name))
	must(s, w.Close())
	s.write(name+".gz", out.String())
}

// zip puts files into a folder of an archive.
func (s shell) zip(archive string, names ...string) {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, name := range names {
		for _, folder := range []string{"data/", "__MACOSX/data/._"} {
			member, err := w.Create(folder + name)
			must(s, err)
			_, _ = member.Write(s.read(name))
		}
	}
	must(s, w.Close())
	s.write(archive, out.String())
}

type countingWriter struct {
	http.ResponseWriter
	sent *atomic.Int64
}

func (w countingWriter) Write(p []byte) (int, error) {
	w.sent.Add(int64(len(p)))
	return w.ResponseWriter.Write(p)
}

// publish serves the folder on loopback, under a path that no other test has had.
func (s shell) publish() (address string, sent *atomic.Int64) {
	sent = new(atomic.Int64)
	prefix := fmt.Sprint("/", time.Now().UnixNano())
	files := http.StripPrefix(prefix, http.FileServer(http.Dir(".")))
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { files.ServeHTTP(countingWriter{w, sent}, r) }))
	s.Cleanup(web.Close)
	return web.URL + prefix + "/", sent
}

func TestEveryInputReadsAlikeInEveryContainer(t *testing.T) {
	s := newShell(t)
	s.writeRaster("in.tif", "EPSG:32633", cellsAt(9, 9, 0, 9, 1, 1), plane)
	s.run("grid in.tif -o in.asc")
	s.run("points in.tif -o in.csv")
	s.run("fit in.tif -o in.spl")
	s.run("export in.spl -o in.ply")
	s.las("in.las", [4]int{0, 0, 1, 2}, [4]int{9, 0, 2, 2}, [4]int{0, 9, 3, 2})
	s.write("S01W002.hgt", strings.Repeat("\x1f\x8b", 1201*1201))
	s.write("README.txt", "Heights.")
	address, _ := s.publish()
	for _, name := range []string{"in.tif", "in.asc", "in.csv", "in.spl", "in.ply", "in.las", "S01W002.hgt"} {
		flags := " --cell 0.5"
		s.run("grid -o want.tif " + name + flags)
		s.gzip(name)
		s.zip(name+".zip", name, "README.txt", "in.prj")
		ways := []string{name + ".gz", name + ".zip", name + ".zip/data/" + name, address + name + "?key=1", address + name + ".gz", address + name + ".zip"}
		for _, way := range ways {
			s.run("grid -o got.tif " + way + flags)
			s.same("got.tif", "want.tif")
		}
	}
	s.fails(1, "grid -o got.tif "+address+"none.tif?key=secret", address+"none.tif: the server answers 404")
}

func TestAnArchiveSaysWhichMembersAreRead(t *testing.T) {
	s := newShell(t)
	s.writeRaster("a.tif", "", cellsAt(4, 4, 0, 4, 1, 1), plane)
	s.writeRaster("b.tif", "", cellsAt(4, 4, 4, 4, 1, 1), plane)
	s.write("index.csv", "name\na\nb\n")
	s.write("a.vrt", "<VRTDataset>")
	s.zip("tiles.zip", "a.tif", "b.tif", "index.csv")
	s.says("grid tiles.zip -o d.tif", "reading data/a.tif, data/b.tif, but not data/index.csv")
	s.near("columns", float64(s.raster("d.tif").Grid.Columns), 8, 0)
	s.fails(1, "info tiles.zip", "holds 2 inputs")
	s.zip("outer.zip", "tiles.zip")
	s.fails(1, "info outer.zip", "an archive within an archive")
	s.zip("other.zip", "a.vrt")
	s.fails(1, "info other.zip", "gdal_translate /vsizip/other.zip/data/a.vrt")
	s.zip("empty.zip")
	s.fails(1, "info empty.zip", "holds no points")
}

func TestAWindowReadsOnlyItsTiles(t *testing.T) {
	s := newShell(t)
	random := rand.New(rand.NewPCG(5, 6))
	s.writeRaster("in.tif", "EPSG:4326", cellsAt(1100, 1100, 7.3, 46.9, 1.0/3600, 1.0/3600), func(_, _ float64) float64 { return float64(random.Float32()) })
	s.run("compress in.tif -o in.spl --tolerance 0.01")
	address, sent := s.publish()
	for _, name := range []string{"in.tif", "in.spl"} {
		sent.Store(0)
		s.run("grid -o got.tif --bounds 7.39,46.79,7.4,46.8 " + address + name)
		s.run("grid -o want.tif --bounds 7.39,46.79,7.4,46.8 " + name)
		if s.same("got.tif", "want.tif"); sent.Load() > int64(len(s.read(name)))/2 {
			t.Errorf("%d of the %d bytes of %s were fetched", sent.Load(), len(s.read(name)), name)
		}
	}
}

func TestAWindowOfARasterHasTheBitsOfTheWhole(t *testing.T) {
	s := newShell(t)
	random := rand.New(rand.NewPCG(7, 8))
	const cell = 1.0 / 3600
	s.writeRaster("in.tif", "EPSG:4326", cellsAt(300, 280, 7.3, 46.9, cell, cell), func(x, y float64) float64 {
		if x < 7.3+90*cell && y > 46.9-90*cell {
			return math.NaN()
		}
		return 30 * math.Sqrt(random.Float64()-0.1)
	})
	// An ASCII grid is always read whole.
	s.run("grid in.tif -o in.asc --type float64")
	s.run("grid in.asc -o in.tif --type float64")
	for i, flags := range []string{
		"", "--cell 0.0001", "--layer slope --cell 0.006", "--scheme quintic --gradients cubic", "--scheme powell-sabin --overshoot forbid --layer curvature",
		"--scheme linear", "--gradients energy-weighted --cell 0.0001", "--scheme quasi --mesh-size 0.004", "--gradients energy-global --sweeps 20 --cell 0.0002", "", "",
	} {
		corner := geom.Point{X: 7.3 + cell*float64(random.IntN(280)), Y: 46.9 - cell*float64(random.IntN(260))}
		if i > 8 { // in the void, and beside the raster
			corner = geom.Point{X: 7.3 - float64(i-9), Y: 46.9}
		}
		flags += fmt.Sprintf(" --type float64 --bounds %v,%v,%v,%v", corner.X, corner.Y-30*cell, corner.X+30*cell, corner.Y)
		part, whole := s.json("grid in.tif -o got.tif "+flags), s.json("grid in.asc -o want.tif "+flags)
		rastertest.Equal(t, flags, s.raster("got.tif"), s.raster("want.tif"))
		if local := i != 7 && i != 8; i <= 8 && local != (part.number("samples") < whole.number("samples")) {
			t.Errorf("%s: %v of %v samples were read", flags, part.number("samples"), whole.number("samples"))
		}
	}
	s.writeRaster("far.tif", "EPSG:4326", cellsAt(3, 3, 7.3+90, 46.9-60, cell, cell), plane)
	s.run("grid in.tif -o want.tif --bounds 7.35,46.85,7.36,46.86")
	s.run("grid in.tif far.tif -o got.tif --bounds 7.35,46.85,7.36,46.86")
	s.same("got.tif", "want.tif")
}
