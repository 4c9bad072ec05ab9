package engine_test

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/geom"
)

// streamed is a job with sections that has been run.
type streamed struct {
	enginetest.Result
	stream *engine.Stream
	// room is the bytes that the input has taken, in memory and on disk.
	room atomic.Int64
}

func (r *streamed) collect(t *testing.T, first int) (parts []*pb.TilePart, sum engine.Totals, err error) {
	err = r.stream.Tiles(t.Context(), first, func(part *pb.TilePart, totals engine.Totals) error {
		sum.Add(totals)
		parts = append(parts, part)
		return nil
	})
	return parts, sum, err
}

// runStream feeds a job on one goroutine, and takes its tiles on another.
func runStream(t *testing.T, header *pb.FitHeader, chunks []*pb.Chunk) (*streamed, error) {
	t.Helper()
	r, config := new(streamed), engine.Alone(4, engine.DefaultMemory)
	config.Space.Dir = t.TempDir()
	config.Space.Memory = func(bytes int64) bool { r.room.Add(bytes); return true }
	config.Space.Disk = func(bytes int64) error { r.room.Add(bytes); return nil }
	job, err := engine.NewJob(header, config)
	if err != nil {
		return nil, err
	}
	t.Cleanup(job.Close)
	var cause string
	if r.stream, cause = job.Stream(t.Context()); r.stream == nil {
		return nil, errors.New("waits for " + cause)
	}
	r.Plan = r.stream.Plan()
	taken := make(chan error, 1)
	go func() {
		parts, sum, err := r.collect(t, 0)
		r.Parts, r.Summary = parts, r.stream.Summary(sum)
		taken <- err
	}()
	for _, chunk := range chunks {
		if err := cmp.Or(r.stream.Room(t.Context()), job.Add(chunk)); err != nil {
			return nil, err
		}
	}
	if err := r.stream.End(); err != nil {
		return nil, err
	}
	return r, <-taken
}

func boundsOf(points []geom.Point3) geom.Rect { return geom.Bounds3(points...).XY() }

// scatteredSections draws sheets that overlap, with counts that lie. Each point, and some a second time,
// goes with any that holds it. They are sent row by row or in any order, and some are never said to be done.
func scatteredSections(random *rand.Rand, points []geom.Point3, shuffled bool) (sections []*pb.Section, chunks []*pb.Chunk) {
	bounds := boundsOf(points)
	rects := enginetest.Sheets(bounds, 3+random.IntN(3))
	own := make([][]geom.Point3, len(rects))
	for i := range rects {
		rects[i] = rects[i].Grow(float64(random.IntN(3)) * bounds.Size().X / 50)
	}
	for _, p := range points {
		i := random.IntN(len(rects))
		for !rects[i].Contains(p.XY()) {
			i = (i + 1) % len(rects)
		}
		own[i] = append(own[i], p)
	}
	order := random.Perm(len(rects))
	if !shuffled {
		slices.Sort(order)
	}
	for i, r := range rects {
		sections = append(sections, &pb.Section{Bounds: wire.FromRect(r), Points: int64(len(own[i]) << random.IntN(3))})
	}
	for n, i := range order {
		if len(own[i]) > 0 {
			chunks = append(chunks, shuffledChunks(random, own[i])...)
		}
		if !shuffled || n%7 != 6 {
			chunks = append(chunks, &pb.Chunk{Data: &pb.Chunk_SectionDone{SectionDone: int32(i)}})
		}
	}
	return sections, chunks
}

func TestSectionsNeverChangeTheSurface(t *testing.T) {
	count, early := 6000, 0
	if testing.Short() {
		count = 3000
	}
	for i, layout := range testkit.Layouts {
		if layout == "circle" {
			count = 200
		}
		points := enginetest.Heights(testkit.OnMap(testkit.Layout(layout, count, uint64(i)), 100), rough)
		for k := 0; k < count; k += 9 {
			points = append(points, geom.Point3{X: points[k].X, Y: points[k].Y, Z: 90})
		}
		bounds := boundsOf(points)
		side := bounds.Size().X
		variants := []*pb.Options{
			{Smooth: side / 1000}, {Gaps: pb.Gaps_GAPS_TRIANGLES, Scheme: pb.Scheme_SCHEME_QUINTIC}, {MaxEdge: side / 20}, {Scheme: pb.Scheme_SCHEME_LINEAR},
		}
		for k, options := range []*pb.Options{{}, variants[i%len(variants)]} {
			t.Run(fmt.Sprint(layout, k), func(t *testing.T) {
				random := rand.New(rand.NewPCG(uint64(i), uint64(k)))
				header := &pb.FitHeader{Options: options, Output: []pb.Output{pb.Output_OUTPUT_PATCHES, pb.Output_OUTPUT_COMPACT, pb.Output_OUTPUT_RASTER}[(i+k)%3]}
				if header.Output == pb.Output_OUTPUT_RASTER {
					header.Raster = &pb.RasterSpec{Cell: side / 200, Bounds: wire.FromRect(bounds.Grow(side / 30)), SampleType: pb.SampleType_SAMPLE_TYPE_FLOAT64}
				}
				want := must(enginetest.Run(header, enginetest.Points(points)))
				var chunks []*pb.Chunk
				header.TilePoints = 500
				header.Sections, chunks = scatteredSections(random, points, random.IntN(2) == 0)
				got := must(runStream(t, header, chunks))
				wantSameSurface(t, &got.Result, want)
				early += got.stream.Early()
			})
		}
	}
	if early < 40 {
		t.Errorf("only %d tiles came before the end of the input", early)
	}
}

