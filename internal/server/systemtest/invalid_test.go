//go:build unix

package systemtest

import (
	"bytes"
	"io"
	"math"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/testkit/servertest"
	"github.com/splined/splined/pkg/client"
)

func wantInvalid(t *testing.T, name string, err error, field string) {
	t.Helper()
	if got := client.Field(err); !client.IsInvalid(err) || got == "" || !strings.Contains(got, field) {
		t.Errorf("%s: got %v about %q, want InvalidArgument about %q", name, err, got, field)
	}
}

func TestEveryOrderOfMessages(t *testing.T) {
	api, _ := start(t, "--data-dir", t.TempDir()).Plain()
	steps := map[rune]*pb.FitRequest{
		'H': servertest.Header(new(pb.FitHeader), nil), 'C': servertest.Chunk(servertest.Terrain(20, 1, 1)[0]), 'F': servertest.Finish(),
		'R': servertest.Resume("0", 0, 0), '-': {},
	}
	for queue := []string{""}; len(queue) > 0; queue = queue[1:] {
		order := queue[0]
		var requests []*pb.FitRequest
		for _, step := range order {
			requests = append(requests, steps[step])
		}
		result, _, err := servertest.Exchange(testContext(t), api, requests...)
		switch {
		case order == "HCF" || order == "HCCF" || order == "HCCCF":
			if err != nil || result.Summary == nil {
				t.Errorf("%s: %v", order, err)
			}
		case strings.HasPrefix(order, "R"):
			wantCode(t, err, codes.NotFound)
		default:
			wantInvalid(t, order, err, "")
		}
		if len(order) < 3 || len(order) < 5 && strings.HasPrefix(order, "HC") {
			for step := range steps {
				queue = append(queue, order+string(step))
			}
		}
	}
}

// spoil calls try with each number and enum of a message, at any depth, made absurd in turn.
func spoil(m protoreflect.Message, try func(field string)) {
	for i, fields := 0, m.Descriptor().Fields(); i < fields.Len(); i++ {
		field := fields.Get(i)
		switch {
		case field.Kind() != protoreflect.MessageKind:
		case field.IsList():
			spoil(m.Mutable(field).List().AppendMutable().Message(), try)
		case field.Message().Name() == "Features": // its columns are at fault together
			spoil(m.Mutable(field).Message(), func(string) { try(string(field.Name())) })
		default:
			spoil(m.Mutable(field).Message(), try)
		}
		for _, value := range map[protoreflect.Kind][]any{
			protoreflect.DoubleKind: {math.NaN(), math.Inf(1), -1e300}, protoreflect.EnumKind: {protoreflect.EnumNumber(99), protoreflect.EnumNumber(-1)},
			protoreflect.Int32Kind: {int32(-1)}, protoreflect.Int64Kind: {int64(math.MinInt64)},
		}[field.Kind()] {
			if field.IsList() {
				m.Mutable(field).List().Append(protoreflect.ValueOf(value))
			} else {
				m.Set(field, protoreflect.ValueOf(value))
			}
			try(string(field.Name()))
			m.Clear(field)
		}
		m.Clear(field)
	}
}

func TestEveryNumberOfAHeader(t *testing.T) {
	api, _ := start(t).Plain()
	header, chunk, tried := new(pb.FitHeader), servertest.Chunk(servertest.Terrain(20, 1, 1)[0]), 0
	spoil(header.ProtoReflect(), func(field string) {
		_, _, err := servertest.Exchange(testContext(t), api, servertest.Header(header, nil), chunk, servertest.Finish())
		wantInvalid(t, header.String(), err, field)
		tried++
	})
	if tried < 100 {
		t.Errorf("only %d headers were tried", tried)
	}
}

