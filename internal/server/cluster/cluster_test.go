package cluster

import (
	"context"
	"errors"
	"math"
	"sync/atomic"
	"testing"
	"time"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/server/cluster/link"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/internal/testkit/natstest"
	"github.com/splined/splined/internal/testkit/servertest"
	"github.com/splined/splined/internal/testkit/tetkit"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

func TestEveryKindOfJobGivesTheBitsOfOneProcess(t *testing.T) {
	r := newRig(t)
	f := r.front(0)
	r.worker(WorkerConfig{Workers: 2}, nil)
	r.worker(WorkerConfig{Workers: 1, Memory: 32 << 10}, nil)

	grid := geom.Grid{Origin: geom.Point{X: 500000, Y: 5000000}, ColumnStep: geom.Point{X: 1}, RowStep: geom.Point{Y: -1}, Columns: 300, Rows: 20}
	samples := make([]float64, 300*20)
	for i := range samples {
		samples[i] = 50 * testkit.Franke(float64(i%300)/300, float64(i/300)/20)
	}
	samples[1000] = math.NaN()
	rasterInput, raster := enginetest.Raster(grid, samples)
	part := &pb.RasterInput{Grid: wire.FromGrid(grid), SampleType: rasterInput.SampleType, Window: &pb.CellWindow{Column: 70, Row: 9, Columns: 300, Rows: 20}}
	part.Grid.Columns, part.Grid.Rows = 400, 40
	square := &mesh.Cells{Shape: mesh.Triangle, Corners: []int32{0, 1, 2, 0, 2, 3}, Vertices: []geom.Point3{{Z: math.Copysign(0, -1)}, {X: 1}, {X: 1, Y: 1, Z: 1}, {Y: 1}}}
	tin := &pb.Chunk{Data: &pb.Chunk_Tin{Tin: wire.MeshPieces(square)[0]}}
	cloud := enginetest.Points(tetkit.Scatter(1, 300, geom.Point3{}, geom.Point3{X: 1, Y: 1, Z: 1}))
	cloud.GetPoints().Value = cloud.GetPoints().X
	lakes, compact := terrain("lakes", 3000), pb.Output_OUTPUT_COMPACT
	compress := &pb.Options{Scheme: pb.Scheme_SCHEME_HIERARCHY, Tolerance: 0.05}

	for name, c := range map[string]struct {
		header *pb.FitHeader
		chunk  *pb.Chunk
		first  int
	}{
		"patches":              {&pb.FitHeader{}, lakes, 0},
		"resumed":              {&pb.FitHeader{Output: compact}, terrain("clustered", 3000), 3},
		"a DEM":                {&pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: &pb.RasterSpec{Cell: 1}}, lakes, 0},
		"thinned and smoothed": {&pb.FitHeader{Options: &pb.Options{Thin: pb.Thin_THIN_MEDIAN, ThinCell: 0.5, SmoothAuto: true}}, lakes, 0},
		"a smoothed slope":     {&pb.FitHeader{Options: &pb.Options{Smooth: 2}, Output: pb.Output_OUTPUT_RASTER, Raster: &pb.RasterSpec{Cell: 4, Layer: pb.Layer_LAYER_SLOPE}}, lakes, 0},
		"distances":            {&pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: &pb.RasterSpec{Cell: 4, Layer: pb.Layer_LAYER_DISTANCE}}, lakes, 0},
		"a result of 16 MB":    {&pb.FitHeader{TilePoints: 1 << 16}, terrain("uniform", 21000), 0},
		"a raster":             {&pb.FitHeader{RasterInput: rasterInput, Output: compact}, raster, 0},
		"part of a raster":     {&pb.FitHeader{RasterInput: part, Output: pb.Output_OUTPUT_RASTER}, raster, 0},
		"a TIN":                {&pb.FitHeader{Output: compact}, tin, 0},
		"quadrangles":          {&pb.FitHeader{Options: &pb.Options{Scheme: pb.Scheme_SCHEME_LAGRANGE_QUAD, MeshSize: []float64{4}}, Output: compact}, lakes, 0},
		"quasi":                {&pb.FitHeader{Options: &pb.Options{Scheme: pb.Scheme_SCHEME_QUASI, MeshSize: []float64{4}}, Output: compact}, lakes, 0},
		"a volume":             {&pb.FitHeader{Options: &pb.Options{Scheme: pb.Scheme_SCHEME_LAGRANGE_TET, MeshSize: []float64{0.2}}, Output: compact}, cloud, 0},
		"compressed points":    {&pb.FitHeader{Options: compress, Output: compact}, lakes, 0},
		"compressed raster":    {&pb.FitHeader{Options: compress, RasterInput: rasterInput, Output: compact}, raster, 0},
	} {
		c.header.TilePoints = max(c.header.TilePoints, 500)
		if err := r.start(t.Context(), f, plan(t, c.header, c.chunk), c.first, nil)(); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	natstest.AwaitEmpty(t, r.nats)
}

