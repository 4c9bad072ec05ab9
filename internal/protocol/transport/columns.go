package transport

import (
	"encoding/binary"
	"unsafe"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
)

// A packed column on the wire is the memory of its slice on a little-endian processor.
var littleEndian = binary.NativeEndian.Uint16([]byte{1, 0}) == 1

// layout says where a message has bulk data. Whatever it leaves out goes through package proto.
type layout struct {
	doubles map[protowire.Number]*[]float64
	floats  map[protowire.Number]*[]float32
	// inner lists the message fields that lead to columns.
	inner []protowire.Number
}

func layoutOf(message proto.Message) (l layout, bulk bool) {
	type doubles = map[protowire.Number]*[]float64
	type floats = map[protowire.Number]*[]float32
	if !littleEndian || !message.ProtoReflect().IsValid() {
		return l, false
	}
	switch m := message.(type) {
	case *pb.FitRequest:
		l.inner = []protowire.Number{2}
	case *pb.Chunk:
		l.inner = []protowire.Number{1, 2, 5}
	case *pb.FitResponse:
		l.inner = []protowire.Number{4}
	case *pb.TilePart:
		l.inner = []protowire.Number{3, 5}
	case *pb.GetRasterResponse:
		l.inner = []protowire.Number{2}
	case *pb.GetPatchesResponse:
		l.inner = []protowire.Number{1}
	case *pb.Points:
		l.doubles = doubles{1: &m.X, 2: &m.Y, 3: &m.Z, 4: &m.Value, 5: &m.Dzdx, 6: &m.Dzdy, 7: &m.Dzdxx, 8: &m.Dzdxy, 9: &m.Dzdyy}
	case *pb.Samples:
		l.floats, l.doubles = floats{1: &m.Float32Samples}, doubles{2: &m.Float64Samples}
	case *pb.Values:
		l.doubles = doubles{1: &m.Values}
	case *pb.Patches:
		l.doubles = doubles{3: &m.Vertices, 4: &m.Coefficients, 5: &m.Weights}
	case *pb.RasterBlock:
		l.floats, l.doubles = floats{5: &m.Float32Samples}, doubles{6: &m.Float64Samples}
	default:
		return l, false
	}
	return l, true
}

func bytesOf[T float32 | float64](column []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(column))), len(column)*int(unsafe.Sizeof(T(0))))
}
