package transport

import (
	"slices"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
)

// Decoder decodes messages as proto.Unmarshal does.
type Decoder struct {
	// Reuse puts the columns of each message in the memory of those of the one before.
	Reuse   bool
	doubles arena[float64]
	floats  arena[float32]
}

// Decode replaces message with what data holds, and keeps no reference to data.
func (d *Decoder) Decode(data []byte, message proto.Message) error {
	proto.Reset(message)
	if d.Reuse {
		d.doubles.reset(len(data) / 8)
		d.floats.reset(len(data) / 4)
	}
	return d.merge(data, message)
}

func (d *Decoder) merge(data []byte, message proto.Message) error {
	general := proto.UnmarshalOptions{Merge: true}
	l, bulk := layoutOf(message)
	// A message has only a few fields, unless its columns are not packed: then the general way is quicker.
	const mostFields = 16
	for i := 0; bulk && len(data) > 0 && i < mostFields; i++ {
		number, kind, size := protowire.ConsumeField(data)
		if size < 0 {
			break
		}
		var body []byte
		if kind == protowire.BytesType {
			_, _, tagSize := protowire.ConsumeTag(data)
			body, _ = protowire.ConsumeBytes(data[tagSize:])
		}
		var err error
		switch {
		case len(body) > 0 && len(body)%8 == 0 && l.doubles[number] != nil:
			d.doubles.extend(l.doubles[number], body, len(body)/8)
		case len(body) > 0 && len(body)%4 == 0 && l.floats[number] != nil:
			d.floats.extend(l.floats[number], body, len(body)/4)
		case len(body) > 0 && slices.Contains(l.inner, number):
			m := message.ProtoReflect()
			err = d.merge(body, m.Mutable(m.Descriptor().Fields().ByNumber(number)).Message().Interface())
		default:
			err = general.Unmarshal(data[:size], message)
		}
		if err != nil {
			return err
		}
		data = data[size:]
	}
	return general.Unmarshal(data, message)
}

// arena hands out the columns of one message. With no room wanted, each is allocated by itself.
type arena[T float32 | float64] struct {
	memory []T
	wanted int
}

func (a *arena[T]) reset(wanted int) { a.memory, a.wanted = a.memory[:0], wanted }

func (a *arena[T]) extend(column *[]T, body []byte, count int) {
	if len(a.memory) == 0 && cap(a.memory) < a.wanted {
		a.memory = make([]T, 0, a.wanted)
	}
	var numbers []T
	if start, end := len(a.memory), len(a.memory)+count; end <= cap(a.memory) {
		a.memory, numbers = a.memory[:end], a.memory[start:end:end]
	} else {
		numbers = make([]T, count)
	}
	copy(bytesOf(numbers), body)
	if len(*column) > 0 {
		numbers = append(*column, numbers...)
	}
	*column = numbers
}
