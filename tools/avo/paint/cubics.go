package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"

	v "github.com/splined/splined/tools/avo/vector"
)

var next, previous = [3]int{1, 2, 0}, [3]int{2, 0, 1}

// net is element.Net, of three cubics.
type net struct {
	centre triple
	pieces [3][10]op.Op
}

// incentreSplit is element's, for faces with three neighbours.
func (k *kernel) incentreSplit(one op.Op) (centre, cuts triple) {
	low, high, middle := k.Constant("lowShift", margin-0.5), k.Constant("highShift", 0.5-margin), k.Constant("middle", 1.5)
	doubt := k.Constant("areaError", 1e12*orientError)
	abs := func(x op.Op) op.Op { return v.Apply(b.VMAXPD, x, v.Sub(v.Zero(), x)) }
	area := func(p, q, r point) op.Op {
		s, t := p.sub(r), q.sub(r)
		left, right := v.Mul(s.x, t.y), v.Mul(s.y, t.x)
		det := v.Sub(left, right)
		v.Set(k.unsure, or(less(det, v.Mul(v.Add(abs(left), abs(right)), doubt)), k.unsure))
		return det
	}
	c := k.corners
	var length triple
	for i := range 3 {
		length[i] = k.Keep(c[next[i]].sub(c[i]).norm())
	}
	inverse := v.Div(one, v.Add(v.Add(length[0], length[1]), length[2]))
	for i := range 3 {
		centre[i] = k.Keep(v.Mul(inverse, length[next[i]]))
	}
	for i := range 3 {
		j, l, across := next[i], previous[i], k.fetch(acrossAt+16*i, k.points, 16, 0)
		far, near := across.sub(c[i]).norm(), across.sub(c[j]).norm()
		radius := v.Mul(area(c[i], c[j], c[l]), v.Add(v.Add(far, near), length[i]))
		otherRadius := v.Mul(area(c[j], c[i], across), v.Add(v.Add(length[j], length[l]), length[i]))
		leans := v.Add(v.Mul(v.Sub(length[l], length[j]), otherRadius), v.Mul(v.Sub(far, near), radius))
		shift := v.Div(leans, v.Mul(v.Add(length[i], length[i]), v.Add(radius, otherRadius)))
		cuts[i] = k.Keep(v.Sub(v.Add(v.Apply(b.VMAXPD, low, v.Lesser(high, shift)), middle), one))
	}
	return centre, cuts
}

func (k *kernel) buildCubics() (n net) {
	one, half, third := k.Constant("one", 1), k.Constant("half", 0.5), k.Constant("third", 1.0/3)
	w, cuts := k.incentreSplit(one)
	var out, in, spoke, rise, middle, inner triple
	var sides [3]point
	for i := range 3 {
		side := k.corners[next[i]].sub(k.corners[i])
		sides[i] = point{v.Mul(side.x, third), v.Mul(side.y, third)}
	}
	base := k.z[0]
	for i := range 3 {
		gradient := k.fetch(cornersAt+16*i, k.jets, jetSize, 8)
		out[i], in[i] = k.Keep(gradient.dot(sides[i])), k.Keep(v.Sub(v.Zero(), gradient.dot(sides[previous[i]])))
		spoke[i] = k.Keep(v.Add(v.Mul(w[next[i]], out[i]), v.Mul(w[previous[i]], in[i])))
		rise[i] = k.Keep(v.Sub(k.z[i], base))
	}
	for i := range 3 {
		j, s, rest := next[i], cuts[i], v.Sub(one, cuts[i])
		slopes := v.Add(v.Sub(spoke[i], v.Mul(s, out[i])), v.Sub(spoke[j], v.Mul(rest, in[j])))
		middle[i] = v.Add(v.Add(v.Mul(rest, v.Add(rise[i], out[i])), v.Mul(v.Add(rise[j], in[j]), s)), v.Mul(slopes, half))
	}
	for i := range 3 {
		inner[i] = blend(triple{w[i], w[next[i]], w[previous[i]]}, v.Add(rise[i], spoke[i]), middle[i], middle[previous[i]])
	}
	top := k.Keep(v.Add(blend(w, inner[0], inner[1], inner[2]), base))
	for i := range 3 {
		for _, r := range []*triple{&out, &in, &spoke} {
			r[i] = k.Keep(v.Add(r[i], k.z[i]))
		}
		middle[i], inner[i] = k.Keep(v.Add(middle[i], base)), k.Keep(v.Add(inner[i], base))
	}
	for i, j := range next {
		n.pieces[i] = [10]op.Op{k.z[i], out[i], spoke[i], in[j], middle[i], inner[i], k.z[j], spoke[j], inner[j], top}
	}
	n.centre = w
	return n
}

func (n net) value(at triple) op.Op {
	c := n.centre
	second := less(v.Mul(at[1], c[0]), v.Mul(at[0], c[1]))
	farAt, farCentre := choose(second, at[1], at[0]), choose(second, c[1], c[0])
	third := less(v.Mul(at[2], farCentre), v.Mul(farAt, c[2]))
	// pick returns the item that comes some steps after the far vertex.
	pick := func(of triple, steps int) op.Op {
		if of[0] == of[1] {
			return of[0]
		}
		return choose(third, of[(steps+2)%3], choose(second, of[(steps+1)%3], of[steps]))
	}
	w := v.Div(choose(third, at[2], farAt), choose(third, c[2], farCentre))
	local := triple{v.Sub(pick(at, 1), v.Mul(w, pick(c, 1))), v.Sub(pick(at, 2), v.Mul(w, pick(c, 2))), w}
	coefficient := func(i int) op.Op { return pick(triple{n.pieces[0][i], n.pieces[1][i], n.pieces[2][i]}, 1) }
	corners := triple{coefficient(0), coefficient(6), coefficient(9)}
	base := nearest(local, corners)

	// De Casteljau's steps, one row of the net after another, so that few values are live.
	var levels [4][10]op.Op
	var node func(level, row, column int) op.Op
	node = func(level, row, column int) op.Op {
		i := row*(row+1)/2 + column
		if levels[level][i] == nil && level == 0 {
			levels[0][i] = v.Sub(coefficient(i), base)
		} else if levels[level][i] == nil {
			levels[level][i] = blend(local, node(level-1, row, column), node(level-1, row+1, column), node(level-1, row+1, column+1))
		}
		return levels[level][i]
	}
	return v.Add(node(3, 0, 0), base)
}
