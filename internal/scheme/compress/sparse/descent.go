package sparse

import "math"

// system chooses the symbols of one level: rows are points, columns nodes. It lowers an
// estimate of the bits that the level and all after it will take, one symbol at a time.
// Residuals are in bounds, so a point is out of tolerance beyond ±1.
type system struct {
	rows    []row
	entries []entry // by row, as they come
	byNode  []share
	ends    []int32
	symbols []int64
	// squareCost is the cost of a residual's square at this level.
	squareCost float32
}

type row struct {
	residual, weight float32
	// soft marks a guide, which has no tolerance to keep.
	soft bool
}

type entry struct {
	node int32
	share
}

// share is how far a node's detail moves a point.
type share struct {
	row    int32
	amount float32
}

// Costs, in bits. They and the damping were chosen on LiDAR and on ship tracks together.
const (
	squareCost = 0.8 // of a residual's square
	outCost    = 14  // of a point out of tolerance
	beyondCost = 4   // of each bound further out
	symbolCost = 6   // of a symbol of size 1
	doubleCost = 2   // of each doubling of it

	// damping is the least pull of a symbol toward zero.
	damping = 0.1
	// boost is the weight of a point out of tolerance in the least-squares step.
	boost  = 2
	sweeps = 3
)

// reset makes room for points of the given number of shares each.
func (s *system) reset(points, shares int) {
	s.rows, s.entries = room(s.rows, points), room(s.entries, points*shares)
}

// addRow starts a point that stands for weight points.
func (s *system) addRow(residual, weight float64, soft bool) {
	s.rows = append(s.rows, row{float32(residual), float32(weight), soft})
}

// add says how a node moves the last point.
func (s *system) add(node int32, amount float64) {
	s.entries = append(s.entries, entry{node, share{int32(len(s.rows) - 1), float32(amount)}})
}

// cost is about the bits that finer levels will spend on the row, if it has the residual r.
func (s *system) cost(p row, r float32) float32 {
	cost := float32(s.squareCost * r * r)
	if over := abs32(r) - inside; over > 0 && !p.soft {
		cost += outCost + float32(beyondCost*over)
	}
	return float32(p.weight * cost)
}

// inside leaves room for the rounding of float32.
const inside = 0.9999

func abs32(v float32) float32 { return math.Float32frombits(math.Float32bits(v) &^ (1 << 31)) }

func costOf(symbol int64) float32 {
	if symbol == 0 {
		return 0
	}
	// The exponent and fraction of a float are a rough logarithm.
	return symbolCost + float32(doubleCost*float32(math.Float32bits(float32(size(symbol)))-math.Float32bits(1))/(1<<23))
}

// solve returns a symbol for each of the nodes, given the step in bounds.
func (s *system) solve(nodes int, step float64) []int64 {
	s.ends = append(s.ends[:0], make([]int32, nodes+1)...)
	for _, e := range s.entries {
		s.ends[e.node+1]++
	}
	for node := range nodes {
		s.ends[node+1] += s.ends[node]
	}
	s.byNode = room(s.byNode, cap(s.entries))[:len(s.entries)]
	for _, e := range s.entries {
		s.byNode[s.ends[e.node]] = e.share
		s.ends[e.node]++
	}
	s.symbols = append(s.symbols[:0], make([]int64, nodes)...)
	for range sweeps {
		start, moved := int32(0), false
		for node, end := range s.ends[:nodes] {
			moved = s.improve(&s.symbols[node], s.byNode[start:end], float32(step)) || moved
			start = end
		}
		if !moved {
			break
		}
	}
	return s.symbols
}

// improve tries the symbols on both sides of the damped least-squares one.
func (s *system) improve(symbol *int64, shares []share, step float32) bool {
	var pull, stiffness, reach, cost float32
	for _, share := range shares {
		r := s.rows[share.row]
		weight := float32(r.weight * share.amount)
		if abs32(r.residual) > inside && !r.soft {
			weight = float32(weight * boost)
		}
		pull, stiffness = pull+float32(weight*r.residual), stiffness+float32(weight*share.amount)
		if !r.soft {
			reach += abs32(weight)
		}
		cost += s.cost(r, r.residual)
	}
	// Points all round a node give a stiffness of over half its reach. Less means that they
	// lie at its fringe, and a symbol that fits them would raise a hill where there are none.
	damp := damping + 2*max(reach-2*stiffness, 0)
	ideal := (pull - float32(damp*step*float32(*symbol))) / ((stiffness + damp) * step)
	if abs32(ideal) < 0.1 {
		return false
	}
	best, least := int64(0), cost+costOf(*symbol)
	lower := int64(math.Floor(float64(ideal)))
	for change := lower; change <= lower+1; change++ {
		if change == 0 {
			continue
		}
		cost, move := costOf(*symbol+change), float32(change)*step
		for _, share := range shares {
			r := s.rows[share.row]
			cost += s.cost(r, r.residual-float32(move*share.amount))
		}
		if cost < least {
			best, least = change, cost
		}
	}
	if best == 0 {
		return false
	}
	*symbol += best
	move := float32(best) * step
	for _, share := range shares {
		s.rows[share.row].residual -= float32(move * share.amount)
	}
	return true
}
