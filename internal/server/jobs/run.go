package jobs

import (
	"cmp"
	"context"
	"fmt"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/transport"
	"github.com/splined/splined/internal/server/datadir"
	"github.com/splined/splined/internal/server/journal"
)

// run is a job as far as it is loaded into the engine. It lingers after a dropped connection,
// to save a replay.
type run struct {
	job    *job
	header *pb.FitHeader
	engine *engine.Job
	// input is nil unless the job is resumable.
	input   *journal.Journal
	decoder transport.Decoder
	// sound is false during a step of the engine, and so after one that failed or panicked.
	sound    bool
	chunks   int64
	complete bool
	// resident is the job's share of the input account, spools aside.
	resident int64
	planned  *engine.Result
}

func (j *job) header() (*pb.FitHeader, error) {
	header := new(pb.FitHeader)
	if err := proto.Unmarshal(j.record.Header, header); err != nil {
		return nil, fmt.Errorf("the job's stored header is damaged: %w", err)
	}
	return engine.WithReleasedDefaults(header), nil
}

// load needs the turn. It starts the engine, and replays what input is stored.
func (j *job) load() (err error) {
	if j.run != nil {
		return nil
	}
	m, r := j.manager, &run{job: j, decoder: transport.Decoder{Reuse: true}}
	if r.header, err = j.header(); err != nil {
		return err
	}
	fitted := r.header
	if j.record.Keep {
		fitted = proto.CloneOf(r.header)
		fitted.Output, fitted.Raster, fitted.Window = pb.Output_OUTPUT_COMPACT, nil, nil
	}
	// The header's memory holds even if the server now has less, since it decides the plan.
	if r.engine, err = engine.NewJob(fitted, engine.Config{Pool: m.pool, Memory: r.header.Memory, Space: m.space(), Limits: m.config.Limits}); err != nil {
		return err
	}
	m.loaded.Add(1)
	j.run, r.sound = r, true
	if !j.record.Resumable {
		return nil
	}
	defer j.recount()
	request := new(pb.FitRequest)
	r.input, err = journal.Open(j.folder.Path(datadir.Input), func(data []byte) error {
		if err := cmp.Or(context.Cause(j.ctx), r.decoder.Decode(data, request)); err != nil {
			return err
		}
		return r.apply(request)
	})
	r.sound = err == nil
	return err
}

func (r *run) close() {
	r.engine.Close()
	r.job.manager.loaded.Add(-1)
	r.job.manager.input.Free(r.resident)
	if r.input != nil {
		r.job.report(r.input.Close())
	}
}

// take applies a request that follows the first, and stores its wire form.
func (r *run) take(request *pb.FitRequest, encoded []byte) error {
	if err := r.apply(request); err != nil || r.input == nil {
		return err
	}
	err := r.job.takeDisk(int64(len(encoded)) + journal.Overhead)
	if err == nil {
		if err = r.input.Append(encoded); err != nil {
			err = fmt.Errorf("storing the input: %w", err)
		}
	}
	r.sound = err == nil
	return err
}

func (r *run) apply(request *pb.FitRequest) error {
	switch {
	case request.Job != nil:
		return fault.Invalidf("job", "the job's options come beside the header, in the first message")
	case request.FirstPart != nil:
		return fault.Invalidf("first_part", "the first part wanted comes in the first message")
	}
	switch step := request.Step.(type) {
	case *pb.FitRequest_Chunk:
		r.sound = false
		if err := r.add(step.Chunk); err != nil {
			return err
		}
		r.chunks, r.sound = r.chunks+1, true
		return nil
	case *pb.FitRequest_Finish:
		r.complete, r.decoder = true, transport.Decoder{}
		return nil
	case nil:
		return fault.Invalidf("step", "a message holds neither a chunk nor the finish")
	}
	return fault.Invalidf("step", "only the first message may be a header or a resume")
}

func (r *run) add(chunk *pb.Chunk) error {
	resident := 8 * len(chunk.GetValues().GetValues())
	for _, mesh := range [...]*pb.Mesh{chunk.GetTin(), chunk.GetMesh()} {
		resident += 24*len(mesh.GetX()) + 4*len(mesh.GetCorners())
	}
	if resident > 0 {
		if err := r.job.manager.input.Take(int64(resident)); err != nil {
			return err
		}
		r.resident += int64(resident)
	}
	return r.engine.Add(chunk)
}

// plan does nothing the second time.
func (r *run) plan(ctx context.Context) (err error) {
	if r.planned != nil {
		return nil
	}
	j := r.job
	if j.folder != nil {
		// That the file is there tells the next server that the input is complete.
		counts, err := openTotalsLog(j)
		if err != nil {
			return err
		}
		counts.close()
	}
	j.update(func() { j.state = max(j.state, pb.JobState_JOB_STATE_FITTING) })
	r.sound = false
	if r.planned, err = r.engine.Finish(ctx); err != nil {
		return err
	}
	r.sound, j.dispatched = true, true
	return nil
}

// executed is a planned job whose tiles go through the executor.
type executed struct {
	*engine.Result
	job *job
	// changed is told that the job waits for something else, or no longer does.
	changed func()
}

func (e executed) Tiles(ctx context.Context, first int, deliver func(*pb.TilePart, engine.Totals) error) error {
	j := e.job
	return j.manager.config.Executor.Tiles(ctx, j.id, e.Result, first, deliver, func(waiting string) {
		j.update(func() { j.waiting = waiting })
		e.changed()
	})
}
