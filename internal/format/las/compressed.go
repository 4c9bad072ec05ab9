package las

import (
	"context"
	"fmt"
	"slices"

	"github.com/splined/splined/internal/format/laz"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/resource/pipeline"
)

// maxPiecePoints bounds memory where chunks are huge. The usual chunk has 50,000 points.
const maxPiecePoints = 1 << 17

// chunkPiece is a chunk in the hands of a worker.
type chunkPiece struct {
	piece
	number  int
	decoder *laz.Decoder
	records [512 * laz.RecordSize]byte
	err     error
}

func (f *File) readCompressed(ctx context.Context, yield func(*source.Batch) error) error {
	var (
		next int
		read int64
	)
	return pipeline.Run(ctx, f.options.Workers, pipeline.Stages[chunkPiece]{
		Load: func(p *chunkPiece) (bool, error) {
			p.number = next
			next++
			return p.number < len(f.chunks), nil
		},
		Decode: func(p *chunkPiece) {
			if p.decoder == nil {
				p.decoder = f.layout.NewDecoder()
			}
			p.err = p.decoder.Start(f.data, f.chunks[p.number])
			if p.err == nil {
				p.err = p.decodeSome(f)
			}
		},
		Deliver: func(p *chunkPiece) error {
			chunk := f.chunks[p.number]
			read += chunk.Points
			for ; p.err == nil; p.err = p.decodeSome(f) {
				if err := f.deliver(&p.piece, read-p.decoder.Left(), yield); err != nil || p.decoder.Left() == 0 {
					return err
				}
				if err := ctx.Err(); err != nil {
					return err
				}
			}
			return fmt.Errorf("%s: LAZ chunk %d of %d, at byte %d: %w", f.name, p.number+1, len(f.chunks), chunk.Offset, p.err)
		},
	})
}

// decodeSome adds the rest of the chunk to the batch, or as much as one piece may hold.
func (p *chunkPiece) decodeSome(f *File) error {
	count := int(min(p.decoder.Left(), maxPiecePoints))
	b := &p.batch
	b.X, b.Y, b.Z = slices.Grow(b.X, count), slices.Grow(b.Y, count), slices.Grow(b.Z, count)
	for count > 0 {
		records, err := p.decoder.Decode(p.records[:])
		if err != nil {
			return err
		}
		f.add(&p.piece, records, laz.RecordSize)
		count -= len(records) / laz.RecordSize
	}
	return nil
}