func wantSameSurface(t *testing.T, got, want *enginetest.Result) {
	t.Helper()
	switch want.Plan.Header.Output {
	case pb.Output_OUTPUT_RASTER:
		if !sameBits(must(got.Samples()), must(want.Samples())) || !proto.Equal(got.Plan.Grid, want.Plan.Grid) {
			t.Fatal("the rasters differ")
		}
	case pb.Output_OUTPUT_COMPACT:
		got, want = must(got.Decoded()), must(want.Decoded())
		fallthrough
	default:
		if got.Digest() != want.Digest() {
			t.Fatalf("got %s, want %s", got.Digest(), want.Digest())
		}
	}
	g, w, settled := got.Summary, want.Summary, wire.SettledPlan(got.Plan, got.Summary)
	if got.Plan.Samples != 0 || settled.Samples != w.Samples || !proto.Equal(settled.Bounds, want.Plan.Bounds) || g.Duplicates != w.Duplicates || !proto.Equal(g.Smoothing, w.Smoothing) ||
		want.Plan.Header.Output != pb.Output_OUTPUT_RASTER && (g.Added != w.Added || g.Fallbacks != w.Fallbacks) {
		t.Fatalf("got %v, want %v", g, w)
	}
}

// pondedSurvey runs a job on a jittered lattice with a pond where four of its 8 × 8 sheets meet, with and without those as sections.
func pondedSurvey(t *testing.T, options *pb.Options) (got *streamed, points int) {
	if testing.Short() {
		t.Skip("nothing is freed in a small survey")
	}
	const side = 480
	random, places := rand.New(rand.NewPCG(3, 4)), testkit.Layout("grid", side*side, 0)
	for i, p := range places {
		places[i] = p.Add(geom.Point{X: random.Float64(), Y: random.Float64()}.Scale(0.9))
	}
	places = slices.DeleteFunc(places, func(p geom.Point) bool { return p.Sub(geom.Point{X: side / 8, Y: side * 7 / 8}).Norm() < 12 })
	all := enginetest.Heights(testkit.OnMap(places, 1), rough)
	header := &pb.FitHeader{Options: options, Output: pb.Output_OUTPUT_RASTER, Raster: &pb.RasterSpec{Cell: 1, Bounds: wire.FromRect(boundsOf(all))}, Memory: 4 << 20}
	want := must(enginetest.Run(header, enginetest.Points(all)))
	sections, chunks := enginetest.InSections(all, enginetest.Sheets(boundsOf(all), 8))
	header.Sections, header.TilePoints = sections, 500
	got = must(runStream(t, header, slices.Concat(chunks...)))
	wantSameSurface(t, &got.Result, want)
	if early := got.stream.Early(); early < int(got.Plan.Tiles)*3/4 {
		t.Errorf("only %d of %d tiles came early", early, got.Plan.Tiles)
	}
	return got, len(all)
}

func TestGapsStayFairWhenInputIsFreed(t *testing.T) {
	if got, points := pondedSurvey(t, nil); got.stream.Kept() > points*39/40 {
		t.Errorf("%d of %d points were kept to the end", got.stream.Kept(), points)
	}
}

