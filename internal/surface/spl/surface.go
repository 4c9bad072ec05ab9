package spl

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme/compress"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/internal/surface"
)

// Surface is Compact.Open with errors that name the file.
func (f *File) Surface(coarsen int, memory int64) (*surface.Surface, error) {
	decoder, err := f.Open(coarsen, 0)
	if err != nil {
		return nil, f.undecodable(err)
	}
	return surface.New(decoder.Header, decoder.Layout, func(ctx context.Context, i int) (tile.Tile, error) {
		t, err := decoder.Load(ctx, i)
		if err != nil {
			return nil, f.undecodable(err)
		}
		return t, nil
	}, memory), nil
}

func (f *File) undecodable(err error) error {
	if errors.Is(err, ErrDamaged) || strings.HasPrefix(err.Error(), f.name+": ") {
		return err
	}
	if errors.Is(err, compress.ErrNewer) {
		return fmt.Errorf("%s: %w: %w; upgrade splined", f.name, ErrNewer, err)
	}
	return f.damaged("%v", err)
}

// TileMemory is about the most bytes that a decoded tile holds.
func (f *File) TileMemory() int64 {
	const perStoredByte = 16
	return min(perStoredByte*f.Size/max(f.Plan.Tiles, 1), 256<<20) + wire.MaxPayload
}
