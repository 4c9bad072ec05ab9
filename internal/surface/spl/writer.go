package spl

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/pkg/core/geom"
)

// Writer writes the responses of a Fit with OUTPUT_COMPACT, in the order in which they come.
type Writer struct {
	out  io.Writer
	plan *pb.Plan
	// parts has the shared bytes first. A tile is open from its first piece to its last.
	parts   []part
	regions []geom.Box
	open    bool
	size    int64
}

// NewWriter starts a file. What the plan says about how the work was run is left out.
func NewWriter(out io.Writer, plan *pb.Plan) (*Writer, error) {
	w := &Writer{out: out, plan: proto.CloneOf(plan), parts: make([]part, 1)}
	if h := w.plan.Header; h != nil {
		h.Output, h.TilePoints, h.Workers, h.Memory = 0, 0, 0, 0
	}
	return w, w.write(appendChecksum(binary.LittleEndian.AppendUint32([]byte(magic), versionFor(plan.GetHeader()))))
}

func (w *Writer) write(data []byte) error {
	n, err := w.out.Write(data)
	w.size += int64(n)
	return err
}

func (w *Writer) extendPart(data []byte) error {
	last := &w.parts[len(w.parts)-1]
	last.size, last.checksum = last.size+int64(len(data)), crc32.Update(last.checksum, castagnoli, data)
	if last.size > maxPart {
		return errors.New("a tile is over the 1 GiB that a .spl file allows; choose fewer `tile_points`")
	}
	return w.write(data)
}

// Shared adds a piece of the shared bytes.
func (w *Writer) Shared(data []byte) error {
	if len(w.regions) > 0 {
		return errors.New("shared bytes came after a tile")
	}
	return w.extendPart(data)
}

// Part adds a piece of a tile.
func (w *Writer) Part(p *pb.TilePart) error {
	if !w.open {
		if p.GetCompact().GetRegion() == nil {
			return fmt.Errorf("tile %d has no region", p.GetTile())
		}
		w.parts, w.regions = append(w.parts, part{}), append(w.regions, wire.Region(p.GetCompact()))
	}
	if due := int64(len(w.regions) - 1); p.GetTile() != due {
		return fmt.Errorf("tile %d came when tile %d was due", p.GetTile(), due)
	}
	w.open = !p.GetLast()
	return w.extendPart(p.GetCompact().GetData())
}

// Finish ends the file and returns its size.
func (w *Writer) Finish(summary *pb.Summary) (int64, error) {
	if w.open || int64(len(w.regions)) != w.plan.GetTiles() {
		return 0, fmt.Errorf("%d of %d tiles came", len(w.regions), w.plan.GetTiles())
	}
	w.plan, summary = wire.SettledPlan(w.plan, summary), proto.CloneOf(summary)
	if summary != nil {
		summary.Triangulated, summary.Bounds = 0, nil // they depend on how the work was run
	}
	var directory []byte
	for _, message := range []proto.Message{w.plan, summary} {
		data, err := proto.MarshalOptions{Deterministic: true}.Marshal(message)
		if err != nil {
			return 0, err
		}
		directory = append(binary.AppendUvarint(directory, uint64(len(data))), data...)
	}
	for i, p := range w.parts {
		directory = binary.LittleEndian.AppendUint32(binary.AppendUvarint(directory, uint64(p.size)), p.checksum)
		if i > 0 {
			r := w.regions[i-1]
			for _, v := range [...]float64{r.Min.X, r.Min.Y, r.Min.Z, r.Max.X, r.Max.Y, r.Max.Z} {
				directory = binary.LittleEndian.AppendUint64(directory, math.Float64bits(v))
			}
		}
	}
	var packed bytes.Buffer
	deflater, _ := flate.NewWriter(&packed, flate.DefaultCompression) // only the level could be wrong
	if _, err := deflater.Write(directory); err != nil {
		return 0, err
	}
	if err := deflater.Close(); err != nil {
		return 0, err
	}
	err := w.write(appendChecksum(binary.LittleEndian.AppendUint32(packed.Bytes(), uint32(packed.Len()))))
	return w.size, err
}
