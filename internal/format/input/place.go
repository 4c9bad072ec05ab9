package input

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/splined/splined/internal/format/reproject"
	"github.com/splined/splined/internal/format/text"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/pkg/core/geom"
)

// placer checks the points of one file and brings them into the system of the set.
type placer struct {
	set   *Set
	file  File
	yield func(*source.Batch) error
	// Since each use of transform starts a process, points are gathered for it.
	transform *reproject.Transform
	gathered  [][]float64
	inDegrees bool
}

func (s *Set) placer(f File, yield func(*source.Batch) error) *placer {
	p, system := &placer{set: s, file: f, yield: yield}, s.CRS
	if s.options.ToCRS != nil {
		system = s.systems[f.Path]
		p.transform = s.transforms[system.String()]
	}
	p.inDegrees = system.GetGeographic() && !crs.InGrads(system)
	return p
}

func (p *placer) add(ctx context.Context, b *source.Batch) error {
	for i := 0; p.inDegrees && i < len(b.X); i++ {
		if !areDegrees(b.X[i], b.Y[i]) {
			return notDegrees(p.file.Name(), b.X[i], b.Y[i])
		}
	}
	p.set.suspectDegrees(b)
	if p.transform == nil {
		return p.yield(b)
	}
	for i, column := range columnsOf(b) {
		if i == len(p.gathered) {
			p.gathered = append(p.gathered, nil)
		}
		p.gathered[i] = append(p.gathered[i], column...)
	}
	if len(p.gathered[0]) < 1<<17 {
		return nil
	}
	return p.flush(ctx)
}

func (p *placer) flush(ctx context.Context) error {
	if p.gathered == nil {
		return nil
	}
	b := batchOf(p.gathered)
	p.gathered = nil
	if err := p.transform.Apply(ctx, b.X, b.Y, b.Z); err != nil {
		return fmt.Errorf("%s: %w", p.file.Name(), err)
	}
	return p.yield(b)
}

// areDegrees forgives the rounding of a cell's centre at a pole.
func areDegrees(x, y float64) bool { return math.Abs(y) <= 90+1e-6 && math.Abs(x) <= 540 }

func notDegrees(name string, x, y float64) error {
	what, value, remedy := "latitude", y, "it is in some other system, which --crs or --override-crs can name"
	switch {
	case areDegrees(0, y):
		what, value = "longitude", x
	case areDegrees(y, x):
		remedy = "x and y may be the other way round, which in a table --columns mends"
	}
	return fmt.Errorf("%s: its system is in degrees, but %.10g is no %s; %s", name, value, what, remedy)
}

const degreesRemedy = "seems to be in longitude and latitude; --crs EPSG:4326 would say so, and make slopes right"

// suspectDegrees judges points with no system by their first batch, whose slopes in metres would be absurd.
func (s *Set) suspectDegrees(b *source.Batch) {
	if s.judgedDegrees || s.CRS != nil || s.lonLat || s.options.Beside != nil || s.options.Want != text.XYZ {
		return
	}
	s.judgedDegrees = true
	x, y := span{slices.Min(b.X), slices.Max(b.X)}, span{slices.Min(b.Y), slices.Max(b.Y)}
	extent := max(x.width(), y.width())
	if extent == 0 || !areDegrees(x.low, y.low) || !areDegrees(x.high, y.high) {
		return
	}
	z := slices.DeleteFunc(slices.Clone(b.Z), math.IsNaN)
	slices.Sort(z)
	if len(z) > 2 && z[len(z)*9/10]-z[len(z)/10] > 50*extent {
		s.notice("%s %s", s.Name(), degreesRemedy)
	}
}

// checkRasterPlace refuses impossible latitudes, and suspects degrees where no system is named.
func (s *Set) checkRasterPlace() error {
	g := s.Grid
	centres := geom.Bounds(g.Centre(0, 0), g.Centre(g.Columns-1, 0), g.Centre(0, g.Rows-1), g.Centre(g.Columns-1, g.Rows-1))
	for _, p := range []geom.Point{centres.Min, centres.Max} {
		switch {
		case areDegrees(p.X, p.Y):
		case s.CRS.GetGeographic() && !crs.InGrads(s.CRS):
			return notDegrees(s.Name(), p.X, p.Y)
		default:
			return nil
		}
	}
	// A grid that starts at the origin is more likely a model's than the Gulf of Guinea's.
	fine := g.ColumnStep.Norm() <= 0.1 && g.Bounds().Min.Norm() > g.ColumnStep.Norm()*2
	if s.CRS == nil && s.options.Beside == nil && (fine || math.Abs(g.Bounds().Size().X-360) < 1.5 && math.Abs(g.Bounds().Min.Y+90) < 1) {
		s.notice("%s %s", s.Name(), degreesRemedy)
	}
	return nil
}

// placeTIN treats the vertices of a TIN, whose files name no system, as points.
func (s *Set) placeTIN(ctx context.Context) error {
	if err := s.adoptCRS(s.Files[0], nil); err != nil || s.CRS == nil {
		return err
	}
	var all source.Batch
	for _, v := range s.tin.Vertices {
		all.X, all.Y, all.Z = append(all.X, v.X), append(all.Y, v.Y), append(all.Z, v.Z)
	}
	p := s.placer(s.Files[0], func(b *source.Batch) error {
		for i := range b.X {
			s.tin.Vertices[i] = geom.Point3{X: b.X[i], Y: b.Y[i], Z: b.Z[i]}
		}
		return nil
	})
	return cmp.Or(p.add(ctx, &all), p.flush(ctx))
}
