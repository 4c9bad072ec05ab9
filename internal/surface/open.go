package surface

import (
	"context"
	"fmt"
	"slices"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/catalog"
	"github.com/splined/splined/internal/scheme/lines/boundary"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/geom"
)

// Compact is a whole result of OUTPUT_COMPACT, wherever it is kept.
type Compact struct {
	Plan    *pb.Plan
	Summary *pb.Summary
	Shared  []byte
	Regions []geom.Box
	// Read returns the bytes of tile i. Calls run side by side.
	Read func(i int) ([]byte, error)
	// ReadStart returns at most the first n of them, unchecked.
	ReadStart func(i int, n int64) ([]byte, error)
}

// Open decodes tiles as they are needed, and keeps about the given bytes of them. coarsen
// is the number of finest levels of detail to leave out, where the scheme has levels.
func (c *Compact) Open(coarsen int, memory int64) (*Surface, error) {
	options, err := catalog.Resolve(catalog.WithReleasedDefaults(c.Plan.GetHeader().GetOptions()))
	if err != nil {
		return nil, err
	}
	layout, shared := NewLayout(c.Regions, c.Plan.Exclusive), c.Shared
	if slices.Contains(c.Plan.GetHeader().GetLines(), pb.LineKind_LINE_KIND_BOUNDARY) {
		if layout.Boundary, shared, err = boundary.Restore(shared); err != nil {
			return nil, err
		}
	}
	decode, err := catalog.Of(options).Decoder(&scheme.Stored{Options: options, Shared: shared, Coarsen: coarsen})
	if err != nil {
		return nil, err
	}
	header := proto.CloneOf(c.Plan.Header)
	header.Options = options
	return New(header, layout, func(_ context.Context, i int) (tile.Tile, error) {
		data, err := c.Read(i)
		if err == nil && options.Updatable {
			_, data, err = splitUpdatable(data)
		}
		if err != nil {
			return nil, err
		}
		if len(data) == 0 && layout.Excludes(i) {
			return boundary.Outside, nil
		}
		t, err := decode(data)
		if err != nil {
			return nil, fmt.Errorf("tile %d is damaged: %w", i, err)
		}
		return layout.Boundary.Limit(t), nil
	}, memory), nil
}
