// Package hierarchy is the nested C1 cubic spline on which compression rests.
//
// A level is a square grid with both diagonals in every cell. A cell is four cubics
// fixed by 16 numbers (Fraeijs de Veubeke and Sander's element), and cells that agree
// on their common side join C1. Halving the cells nests the triangulations, so Split
// gives the very same function on the next level. There, adding a detail to a node
// changes the four cells around it and keeps the whole C1, however many levels apart
// the neighbours are.
//
// A cell is the unit square, and derivatives are per side of the cell. Results have
// the same bits on every processor.
package hierarchy

// Node is a value and a gradient.
type Node struct{ Z, DX, DY float64 }

// Add returns the sum of n and m.
func (n Node) Add(m Node) Node { return Node{n.Z + m.Z, n.DX + m.DX, n.DY + m.DY} }

// The sides of a cell, as indices of Cell.Bows.
const (
	Bottom = iota // y = 0
	Top           // y = 1
	Left          // x = 0
	Right         // x = 1
)

// Cell is a C1 piecewise cubic on the unit square. It reproduces cubics.
//
//	2 ---Top--- 3
//	| \       / |
//	Left  X  Right
//	| /       \ |
//	0 --Bottom- 1
type Cell struct {
	// Corners holds the node at (x, y) in place x + 2y.
	Corners [4]Node
	// Bows holds, for each side, by how much the derivative across it (∂y or ∂x)
	// at its middle exceeds the mean of that at its ends.
	Bows [4]float64
}

// Split is a cell as four cells of half the size.
type Split struct {
	// Nodes holds the node at (x/2, y/2) in place [y][x].
	Nodes [3][3]Node
	// AlongX[y][x] is the bow of the side from node [y][x] to [y][x+1], and
	// AlongY[y][x] that of the side from [y][x] to [y+1][x].
	AlongX [3][2]float64
	AlongY [2][3]float64
}

// Child returns the quarter whose first corner is (x/2, y/2), for x and y of 0 or 1.
func (s *Split) Child(x, y int) Cell {
	return Cell{
		Corners: [4]Node{s.Nodes[y][x], s.Nodes[y][x+1], s.Nodes[y+1][x], s.Nodes[y+1][x+1]},
		Bows:    [4]float64{s.AlongX[y][x], s.AlongX[y+1][x], s.AlongY[y][x], s.AlongY[y][x+1]},
	}
}

// Split writes the same function on the next level to s. What it puts on a side
// comes from that side alone, so neighbours agree to the bit.
//
// Every product is by a power of two or is rounded by float64(), so none can be fused.
func (c *Cell) Split(s *Split) {
	p, q, r, t := c.Corners[0], c.Corners[1], c.Corners[2], c.Corners[3]
	s.Nodes[0][0], s.Nodes[0][2] = Node{p.Z, p.DX / 2, p.DY / 2}, Node{q.Z, q.DX / 2, q.DY / 2}
	s.Nodes[2][0], s.Nodes[2][2] = Node{r.Z, r.DX / 2, r.DY / 2}, Node{t.Z, t.DX / 2, t.DY / 2}

	bottom := Node{middle(p.Z, q.Z, p.DX, q.DX), slope(p.Z, q.Z, p.DX, q.DX), across(p.DY, q.DY, c.Bows[Bottom])}
	top := Node{middle(r.Z, t.Z, r.DX, t.DX), slope(r.Z, t.Z, r.DX, t.DX), across(r.DY, t.DY, c.Bows[Top])}
	left := Node{middle(p.Z, r.Z, p.DY, r.DY), across(p.DX, r.DX, c.Bows[Left]), slope(p.Z, r.Z, p.DY, r.DY)}
	right := Node{middle(q.Z, t.Z, q.DY, t.DY), across(q.DX, t.DX, c.Bows[Right]), slope(q.Z, t.Z, q.DY, t.DY)}
	s.Nodes[0][1], s.Nodes[2][1], s.Nodes[1][0], s.Nodes[1][2] = bottom, top, left, right

	net := c.inner()
	centre := Node{
		p.Z + net.centre()/6,
		(net.faces[Right] - net.faces[Left]) / 8,
		(net.faces[Top] - net.faces[Bottom]) / 8,
	}
	s.Nodes[1][1] = centre

	s.AlongX[0] = [2]float64{c.Bows[Bottom] / 8, c.Bows[Bottom] / 8}
	s.AlongX[2] = [2]float64{c.Bows[Top] / 8, c.Bows[Top] / 8}
	s.AlongY[0][0], s.AlongY[1][0] = c.Bows[Left]/8, c.Bows[Left]/8
	s.AlongY[0][2], s.AlongY[1][2] = c.Bows[Right]/8, c.Bows[Right]/8
	s.AlongY[0][1] = (net.near[1]-net.near[0])/16 - (bottom.DX+centre.DX)/4
	s.AlongY[1][1] = (net.near[3]-net.near[2])/16 - (top.DX+centre.DX)/4
	s.AlongX[1][0] = (net.near[2]-net.near[0])/16 - (left.DY+centre.DY)/4
	s.AlongX[1][1] = (net.near[3]-net.near[1])/16 - (right.DY+centre.DY)/4
}

// middle is the value at the middle of a side with the given ends and slopes.
func middle(z0, z1, g0, g1 float64) float64 { return (z0+z1)/2 + (g0-g1)/8 }

// slope is the derivative along that side at its middle, per half side.
func slope(z0, z1, g0, g1 float64) float64 { return float64(0.75*(z1-z0)) - (g0+g1)/8 }

// across is the derivative across a side at its middle, per half side.
func across(g0, g1, bow float64) float64 { return (g0+g1)/4 + bow/2 }

// innerNet holds Bézier coefficients, less the first corner's value and times six:
// those a third of the way from each corner to the centre, and those in the middle
// of each side's triangle. C1 makes the remaining inner ones means of the latter.
type innerNet struct{ near, faces [4]float64 }

func (n *innerNet) centre() float64 {
	return ((n.faces[Bottom] + n.faces[Top]) + (n.faces[Left] + n.faces[Right])) / 4
}

func (c *Cell) inner() innerNet {
	p, q, r, t := &c.Corners[0], &c.Corners[1], &c.Corners[2], &c.Corners[3]
	zq, zr, zt := float64(3*(q.Z-p.Z)), float64(3*(r.Z-p.Z)), float64(3*(t.Z-p.Z))
	return innerNet{
		near: [4]float64{p.DX + p.DY, 2*zq + (q.DY - q.DX), 2*zr + (r.DX - r.DY), 2*zt - (t.DX + t.DY)},
		faces: [4]float64{
			Bottom: zq + (p.DX - q.DX) + ((p.DY+q.DY)/2 + 2*c.Bows[Bottom]),
			Top:    (zr + zt) + (r.DX - t.DX) - ((r.DY+t.DY)/2 + 2*c.Bows[Top]),
			Left:   zr + (p.DY - r.DY) + ((p.DX+r.DX)/2 + 2*c.Bows[Left]),
			Right:  (zq + zt) + (q.DY - t.DY) - ((q.DX+t.DX)/2 + 2*c.Bows[Right]),
		},
	}
}