func TestInputIsFreedAndTilesCanBeRepeated(t *testing.T) {
	got, points := pondedSurvey(t, &pb.Options{Scheme: pb.Scheme_SCHEME_LINEAR})
	tiles := int(got.Plan.Tiles)
	if room := got.room.Load(); room > 32*int64(points) || got.stream.Kept() > points/2 {
		t.Errorf("%d points took %d bytes, and %d were kept to the end", points, room, got.stream.Kept())
	}
	if _, _, err := got.collect(t, 0); err == nil {
		t.Error("tiles were made from input that had been freed")
	}
	first := tiles - 100
	for !got.stream.Has(first) {
		first++
	}
	again, _, err := got.collect(t, first)
	if err != nil || len(again) < 64 || !slices.EqualFunc(again, got.Parts[len(got.Parts)-len(again):], func(a, b *pb.TilePart) bool { return proto.Equal(a, b) }) {
		t.Errorf("the %d parts from tile %d on differ the second time: %v", len(again), first, err)
	}
}

func TestTheOrderOfTilesIgnoresTiming(t *testing.T) {
	places := slices.DeleteFunc(testkit.Layout("uniform", 40_000, 8), func(p geom.Point) bool { return math.Sin(25*p.X)*math.Sin(25*p.Y) > 0.7 })
	points := enginetest.Heights(testkit.OnMap(places, 100), rough)
	sections, chunks := enginetest.InSections(points, enginetest.Sheets(boundsOf(points), 8))
	header := &pb.FitHeader{Options: &pb.Options{Gaps: pb.Gaps_GAPS_TRIANGLES}, Output: pb.Output_OUTPUT_COMPACT, TilePoints: 500, Sections: sections}
	var results [2][]*pb.TilePart
	for i, chunksAtOnce := range []int{2, 128} {
		job := must(engine.NewJob(header, engine.Alone(1+3*i, engine.DefaultMemory)))
		defer job.Close()
		stream, _ := job.Stream(t.Context())
		for some := range slices.Chunk(slices.Concat(chunks...), chunksAtOnce) {
			for _, chunk := range some {
				must(0, job.Add(chunk))
			}
			must(0, stream.CatchUp(t.Context(), func(part *pb.TilePart, _ engine.Totals) error {
				results[i] = append(results[i], part)
				return nil
			}))
		}
	}
	if len(results[0]) < 64 || !slices.EqualFunc(results[0], results[1], func(a, b *pb.TilePart) bool { return proto.Equal(a, b) }) {
		t.Errorf("%d parts came section by section, and differ from the %d that came at once", len(results[0]), len(results[1]))
	}
}

func TestARastersTilesFollowItsRows(t *testing.T) {
	for _, rowStep := range []float64{-2, 2} {
		grid := geom.Grid{Origin: geom.Point{X: 500000, Y: 5000000}, ColumnStep: geom.Point{X: 2}, RowStep: geom.Point{Y: rowStep}, Columns: 70, Rows: 1400}
		header := &pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: &pb.RasterSpec{Cell: 1.5}, TilePoints: 500}
		var chunks []*pb.Chunk
		for row := range grid.Rows {
			samples := make([]float64, grid.Columns)
			for column := range samples {
				if samples[column] = rough(float64(column), float64(row)); (row/9+column/7)%11 == 0 {
					samples[column] = math.NaN()
				}
			}
			chunks = append(chunks, nil)
			header.RasterInput, chunks[row] = enginetest.Raster(grid, samples)
		}
		want := must(enginetest.Run(header, chunks...))
		header.Sections = []*pb.Section{{Bounds: wire.FromRect(grid.Bounds())}}
		got := must(runStream(t, header, chunks))
		wantSameSurface(t, &got.Result, want)
		if early := got.stream.Early(); early < int(got.Plan.Tiles)*9/10 || got.stream.Has(0) {
			t.Errorf("%d of %d tiles came before the last row; the first rows are kept: %t", early, got.Plan.Tiles, got.stream.Has(0))
		}
	}
}

func TestWhatNeedsAllTheInputIsNamed(t *testing.T) {
	unit := wire.FromRect(geom.Rect{Max: geom.Point{X: 1, Y: 1}})
	raster := func(spec *pb.RasterSpec) *pb.FitHeader {
		return &pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: spec}
	}
	for cause, header := range map[string]*pb.FitHeader{
		"`smooth_auto`": {Options: &pb.Options{SmoothAuto: true}},
		"energy-global": {Options: &pb.Options{Gradients: pb.Gradients_GRADIENTS_ENERGY_GLOBAL}},
		"scheme quasi":  {Options: &pb.Options{Scheme: pb.Scheme_SCHEME_QUASI, MeshSize: []float64{1}}},
		"`cell`":        raster(&pb.RasterSpec{Bounds: unit}),
		"`bounds`":      raster(&pb.RasterSpec{Cell: 1}),
		"turned":        raster(&pb.RasterSpec{Grid: wire.FromGrid(geom.Grid{Columns: 2, Rows: 2, ColumnStep: geom.Point{X: 1, Y: 1}, RowStep: geom.Point{X: 1, Y: -1}})}),
		"no area":       {Sections: []*pb.Section{{Bounds: &pb.Rect{MaxX: 1}}}},
	} {
		if header.Sections == nil {
			header.Sections = []*pb.Section{{Bounds: unit}}
		}
		if _, err := runStream(t, header, nil); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %s", err, cause)
		}
	}
}

