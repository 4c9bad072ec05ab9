package tet

import (
	"context"
	"errors"
	"math"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/smoothing"
	"github.com/splined/splined/pkg/core/delaunay3"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/spacetree"
)

const (
	// maxFirstCells leaves room for MaxPoints of any ordinary layout, which make under 7 each.
	maxFirstCells = 10 * MaxPoints
	// checkEvery is how many points are sampled or measured between looks at the context.
	checkEvery = 1 << 12
)

// firstStage is the linear interpolant on the Delaunay partition of a job's points.
type firstStage struct {
	*cloud
	// scale takes a point to the space in which distances are measured.
	scale  geom.Point3
	linear *delaunay3.Linear
	index  *spacetree.Tree
}

func newFirstStage(ctx context.Context, job *scheme.Job) (*firstStage, error) {
	c, err := loadCloud(ctx, job)
	if err != nil {
		return nil, err
	}
	points, values, err := c.merge(job.Options.GetDuplicates())
	if err != nil {
		return nil, err
	}
	f := &firstStage{cloud: c, scale: axisScale(job.Options.GetMeshSize())}
	if values, err = c.smooth(job.Options, points, values); err != nil {
		return nil, err
	}
	for i, p := range points {
		points[i] = dropTiny(stretch(p, f.scale))
	}
	partition, err := delaunay3.Triangulate(ctx, points, maxFirstCells)
	switch {
	case errors.Is(err, delaunay3.ErrTooLarge):
		return nil, fault.Exhaustedf("", "the points make more than %d Delaunay tetrahedra, as dense runs along a few skew lines do: thin them", maxFirstCells)
	case errors.Is(err, delaunay3.ErrNoVolume):
		return nil, fault.Invalidf("points", "measured in mesh sizes, %w", err)
	case err != nil:
		return nil, err
	}
	if f.linear, err = partition.Linear(values); err != nil {
		return nil, err
	}
	f.index = spacetree.New(len(c.samples), func(i int32) geom.Box { return geom.Box{Min: c.samples[i].at, Max: c.samples[i].at} })
	return f, nil
}

// smooth takes merged points. The width is the one along x; with a mesh size for each axis, the others are in proportion.
func (c *cloud) smooth(options *pb.Options, points []geom.Point3, values []float64) ([]float64, error) {
	width, sizes := options.GetSmooth(), options.GetMeshSize()
	if width == 0 {
		return values, nil
	}
	widths := geom.Point3{X: width, Y: width, Z: width}
	if len(sizes) == 3 {
		widths.Y, widths.Z = width*(sizes[1]/sizes[0]), width*(sizes[2]/sizes[0])
	}
	if err := smoothing.CheckWidth(min(widths.X, widths.Y, widths.Z), c.bounds); err != nil {
		return nil, err
	}
	return smoothing.Volume(points, values, widths), nil
}

// axisScale makes one mesh size count as about the same distance on every axis. The
// factors are powers of two, which round nothing: what is collinear or on a grid stays so.
func axisScale(sizes []float64) geom.Point3 {
	if len(sizes) < 3 {
		return geom.Point3{X: 1, Y: 1, Z: 1}
	}
	factor := func(size float64) float64 {
		_, exponent := math.Frexp(max(slices.Min(sizes)/size, 0x1p-60) * math.Sqrt2)
		return math.Ldexp(1, exponent-1)
	}
	return geom.Point3{X: factor(sizes[0]), Y: factor(sizes[1]), Z: factor(sizes[2])}
}

// sample returns the values at the sites; beyond the hull, those at its nearest point.
func (f *firstStage) sample(ctx context.Context, sites []geom.Point3) ([]float64, error) {
	linear := *f.linear // each tile walks by itself
	values := make([]float64, len(sites))
	for i, site := range sites {
		if i%checkEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		values[i] = linear.Extended(stretch(site, f.scale))
	}
	return values, nil
}

// measure adds the error at each point of the region for which fitted has a value.
func (f *firstStage) measure(ctx context.Context, region geom.Box, fitted func(geom.Point3) (float64, bool), stats *scheme.Stats) error {
	visited := 0
	f.index.Search(region, func(i int32) bool {
		if value, ok := fitted(f.samples[i].at); ok {
			stats.Measure(value - f.samples[i].value)
		}
		visited++
		return visited%checkEvery != 0 || ctx.Err() == nil
	})
	return ctx.Err()
}