func TestASlowClientHoldsBackTheWorkers(t *testing.T) {
	r := newRig(t)
	var started atomic.Int64
	r.worker(WorkerConfig{Workers: 1}, func(context.Context, int) error { started.Add(1); return nil })
	f, job, read := r.front(0), smallJob(t, 30), make(chan struct{})
	wait := r.start(t.Context(), f, job, 0, func(*pb.TilePart) { <-read })
	servertest.Eventually(t, "a window of tasks has started", func() bool { return started.Load() >= tasksPerSlot })
	r.awaitTasks(0)
	// A slot that has just finished a task may be counted twice.
	if _, ever := r.queue(); ever > 2*tasksPerSlot {
		t.Errorf("%d tasks were queued while the client read nothing", ever)
	}
	close(read)
	r.finish(wait)
}

func TestWorkersHonourTheirCountAndMemory(t *testing.T) {
	r := newRig(t)
	f, job := r.front(0), smallJob(t, 8)
	taskMemory := job.Work.Plan.TileMemory + 8*wire.MaxPayload
	for _, c := range []struct {
		config WorkerConfig
		want   int64
	}{{WorkerConfig{Workers: 3}, 3}, {WorkerConfig{Workers: 4, Memory: 5 * taskMemory}, 2}} {
		var started atomic.Int64
		proceed := make(chan struct{})
		stop := r.worker(c.config, func(context.Context, int) error { started.Add(1); <-proceed; return nil })
		wait := r.start(t.Context(), f, job, 0, nil)
		servertest.Eventually(t, "every slot has a task", func() bool {
			queue, err := f.consumer(t.Context())
			return err == nil && queue.CachedInfo().NumAckPending >= c.config.Workers && started.Load() >= c.want
		})
		time.Sleep(100 * time.Millisecond) // for a task too many to show itself
		if got := started.Load(); got != c.want {
			t.Errorf("%d workers with %d bytes ran %d tasks at once, want %d", c.config.Workers, c.config.Memory, got, c.want)
		}
		close(proceed)
		r.finish(wait)
		stop()
	}
}

func TestALongTaskKeepsItsLease(t *testing.T) {
	const lease = time.Second
	r := newRig(t)
	var started atomic.Int64
	r.worker(WorkerConfig{Workers: 3}, func(ctx context.Context, _ int) error { started.Add(1); return link.Sleep(ctx, 5*lease/2) })
	r.finish(r.start(t.Context(), r.front(lease), smallJob(t, 1), 0, nil))
	if n := started.Load(); n != 1 {
		t.Errorf("the task was started %d times", n)
	}
}

func TestAStoppedWorkerFinishesOrHandsBackItsTask(t *testing.T) {
	r := newRig(t)
	// With such a lease, only a task that is handed back comes again.
	f := r.front(time.Hour)
	for drain, wantAgain := range map[time.Duration]int64{0: 1, time.Hour: 0} {
		started := make(chan struct{})
		stop := r.worker(WorkerConfig{DrainTimeout: drain}, func(ctx context.Context, _ int) error {
			if close(started); drain == 0 {
				<-ctx.Done()
			}
			return link.Sleep(ctx, 100*time.Millisecond)
		})
		wait := r.start(t.Context(), f, smallJob(t, 1), 0, nil)
		<-started
		stop()
		var again atomic.Int64
		stop = r.worker(WorkerConfig{}, func(context.Context, int) error { again.Add(1); return nil })
		r.finish(wait)
		if stop(); again.Load() != wantAgain {
			t.Errorf("after a drain of %v, the task ran %d more times, want %d", drain, again.Load(), wantAgain)
		}
	}
}

func TestATaskThatRunsTwiceIsDeliveredOnce(t *testing.T) {
	r := newRig(t)
	f, proceed := r.front(time.Hour), make(chan struct{})
	var copies atomic.Int64
	r.worker(WorkerConfig{Workers: 3}, func(_ context.Context, tile int) error {
		if tile == 0 {
			copies.Add(1)
			<-proceed
		}
		return nil
	})
	wait := r.start(t.Context(), f, smallJob(t, 4), 0, nil)
	servertest.Eventually(t, "the first copy runs", func() bool { return copies.Load() == 1 })
	r.awaitTasks(1)
	run := r.onlyRun()
	if err := errors.Join(f.withdraw(t.Context(), run), f.enqueue(t.Context(), task{Run: run, Lease: time.Hour})); err != nil {
		t.Fatal(err)
	}
	servertest.Eventually(t, "the second copy runs", func() bool { return copies.Load() == 2 })
	close(proceed)
	r.finish(wait)
}
