// Package structcopy copies plain data, bit for bit, between two processes of one build.
//
// The standard encodings will not do: gob turns a field of -0 into 0, and JSON has no
// infinities. Plain data is made of numbers, strings, slices, pointers, structs with exported
// fields, and protobuf messages. A value without pointers travels as it lies in memory.
package structcopy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"unsafe"

	"google.golang.org/protobuf/proto"
)

// Append appends the encoding of *value to data.
func Append[T any](data []byte, value *T) ([]byte, error) {
	return encode(data, reflect.ValueOf(value).Elem())
}

// Decode sets *value, which must be zero, from the whole of data. It does not keep data.
func Decode[T any](data []byte, value *T) error {
	rest, err := decode(data, reflect.ValueOf(value).Elem())
	if err == nil && len(rest) > 0 {
		return errMalformed
	}
	return err
}

var errMalformed = errors.New("the data does not have the form of its type")

// flat reports whether values of a type are nothing but numbers.
func flat(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Array:
		return flat(t.Elem())
	case reflect.Struct:
		for i := range t.NumField() {
			if !flat(t.Field(i).Type) {
				return false
			}
		}
		return true
	}
	return t.Kind() >= reflect.Bool && t.Kind() <= reflect.Complex128
}

// memory views a flat value, or the elements of a slice of them.
func memory(v reflect.Value) []byte {
	if v.Kind() == reflect.Slice {
		return unsafe.Slice((*byte)(v.UnsafePointer()), v.Len()*int(v.Type().Elem().Size()))
	}
	return unsafe.Slice((*byte)(v.Addr().UnsafePointer()), v.Type().Size())
}

func notPlain(v reflect.Value) error { return fmt.Errorf("a %v is not plain data", v.Type()) }

// A string, a slice and a pointer start with 0 for nil, or else with their length plus 1.
func appendLength(data []byte, n int) []byte { return binary.AppendUvarint(data, uint64(n)+1) }

func encode(data []byte, v reflect.Value) (_ []byte, err error) {
	switch kind := v.Kind(); {
	case !v.CanInterface():
	case flat(v.Type()):
		return append(data, memory(v)...), nil
	case kind == reflect.String:
		return append(appendLength(data, v.Len()), v.String()...), nil
	case kind == reflect.Struct:
		for i := 0; i < v.NumField() && err == nil; i++ {
			data, err = encode(data, v.Field(i))
		}
		return data, err
	case (kind == reflect.Slice || kind == reflect.Pointer) && v.IsNil():
		return append(data, 0), nil
	case kind == reflect.Slice && flat(v.Type().Elem()):
		return append(appendLength(data, v.Len()), memory(v)...), nil
	case kind == reflect.Slice:
		data = appendLength(data, v.Len())
		for i := 0; i < v.Len() && err == nil; i++ {
			data, err = encode(data, v.Index(i))
		}
		return data, err
	case kind == reflect.Pointer:
		if message, ok := v.Interface().(proto.Message); ok {
			size := proto.Size(message)
			return proto.MarshalOptions{UseCachedSize: true}.MarshalAppend(slices.Grow(appendLength(data, size), size), message)
		}
		return encode(appendLength(data, 0), v.Elem())
	}
	return nil, notPlain(v)
}

func decode(data []byte, v reflect.Value) (_ []byte, err error) {
	switch kind := v.Kind(); {
	case !v.CanSet():
	case flat(v.Type()):
		return fill(memory(v), data)
	case kind == reflect.Struct:
		for i := 0; i < v.NumField() && err == nil; i++ {
			data, err = decode(data, v.Field(i))
		}
		return data, err
	case kind == reflect.String || kind == reflect.Slice || kind == reflect.Pointer:
		length, n := binary.Uvarint(data)
		switch {
		case n <= 0 || length > uint64(len(data)-n)+1:
			return nil, errMalformed
		case length == 0:
			return data[n:], nil
		}
		return decodeContents(data[n:], v, int(length-1))
	}
	return nil, notPlain(v)
}

func decodeContents(data []byte, v reflect.Value, length int) (_ []byte, err error) {
	if v.Kind() == reflect.String {
		v.SetString(string(data[:length]))
		return data[length:], nil
	}
	element := v.Type().Elem()
	if v.Kind() == reflect.Pointer {
		v.Set(reflect.New(element))
		if message, ok := v.Interface().(proto.Message); ok {
			return data[length:], proto.Unmarshal(data[:length], message)
		}
		return decode(data, v.Elem())
	}
	if flat(element) && length*int(element.Size()) > len(data) {
		return nil, errMalformed
	}
	v.Set(reflect.MakeSlice(v.Type(), length, length))
	if flat(element) {
		return fill(memory(v), data)
	}
	for i := 0; i < length && err == nil; i++ {
		data, err = decode(data, v.Index(i))
	}
	return data, err
}

func fill(to, data []byte) (rest []byte, err error) {
	if len(data) < len(to) {
		return nil, errMalformed
	}
	return data[copy(to, data):], nil
}