func TestAVastRasterIsNotPlannedOnItsHeadersWord(t *testing.T) {
	grid := &pb.Grid{Columns: 300_000, Rows: 300_000, ColumnStepX: 1, RowStepY: -1}
	header := &pb.FitHeader{RasterInput: &pb.RasterInput{Grid: grid}, Sections: []*pb.Section{{Bounds: &pb.Rect{MaxX: 1, MaxY: 1}}}}
	job := testkit.Must(engine.NewJob(header, engine.Alone(1, engine.DefaultMemory)))
	defer job.Close()
	if stream, cause := job.Stream(t.Context()); stream != nil || !strings.Contains(cause, "too vast") {
		t.Errorf("the cause is %q", cause)
	}
}

func TestSectionsAreKeptTo(t *testing.T) {
	done := func(i int32) *pb.Chunk { return &pb.Chunk{Data: &pb.Chunk_SectionDone{SectionDone: i}} }
	at := func(xs ...float64) *pb.Chunk {
		return &pb.Chunk{Data: &pb.Chunk_Points{Points: &pb.Points{X: xs, Y: xs, Z: xs}}}
	}
	two := []*pb.Section{{Bounds: &pb.Rect{MaxX: 2, MaxY: 2}}, {Bounds: &pb.Rect{MinX: 1, MinY: 1, MaxX: 3, MaxY: 3}}}
	for says, c := range map[string]struct {
		sections []*pb.Section
		chunks   []*pb.Chunk
	}{
		"point 2, at x = 3.5, y = 3.5, lies in no open": {two, []*pb.Chunk{at(3, 3.5)}},
		"point 3, at x = 0.5":                           {two, []*pb.Chunk{at(0), done(0), at(1, 0.5)}},
		"point 1 has x = NaN":                           {two, []*pb.Chunk{{Data: &pb.Chunk_Points{Points: &pb.Points{X: []float64{math.NaN()}, Y: []float64{1}, Z: []float64{1}}}}}},
		"section 1 is done already":                     {two, []*pb.Chunk{done(1), done(1)}},
		"there is no section 2":                         {two, []*pb.Chunk{done(2)}},
		"there is no section -1":                        {two, []*pb.Chunk{done(-1)}},
		"no points":                                     {two, nil},
		"all 3 points lie on one line":                  {two, []*pb.Chunk{at(0), done(0), at(2, 3)}},
		"not for a TIN":                                 {two, []*pb.Chunk{{Data: &pb.Chunk_Tin{Tin: new(pb.Mesh)}}}},
		"section 0 needs bounds":                        {[]*pb.Section{{}}, nil},
		"section 1 needs bounds":                        {[]*pb.Section{two[0], {Bounds: &pb.Rect{MinX: 1}}}, nil},
		"the most is 8192":                              {slices.Repeat(two, 4097), nil},
	} {
		_, waiting := enginetest.Run(&pb.FitHeader{Sections: c.sections}, c.chunks...)
		_, streaming := runStream(t, &pb.FitHeader{Sections: c.sections}, c.chunks)
		for _, err := range []error{waiting, streaming} {
			if !errors.As(err, new(*fault.Invalid)) || !strings.Contains(err.Error(), says) {
				t.Errorf("got %v, want %q", err, says)
			}
		}
	}
	if _, err := enginetest.Run(new(pb.FitHeader), done(0)); err == nil || !strings.Contains(err.Error(), "has no `sections`") {
		t.Errorf("got %v without sections", err)
	}
}

func TestATileThatOutgrowsTheMemoryIsRefused(t *testing.T) {
	points := enginetest.Heights(testkit.Layout("uniform", 20_000, 1), rough)
	header := &pb.FitHeader{Memory: 1 << 20, Sections: []*pb.Section{{Bounds: &pb.Rect{MaxX: 1000, MaxY: 1000}, Points: 20_000}}}
	if _, err := runStream(t, header, []*pb.Chunk{enginetest.Points(points)}); !errors.As(err, new(*fault.Exhausted)) || !strings.Contains(err.Error(), "`sections`") {
		t.Errorf("got %v", err)
	}
}
