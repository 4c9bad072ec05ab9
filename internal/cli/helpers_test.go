package cli_test

import (
	"bytes"
	"encoding/binary"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/cli"
	"github.com/splined/splined/internal/format/geotiff"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/rastertest"
	"github.com/splined/splined/pkg/core/geom"
)

var must = rastertest.Must

// shell runs command lines in an empty folder of its own.
type shell struct{ *testing.T }

func newShell(t *testing.T) shell {
	t.Chdir(t.TempDir())
	return shell{t}
}

// try splits the line at spaces, and appends the further arguments as they are.
func (s shell) try(line string, more ...string) (status int, stdout, stderr string) {
	var out, messages bytes.Buffer
	status = cli.Run(s.Context(), append(strings.Fields(line), more...), &out, &messages)
	return status, out.String(), messages.String()
}

func (s shell) run(line string, more ...string) (stdout, stderr string) {
	s.Helper()
	status, stdout, stderr := s.try(line, more...)
	if status != 0 {
		s.Fatalf("%s %v: status %d: %s", line, more, status, stderr)
	}
	return stdout, stderr
}

// fails demands a status, a message with all the given parts, and an unchanged folder.
func (s shell) fails(want int, line string, parts ...string) {
	s.Helper()
	before := s.list()
	status, _, stderr := s.try(line)
	if status != want || slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(stderr, part) }) {
		s.Errorf("%s: status %d and %q, want %d and %q", line, status, stderr, want, parts)
	}
	if after := s.list(); !slices.Equal(before, after) {
		s.Errorf("%s: the folder went from %v to %v", line, before, after)
	}
}

func (s shell) list() (files []string) {
	entries, err := os.ReadDir(".")
	must(s, err)
	for _, entry := range entries {
		info, err := entry.Info()
		must(s, err)
		files = append(files, fmt.Sprint(entry.Name(), ":", info.Size()))
	}
	return files
}

// summary is a JSON object, whose keys are given with dots.
type summary map[string]any

func (s shell) json(line string, more ...string) (got summary) {
	s.Helper()
	stdout, _ := s.run(line, append(more, "--json")...)
	must(s, json.Unmarshal([]byte(stdout), &got))
	return got
}

func (m summary) get(path string) (value any) {
	value = map[string]any(m)
	for key := range strings.SplitSeq(path, ".") {
		object, _ := value.(map[string]any)
		value = object[key]
	}
	return value
}

// number is NaN for a missing key.
func (m summary) number(path string) float64 {
	if v, ok := m.get(path).(float64); ok {
		return v
	}
	return math.NaN()
}

// has takes pairs of a key and how its value prints.
func (s shell) has(m summary, pairs ...string) {
	s.Helper()
	for pair := range slices.Chunk(pairs, 2) {
		if got := fmt.Sprint(m.get(pair[0])); got != pair[1] {
			s.Errorf("%s is %s, want %s", pair[0], got, pair[1])
		}
	}
}

func (s shell) csv(header, line string, more ...string) (rows [][]float64) {
	s.Helper()
	stdout, _ := s.run(line, more...)
	records, err := csv.NewReader(strings.NewReader(stdout)).ReadAll()
	if err != nil || len(records) == 0 || strings.Join(records[0], ",") != header {
		s.Fatalf("%s: %v in %.80q, want the header %s", line, err, stdout, header)
	}
	for _, record := range records[1:] {
		row := make([]float64, len(record))
		for i, field := range record {
			row[i], err = strconv.ParseFloat(field, 64)
			must(s, err)
		}
		rows = append(rows, row)
	}
	return rows
}

func (s shell) eval(line string) [][]float64 {
	s.Helper()
	return s.csv("x,y,z,dzdx,dzdy", "eval "+line)
}

func (s shell) write(name, content string) { must(s, os.WriteFile(name, []byte(content), 0o644)) }
func (s shell) read(name string) []byte    { return rastertest.Bytes(s, name) }

func (s shell) same(a, b string) {
	s.Helper()
	if !bytes.Equal(s.read(a), s.read(b)) {
		s.Errorf("%s and %s differ", a, b)
	}
}

func (s shell) table(name, header string, rows [][]float64) {
	var text strings.Builder
	text.WriteString(header + "\n")
	for _, row := range rows {
		text.WriteString(strings.ReplaceAll(strings.Trim(fmt.Sprint(row), "[]"), " ", ",") + "\n")
	}
	s.write(name, text.String())
}

// points writes places, lifted onto f, and returns the rows.
func (s shell) points(name string, places []geom.Point, f func(x, y float64) float64) (rows [][]float64) {
	for _, p := range places {
		rows = append(rows, []float64{p.X, p.Y, f(p.X, p.Y)})
	}
	s.table(name, "x,y,z", rows)
	return rows
}

// franke writes points in the unit square.
func (s shell) franke(name string, n int) [][]float64 {
	return s.points(name, testkit.Layout("uniform", n, 1), testkit.Franke)
}

func lattice(columns, rows int, origin geom.Point, step float64) (places []geom.Point) {
	for i := range columns * rows {
		places = append(places, origin.Add(geom.Point{X: float64(i % columns), Y: float64(i / columns)}.Scale(step)))
	}
	return places
}

func (s shell) raster(name string) rastertest.Whole {
	s.Helper()
	whole, err := rastertest.Read(geotiff.Open(name))
	must(s, err)
	return whole
}

// writeRaster samples f at the cell centres, in float64 unless float32 holds them all.
func (s shell) writeRaster(name, system string, grid geom.Grid, f func(x, y float64) float64) rastertest.Whole {
	whole, options := rastertest.Whole{Grid: grid}, geotiff.Options{}
	for i := range grid.Whole().Cells() {
		p := grid.Centre(i%grid.Columns, i/grid.Columns)
		z := f(p.X, p.Y)
		if whole.Samples = append(whole.Samples, z); z != float64(float32(z)) && !math.IsNaN(z) {
			options.Type = pb.SampleType_SAMPLE_TYPE_FLOAT64
		}
	}
	var err error
	if system != "" {
		options.CRS, err = crs.Parse(system)
		must(s, err)
	}
	writer, err := geotiff.Create(name, grid, options)
	must(s, err)
	whole.WriteTo(s, writer, 1)
	return whole
}

// las writes rows of x, y, z and class, in whole numbers.
func (s shell) las(name string, rows ...[4]int) {
	order, data := binary.LittleEndian, make([]byte, 227)
	copy(data, "LASF")
	data[24], data[25], data[94], data[96], data[105] = 1, 2, 227, 227, 20
	order.PutUint32(data[107:], uint32(len(rows)))
	for axis := range 3 {
		order.PutUint64(data[131+8*axis:], math.Float64bits(1))
	}
	for _, row := range rows {
		for _, v := range row[:3] {
			data = order.AppendUint32(data, uint32(v))
		}
		data = append(data, 0, 0, 0, byte(row[3]), 0, 0, 0, 0)
	}
	s.write(name, string(data))
}

// near fails for NaN, unless that is wanted.
func (s shell) near(what string, got, want, tolerance float64) {
	s.Helper()
	if math.IsNaN(got) != math.IsNaN(want) || math.Abs(got-want) > tolerance {
		s.Fatalf("%s is %v, want %v within %v", what, got, want, tolerance)
	}
}

// span returns the range of the samples with data.
func span(samples []float64) (low, high float64, count int) {
	valid := slices.DeleteFunc(slices.Clone(samples), math.IsNaN)
	if len(valid) == 0 {
		return math.NaN(), math.NaN(), 0
	}
	return slices.Min(valid), slices.Max(valid), len(valid)
}
