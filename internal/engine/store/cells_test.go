package store

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/parallel"
)

// sortedPoints sorts points whose heights are their numbers, and checks that each is in the one cell
// whose region has it. It returns the most memory that was granted, and the most tasks of one pass.
func sortedPoints(t *testing.T, points []geom.Point, tilePoints, room int64) (m *Manifest, peak int64, mostTasks int) {
	t.Helper()
	var memory, disk, most atomic.Int64
	space := Space{
		Dir: t.TempDir(), Disk: func(bytes int64) error { disk.Add(bytes); return nil }, Free: func(m, d int64) { memory.Add(-m); disk.Add(-d) },
		Memory: func(bytes int64) bool {
			if memory.Load()+bytes > room {
				return false
			}
			most.Store(max(most.Load(), memory.Add(bytes)))
			return true
		},
	}
	columns := new(pb.Points)
	for i, p := range points {
		columns.X, columns.Y, columns.Z = append(columns.X, p.X), append(columns.Y, p.Y), append(columns.Z, float64(i))
	}
	header := &pb.FitHeader{Options: new(pb.Options), TilePoints: tilePoints}
	builder, err := NewBuilder(header, Columns{}, space, Limits{1e9, 1e9, 1e9})
	if err == nil {
		err = builder.Add(&pb.Chunk{Data: &pb.Chunk_Points{Points: columns}})
	}
	if err != nil {
		t.Fatal(err)
	}
	m, data, err := builder.Finish(t.Context(), func(ctx context.Context, n int, _ int64, work func(context.Context, int) error) error {
		mostTasks = max(mostTasks, n)
		return parallel.NewPool(2, 1).Each(ctx, parallel.Batch{Tasks: n}, work)
	})
	if err != nil {
		t.Fatal(err)
	}
	seen, bounds := make([]bool, len(points)), geom.Bounds(points...)
	for i, cell := range m.Cells {
		records := make([][3]float64, cell.Points)
		if err := readInto(data, records, cell.recordsOffset()); err != nil {
			t.Fatal(err)
		}
		for _, r := range records {
			if p, n := (geom.Point{X: r[0], Y: r[1]}), int(r[2]); seen[n] || p != points[n] || !m.Regions[i].Intersect(bounds).Contains(p) {
				t.Fatalf("cell %d, of %v, has %v", i, m.Regions[i], r)
			}
			seen[int(r[2])] = true
		}
	}
	if builder.Close(); slices.Contains(seen, false) || memory.Load() != 0 || disk.Load() != 0 {
		t.Errorf("point %d is lost, or %d bytes of memory and %d of disk are still held", slices.Index(seen, false), memory.Load(), disk.Load())
	}
	return m, most.Load(), mostTasks
}

func TestManyCellsAreSortedInBands(t *testing.T) {
	random, points := rand.New(rand.NewPCG(1, 2)), make([]geom.Point, 100_000)
	for i := range points {
		points[i] = geom.Point{X: 500_000 + 1000*random.Float64(), Y: 5_000_000 + 1000*random.Float64()}
	}
	for _, room := range []int64{1 << 20, 1 << 30} {
		if m, _, most := sortedPoints(t, points, 80, room); len(m.Cells) < 1200 || most > 1<<15/leastPiece {
			t.Errorf("%d cells, and %d of them in one pass", len(m.Cells), most)
		}
	}
}

func TestOrderlyPointsAreNotHeldTwice(t *testing.T) {
	points := make([]geom.Point, 200_000)
	for i := range points {
		points[i] = geom.Point{X: float64(i % 100), Y: float64(i / 100)}
	}
	if m, peak, _ := sortedPoints(t, points, 10_000, 1<<30); peak > m.Size*5/4 {
		t.Errorf("sorting %d bytes took %d", m.Size, peak)
	}
}
