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
	"github.com/splined/splined/internal/server/call"
	"github.com/splined/splined/internal/server/datadir"
	"github.com/splined/splined/internal/server/journal"
)

// loadedInput is a job's input as far as the engine has it. It lingers after a dropped
// connection, to save a replay.
type loadedInput struct {
	job    *job
	engine *engine.Job
	// journal is nil unless the job is resumable.
	journal *journal.Durable
	decoder transport.Decoder
	// sound is false during a step of the engine, and so after one that failed or panicked.
	sound bool
	mark
	firstPoint *[3]float64
	// resident is the job's share of the input account, spools aside.
	resident int64
	planned  *engine.Result
	// A job with sections has a stream in place of planned, or else says why not.
	stream      *engine.Stream
	whyNoStream string
}

// mark is a place in a job's input.
type mark struct {
	chunks   int64
	complete bool
}

func (j *job) header() (*pb.FitHeader, error) {
	header := new(pb.FitHeader)
	if err := proto.Unmarshal(j.record.Header, header); err != nil {
		return nil, fmt.Errorf("the job's stored header is damaged: %w", err)
	}
	return clampTiles(engine.WithReleasedDefaults(header)), nil
}

// clampTiles keeps the tiles of a resolved header within its memory. A point of a tile takes from
// 300 to 1,800 bytes, by the scheme, and each worker's workspace stays as large as its largest tile.
func clampTiles(h *pb.FitHeader) *pb.FitHeader {
	h.TilePoints = min(h.TilePoints, max(h.Memory/4096, engine.DefaultTilePoints))
	return h
}

// load needs the turn. It starts the engine, and replays what input is stored.
func (j *job) load() error {
	if j.input != nil {
		return nil
	}
	header, err := j.header()
	if err != nil {
		return err
	}
	if j.record.Keep {
		header.Output, header.Raster, header.Window = pb.Output_OUTPUT_COMPACT, nil, nil
	}
	m, in := j.manager, &loadedInput{job: j, decoder: transport.Decoder{Reuse: true}}
	// The header's memory holds even if the server now has less, since it decides the plan.
	if in.engine, err = engine.NewJob(header, engine.Config{Pool: m.pool, Memory: header.Memory, Space: j.space(), Limits: m.config.Limits}); err != nil {
		return err
	}
	m.loaded.Add(1)
	j.input, in.sound = in, true
	in.startStream()
	if !j.record.Resumable {
		return nil
	}
	defer j.recount()
	in.journal, err = journal.OpenDurable(j.folder.Path(datadir.Input), j.folder.Path(datadir.Synced), journal.Replay{
		Room: func(size int64) (func(), error) { return m.Intake.Room(j.ctx, size) }, Take: in.replay,
	})
	in.sound = err == nil
	if in.sound && !in.complete {
		j.update(func() { j.state = pb.JobState_JOB_STATE_UPLOADING }) // a power cut may have taken a finish that was never acknowledged
	}
	return err
}

// unload needs the turn. It frees the job's memory and spools.
func (j *job) unload() {
	in := j.input
	if in == nil {
		return
	}
	j.input = nil
	in.engine.Close()
	j.manager.loaded.Add(-1)
	j.manager.inputMemory.Free(in.resident)
	if in.journal != nil {
		j.report(in.journal.Close())
		j.recount()
	}
}

// usable reports whether the next call can go on from here without a replay.
func (in *loadedInput) usable() bool { return in.sound && (in.journal == nil || !in.journal.Broken()) }

func (in *loadedInput) replay(encoded []byte) error {
	request, decoder := new(pb.FitRequest), &in.decoder
	if len(encoded) > call.SmallMessage {
		decoder = new(transport.Decoder) // or it would keep the memory
	}
	if err := cmp.Or(context.Cause(in.job.ctx), decoder.Decode(encoded, request)); err != nil {
		return err
	}
	return in.apply(request)
}

// take applies a request that follows the first, and stores its wire form.
func (in *loadedInput) take(request *pb.FitRequest, encoded []byte) error {
	if in.journal == nil {
		return in.apply(request)
	}
	// The room comes first, so that a shortage leaves the engine as it is.
	if err := in.job.takeStored(int64(len(encoded)) + journal.Overhead); err != nil {
		return err
	}
	if err := in.apply(request); err != nil {
		in.job.recount()
		return err
	}
	if err := in.journal.Append(encoded); err != nil {
		in.sound = false
		return fmt.Errorf("storing the input: %w", err)
	}
	return nil
}

func (in *loadedInput) apply(request *pb.FitRequest) error {
	switch {
	case request.Job != nil:
		return fault.Invalidf("job", "the job's options come beside the header, in the first message")
	case request.FirstPart != nil:
		return fault.Invalidf("first_part", "the first part wanted comes in the first message")
	}
	switch step := request.Step.(type) {
	case *pb.FitRequest_Chunk:
		return in.add(step.Chunk)
	case *pb.FitRequest_Finish:
		in.complete, in.decoder = true, transport.Decoder{}
		return nil
	case nil:
		return fault.Invalidf("step", "a message holds neither a chunk nor the finish")
	}
	return fault.Invalidf("step", "only the first message may be a header or a resume")
}

func (in *loadedInput) add(chunk *pb.Chunk) error {
	resident := int64(8*len(chunk.GetValues().GetValues()) + 24*len(chunk.GetLines().GetFeatures().GetX()))
	for _, mesh := range [...]*pb.Mesh{chunk.GetTin(), chunk.GetMesh()} {
		resident += int64(24*len(mesh.GetX()) + 4*len(mesh.GetCorners()))
	}
	if resident > 0 {
		if err := in.job.manager.inputMemory.Take(resident, in.resident); err != nil {
			return err
		}
		in.resident += resident
	}
	if in.firstPoint == nil {
		in.firstPoint = firstPoint(chunk)
	}
	in.sound = false
	if err := in.engine.Add(chunk); err != nil {
		return err
	}
	in.chunks, in.sound = in.chunks+1, true
	return nil
}

// plan ends the input. It does nothing the second time.
func (in *loadedInput) plan(ctx context.Context) (err error) {
	if in.planned != nil {
		return nil
	}
	j := in.job
	if j.folder != nil {
		if err := j.folder.MarkComplete(); err != nil {
			return fmt.Errorf("storing the input: %w", err)
		}
	}
	j.update(func() { j.state = max(j.state, pb.JobState_JOB_STATE_FITTING) })
	if in.stream != nil {
		return in.stream.End()
	}
	in.sound = false
	if in.planned, err = in.engine.Finish(ctx); err != nil {
		return err
	}
	in.sound, j.dispatched = true, true
	return nil
}
