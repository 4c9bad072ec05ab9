// Package demo makes up a mountain survey, for a first run with no data at hand.
package demo

import (
	"container/heap"
	"math"
	"slices"
)

const (
	// The survey's size in metres.
	width, depth = 2400, 1600
	// The land is worked out on nodes this far apart, and some way beyond the survey.
	step, border             = 8, 12
	nodesAcross, nodesUpward = width/step + 2*border, depth/step + 2*border
)

// terrain is land that rivers have finished carving: each node lies above the node that it
// drains to, by a slope that is gentler the more land drains through it.
type terrain struct{ heights []float64 }

func newTerrain() *terrain {
	const nodes, rounds = nodesAcross * nodesUpward, 7
	t := &terrain{heights: make([]float64, nodes)}
	hardness, slopes := make([]float64, nodes), make([]float64, nodes)
	for i := range nodes {
		x, y := float64(i%nodesAcross), float64(i/nodesAcross)
		grain, _ := random(x, y)
		hardness[i] = 1 + 0.3*noise(x/70, y/70) + 0.2*noise(x/9, y/9) + 0.2*grain
		slopes[i] = math.Exp(2*noise(x/37+5, y/37) + 2*noise(x/13, y/13+9) + 2*grain)
	}
	for range rounds {
		for i, area := range t.drain(slopes) {
			slopes[i] = hardness[i] * min(2*math.Pow(area, -0.45), 0.62)
		}
	}
	t.soften()
	return t
}

// drain lets each node run off by its lowest way to the outlet, which sets the heights.
// It returns how many nodes drain through each.
func (t *terrain) drain(slopes []float64) []float64 {
	const outlet = nodesUpward * 2 / 5 * nodesAcross
	for i := range t.heights {
		t.heights[i] = math.Inf(1)
	}
	t.heights[outlet] = 620
	receivers, rising := make([]int, len(slopes)), make([]int, 0, len(slopes))
	for front := (&lowestFirst{{outlet, t.heights[outlet]}}); front.Len() > 0; {
		low := heap.Pop(front).(reached)
		if low.height > t.heights[low.node] {
			continue
		}
		rising = append(rising, low.node)
		for _, way := range [8][2]int{{1, 0}, {0, 1}, {-1, 0}, {0, -1}, {1, 1}, {-1, 1}, {1, -1}, {-1, -1}} {
			x, y := low.node%nodesAcross+way[0], low.node/nodesAcross+way[1]
			if x < 0 || y < 0 || x >= nodesAcross || y >= nodesUpward {
				continue
			}
			next := y*nodesAcross + x
			if height := low.height + slopes[next]*step*math.Sqrt(float64(way[0]*way[0]+way[1]*way[1])); height < t.heights[next] {
				t.heights[next], receivers[next] = height, low.node
				heap.Push(front, reached{next, height})
			}
		}
	}
	areas := slices.Repeat([]float64{1}, len(slopes))
	for _, node := range slices.Backward(rising[1:]) {
		areas[receivers[node]] += areas[node]
	}
	return areas
}

type reached struct {
	node   int
	height float64
}

type lowestFirst []reached

func (q lowestFirst) Len() int           { return len(q) }
func (q lowestFirst) Less(i, j int) bool { return q[i].height < q[j].height }
func (q lowestFirst) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *lowestFirst) Push(r any)        { *q = append(*q, r.(reached)) }

func (q *lowestFirst) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}

// soften rounds the steps that the eight ways leave.
func (t *terrain) soften() {
	old := slices.Clone(t.heights)
	for i := nodesAcross; i < len(old)-nodesAcross; i++ {
		t.heights[i] = old[i]/2 + (old[i-1]+old[i+1]+old[i-nodesAcross]+old[i+nodesAcross])/8
	}
}

// height is the ground at x, y, in metres from the survey's south-west corner.
func (t *terrain) height(x, y float64) (z float64) {
	// Bending the lattice hides its directions.
	u := border + x/step + 4*noise(x/210, y/210+40) + noise(x/60+7, y/60)
	v := border + y/step + 4*noise(x/210+20, y/210) + noise(x/60, y/60+3)
	across, upward := bSpline(u-math.Floor(u)), bSpline(v-math.Floor(v))
	for j, b := range upward {
		for i, a := range across {
			z += a * b * t.heights[(int(v)+j-1)*nodesAcross+int(u)+i-1]
		}
	}
	return z + 0.4*noise(x/17, y/17)
}

// bSpline returns the weights of four nodes, at t between the middle two.
func bSpline(t float64) [4]float64 {
	s := 1 - t
	return [4]float64{s * s * s / 6, (4 - 3*t*t*(1+s)) / 6, (4 - 3*s*s*(1+t)) / 6, t * t * t / 6}
}

// noise is gradient noise, from about −1 to 1, with features a unit wide.
func noise(x, y float64) (z float64) {
	fade := func(t float64) float64 { return 1 - t*t*t*(t*(6*t-15)+10) }
	for _, i := range [2]float64{math.Floor(x), math.Floor(x) + 1} {
		for _, j := range [2]float64{math.Floor(y), math.Floor(y) + 1} {
			a, b := random(i, j)
			z += 1.6 * fade(math.Abs(x-i)) * fade(math.Abs(y-j)) * (a*(x-i) + b*(y-j))
		}
	}
	return z
}

// random returns two numbers from −1 to 1 that depend only on the cell.
func random(i, j float64) (a, b float64) {
	h := uint64(int64(i))*0x9e3779b97f4a7c15 + uint64(int64(j))*0xc2b2ae3d27d4eb4f + 1
	h = (h ^ h>>31) * 0xbf58476d1ce4e5b9
	h = (h ^ h>>29) * 0x94d049bb133111eb
	return float64(int32(h>>32)) / (1 << 31), float64(int32(h>>8)) / (1 << 31)
}
