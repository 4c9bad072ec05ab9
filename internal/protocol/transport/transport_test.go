package transport_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/transport"
)

var kinds = []proto.Message{new(pb.FitRequest), new(pb.FitResponse), new(pb.GetRasterResponse), new(pb.GetPatchesResponse)}

// fill goes by the descriptors, so a column that the codec has under a wrong number shows.
func fill(m protoreflect.Message, random *rand.Rand) {
	fields := m.Descriptor().Fields()
	for _, i := range random.Perm(fields.Len()) {
		field := fields.Get(i)
		value := func() protoreflect.Value {
			return protoreflect.ValueOf(map[protoreflect.Kind]any{
				protoreflect.DoubleKind: math.Float64frombits(random.Uint64()), protoreflect.FloatKind: random.Float32(), protoreflect.BoolKind: true,
				protoreflect.Int32Kind: random.Int32(), protoreflect.Uint32Kind: random.Uint32(), protoreflect.Int64Kind: -random.Int64(),
				protoreflect.StringKind: "text", protoreflect.BytesKind: []byte{1, 2}, protoreflect.EnumKind: protoreflect.EnumNumber(2),
			}[field.Kind()])
		}
		switch {
		case random.IntN(4) == 0:
		case field.Kind() == protoreflect.MessageKind && field.IsList():
			fill(m.Mutable(field).List().AppendMutable().Message(), random)
		case field.Kind() == protoreflect.MessageKind:
			fill(m.Mutable(field).Message(), random)
		case field.IsList():
			for range random.IntN(40) {
				m.Mutable(field).List().Append(value())
			}
		default:
			m.Set(field, value())
		}
	}
}

func samples(kind proto.Message, count int) (messages []proto.Message) {
	random := rand.New(rand.NewPCG(1, 2))
	for range count {
		m := kind.ProtoReflect().New()
		fill(m, random)
		messages = append(messages, m.Interface())
	}
	return messages
}

func TestAgreesWithPackageProto(t *testing.T) {
	decoder := transport.Decoder{Reuse: true}
	for _, kind := range kinds {
		for _, message := range samples(kind, 400) {
			encoded, err := transport.Encode(message)
			if err != nil {
				t.Fatal(err)
			}
			theirs, ours := kind.ProtoReflect().New().Interface(), kind.ProtoReflect().New().Interface()
			if err := proto.Unmarshal(encoded.ReadOnlyData(), theirs); err != nil || !proto.Equal(theirs, message) {
				t.Fatalf("encoding %v gave %v, %v", message, theirs, err)
			}
			encoded.Free()
			data, _ := proto.Marshal(message)
			err = decoder.Decode(data, ours)
			if clear(data); err != nil || !proto.Equal(ours, message) {
				t.Fatalf("decoding %v gave %v, %v", message, ours, err)
			}
		}
	}
}

func FuzzDecode(f *testing.F) {
	for i, kind := range kinds {
		var joined []byte
		for _, message := range samples(kind, 12) {
			joined, _ = proto.MarshalOptions{}.MarshalAppend(joined, message) // later fields merge into earlier ones
			f.Add(uint8(i), joined)
		}
	}
	f.Add(uint8(0), []byte{0x12, 11, 0x0a, 9, 0x09, 0, 0, 0, 0, 0, 0, 0xf0, 0x3f}) // a column that is not packed
	f.Fuzz(func(t *testing.T, i uint8, data []byte) {
		kind := kinds[int(i)%len(kinds)].ProtoReflect()
		theirs, ours := kind.New().Interface(), kind.New().Interface()
		wanted, got := proto.Unmarshal(data, theirs), (&transport.Decoder{Reuse: true}).Decode(data, ours)
		if (wanted == nil) != (got == nil) || got == nil && !proto.Equal(ours, theirs) {
			t.Fatalf("got %v, %v; want %v, %v", ours, got, theirs, wanted)
		}
	})
}
