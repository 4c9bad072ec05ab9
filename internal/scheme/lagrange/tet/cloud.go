package tet

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/lagrange/sitevalue"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
)

const (
	// MaxPoints is the most points that the first stage takes, since it is held whole.
	MaxPoints = 5_000_000
	// pointBytes is about the most that the first stage takes for each.
	pointBytes = 450
	// minThickness is the part of their extent by which points must leave a line or a plane.
	// Less is no more than the rounding of a text file.
	minThickness = 1e-7
)

type sample struct {
	at    geom.Point3
	value float64
}

// cloud is a job's points, duplicates included.
type cloud struct {
	samples []sample
	bounds  geom.Box
}

func loadCloud(ctx context.Context, job *scheme.Job) (*cloud, error) {
	if count := job.Input.Cloud.Count(); count > MaxPoints {
		return nil, fault.Exhaustedf("", "a volume is fitted to at most %d points, but there are %d: thin them, or fit in parts", MaxPoints, count)
	}
	points, values, err := job.Input.Cloud.Load(ctx)
	if err != nil {
		return nil, err
	}
	if len(points) < 4 {
		return nil, fault.Invalidf("points", "a volume needs at least 4 points that are not in one plane, but there are %d", len(points))
	}
	c := &cloud{samples: make([]sample, len(points)), bounds: geom.Bounds3()}
	for i, p := range points {
		if !(max(math.Abs(p.X), math.Abs(p.Y), math.Abs(p.Z)) <= predicate.MaxCoordinate && math.Abs(values[i]) <= sitevalue.Max) {
			return nil, fault.Invalidf("points", "the point at %v, with the value %g, is out of range: coordinates end at ±%g and values at ±%g",
				p, values[i], predicate.MaxCoordinate, sitevalue.Max)
		}
		p = dropTiny(p)
		c.samples[i] = sample{p, values[i] + 0} // −0 becomes 0, which sorts alike and must not differ
		c.bounds = c.bounds.Union(geom.Box{Min: p, Max: p})
	}
	return c, nil
}

// dropTiny turns into 0 what is too small for the predicates.
func dropTiny(p geom.Point3) geom.Point3 {
	for _, coordinate := range [3]*float64{&p.X, &p.Y, &p.Z} {
		if math.Abs(*coordinate) < predicate.MinCoordinate {
			*coordinate = 0
		}
	}
	return p
}

// merge sorts the samples, after which the order of the input has left no trace, and
// returns one point and value for each place.
func (c *cloud) merge(policy pb.Duplicates) (points []geom.Point3, values []float64, err error) {
	slices.SortFunc(c.samples, func(a, b sample) int {
		switch {
		case a.at == b.at:
			return cmp.Compare(a.value, b.value)
		case a.at.Less(b.at):
			return -1
		}
		return 1
	})
	points, values = make([]geom.Point3, 0, len(c.samples)), make([]float64, 0, len(c.samples))
	for rest := c.samples; len(rest) > 0; {
		at, lowest, n, rise := rest[0].at, rest[0].value, 1, 0.0
		for ; n < len(rest) && rest[n].at == at; n++ {
			rise += rest[n].value - lowest
		}
		value := lowest + rise/float64(n)
		switch highest := rest[n-1].value; {
		case policy == pb.Duplicates_DUPLICATES_MIN:
			value = lowest
		case policy == pb.Duplicates_DUPLICATES_MAX:
			value = highest
		case policy == pb.Duplicates_DUPLICATES_ERROR && n > 1:
			return nil, nil, fault.Invalidf("options.duplicates", "%d points at %s, with values from %g to %g; `duplicates` mean, min or max merges them",
				n, describe(at), lowest, highest)
		}
		points, values, rest = append(points, at), append(values, value), rest[n:]
	}
	return points, values, nil
}

func describe(p geom.Point3) string {
	plain := func(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
	return fmt.Sprintf("x = %s, y = %s, z = %s", plain(p.X), plain(p.Y), plain(p.Z))
}

// check refuses what the first stage would, and adds to the plan what it will do.
func (c *cloud) check(job *scheme.Job, plan *scheme.Plan) error {
	points, _, err := c.merge(job.Options.GetDuplicates())
	if err != nil {
		return err
	}
	if n := dimensions(points, c.bounds); n < 3 {
		return fault.Invalidf("points", "all %d points lie %s, so they span no volume",
			len(c.samples), [3]string{"at one place", "on one line (they are collinear)", "in one plane (they are coplanar)"}[n])
	}
	plan.Stats.Duplicates, plan.Stats.Triangulated = int64(len(c.samples)-len(points)), int64(len(points))
	if need := pointBytes * int64(len(c.samples)); job.Memory > 0 && need > job.Memory {
		plan.Warnings = append(plan.Warnings, fmt.Sprintf(
			"the first stage of a volume is held whole: it takes about %d MiB, beyond the memory budget of %d MiB", need>>20, job.Memory>>20))
	}
	return nil
}

// dimensions counts the directions in which the points have a thickness. Each axis is
// measured in its own extent, so units do not matter.
func dimensions(points []geom.Point3, bounds geom.Box) int {
	unit := func(low, high float64) float64 {
		if high-low <= 0x1p-48*max(-low, high) {
			return 0
		}
		return 1 / (high - low)
	}
	scale := geom.Point3{X: unit(bounds.Min.X, bounds.Max.X), Y: unit(bounds.Min.Y, bounds.Max.Y), Z: unit(bounds.Min.Z, bounds.Max.Z)}
	var basis []geom.Point3
	for len(basis) < 3 {
		var farthest geom.Point3
		for _, p := range points {
			d := stretch(p.Sub(points[0]), scale)
			for _, direction := range basis {
				d = d.Sub(direction.Scale(d.Dot(direction)))
			}
			if d.Dot(d) > farthest.Dot(farthest) {
				farthest = d
			}
		}
		if farthest.Norm() < minThickness {
			break
		}
		basis = append(basis, farthest.Scale(1/farthest.Norm()))
	}
	return len(basis)
}

func stretch(p, by geom.Point3) geom.Point3 {
	return geom.Point3{X: float64(p.X * by.X), Y: float64(p.Y * by.Y), Z: float64(p.Z * by.Z)}
}