func TestBadRequests(t *testing.T) {
	server := start(t, "--data-dir", t.TempDir())
	api, _ := server.Plain()
	three := []float64{0, 1, 0}
	points := func(p *pb.Points) *pb.Chunk { return &pb.Chunk{Data: &pb.Chunk_Points{Points: p}} }
	tin := func(m *pb.Mesh) *pb.Chunk { return &pb.Chunk{Data: &pb.Chunk_Tin{Tin: m}} }
	samples := func(s ...float32) *pb.Chunk {
		return &pb.Chunk{Data: &pb.Chunk_Samples{Samples: &pb.Samples{Float32Samples: s}}}
	}
	raster := func(side int64) *pb.FitHeader {
		return &pb.FitHeader{RasterInput: &pb.RasterInput{Grid: &pb.Grid{Columns: side, Rows: side, ColumnStepX: 1, RowStepY: -1}}}
	}
	good, garbled := servertest.Terrain(20, 1, 1)[0], new(pb.Points)
	garbled.ProtoReflect().SetUnknown([]byte{0x0a, 3, 1, 2, 3})
	for name, c := range map[string]struct {
		header  *pb.FitHeader
		options *pb.JobOptions
		chunk   *pb.Chunk
		field   string
	}{
		"a short column":      {chunk: points(&pb.Points{X: three, Y: three[:2], Z: three}), field: "points.y"},
		"a missing column":    {chunk: points(&pb.Points{X: three, Y: three}), field: "points.z"},
		"a needless column":   {chunk: points(&pb.Points{X: three, Y: three, Z: three, Dzdx: three}), field: "points.dzdx"},
		"NaN for x":           {chunk: points(&pb.Points{X: []float64{0, math.NaN(), 1}, Y: three, Z: three}), field: "points.x"},
		"an infinite height":  {chunk: points(&pb.Points{X: three, Y: three, Z: []float64{0, 0, math.Inf(-1)}}), field: "points.z"},
		"part of a number":    {chunk: points(garbled), field: "request"},
		"an empty chunk":      {chunk: new(pb.Chunk), field: "chunk"},
		"an unknown shape":    {chunk: tin(&pb.Mesh{Shape: 9, X: three, Y: three, Z: three, Corners: []int32{0, 1, 2}}), field: "shape"},
		"a corner too large":  {chunk: tin(&pb.Mesh{Shape: 1, X: three, Y: three, Z: three, Corners: []int32{0, 1, math.MaxInt32}}), field: "corners"},
		"too many samples":    {header: raster(2), chunk: samples(1, 2, 3, 4, 5), field: "samples"},
		"too few samples":     {header: raster(2), chunk: samples(1, 2, 3), field: "samples"},
		"an absurd raster":    {header: raster(1 << 62), chunk: samples(1), field: "grid"},
		"absurd tiles":        {header: &pb.FitHeader{TilePoints: 1 << 60}, chunk: good, field: "tile_points"},
		"absurd cells":        {header: &pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: &pb.RasterSpec{Cell: 1e-12}}, chunk: good, field: "cell"},
		"an absurd key":       {options: &pb.JobOptions{Key: strings.Repeat("k", 200)}, chunk: good, field: "job.key"},
		"a name of two lines": {options: &pb.JobOptions{Name: "a\nb"}, chunk: good, field: "job.name"},
		"nothing wanted":      {options: &pb.JobOptions{OmitTiles: true}, chunk: good, field: "omit_tiles"},
	} {
		_, _, err := servertest.Exchange(testContext(t), api, servertest.Header(c.header, c.options), servertest.Chunk(c.chunk), servertest.Finish())
		wantInvalid(t, name, err, c.field)
	}

	whole, accepted, err := servertest.Exchange(testContext(t), api, servertest.Header(nil, &pb.JobOptions{Key: "k"}), servertest.Chunk(good), servertest.Finish())
	check(t, err)
	for _, place := range [][2]int64{{-1, 0}, {0, -1}, {2, 0}, {1, 1}, {0, 5}, {math.MaxInt64, math.MaxInt64}} {
		_, _, err := servertest.Exchange(testContext(t), api, servertest.Resume(accepted.JobId, place[0], place[1]))
		wantInvalid(t, "a place beyond the results", err, "first_part")
	}
	_, _, err = servertest.Exchange(testContext(t), api, servertest.Header(&pb.FitHeader{TilePoints: 600}, &pb.JobOptions{Key: "k"}))
	wantInvalid(t, "a key with another header", err, "job.key")
	if again, _, err := servertest.Exchange(testContext(t), api, servertest.Resume(accepted.JobId, 0, 0)); err != nil || !proto.Equal(again.Summary, whole.Summary) {
		t.Errorf("wrong calls have harmed the job: %v", err)
	}
}

func TestBadCallsOnASurface(t *testing.T) {
	dir, ctx := t.TempDir(), testContext(t)
	c, header := start(t, "--data-dir", dir).Client(), &pb.FitHeader{Output: pb.Output_OUTPUT_COMPACT}
	file := asFile(t, servertest.Expected(t, header, servertest.Terrain(200, 1, 1)...))
	flipped := bytes.Clone(file)
	flipped[100] ^= 1
	for name, data := range map[string][]byte{"empty": nil, "text": []byte(strings.Repeat("1,2,3\n", 9)), "cut": file[:len(file)/2], "flipped": flipped} {
		_, err := c.Upload(ctx, name, bytes.NewReader(data))
		wantInvalid(t, name, err, "data")
	}
	if left := leftovers(dir); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
	surface, err := c.Upload(ctx, "", io.MultiReader(bytes.NewReader(file[:7]), bytes.NewReader(file[7:])))
	check(t, err)
	one := []float64{1}
	for field, columns := range map[string][3][]float64{"y": {one, nil, nil}, "x": {{math.NaN()}, one, nil}, "z": {one, one, one}} {
		_, err := surface.Evaluate(ctx, columns[0], columns[1], columns[2])
		wantInvalid(t, "places", err, field)
	}
	spec, window := new(pb.RasterSpec), new(pb.Rect)
	spoil(spec.ProtoReflect(), func(field string) { wantInvalid(t, spec.String(), surface.Raster(ctx, spec, nil, nil), field) })
	spoil(window.ProtoReflect(), func(field string) { wantInvalid(t, window.String(), surface.Patches(ctx, window, nil), field) })
	wantInvalid(t, "no area", surface.Patches(ctx, window, nil), "window")
}
