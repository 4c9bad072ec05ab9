package store

import (
	"context"
	"math"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/tiling"
)

// skirtPoint lies Options.extend beyond foot, a point of the hull.
type skirtPoint struct{ foot, outward geom.Point }

// addSkirt stores a ring of points around the hull, in cells that no region has, so that they are
// triangulated but are no samples. The band between the hull and the ring is then a gap like any other.
func addSkirt(ctx context.Context, options *pb.Options, m *Manifest, data *spool) error {
	terrain, bounds, distance := newPointTerrain(m, data, options), m.Bounds.XY(), options.Extend
	size := bounds.Size()
	if distance > 100*size.Norm() || distance < 1e-12*(bounds.Min.Norm()+bounds.Max.Norm()) {
		return fault.Invalidf("options.extend", "`extend` is %g, which is out of all proportion to data that spans %.10g × %.10g", distance, size.X, size.Y)
	}
	spacing := max(math.Sqrt(size.X*size.Y/float64(m.Count)), size.Norm()/float64(m.Count))
	ring, seen := skirtOf(placesOf(nil, m.Hull, m.Stride), distance, max(distance/2, spacing)), map[geom.Point]bool{}
	hull := slices.Clone(m.Hull)
	for part := range slices.Chunk(ring, 16*tiling.RunLength) {
		probes := make([]geom.Point, 0, probeSide*probeSide*len(part))
		for _, p := range part {
			probes = p.appendProbes(probes, max(distance, 2*spacing), terrain.survey.Hull.Nearest)
		}
		heights := make([]float64, len(probes))
		if err := terrain.Linear(ctx, probes, scheme.Extend, heights); err != nil {
			return err
		}
		var records []float64
		for i, p := range part {
			if q, at := p.foot.Add(p.outward.Scale(distance)), i*probeSide*probeSide; !seen[q] {
				z := carriedTo(q, probes[at:][:probeSide*probeSide], heights[at:], options.Overshoot == pb.Overshoot_OVERSHOOT_FORBID)
				seen[q], records = true, append(records, canonical(q.X), canonical(q.Y), z)
			}
		}
		if err := appendCell(m, data, records); err != nil {
			return err
		}
		hull = append(hull, records...)
	}
	m.Hull = hullOf(hull, m.Stride, nil)
	m.growTo(geom.Bounds(placesOf(nil, m.Hull, m.Stride)...))
	return nil
}

// skirtOf goes along each side in steps of at most the given length, and round each corner.
func skirtOf(corners []geom.Point, distance, step float64) (ring []skirtPoint) {
	unit := func(v geom.Point) geom.Point { return v.Scale(1 / v.Norm()) }
	var turn func(foot, from, to geom.Point)
	turn = func(foot, from, to geom.Point) {
		chord := to.Sub(from)
		if chord.Norm() > 0.2 {
			middle := unit(geom.Point{X: chord.Y, Y: -chord.X})
			turn(foot, from, middle)
			turn(foot, middle, to)
		} else if chord.Norm()*distance > step/64 {
			ring = append(ring, skirtPoint{foot, from})
		}
	}
	normal := func(side geom.Point) geom.Point { return unit(geom.Point{X: side.Y, Y: -side.X}) }
	before := normal(corners[0].Sub(corners[len(corners)-1]))
	for i, a := range corners {
		side := corners[(i+1)%len(corners)].Sub(a)
		turn(a, before, normal(side))
		before = normal(side)
		for k, n := 0.0, math.Ceil(side.Norm()/step); k < n; k++ {
			ring = append(ring, skirtPoint{a.Add(side.Scale(k / n)), before})
		}
	}
	return ring
}

const probeSide = 5

// appendProbes appends a square of places, twice reach wide, that lies inward from the foot. Its first row is on the hull.
func (p skirtPoint) appendProbes(probes []geom.Point, reach float64, nearest func(geom.Point) geom.Point) []geom.Point {
	inward, along := p.outward.Scale(-reach/2), geom.Point{X: -p.outward.Y, Y: p.outward.X}.Scale(reach/2)
	for i := range probeSide * probeSide {
		probes = append(probes, nearest(p.foot.Add(inward.Scale(float64(i/probeSide)).Add(along.Scale(float64(i%probeSide-probeSide/2))))))
	}
	return probes
}

// carriedTo continues the first row of probes to q. Unless it is to stay level, it follows their plane
// as far as that explains them, and never rises or falls by more than they do.
func carriedTo(q geom.Point, probes []geom.Point, heights []float64, level bool) float64 {
	mean := func(n int) (sum geom.Point3) {
		for i, p := range probes[:n] {
			sum = sum.Add(geom.Point3{X: p.X - q.X, Y: p.Y - q.Y, Z: heights[i] - heights[0]})
		}
		return sum.Scale(1 / float64(n))
	}
	middle, rim := mean(len(probes)), mean(probeSide)
	var x, y, z geom.Point3 // sums of products with x, y and z
	for i, p := range probes {
		d := geom.Point3{X: p.X - q.X, Y: p.Y - q.Y, Z: heights[i] - heights[0]}.Sub(middle)
		x, y, z = x.Add(d.Scale(d.X)), y.Add(d.Scale(d.Y)), z.Add(d.Scale(d.Z))
	}
	rise := 0.0
	if area := x.XY().Cross(y.XY()); !level && area > 1e-12*x.X*y.Y && z.Z > 0 {
		gradient := geom.Point{X: z.XY().Cross(y.XY()), Y: x.XY().Cross(z.XY())}.Scale(1 / area)
		relief := slices.Max(heights[:len(probes)]) - slices.Min(heights[:len(probes)])
		rise = min(max(-gradient.Dot(rim.XY())*gradient.Dot(z.XY())/z.Z, -relief), relief)
	}
	return heights[0] + rim.Z + rise
}

// appendCell stores records of distinct points as a further Cell.
func appendCell(m *Manifest, data *spool, records []float64) error {
	places := placesOf(nil, records, m.Stride)
	var runs []geom.Rect
	for run := range slices.Chunk(places, tiling.RunLength) {
		runs = append(runs, geom.Bounds(run...))
	}
	cell := Cell{Bounds: geom.Bounds(places...), Offset: m.Size, Points: len(places)}
	stored := slices.Concat(bytesOf(runs), make([]byte, 8*len(runs)), bytesOf(records))
	m.Cells, m.Size = append(m.Cells, cell), m.Size+int64(len(stored))
	return data.writeAt(stored, cell.Offset)
}

// growTo moves the bounds, and the outer edges of the regions with them.
func (m *Manifest) growTo(to geom.Rect) {
	edges := func(r *geom.Rect) [4]*float64 { return [4]*float64{&r.Min.X, &r.Min.Y, &r.Max.X, &r.Max.Y} }
	from := m.Bounds.XY()
	for i := range m.Regions {
		for k, edge := range edges(&m.Regions[i]) {
			if *edge == *edges(&from)[k] {
				*edge = *edges(&to)[k]
			}
		}
	}
	m.Bounds.Min.X, m.Bounds.Min.Y, m.Bounds.Max.X, m.Bounds.Max.Y = to.Min.X, to.Min.Y, to.Max.X, to.Max.Y
}
