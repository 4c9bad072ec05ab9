package store

import "math"

// voids tells the voids of a raster that samples enclose from those that reach its edge. It is given
// the rows twice, and holds one row and a number for each place at which a void begins.
type voids struct {
	// parents joins the labels of one void. Label 0 is all that is not enclosed.
	parents []int32
	// above and labels have, for each cell of two rows, its label, or −1 if it has a sample.
	above, labels []int32
	used          int32
}

func newVoids(columns int) *voids {
	return &voids{parents: []int32{0}, above: make([]int32, columns), labels: make([]int32, columns), used: 1}
}

func (v *voids) root(label int32) int32 {
	for v.parents[label] != label {
		v.parents[label] = v.parents[v.parents[label]]
		label = v.parents[label]
	}
	return label
}

func (v *voids) join(a, b int32) {
	a, b = v.root(a), v.root(b)
	v.parents[max(a, b)] = min(a, b)
}

// next labels the next row.
func (v *voids) next(samples []float64) {
	v.above, v.labels = v.labels, v.above
	for start := 0; start < len(samples); start++ {
		end, label := start, int32(-1)
		for ; end < len(samples) && math.IsNaN(samples[end]); end++ {
			if above := v.above[end]; label < 0 {
				label = above
			} else if above >= 0 {
				v.join(label, above)
			}
		}
		if end > start && label < 0 {
			label, v.used = v.used, v.used+1
			if int(label) == len(v.parents) {
				v.parents = append(v.parents, label)
			}
		}
		if end > start && (start == 0 || end == len(samples)) {
			v.join(label, 0)
		}
		for ; start < end; start++ {
			v.labels[start] = label
		}
		if end < len(samples) {
			v.labels[end] = -1
		}
	}
}

// rewind ends the first pass.
func (v *voids) rewind() {
	for column, label := range v.labels {
		v.join(max(label, 0), 0)
		v.labels[column] = 0
	}
	v.used = 1
}

// enclosed is about a cell without a sample, in the last row of the second pass.
func (v *voids) enclosed(column int) bool { return v.root(v.labels[column]) != 0 }
