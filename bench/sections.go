package main

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/client"
	"github.com/splined/splined/pkg/core/geom"
)

func init() {
	suites["sections"] = suite{run: benchSections}
	suites["sections-disk"] = suite{run: benchSectionsDisk}
}

// sheetedSurvey is 8 × 8 sheets of so many points each, row by row. Each sheet is made of blocks, which are made as they are sent.
type sheetedSurvey struct {
	name           string
	bounds         geom.Rect
	blocks, points int
	block          func(bounds geom.Rect, column, row int) []geom.Point3
}

// sheetedSurveys have about so many points: at random, and the ground of a town, with gaps for its buildings, mirrored at its edges.
func sheetedSurveys(b *bench, count int) ([]sheetedSurvey, error) {
	tile, err := enginetest.ReadPoints(b.data("points/ign_lidarhd_0292_6833.laz"))
	if err != nil {
		return nil, err
	}
	whole := geom.Bounds3(tile...).XY().Grow(0.05)
	// The tile is cropped so that a whole number of copies makes a sheet.
	blocks := int(math.Ceil(math.Sqrt(float64(count) / 64 / float64(len(tile)))))
	size := whole.Size().Scale(math.Sqrt(float64(count)/64/float64(len(tile))) / float64(blocks))
	tile = slices.DeleteFunc(tile, func(p geom.Point3) bool { return p.X >= whole.Min.X+size.X-0.01 || p.Y >= whole.Min.Y+size.Y-0.01 })
	bounds := geom.Rect{Min: whole.Min, Max: whole.Min.Add(size.Scale(float64(8 * blocks)))}
	return []sheetedSurvey{
		{"Random points", bounds, blocks, count / 64, func(r geom.Rect, column, row int) []geom.Point3 {
			random, points := rand.New(rand.NewPCG(uint64(column), uint64(row))), make([]geom.Point3, count/64/blocks/blocks)
			for i := range points {
				x, y := random.Float64(), random.Float64()
				points[i] = geom.Point3{X: r.Min.X + x*r.Size().X, Y: r.Min.Y + y*r.Size().Y, Z: testkit.Franke(x, y)}
			}
			return points
		}},
		{"LiDAR of a town, mirrored", bounds, blocks, len(tile) * blocks * blocks, func(r geom.Rect, column, row int) []geom.Point3 {
			points := make([]geom.Point3, len(tile))
			for i, p := range tile {
				d := p.XY().Sub(whole.Min)
				points[i] = geom.Point3{X: [2]float64{r.Min.X + d.X, r.Max.X - d.X}[column%2], Y: [2]float64{r.Min.Y + d.Y, r.Max.Y - d.Y}[row%2], Z: p.Z}
			}
			return points
		}},
	}, nil
}

// header asks for a raster with about a cell for each point.
func (s sheetedSurvey) header(inSections bool) *pb.FitHeader {
	cell := math.Sqrt(s.bounds.Size().X * s.bounds.Size().Y / float64(64*s.points))
	h := &pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: &pb.RasterSpec{Cell: cell, Bounds: wire.FromRect(s.bounds)}}
	for _, sheet := range enginetest.Sheets(s.bounds, 8) {
		if inSections {
			h.Sections = append(h.Sections, &pb.Section{Bounds: wire.FromRect(sheet), Points: int64(s.points)})
		}
	}
	return h
}

func (s sheetedSurvey) chunks(sheet int) (chunks []*pb.Chunk) {
	for i, r := range enginetest.Sheets(enginetest.Sheets(s.bounds, 8)[sheet], s.blocks) {
		for points := range slices.Chunk(s.block(r, sheet%8*s.blocks+i%s.blocks, sheet/8*s.blocks+i/s.blocks), 10_000) {
			chunks = append(chunks, enginetest.Points(points))
		}
	}
	return chunks
}

