package input

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/resource/scratch"
)

// held keeps batches whose fate depends on points that are still to be read: a few in memory, the rest in a scratch file.
type held struct {
	batches int
	// A batch is its counts of points and of columns, then the columns.
	recent []byte
	file   *scratch.File
	filed  int64
}

func columnsOf(b *source.Batch) [][]float64 {
	if b.Z == nil {
		return [][]float64{b.X, b.Y}
	}
	return append([][]float64{b.X, b.Y, b.Z}, b.Extra...)
}

func batchOf(columns [][]float64) *source.Batch {
	b := &source.Batch{X: columns[0], Y: columns[1], Done: 1}
	if len(columns) > 2 {
		b.Z, b.Extra = columns[2], columns[3:]
	}
	return b
}

func (h *held) add(b *source.Batch) (err error) {
	const mostInMemory = 1 << 20
	if len(h.recent) > mostInMemory {
		if h.file == nil {
			h.file, err = scratch.Create("")
		}
		if err == nil {
			_, err = h.file.Write(h.recent)
		}
		if err != nil {
			return fmt.Errorf("points cannot be set aside in the temporary folder, which TMPDIR chooses: %w", err)
		}
		h.filed, h.recent = h.filed+int64(len(h.recent)), h.recent[:0]
	}
	columns, order := columnsOf(b), binary.LittleEndian
	data := order.AppendUint32(order.AppendUint32(h.recent, uint32(len(b.X))), uint32(len(columns)))
	for _, column := range columns {
		at := len(data)
		data = slices.Grow(data, 8*len(column))[:at+8*len(column)]
		for i, v := range column {
			order.PutUint64(data[at+8*i:], math.Float64bits(v))
		}
	}
	h.batches, h.recent = h.batches+1, data
	return nil
}

func (h *held) release(ctx context.Context, yield func(*source.Batch) error) error {
	var stored io.Reader = bytes.NewReader(h.recent)
	if h.file != nil {
		stored = io.MultiReader(io.NewSectionReader(h.file, 0, h.filed), stored)
	}
	var data []byte
	var values []float64
	for in := bufio.NewReader(stored); h.batches > 0 && ctx.Err() == nil; h.batches-- {
		var counts [2]uint32
		if err := binary.Read(in, binary.LittleEndian, counts[:]); err != nil {
			return err
		}
		n := int(counts[0]) * int(counts[1])
		data, values = slices.Grow(data[:0], 8*n)[:8*n], slices.Grow(values[:0], n)[:n]
		if _, err := io.ReadFull(in, data); err != nil {
			return err
		}
		for i := range values {
			values[i] = math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:]))
		}
		if err := yield(batchOf(slices.Collect(slices.Chunk(values, int(counts[0]))))); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (h *held) close() { _ = h.file.Close() }
