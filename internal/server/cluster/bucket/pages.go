package bucket

import (
	"context"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/splined/splined/internal/resource/packing"
	"github.com/splined/splined/internal/server/cluster/link"
)

// Bounds of the size of a page.
const (
	MinPageSize = 1 << 10
	MaxPageSize = link.MaxMessage
)

const (
	checksumSize = 4
	// parallelFetches is how many pages one read asks for at once.
	parallelFetches = 16
)

// Pages finds flat data in a bucket. Each chunk of the objects cells.0, cells.1, ... is one
// packed page and its checksum. They were written while nothing else was, so the chunks of an
// object have consecutive numbers in the stream, and a page takes one request.
type Pages struct {
	Size, PageSize int64
	Stride         int
	// First has the number in the stream of each object's first chunk.
	First []uint64
}

func (p *Pages) perObject() int64 { return objectSize / p.PageSize }

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// checksum starts from the page's number, so that a sound page in the wrong place fails too.
func checksum(page int64, data []byte) uint32 { return crc32.Update(uint32(page), castagnoli, data) }

// WritePages stores flat data, which is mostly records of stride float64s, or with 0, anything.
// Nothing else may write to the bucket meanwhile.
func (b *Bucket) WritePages(ctx context.Context, data io.ReaderAt, size, pageSize int64, stride int) (*Pages, error) {
	p := &Pages{Size: size, PageSize: pageSize, Stride: stride}
	contents, chunks := make([]byte, pageSize), make([][]byte, p.perObject())
	for page, sequence := int64(0), uint64(1); page*pageSize < size; {
		count := 0
		for ; count < len(chunks) && page*pageSize < size; page, count = page+1, count+1 {
			contents = contents[:min(pageSize, size-page*pageSize)]
			if n, err := data.ReadAt(contents, page*pageSize); n < len(contents) {
				return nil, fmt.Errorf("reading the stored input: %w", err)
			}
			chunks[count] = binary.LittleEndian.AppendUint32(packing.Append(chunks[count][:0], contents, stride), checksum(page, contents))
		}
		info, err := b.put(ctx, jetstream.ObjectMeta{Name: fmt.Sprintf("cells.%d", len(p.First))}, chunks[:count])
		if err != nil {
			return nil, err
		}
		if err := b.do(ctx, func(ctx context.Context) error {
			chunk, err := b.nextChunk(ctx, info, sequence)
			if err == nil {
				sequence = chunk.Sequence
			}
			return err
		}); err != nil {
			return nil, err
		}
		p.First = append(p.First, sequence)
	}
	return p, nil
}

// ReadPages returns the flat data, of which it fetches only the pages that are read. It works until ctx ends.
func (b *Bucket) ReadPages(ctx context.Context, pages *Pages, cache *Cache) io.ReaderAt {
	return &pageReader{ctx, b, pages, cache}
}

type pageReader struct {
	ctx    context.Context
	bucket *Bucket
	*Pages
	cache *Cache
}

func (r *pageReader) ReadAt(data []byte, offset int64) (int, error) {
	if offset < 0 {
		return 0, fmt.Errorf("a read at offset %d", offset)
	}
	n := int(max(min(int64(len(data)), r.Size-offset), 0))
	var fetches errgroup.Group
	fetches.SetLimit(parallelFetches)
	for rest := data[:n]; len(rest) > 0; {
		key, start := pageKey{r.bucket.run, offset / r.PageSize}, offset%r.PageSize
		part := rest[:min(int64(len(rest)), r.PageSize-start)]
		rest, offset = rest[len(part):], offset+int64(len(part))
		if page, found := r.cache.pages.Peek(key); found {
			copy(part, page[start:])
			continue
		}
		fetches.Go(func() error {
			page, err := r.cache.pages.Get(r.ctx, key, func() ([]byte, int64, error) {
				page, err := r.fetch(key.page)
				return page, int64(cap(page)), err
			})
			if err == nil {
				copy(part, page[start:])
			}
			return err
		})
	}
	if err := fetches.Wait(); err != nil {
		return 0, err
	}
	if n < len(data) {
		return n, io.EOF
	}
	return n, nil
}

func (r *pageReader) fetch(page int64) (data []byte, err error) {
	size := min(r.PageSize, r.Size-page*r.PageSize)
	err = r.bucket.do(r.ctx, func(ctx context.Context) error {
		chunk, err := r.bucket.stream.GetMsg(ctx, r.First[page/r.perObject()]+uint64(page%r.perObject()))
		if err != nil {
			return err
		}
		end := max(len(chunk.Data)-checksumSize, 0)
		data = packing.Unpack(chunk.Data[:end], int(size), r.Stride)
		if data == nil || binary.LittleEndian.Uint32(chunk.Data[end:]) != checksum(page, data) {
			return ErrDamaged
		}
		return nil
	})
	return data, err
}
