package dense

import (
	"math"

	"github.com/splined/splined/internal/scheme/compress/entropy"
	"github.com/splined/splined/internal/scheme/compress/footprint"
	"github.com/splined/splined/internal/scheme/compress/kernel"
	"github.com/splined/splined/internal/scheme/compress/trend"
)

// Error describes the differences between a block's surface and its own samples: all
// but those on its last row and column, which are the next block's.
type Error struct {
	Samples      int64
	Max, Squares float64
}

// source is the encoder's side of a block.
type source struct {
	samples               []float64
	stride, width, height int
	plane                 trend.Plane
	fineness              [Levels]uint64
	error                 Error
}

// Encode appends the code of a block to dst. samples holds b.Window().Grow(Halo), with NaN
// for no data. A block without data takes no bytes.
func Encode(dst []byte, b Block, q Quantiser, samples []float64) ([]byte, Error) {
	s := &source{samples: samples, stride: b.Width + 1 + 2*Halo, width: b.Width, height: b.Height, plane: q.Plane}
	mask := s.mask()
	if mask.Empty() {
		return dst, Error{}
	}
	coder := blockCoder{Block: b, Quantiser: q, stream: entropy.NewWriter(), source: s, mask: mask}
	coder.workspace = workspaces.Get()
	defer workspaces.Put(coder.workspace)
	// Between whole numbers a step of 2t+1 keeps within t, which pays while t is small.
	coder.whole = 2*math.Floor(q.Tolerance)+1 > 2.04*q.Tolerance && q.Whole && s.allWhole()
	s.chooseFineness(q.Bound)
	_ = mask.Code(coder.stream) // only reading fails
	coder.code(Levels, (*lattice).release)
	for lane, worst := range coder.row.Worst {
		s.error.Max, s.error.Squares = max(s.error.Max, worst), s.error.Squares+coder.row.Squares[lane]
	}
	return append(dst, coder.stream.Finish()...), s.error
}

// row returns the samples of row y from node x on.
func (s *source) row(x, y int) []float64 { return s.samples[(y+Halo)*s.stride+x+Halo:] }

// at returns the sample at a node, or NaN if there is none within the halo.
func (s *source) at(x, y int) float64 {
	if x < -Halo || y < -Halo || x > s.width+Halo || y > s.height+Halo {
		return math.NaN()
	}
	return s.row(x, y)[0]
}

func (s *source) mask() *footprint.Mask {
	mask := footprint.New(s.width+1, s.height+1)
	for y := range mask.Rows {
		row := s.row(0, y)[:s.width+1]
		// Most rows have no hole between their ends, and a sum shows that quickest.
		if inner := row[1:s.width]; !math.IsNaN(kernel.Dot(inner, inner)) {
			mask.Add(y, missing(row[0]), len(row)-missing(row[s.width]))
			continue
		}
		for x := 0; x < len(row); x++ {
			start := x
			for x < len(row) && !math.IsNaN(row[x]) {
				x++
			}
			if x > start {
				mask.Add(y, start, x)
			}
		}
	}
	return mask
}

func missing(z float64) int {
	if math.IsNaN(z) {
		return 1
	}
	return 0
}

func (s *source) allWhole() bool {
	for y := range s.height + 1 {
		for _, z := range s.row(0, y)[:s.width+1] {
			if z != round(z) && !math.IsNaN(z) {
				return false
			}
		}
	}
	return true
}

// extend returns the sample at a node or, in a hole, a height that carries on the ground
// found within reach in the eight main directions: all of the plane's slope, and half of the rest.
func (s *source) extend(x, y, reach int) (float64, bool) {
	if z := s.at(x, y); !math.IsNaN(z) {
		return z, true
	}
	for distance := 1; distance <= reach; distance++ {
		for _, directions := range [2][4][2]int{{{1, 0}, {-1, 0}, {0, 1}, {0, -1}}, {{1, 1}, {-1, 1}, {1, -1}, {-1, -1}}} {
			var sum, count float64
			for _, d := range directions {
				near := s.at(x+d[0]*distance, y+d[1]*distance)
				if math.IsNaN(near) {
					continue
				}
				rise := s.plane.Rise(float64(d[0]*distance), float64(d[1]*distance))
				if far := s.at(x+2*d[0]*distance, y+2*d[1]*distance); !math.IsNaN(far) {
					near += (near - far + rise) / 2
				}
				sum, count = sum+near-rise, count+1
			}
			if count > 0 {
				return sum / count, true
			}
		}
	}
	return 0, false
}

// slope returns the rise for each sample at node (x, y) in direction (dx, dy), over a distance.
func (s *source) slope(x, y, dx, dy, distance int) (float64, bool) {
	before, here, after := s.at(x-dx*distance, y-dy*distance), s.at(x, y), s.at(x+dx*distance, y+dy*distance)
	for _, rise := range [3]float64{(after - before) / 2, after - here, here - before} {
		if !math.IsNaN(rise) {
			return rise / float64(distance), true
		}
	}
	return 0, false
}

// quantise finds the symbols of places from ≤ i < to of row j.
func (b *blockCoder) quantise(p, j, from, to int) {
	half := b.now.spacing / 2
	b.row.Quantise(from, to, b.source.row((2*from+passes[p].x)*half, (2*j+passes[p].y)*half), b.now.spacing)
}

// measureNode adds the error at a node, if it is a sample of this block's own.
func (b *blockCoder) measureNode(x, y int, value float64) {
	if x < b.Width && y < b.Height && b.mask.Has(x, y) {
		e, miss := &b.source.error, math.Abs(value-b.source.at(x, y))
		e.Samples, e.Max, e.Squares = e.Samples+1, max(e.Max, miss), e.Squares+float64(miss*miss)
	}
}

// chooseFineness makes a level's step finer where the next level would mostly need no
// residual: its nodes then live off this level's, whose errors they inherit.
func (s *source) chooseFineness(bound float64) {
	const probes = 24 // along each side
	ratio := 1.0
	for level := Levels - 2; level >= 0; level-- {
		h := Span >> (level + 2)
		var quiet, seen float64
		for k := range probes * probes {
			x, y := (2*(k%probes)+1)*s.width/(2*probes), (2*(k/probes)+1)*s.height/(2*probes)
			dx, dy := h*(k&1), h*(1-k&1)
			near, far := s.at(x-dx, y-dy)+s.at(x+dx, y+dy), s.at(x-3*dx, y-3*dy)+s.at(x+3*dx, y+3*dy)
			if miss := math.Abs(s.at(x, y) - (float64(9*near)-far)/16); !math.IsNaN(miss) {
				seen++
				if miss < 0.9*bound {
					quiet++
				}
			}
		}
		ratio = min(ratio*(1+float64(0.6*max(quiet/(seen+1)-0.52, 0))), 2.7)
		s.fineness[level] = uint64(round(float64(6*ratio) - 6))
	}
}
