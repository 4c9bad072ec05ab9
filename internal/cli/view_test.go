package cli_test

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	_ "image/png"
	"io"
	"math"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/splined/splined/internal/cli"
	"github.com/splined/splined/internal/format/geotiff"
	"github.com/splined/splined/internal/testkit"
)

// view starts the viewer, which the end of the test stops, and returns its address.
func (s shell) view(arguments ...string) string {
	ctx, stop := context.WithCancel(s.Context())
	reader, stdout := io.Pipe()
	var stderr strings.Builder
	done := make(chan int, 1)
	go func() {
		done <- cli.Run(ctx, append([]string{"view", "--no-open"}, arguments...), stdout, &stderr)
		_ = stdout.Close()
	}()
	s.Cleanup(func() {
		if stop(); <-done != 0 {
			s.Errorf("view failed: %s", &stderr)
		}
	})
	line, err := bufio.NewReader(reader).ReadString('\n')
	must(s, err)
	return strings.Fields(line)[1]
}

// fetch takes headers in pairs.
func (s shell) fetch(address string, headers ...string) (*http.Response, []byte) {
	request := testkit.Must(http.NewRequestWithContext(s.Context(), http.MethodGet, address, nil))
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	request.Host, request.Close = request.Header.Get("Host"), true
	response := testkit.Must(http.DefaultClient.Do(request))
	defer response.Body.Close()
	return response, testkit.Must(io.ReadAll(response.Body))
}

func (s shell) sampleBits(path string) (bits []uint64) {
	raster := testkit.Must(geotiff.Open(path))
	defer raster.Close()
	for {
		rows, err := raster.Next(s.Context())
		if errors.Is(err, io.EOF) {
			return bits
		}
		must(s, err)
		for _, v := range rows {
			if math.IsNaN(v) {
				v = math.Inf(1)
			}
			bits = append(bits, math.Float64bits(v))
		}
	}
}

func TestViewedRastersAreThoseOfGrid(t *testing.T) {
	s := newShell(t)
	s.writeRaster("dem.tif", "EPSG:32633", northUp(530, 270, 500000.1, 5000000.3, 0.7), func(x, y float64) float64 { return 50 * math.Sin(x/30) * math.Cos(y/40) })
	s.franke("in.csv", 3000)
	s.run("compress dem.tif -o dem.spl --tolerance 0.01")
	s.run("fit in.csv -o window.spl --tile-points 500 --bounds 0.1,0.2,0.77,0.9")
	for _, input := range []string{"dem.spl", "window.spl", "in.csv"} {
		address := s.view(input)
		for _, layer := range []string{"height", "slope"} {
			_, file := s.fetch(address + layer + ".tif")
			s.write("served.tif", string(file))
			s.run("grid " + input + " -o want.tif --layer " + layer)
			if !slices.Equal(s.sampleBits("served.tif"), s.sampleBits("want.tif")) {
				t.Errorf("%s: %s.tif is not what grid writes", input, layer)
			}
			if response, part := s.fetch(address+layer+".tif", "Range", "bytes=16000-17999"); response.StatusCode != http.StatusPartialContent || !slices.Equal(part, file[16000:18000]) {
				t.Errorf("%s: a range of %s.tif gives %s, or other bytes", input, layer, response.Status)
			}
		}
	}
}

func TestGDALReadsAnOverviewInItsPlace(t *testing.T) {
	if _, err := exec.LookPath("gdal_translate"); err != nil {
		t.Skip("needs GDAL")
	}
	s := newShell(t)
	ramp := func(x, y float64) float64 { return (x-500000)/8 + (y-5000000)/4 }
	s.writeRaster("dem.tif", "EPSG:32633", northUp(1101, 51, 500000, 5000051, 1), ramp)
	s.run("compress dem.tif -o dem.spl --tolerance 0.001")
	out, err := exec.Command("gdal_translate", "-q", "-oo", "OVERVIEW_LEVEL=1", "-of", "XYZ", "/vsicurl/"+s.view("dem.spl")+"height.tif", "/vsistdout/").Output()
	must(t, err)
	cells := 0
	for line := range strings.Lines(string(out)) {
		var x, y, z float64
		testkit.Must(fmt.Sscan(line, &x, &y, &z))
		if cells++; !(math.Abs(z-ramp(x, y)) < 0.02) {
			t.Fatalf("%s is off the ramp", line)
		}
	}
	if cells != 276*13 {
		t.Errorf("the overview has %d cells", cells)
	}
}

