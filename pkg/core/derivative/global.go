package derivative

import (
	"math"
	"slices"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/mesh"
)

// Unbounded is the radius of an estimator that needs the whole triangulation.
const Unbounded = math.MaxInt32

// GlobalEnergy is Alfeld's method: the derivatives that bend the whole surface least. It
// solves for them directly, by nested dissection, in time that grows as n^1.5 and memory
// as n·log n. A derivative whose pivot is lost to rounding keeps Quadratic's estimate.
// So do all, on a mesh so tangled that every cut tried is long.
type GlobalEnergy struct{ Plate Plate }

// Radius implements Estimator.
func (GlobalEnergy) Radius() int { return Unbounded }

// Estimate implements Estimator.
func (e GlobalEnergy) Estimate(stars *mesh.Stars, heights []float64, wanted []int32, jets []bezier.Jet) (fellBack []int32) {
	all, start := make([]int32, len(heights)), make([]bezier.Jet, len(heights))
	for v := range all {
		all[v] = int32(v)
	}
	Quadratic{}.Estimate(stars, heights, all, start)
	d := newDissection(newStiffness(e.Plate, stars, heights, start), start)
	step, held := d.solve()
	for _, v := range wanted {
		var best derivatives
		from := derivativesOf(&start[v])
		for m := range d.s {
			best[m] = from[m] + step[d.s*int(v)+m]
		}
		if !finite(dot(best[:], best[:])) {
			best, held[v] = from, true
		}
		jets[v] = best.jet(heights[v])
		if held[v] {
			fellBack = append(fellBack, v)
		}
	}
	return fellBack
}

// dissection finds the step from a starting estimate to the minimum. It halves the set of
// faces again and again, and on the way back eliminates each vertex as soon as all its
// faces are in one part.
type dissection struct {
	*stiffness
	start  []bezier.Jet
	halver *halver
	// room is how many more pairs of vertices the factor may couple, and widest the most
	// vertices in one front. A mesh that halves well needs under half of either.
	room, widest int
	// diagonal is that of the whole system, by which a pivot is judged.
	diagonal []float64
	// For the vertices of the parts being merged: their faces so far, and their places.
	faces, place []int32
	merged       envelope
	eliminated   []elimination
}

// front is what remains of a part: the system for the vertices on its rim.
type front struct {
	vertices, faces []int32
	entries         []float64
}

// elimination gives the unknowns of its first count vertices from those of the others.
type elimination struct {
	vertices []int32
	count    int
	factor   envelope
}

func newDissection(k *stiffness, start []bezier.Jet) *dissection {
	n := len(start)
	return &dissection{
		stiffness: k, start: start, halver: newHalver(k.stars.Triangulation),
		room: 200*n + 1<<18, widest: 12*int(math.Sqrt(float64(n))) + 500,
		diagonal: make([]float64, k.s*n), faces: make([]int32, n), place: make([]int32, n),
	}
}

func (d *dissection) solve() (step []float64, held []bool) {
	step, held = make([]float64, len(d.diagonal)), make([]bool, len(d.start))
	d.reduce(d.halver.whole())
	if d.room < 0 {
		return step, slices.Repeat([]bool{true}, len(held))
	}
	var x []float64
	for _, e := range slices.Backward(d.eliminated) {
		x = x[:0]
		for _, v := range e.vertices {
			x = append(x, step[d.s*int(v):][:d.s]...)
		}
		e.factor.substitute(x, d.s*e.count)
		for i, v := range e.vertices[:e.count] {
			copy(step[d.s*int(v):][:d.s], x[d.s*i:])
			held[v] = e.factor.held(d.s*i, d.s)
		}
	}
	return step, held
}

// leafFaces is the size of a part that is not worth halving.
const leafFaces = 16

func (d *dissection) reduce(p part) front {
	if d.room < 0 {
		return front{}
	}
	if len(p[0]) > leafFaces {
		first, second := d.halver.halve(p)
		return d.merge(d.reduce(first), d.reduce(second))
	}
	fronts := make([]front, len(p[0]))
	for i, face := range p[0] {
		fronts[i] = d.faceFront(face)
	}
	return d.merge(fronts...)
}

func (d *dissection) faceFront(face int32) front {
	entries := make([]float64, d.size)
	corners := d.of(face, entries)
	var start []float64
	for _, v := range corners {
		from := derivativesOf(&d.start[v])
		start = append(start, from[:d.s]...)
	}
	load, row := entries[d.size-len(start)-1:], entries
	for i := range start {
		load[i] -= dot(row[:i+1], start)
		for j, entry := range row[:i] {
			load[j] -= float64(entry * start[i])
		}
		d.diagonal[d.s*int(corners[i/d.s])+i%d.s] += row[i]
		row = row[i+1:]
	}
	return front{vertices: corners[:], faces: []int32{1, 1, 1}, entries: entries}
}

func (d *dissection) merge(parts ...front) front {
	vertices, count := d.union(parts)
	d.room -= count * (len(vertices) - count/2)
	if d.room < 0 || len(vertices) > d.widest {
		d.room = -1
		return front{}
	}
	d.merged.reset()
	d.merged.addRows(d.s*len(vertices)+1, 0)
	var at []int
	for _, part := range parts {
		at = at[:0]
		for _, v := range part.vertices {
			for m := range d.s {
				at = append(at, d.s*int(d.place[v])+m)
			}
		}
		d.merged.add(part.entries, append(at, d.s*len(vertices)))
	}
	var floors []float64
	for _, v := range vertices[:count] {
		for _, entry := range d.diagonal[d.s*int(v):][:d.s] {
			floors = append(floors, noisePivot*entry)
		}
	}
	d.merged.factor(floors)

	rim := front{vertices: vertices[count:]}
	for i, v := range vertices {
		if i >= count {
			rim.faces = append(rim.faces, d.faces[v])
		}
		d.faces[v] = 0
	}
	factor, rest := d.merged.split(len(floors))
	rim.entries, d.eliminated = rest, append(d.eliminated, elimination{vertices, count, factor})
	return rim
}

// union lists the parts' vertices, starting with the count whose faces are all there.
func (d *dissection) union(parts []front) (vertices []int32, count int) {
	for _, part := range parts {
		for i, v := range part.vertices {
			if d.faces[v] == 0 {
				vertices = append(vertices, v)
			}
			d.faces[v] += part.faces[i]
		}
	}
	for i, v := range vertices {
		missing := -d.faces[v]
		for _, spoke := range d.stars.Spokes(v) {
			if spoke != mesh.NoEdge {
				missing++
			}
		}
		if missing == 0 {
			vertices[i], vertices[count] = vertices[count], v
			count++
		}
	}
	for i, v := range vertices {
		d.place[v] = int32(i)
	}
	return vertices, count
}
