package structcopy

import (
	"fmt"
	"math"
	"reflect"
	"testing"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/pkg/core/geom"
)

type sample struct {
	Numbers     struct{ Zero, Infinity float64 }
	Points      []geom.Point3
	Words       []string
	Nil, Empty  []bool
	Next, None  *sample
	Header, Bad *pb.FitHeader
}

func newSample() *sample {
	s := &sample{
		Points: []geom.Point3{{X: 500000.1, Y: 5e6, Z: math.Copysign(0, -1)}}, Words: []string{"", "\xff not UTF-8"},
		Empty: []bool{}, Next: new(sample), Header: &pb.FitHeader{TilePoints: 7},
	}
	s.Numbers.Zero, s.Numbers.Infinity = math.Copysign(0, -1), math.Inf(-1)
	return s
}

func TestEveryBitComesBack(t *testing.T) {
	want, got := newSample(), new(sample)
	data, err := Append([]byte("before"), want)
	if err != nil {
		t.Fatal(err)
	}
	if err := Decode(data[len("before"):], got); err != nil {
		t.Fatal(err)
	}
	clear(data)
	if !proto.Equal(got.Header, want.Header) {
		t.Errorf("the header is %v", got.Header)
	}
	got.Header, want.Header = nil, nil
	if !reflect.DeepEqual(got, want) || fmt.Sprint(got.Numbers, got.Points[0].Z) != "{-0 -Inf} -0" {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestRefusesDataOfTheWrongLength(t *testing.T) {
	data, err := Append(nil, newSample())
	if err != nil {
		t.Fatal(err)
	}
	for n := range data {
		if Decode(data[:n], new(sample)) == nil {
			t.Errorf("accepted the first %d of %d bytes", n, len(data))
		}
	}
	if Decode(append(data, 0), new(sample)) == nil {
		t.Error("accepted a byte too many")
	}
	if Decode([]byte{0xff, 0xff, 0xff, 0xff, 0xff, 0x7f}, new([]float64)) == nil {
		t.Error("accepted a length of terabytes")
	}
}

func TestRefusesWhatItWouldLose(t *testing.T) {
	_, withMap := Append(nil, &struct{ M map[int]int }{})
	_, unexported := Append(nil, &struct{ hidden []int }{[]int{1}})
	if withMap == nil || unexported == nil {
		t.Errorf("a map gives %v, and an unexported field %v", withMap, unexported)
	}
}
