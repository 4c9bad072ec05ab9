// Package enginetest runs whole jobs in process, for tests and benchmarks.
package enginetest

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/surface"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// Result is all that a job sent.
type Result struct {
	Plan    *pb.Plan
	Shared  []byte
	Parts   []*pb.TilePart
	Summary *pb.Summary
}

// Run runs a job on up to four workers.
func Run(header *pb.FitHeader, chunks ...*pb.Chunk) (*Result, error) {
	job, err := engine.NewJob(header, engine.Alone(4, engine.DefaultMemory))
	if err != nil {
		return nil, err
	}
	defer job.Close()
	for _, chunk := range chunks {
		if err := job.Add(chunk); err != nil {
			return nil, err
		}
	}
	planned, err := job.Finish(context.Background())
	if err != nil {
		return nil, err
	}
	r := &Result{Plan: planned.Plan(), Shared: slices.Concat(planned.Shared()...)}
	var sum engine.Totals
	err = planned.Tiles(context.Background(), 0, func(part *pb.TilePart, totals engine.Totals) error {
		if size := proto.Size(part); size >= 1<<20 {
			return fmt.Errorf("a message of %d bytes", size)
		}
		sum.Add(totals)
		r.Parts = append(r.Parts, part)
		return nil
	})
	r.Summary = planned.Summary(sum)
	return r, err
}

// Points returns a chunk of points.
func Points(points []geom.Point3) *pb.Chunk {
	columns := new(pb.Points)
	for _, p := range points {
		columns.X, columns.Y, columns.Z = append(columns.X, p.X), append(columns.Y, p.Y), append(columns.Z, p.Z)
	}
	return &pb.Chunk{Data: &pb.Chunk_Points{Points: columns}}
}

// Heights lifts places onto a function.
func Heights(places []geom.Point, f func(x, y float64) float64) []geom.Point3 {
	points := make([]geom.Point3, len(places))
	for i, p := range places {
		points[i] = geom.Point3{X: p.X, Y: p.Y, Z: f(p.X, p.Y)}
	}
	return points
}

// Raster returns the header field and the chunk of a float64 raster.
func Raster(grid geom.Grid, samples []float64) (*pb.RasterInput, *pb.Chunk) {
	return &pb.RasterInput{Grid: wire.FromGrid(grid), SampleType: pb.SampleType_SAMPLE_TYPE_FLOAT64},
		&pb.Chunk{Data: &pb.Chunk_Samples{Samples: &pb.Samples{Float64Samples: samples}}}
}

// Mesh returns the chunks of a second mesh.
func Mesh(cells *mesh.Cells) (chunks []*pb.Chunk) {
	for _, piece := range wire.MeshPieces(cells) {
		chunks = append(chunks, &pb.Chunk{Data: &pb.Chunk_Mesh{Mesh: piece}})
	}
	return chunks
}

// Triangles returns the patches of OUTPUT_PATCHES.
func (r *Result) Triangles() (patches []bezier.Triangle) {
	for _, part := range r.Parts {
		if batch := part.GetPatches(); batch.GetDimension() == 2 {
			for i := range len(batch.Vertices) / 6 {
				patches = append(patches, wire.Triangle(batch, i))
			}
		}
	}
	return patches
}

// Tetrahedra returns the patches of OUTPUT_PATCHES of a volume.
func (r *Result) Tetrahedra() (patches []bezier.Tetrahedron) {
	for _, part := range r.Parts {
		if batch := part.GetPatches(); batch.GetDimension() == 3 {
			for i := range len(batch.Vertices) / 12 {
				patches = append(patches, wire.Tetrahedron(batch, i))
			}
		}
	}
	return patches
}

// Digest is equal for two results of OUTPUT_PATCHES that have the same patches, bit for bit, in any order.
func (r *Result) Digest() string {
	var sum [2]uint64
	var data []byte
	for _, part := range r.Parts {
		batch := part.GetPatches()
		count := len(batch.GetVertices()) / int(max(batch.GetDimension()*(batch.GetDimension()+1), 1))
		for i := range count {
			data = data[:0]
			for _, column := range [][]float64{batch.Vertices, batch.Coefficients, batch.Weights} {
				for _, v := range column[i*len(column)/count : (i+1)*len(column)/count] {
					data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v))
				}
			}
			hash := sha256.Sum256(data)
			sum[0], sum[1] = sum[0]+binary.LittleEndian.Uint64(hash[:]), sum[1]+1
		}
	}
	return fmt.Sprintf("%d patches, sum %016x", sum[1], sum[0])
}

// Samples returns the raster of OUTPUT_RASTER, or an error if its blocks do not cover each cell once.
func (r *Result) Samples() ([]float64, error) {
	whole := wire.Grid(r.Plan.Grid).Whole()
	samples, covered := slices.Repeat([]float64{math.NaN()}, whole.Cells()), make([]int, whole.Cells())
	for _, part := range r.Parts {
		w, values := wire.Window(part.GetBlock()), wire.AppendSamples(nil, part.GetBlock())
		for i := range w.Cells() {
			at := whole.Index(w.Column+i%w.Columns, w.Row+i/w.Columns)
			covered[at]++
			if len(values) > 0 {
				samples[at] = values[i]
			}
		}
	}
	if at := slices.IndexFunc(covered, func(n int) bool { return n != 1 }); at >= 0 {
		return nil, fmt.Errorf("cell %d came %d times", at, covered[at])
	}
	return samples, nil
}

// Compact returns the result of OUTPUT_COMPACT; its Open decodes it.
func (r *Result) Compact() *surface.Compact {
	tiles := make([][]byte, r.Plan.Tiles)
	c := &surface.Compact{Plan: r.Plan, Summary: r.Summary, Shared: r.Shared, Regions: make([]geom.Box, len(tiles)), Read: func(i int) ([]byte, error) { return tiles[i], nil }}
	c.ReadStart = func(i int, n int64) ([]byte, error) { return tiles[i][:min(int(n), len(tiles[i]))], nil }
	for _, part := range r.Parts {
		tiles[part.Tile], c.Regions[part.Tile] = append(tiles[part.Tile], part.GetCompact().GetData()...), wire.Region(part.GetCompact())
	}
	return c
}

// Decoded turns a result of OUTPUT_COMPACT into the one of OUTPUT_PATCHES that it stands for.
func (r *Result) Decoded() (*Result, error) {
	s, err := r.Compact().Open(0, engine.DefaultMemory)
	decoded := &Result{Plan: r.Plan, Summary: r.Summary}
	for i := 0; err == nil && i < len(s.Regions); i++ {
		t, loadErr := s.Load(context.Background(), i)
		if loadErr != nil {
			return nil, loadErr
		}
		_, err = s.PatchMessages(i, t, wire.Rect(r.Plan.Header.Window), func(patches *pb.Patches) error {
			decoded.Parts = append(decoded.Parts, &pb.TilePart{Data: &pb.TilePart_Patches{Patches: patches}})
			return nil
		})
	}
	return decoded, err
}
