package transport

import (
	"slices"

	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
)

// Encode returns a message's wire form, which the caller frees. Equal messages give equal bytes.
func Encode(message proto.Message) (*Encoded, error) {
	buffer := Buffers.Get(proto.Size(message))
	data, err := appendMessage((*buffer)[:0], message)
	if err != nil {
		return nil, err
	}
	*buffer = data
	return &Encoded{mem.NewBuffer(buffer, Buffers)}, nil
}

func appendMessage(data []byte, message proto.Message) (_ []byte, err error) {
	l, bulk := layoutOf(message)
	if !bulk {
		return proto.MarshalOptions{}.MarshalAppend(data, message)
	}
	m := message.ProtoReflect()
	rest := m.New()
	rest.SetUnknown(m.GetUnknown())
	for i, fields := 0, m.Descriptor().Fields(); i < fields.Len(); i++ {
		field := fields.Get(i)
		switch number := field.Number(); {
		case !m.Has(field):
		case l.doubles[number] != nil:
			data = protowire.AppendBytes(protowire.AppendTag(data, number, protowire.BytesType), bytesOf(*l.doubles[number]))
		case l.floats[number] != nil:
			data = protowire.AppendBytes(protowire.AppendTag(data, number, protowire.BytesType), bytesOf(*l.floats[number]))
		case slices.Contains(l.inner, number):
			inner := m.Get(field).Message().Interface()
			data = protowire.AppendVarint(protowire.AppendTag(data, number, protowire.BytesType), uint64(proto.Size(inner)))
			if data, err = appendMessage(data, inner); err != nil {
				return nil, err
			}
		default:
			rest.Set(field, m.Get(field))
		}
	}
	return proto.MarshalOptions{}.MarshalAppend(data, rest.Interface())
}