func TestViewerRefuses(t *testing.T) {
	s := newShell(t)
	s.franke("in.csv", 50)
	s.fails(2, "view in.csv --listen 0.0.0.0:0", "loopback")
	s.run("fit in.csv -o s.spl")
	address := s.view("s.spl")
	for _, c := range []struct {
		status  int
		path    string
		headers []string
	}{
		{200, "height.tif", []string{"Host", "localhost:1", "Origin", "https://example.org"}},
		{403, "height.tif", []string{"Host", "example.org"}},
		{403, "height.tif", []string{"Host", "127.0.0.1.example.org"}},
		{403, "surface.json", []string{"Sec-Fetch-Site", "cross-site", "Sec-Fetch-Mode", "no-cors"}},
		{416, "height.tif", []string{"Range", "bytes=99999999-"}},
		{404, "depth.tif", nil},
		{400, "values?at=1", nil},
		{400, "values?at=NaN,1", nil},
		{400, "heights?first=0,0&step=0&side=9", nil},
		{400, "heights?first=0,0&step=1&side=-9", nil},
	} {
		if response, body := s.fetch(address+c.path, c.headers...); response.StatusCode != c.status || response.Header.Get("Access-Control-Allow-Origin") != "" {
			t.Errorf("%s %v: %s, %.80q", c.path, c.headers, response.Status, body)
		}
	}
	damaged := testkit.Must(os.ReadFile("s.spl"))
	damaged[100] ^= 1
	s.write("damaged.spl", string(damaged))
	if response, body := s.fetch(s.view("damaged.spl")+"height.tif", "Range", "bytes=16384-"); response.StatusCode != 500 || !strings.Contains(string(body), "damaged") {
		t.Errorf("a damaged tile gives %s, %.80q", response.Status, body)
	}
}

func TestPageInABrowser(t *testing.T) {
	script := testkit.Must(filepath.Abs("../server/web/testdata/drive.js"))
	chromium, err := exec.LookPath("chromium")
	if _, missing := os.Stat("../../tools/node_modules/playwright-core"); testing.Short() || os.Getenv("SPLINED_EXAMPLES") == "" && (err != nil || missing != nil) {
		t.Skip("is slow, and needs Chromium and the packages of tools/package.json")
	}
	s := newShell(t)
	const name = "<img src=x>.spl"
	s.writeRaster("dem.tif", "EPSG:32633", northUp(400, 300, 500000, 5000300, 1), func(x, y float64) float64 { return 100 + (x-500200)*math.Tan(math.Pi/18) })
	s.run("compress dem.tif --tolerance 0.001 -o", name)
	address := s.view(name)
	drive := exec.CommandContext(t.Context(), "node", script, chromium, address, ".")
	drive.Stderr = os.Stderr
	var seen struct {
		Problems                      []string
		Name, Address, Readout, Scale string
		Patches                       int
	}
	must(t, json.Unmarshal(testkit.Must(drive.Output()), &seen))
	if len(seen.Problems) > 0 || seen.Name != name || seen.Address != "/vsicurl/"+address+"height.tif" || seen.Patches == 0 ||
		seen.Readout != "height 100.00 m · slope 10.0°\n500200.0, 5000150.0" || seen.Scale != "50 m" {
		t.Errorf("the page showed %+v", seen)
	}
	// A slope of 10° has the ramp's second colour, a yellow.
	picture, _, err := image.Decode(strings.NewReader(string(testkit.Must(os.ReadFile("map.png")))))
	must(t, err)
	if r, g, b, _ := picture.At(500, 250).RGBA(); r>>8 < 220 || g>>8 < 190 || b>>8 > 150 {
		t.Errorf("the slope map has the colour %d, %d, %d", r>>8, g>>8, b>>8)
	}
}
