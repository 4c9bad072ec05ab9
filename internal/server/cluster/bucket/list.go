package bucket

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"sync"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/splined/splined/internal/server/cluster/link"
	"github.com/splined/splined/internal/server/cluster/structcopy"
)

// A list is values of plain data, each after its length, cut into objects:
//
//	NAME.WRITER.0   NAME.WRITER.1   ...   NAME
//
// The last names its writer and counts the others, so a list appears whole or not at all,
// and the objects of two writers of one list never mix.
const (
	writerKey  = "writer"
	earlierKey = "earlier"
	lengthSize = 8
)

func objectName(list, writer string, i int) string { return fmt.Sprintf("%s.%s.%d", list, writer, i) }

func chunksOf(object []byte) [][]byte { return slices.Collect(slices.Chunk(object, link.MaxMessage)) }

// spareBuffers go from one list to the next, since fresh memory costs more than the copying does.
var spareBuffers = sync.Pool{New: func() any { return new([]byte) }}

func borrowBuffer() (buffer []byte, giveBack func(*[]byte)) {
	spare := spareBuffers.Get().(*[]byte)
	return (*spare)[:0], func(grown *[]byte) {
		*spare = *grown
		if cap(*spare) <= 2*objectSize {
			spareBuffers.Put(spare)
		}
	}
}

// Write stores the list of values that produce adds. It holds one object and one value at a time.
func Write[T any](ctx context.Context, b *Bucket, name string, produce func(add func(*T) error) error) error {
	pending, giveBack := borrowBuffer()
	defer giveBack(&pending)
	writer, earlier := rand.Text(), 0
	err := produce(func(value *T) (err error) {
		start := len(pending)
		if pending, err = structcopy.Append(append(pending, make([]byte, lengthSize)...), value); err != nil {
			return err
		}
		binary.LittleEndian.PutUint64(pending[start:], uint64(len(pending)-start-lengthSize))
		rest := pending
		for ; len(rest) > objectSize && err == nil; rest, earlier = rest[objectSize:], earlier+1 {
			_, err = b.put(ctx, jetstream.ObjectMeta{Name: objectName(name, writer, earlier)}, chunksOf(rest[:objectSize]))
		}
		if len(rest) < len(pending) {
			pending = pending[:copy(pending, rest)]
		}
		return err
	})
	if err != nil {
		return err
	}
	last := jetstream.ObjectMeta{Name: name, Metadata: map[string]string{writerKey: writer, earlierKey: strconv.Itoa(earlier)}}
	_, err = b.put(ctx, last, chunksOf(pending))
	return err
}

// State is how a list stands.
type State int

// The states of a list.
const (
	Absent State = iota
	Present
	Taken
)

// State tells how a list stands, or lately stood.
func (b *Bucket) State(ctx context.Context, name string) (state State, err error) {
	err = b.do(ctx, func(ctx context.Context) error {
		info, err := b.objects.GetInfo(ctx, name, jetstream.GetObjectInfoShowDeleted())
		switch {
		case errors.Is(err, jetstream.ErrObjectNotFound):
			return nil
		case err == nil && info.Deleted:
			state = Taken
		case err == nil:
			state = Present
		}
		return err
	})
	return state, err
}

// Read yields the values of a list that is Present.
func Read[T any](ctx context.Context, b *Bucket, name string, yield func(*T) error) error {
	_, err := readList(ctx, b, name, yield)
	return err
}

// Take reads a list and then deletes it.
func Take[T any](ctx context.Context, b *Bucket, name string, yield func(*T) error) error {
	objects, err := readList(ctx, b, name, yield)
	for i := 0; i < len(objects) && err == nil; i++ {
		err = b.do(ctx, func(ctx context.Context) error { return b.objects.Delete(ctx, objects[i]) })
	}
	return err
}

func readList[T any](ctx context.Context, b *Bucket, name string, yield func(*T) error) (objects []string, err error) {
	last, giveBack := borrowBuffer()
	defer giveBack(&last)
	info, last, err := b.get(ctx, name, last)
	if err != nil {
		return nil, err
	}
	earlier, err := strconv.Atoi(info.Metadata[earlierKey])
	if err != nil {
		return nil, ErrDamaged
	}
	var pending, data []byte
	for i := range earlier {
		objects = append(objects, objectName(name, info.Metadata[writerKey], i))
		if _, data, err = b.get(ctx, objects[i], data); err != nil {
			return nil, err
		}
		if pending, err = yieldWhole(append(pending, data...), yield); err != nil {
			return nil, err
		}
	}
	if len(pending) > 0 {
		last = append(pending, last...)
	}
	if pending, err = yieldWhole(last, yield); err == nil && len(pending) > 0 {
		err = ErrDamaged
	}
	return append(objects, name), err
}

func (b *Bucket) get(ctx context.Context, name string, buffer []byte) (info *jetstream.ObjectInfo, data []byte, err error) {
	err = b.do(ctx, func(ctx context.Context) (err error) {
		if info, err = b.objects.GetInfo(ctx, name); err == nil {
			data, err = b.read(ctx, info, buffer)
		}
		return err
	})
	return info, data, err
}

// yieldWhole yields the values that data holds whole, and moves the rest to its start.
func yieldWhole[T any](data []byte, yield func(*T) error) ([]byte, error) {
	rest := data
	for len(rest) >= lengthSize && binary.LittleEndian.Uint64(rest) <= uint64(len(rest)-lengthSize) {
		value, end := new(T), lengthSize+int(binary.LittleEndian.Uint64(rest))
		if err := structcopy.Decode(rest[lengthSize:end], value); err != nil {
			return nil, fmt.Errorf("%w: %w", ErrDamaged, err)
		}
		if err := yield(value); err != nil {
			return nil, err
		}
		rest = rest[end:]
	}
	if len(rest) == len(data) {
		return data, nil
	}
	return data[:copy(data, rest)], nil
}