func benchSections(b *bench) error {
	b.printf("A raster of 4 million points in 8 × 8 sheets, sent row by row to one `splined`. The link is paced so that the upload takes as long as " +
		"the fitting does after it, in a job without sections. Times are the least of two runs.\n")
	surveys, err := sheetedSurveys(b, b.sized(4_000_000))
	if err != nil {
		return err
	}
	address, stop, err := serverStart(b, nil)
	if err != nil {
		return err
	}
	defer stop()
	c, err := client.Dial(address)
	if err != nil {
		return err
	}
	defer c.Close()
	b.table("Survey", "Seconds without sections", "With", "With ÷ without", "Part of the raster back before the last row is sent")
	for _, s := range surveys {
		sheets := make([][]*pb.Chunk, 64)
		for i := range sheets {
			sheets[i] = s.chunks(i)
		}
		var fitting time.Duration
		var runs [2]pacedRun
		for round := range 6 { // two to time the fitting, and then two of each kind
			inSections := round > 1 && round%2 == 1
			run, err := runPaced(c, s.header(inSections), sheets, fitting*time.Duration(min(round/2, 1)))
			if err != nil {
				return err
			}
			if best := &runs[round%2]; round < 2 {
				fitting = min(cmp.Or(fitting, run.afterUpload), run.afterUpload)
			} else if round < 4 || run.took < best.took {
				*best = run
			}
		}
		b.row(s.name, number(runs[0].took.Seconds()), number(runs[1].took.Seconds()), atMost(runs[1].took.Seconds()/runs[0].took.Seconds(), 0.65), atLeast(runs[1].early, 0.5))
	}
	return nil
}

type pacedRun struct {
	took, afterUpload time.Duration
	// early is the part of the cells that were back before the last row of sheets was begun.
	early float64
}

func runPaced(c *client.Client, header *pb.FitHeader, sheets [][]*pb.Chunk, upload time.Duration) (run pacedRun, err error) {
	var cells atomic.Int64
	var sent time.Time
	start := time.Now()
	_, err = c.Fit(context.Background(), header, func(ctx context.Context, send func(*pb.Chunk) error) error {
		for i, chunks := range sheets {
			if i == 56 {
				run.early = float64(cells.Load())
			}
			for k, chunk := range chunks {
				part := (float64(i) + float64(k+1)/float64(len(chunks))) / float64(len(sheets))
				time.Sleep(time.Until(start.Add(time.Duration(part * float64(upload)))))
				if err := send(chunk); err != nil {
					return err
				}
			}
			if header.Sections != nil {
				if err := send(client.SectionDone(i)); err != nil {
					return err
				}
			}
		}
		sent = time.Now()
		return nil
	}, client.Handler{Part: func(part *pb.TilePart) error {
		cells.Add(part.GetBlock().GetColumns() * part.GetBlock().GetRows())
		return nil
	}})
	return pacedRun{time.Since(start), time.Since(sent), run.early / float64(cells.Load())}, err
}

func benchSectionsDisk(b *bench) error {
	b.printf("The most temporary disk that a raster of 100 million points takes, in 8 × 8 sheets that come as fast as they are taken, with `--memory 256MiB`. " +
		"A quarter of that memory holds input too. A server with `--data-dir` also keeps 24 bytes a point until the job is deleted.\n")
	surveys, err := sheetedSurveys(b, b.sized(100_000_000))
	if err != nil {
		return err
	}
	b.table("Survey", "Bytes a point without sections", "With")
	for _, s := range surveys {
		row := []string{s.name}
		for _, inSections := range []bool{false, true} {
			peak, err := peakDisk(b, s, inSections)
			if err != nil {
				return err
			}
			row = append(row, number(float64(peak)/float64(64*s.points)))
		}
		b.row(row...)
	}
	return nil
}

func peakDisk(b *bench, s sheetedSurvey, inSections bool) (int64, error) {
	// A job gives none back before its peak.
	var taken atomic.Int64
	config := engine.Alone(2, 256<<20)
	config.Space.Dir, config.Space.Disk = b.temp(""), func(bytes int64) error { taken.Add(bytes); return nil }
	job, err := engine.NewJob(s.header(inSections), config)
	if err != nil {
		return 0, err
	}
	defer job.Close()
	both, ctx := errgroup.WithContext(context.Background())
	afterSheet := func(sheet int) (err error) {
		if sheet == 63 {
			_, err = job.Finish(ctx)
		}
		return err
	}
	if inSections {
		stream, _ := job.Stream(ctx)
		afterSheet = func(sheet int) error { return cmp.Or(job.Add(client.SectionDone(sheet)), stream.Room(ctx)) }
		both.Go(func() error { return stream.Tiles(ctx, 0, func(*pb.TilePart, engine.Totals) error { return nil }) })
	}
	both.Go(func() error {
		for sheet := range 64 {
			if err := cmp.Or(client.Chunks(s.chunks(sheet)...)(ctx, job.Add), afterSheet(sheet)); err != nil {
				return err
			}
		}
		return nil
	})
	err = both.Wait()
	return taken.Load(), err
}
