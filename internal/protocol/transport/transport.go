// Package transport is how the client and the server set up gRPC for bulk data. On the wire it is
// ordinary protobuf.
package transport

import (
	"fmt"

	"google.golang.org/grpc"
	"google.golang.org/grpc/experimental"
	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/proto"
)

const (
	// streamWindow is how much of a stream may wait at the receiver, and so what a slow one costs it.
	streamWindow     = 2 << 20
	connectionWindow = 16 << 20
	// ioBuffer is large enough to make system calls rare, and small enough to stay in the cache.
	ioBuffer = 256 << 10
)

// ServerOptions returns the server's side of the settings.
func ServerOptions() []grpc.ServerOption {
	return []grpc.ServerOption{
		grpc.ForceServerCodecV2(Codec{}), experimental.BufferPool(Buffers),
		grpc.StaticStreamWindowSize(streamWindow), grpc.StaticConnWindowSize(connectionWindow),
		grpc.ReadBufferSize(ioBuffer), grpc.WriteBufferSize(ioBuffer),
	}
}

// DialOptions returns the client's side. The codec is an option of each call, so that it also
// serves on a connection that somebody else made.
func DialOptions() []grpc.DialOption {
	return []grpc.DialOption{
		experimental.WithBufferPool(Buffers),
		grpc.WithStaticStreamWindowSize(2 * streamWindow), grpc.WithStaticConnWindowSize(connectionWindow),
		grpc.WithReadBufferSize(ioBuffer), grpc.WithWriteBufferSize(ioBuffer),
	}
}

// Encoded is a message in its wire form. Sending one adds a reference of gRPC's own;
// receiving into one gives the receiver a reference to free.
type Encoded struct{ mem.Buffer }

// Codec is gRPC's protobuf codec, but it copies columns of numbers whole, and passes Encoded through.
type Codec struct{}

// Name implements encoding.CodecV2.
func (Codec) Name() string { return "proto" }

// Marshal implements encoding.CodecV2.
func (Codec) Marshal(v any) (mem.BufferSlice, error) {
	switch v := v.(type) {
	case *Encoded:
		v.Ref()
		return mem.BufferSlice{v.Buffer}, nil
	case proto.Message:
		encoded, err := Encode(v)
		if err != nil {
			return nil, err
		}
		return mem.BufferSlice{encoded.Buffer}, nil
	}
	return nil, fmt.Errorf("cannot encode a %T", v)
}

// Unmarshal implements encoding.CodecV2.
func (Codec) Unmarshal(data mem.BufferSlice, v any) error {
	switch v := v.(type) {
	case *Encoded:
		v.Buffer = data.MaterializeToBuffer(Buffers)
		return nil
	case proto.Message:
		whole := data.MaterializeToBuffer(Buffers)
		defer whole.Free()
		return new(Decoder).Decode(whole.ReadOnlyData(), v)
	}
	return fmt.Errorf("cannot decode into a %T", v)
}
