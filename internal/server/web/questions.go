package web

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
	"github.com/splined/splined/pkg/parallel"
)

// questions are what the page asks; page/server.js describes the answers. They are no promised API.
var questions = map[string]func(http.ResponseWriter, *http.Request, Terrain) error{
	"surface.json": describe, "heights": heights, "values": values, "patches": patches,
}

var errVolume = fault.Invalidf("job_id", "this is a volume, and only surfaces can be viewed")

const mostSide, mostPlaces, mostPatches = 512, 2000, 30_000

func describe(w http.ResponseWriter, _ *http.Request, t Terrain) error {
	raster, err := t.Raster(&pb.RasterSpec{})
	if err != nil {
		return err
	}
	system, bounds := t.Surface.Header.Crs, raster.Frame.Grid.Bounds()
	ground, name := crs.GroundOf(system), ""
	if system != nil {
		name = crs.Name(system)
	}
	metres, senses := ground.Metres(bounds.Min.Add(bounds.Max).Scale(0.5)), ground.Compass(geom.Point{X: 1, Y: 1})
	length, height := crs.UnitNames(system)
	w.Header().Set("Content-Type", "application/json")
	return json.NewEncoder(w).Encode(map[string]any{
		"name": t.Name, "system": name, "samples": t.Compact.Plan.Samples, "lengthUnit": length, "heightUnit": height,
		"bounds": []float64{bounds.Min.X, bounds.Min.Y, bounds.Max.X, bounds.Max.Y}, "cell": raster.Frame.Grid.RowStep.Norm(),
		"metres": []float64{math.Copysign(metres.X, senses.X), math.Copysign(metres.Y, senses.Y), metres.Z * ground.Up()},
	})
}

func heights(w http.ResponseWriter, r *http.Request, t Terrain) error {
	first, err1 := numbers(r, "first", 2, 1)
	step, err2 := numbers(r, "step", 1, 1)
	side, err3 := numbers(r, "side", 1, 1)
	if err := errors.Join(err1, err2, err3); err != nil {
		return err
	}
	n := int(min(side[0], mostSide))
	grid := geom.Grid{
		Columns: n, Rows: n, Origin: geom.Point{X: first[0] - step[0]/2, Y: first[1] - step[0]/2},
		ColumnStep: geom.Point{X: step[0]}, RowStep: geom.Point{Y: step[0]},
	}
	raster, err := t.Raster(&pb.RasterSpec{})
	if err = errors.Join(err, wire.CheckGrid("step", wire.FromGrid(grid))); err != nil {
		return err
	}
	if raster, err = raster.Overview(grid); err != nil {
		return err
	}
	samples, err := raster.Paint(r.Context(), grid.Whole())
	if err != nil {
		return err
	}
	narrow := make([]float32, len(samples))
	for i, sample := range samples {
		narrow[i] = float32(sample)
	}
	return send(w, narrow)
}

func values(w http.ResponseWriter, r *http.Request, t Terrain) error {
	at, err := numbers(r, "at", 2, mostPlaces)
	if err != nil {
		return err
	}
	var places []geom.Point
	for pair := range slices.Chunk(at, 2) {
		places = append(places, geom.Point{X: pair[0], Y: pair[1]})
	}
	jets := make([]bezier.Jet, len(places))
	if err := t.work(r, func(ctx context.Context) error { return t.Surface.Evaluate(ctx, places, jets) }); err != nil {
		return err
	}
	ground, answers := crs.GroundOf(t.Surface.Header.Crs), at[:0]
	for i, jet := range jets {
		answers = append(answers, jet.Z, math.Atan(ground.Slopes(places[i], jet).Gradient().Norm())*180/math.Pi)
	}
	return send(w, answers)
}

var errTooMany = errors.New("too many patches")

func patches(w http.ResponseWriter, r *http.Request, t Terrain) error {
	b, err := numbers(r, "bounds", 4, 1)
	if err != nil {
		return err
	}
	var corners []float64
	err = t.work(r, func(ctx context.Context) error {
		return t.Surface.Patches(ctx, geom.Rect{Min: geom.Point{X: b[0], Y: b[1]}, Max: geom.Point{X: b[2], Y: b[3]}}, func(p *bezier.Triangle) error {
			if len(corners) == 9*mostPatches {
				return errTooMany
			}
			last := len(p.Coefficients) - 1
			for i, coefficient := range [3]int{0, last - p.Degree, last} {
				corners = append(corners, p.Vertices[i].X, p.Vertices[i].Y, p.Coefficients[coefficient])
			}
			return nil
		}, nil)
	})
	switch {
	case errors.Is(err, errTooMany):
		w.WriteHeader(http.StatusNoContent)
		return nil
	case err != nil:
		return err
	}
	return send(w, corners)
}

// work runs on the pool, and so within its memory and its cores.
func (t Terrain) work(r *http.Request, do func(context.Context) error) error {
	batch := parallel.Batch{Tasks: 1, TaskMemory: t.TileMemory + 9*8*mostPatches}
	return t.Pool.Each(r.Context(), batch, func(ctx context.Context, _ int) error { return do(ctx) })
}

// numbers reads a parameter that has from one to most groups of so many numbers.
func numbers(r *http.Request, name string, group, most int) (all []float64, err error) {
	for text := range strings.SplitSeq(r.URL.Query().Get(name), ",") {
		v, err := strconv.ParseFloat(text, 64)
		if err != nil || !(math.Abs(v) <= predicate.MaxCoordinate) || len(all) == group*most {
			return nil, fault.Invalidf(name, "%s must be at most %d finite numbers", name, group*most)
		}
		all = append(all, v)
	}
	if len(all)%group != 0 {
		return nil, fault.Invalidf(name, "%s must be in groups of %d numbers", name, group)
	}
	return all, nil
}

func send[T float32 | float64](w http.ResponseWriter, answers []T) error {
	w.Header().Set("Content-Type", "application/octet-stream")
	_ = binary.Write(w, binary.LittleEndian, answers) // it fails only when the page has gone
	return nil
}
