// Package bucket keeps all that one run of a job stores, in a JetStream object store of its
// own. Deleting it leaves nothing, and a late writer can add nothing to it afterwards.
//
// Objects are written by nats.go, and read chunk by chunk with direct gets. ObjectStore.Get
// would make a consumer for each read, and cannot read a part of an object.
package bucket

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/splined/splined/internal/server/cluster/link"
)

var (
	// ErrGone says that the bucket has been deleted.
	ErrGone = errors.New("the job's bucket is gone from NATS")
	// ErrDamaged says that what was stored is missing or has changed.
	ErrDamaged = errors.New("the job's data in NATS is damaged")
)

const (
	prefix = "splined_"
	// objectSize bounds what a writer sends before it waits for the server.
	objectSize = 4 << 20
	// lagTries of Link.Do take about four seconds, which a replica gets to catch up in.
	lagTries = 15
)

// Bucket is the store of one run.
type Bucket struct {
	link    *link.Link
	run     string
	objects jetstream.ObjectStore
	// stream is where the object store keeps its chunks.
	stream jetstream.Stream
}

func streamOf(run string) string { return "OBJ_" + prefix + run }

// Create makes the bucket of a run, whose name has only letters, digits and hyphens.
func Create(ctx context.Context, l *link.Link, run string, replicas int) (*Bucket, error) {
	b := &Bucket{link: l, run: run}
	return b, l.Do(ctx, func(ctx context.Context) (err error) {
		if b.objects, err = l.JS.CreateObjectStore(ctx, jetstream.ObjectStoreConfig{Bucket: prefix + run, Replicas: replicas}); err == nil {
			b.stream, err = l.JS.Stream(ctx, streamOf(run))
		}
		return err
	})
}

// Open finds the bucket of a run.
func Open(ctx context.Context, l *link.Link, run string) (*Bucket, error) {
	b := &Bucket{link: l, run: run}
	return b, b.do(ctx, func(ctx context.Context) (err error) {
		if b.objects, err = l.JS.ObjectStore(ctx, prefix+run); err == nil {
			b.stream, err = l.JS.Stream(ctx, streamOf(run))
		}
		return err
	})
}

// Delete deletes the bucket of a run, if there is one.
func Delete(ctx context.Context, l *link.Link, run string) error {
	return l.Do(ctx, func(ctx context.Context) error {
		if err := l.JS.DeleteStream(ctx, streamOf(run)); !errors.Is(err, jetstream.ErrStreamNotFound) {
			return err
		}
		return nil
	})
}

// Runs lists the runs that have a bucket.
func Runs(ctx context.Context, l *link.Link) (runs []string, err error) {
	err = l.Do(ctx, func(ctx context.Context) error {
		runs = nil
		streams := l.JS.StreamNames(ctx)
		for name := range streams.Name() {
			if run, ok := strings.CutPrefix(name, streamOf("")); ok {
				runs = append(runs, run)
			}
		}
		return streams.Err()
	})
	return runs, err
}

// do is Link.Do for a call on the bucket. Any replica may answer a read, so ErrDamaged is
// believed only once it has lasted.
func (b *Bucket) do(ctx context.Context, call func(context.Context) error) error {
	doubts := 0
	return b.link.Do(ctx, func(ctx context.Context) error {
		err := call(ctx)
		switch {
		case errors.Is(err, jetstream.ErrMsgNotFound), errors.Is(err, jetstream.ErrObjectNotFound), errors.Is(err, ErrDamaged):
			doubts++
			if doubts == lagTries {
				return link.Final(ErrDamaged)
			}
			return ErrDamaged
		case errors.Is(err, jetstream.ErrBucketNotFound), errors.Is(err, jetstream.ErrStreamNotFound):
			return link.Final(ErrGone)
		case errors.Is(err, nats.ErrNoResponders), errors.Is(err, jetstream.ErrNoStreamResponse):
			if _, cause := b.link.JS.Stream(ctx, streamOf(b.run)); errors.Is(cause, jetstream.ErrStreamNotFound) {
				return link.Final(ErrGone)
			}
		}
		return err
	})
}

// chunkReader gives one chunk to each Read, which ObjectStore.Put sends as one message.
type chunkReader struct{ chunks [][]byte }

func (r *chunkReader) Read(p []byte) (n int, err error) {
	if len(r.chunks) == 0 {
		return 0, io.EOF
	}
	if len(p) < len(r.chunks[0]) {
		return 0, link.Final(io.ErrShortBuffer)
	}
	n, r.chunks = copy(p, r.chunks[0]), r.chunks[1:]
	return n, nil
}

// put stores an object whole. No chunk may be empty.
func (b *Bucket) put(ctx context.Context, meta jetstream.ObjectMeta, chunks [][]byte) (info *jetstream.ObjectInfo, err error) {
	meta.Opts = &jetstream.ObjectMetaOptions{ChunkSize: 1}
	for _, chunk := range chunks {
		meta.Opts.ChunkSize = max(meta.Opts.ChunkSize, uint32(len(chunk)))
	}
	err = b.do(ctx, func(ctx context.Context) (err error) {
		start := time.Now()
		if info, err = b.objects.Put(ctx, meta, &chunkReader{chunks}); err != nil || time.Since(start) < jetstream.DefaultPubRetryWait {
			return err
		}
		// A chunk that finds no leader is sent again after that wait, out of order and from
		// a buffer that has been reused, and Put succeeds all the same.
		_, err = b.read(ctx, info, nil)
		return err
	})
	return info, err
}

// nextChunk returns an object's first chunk at or after a place in the stream.
func (b *Bucket) nextChunk(ctx context.Context, info *jetstream.ObjectInfo, sequence uint64) (*jetstream.RawStreamMsg, error) {
	return b.stream.GetMsg(ctx, sequence, jetstream.WithGetMsgSubject(fmt.Sprintf("$O.%s.C.%s", info.Bucket, info.NUID)))
}

// read returns an object, in the memory of buffer if it fits, once its digest is checked.
func (b *Bucket) read(ctx context.Context, info *jetstream.ObjectInfo, buffer []byte) ([]byte, error) {
	if info.Size > 2*objectSize {
		return nil, ErrDamaged
	}
	data, sequence, digest := slices.Grow(buffer[:0], int(info.Size)), uint64(1), sha256.New()
	for len(data) < int(info.Size) {
		chunk, err := b.nextChunk(ctx, info, sequence)
		if err != nil {
			return nil, err
		}
		data, sequence = append(data, chunk.Data...), chunk.Sequence+1
	}
	digest.Write(data)
	if jetstream.GetObjectDigestValue(digest) != info.Digest {
		return nil, ErrDamaged
	}
	return data, nil
}
