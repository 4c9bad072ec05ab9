package laz

import "encoding/binary"

// position predicts and decodes coordinates, which both generations of the format do alike.
type position struct {
	x, y, z int32
	// Steps are predicted apart for each kind of return, and heights for each depth in the pulse.
	stepsX, stepsY            [16]median
	heights                   [8]int32
	modelX, modelY, modelZ    residuals
	sizeX, sizeY, singleIndex int
}

func (p *position) load(record []byte) {
	p.x = int32(binary.LittleEndian.Uint32(record))
	p.y = int32(binary.LittleEndian.Uint32(record[4:]))
	p.z = int32(binary.LittleEndian.Uint32(record[8:]))
}

func (p *position) store(record []byte) {
	binary.LittleEndian.PutUint32(record[8:], uint32(p.z))
	binary.LittleEndian.PutUint32(record[4:], uint32(p.y))
	binary.LittleEndian.PutUint32(record, uint32(p.x))
}

// decodeXY decodes the next x and y, of a pulse with the given number of returns.
func (p *position) decodeXY(s *stream, kind, returns int) {
	p.singleIndex = oneIf(returns == 1)
	var miss int32
	miss, p.sizeX = s.residual(&p.modelX, 32, p.singleIndex)
	p.x += p.stepsX[kind].correct(miss)
	miss, p.sizeY = s.residual(&p.modelY, 32, p.singleIndex+min(p.sizeX&^1, 20))
	p.y += p.stepsY[kind].correct(miss)
}

// decodeZ follows decodeXY.
func (p *position) decodeZ(s *stream, number, returns int) {
	height := &p.heights[min(max(returns-number, number-returns), 7)]
	miss, _ := s.residual(&p.modelZ, 32, p.singleIndex+min((p.sizeX+p.sizeY)/2&^1, 18))
	*height += miss
	p.z = *height
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// median follows the middle of a series with five sorted values. A new value pushes out the
// highest until one comes that is not below the middle, then the lowest until one is not above it.
type median struct {
	sorted     [5]int32
	dropLowest bool
}

// correct returns the value that the median missed by so much, and takes it in.
func (m *median) correct(miss int32) int32 {
	s := &m.sorted
	v := s[2] + miss
	a, b, c, d := s[0], s[1], s[2], s[3]
	if m.dropLowest {
		a, b, c, d = b, c, d, s[4]
		m.dropLowest = v > b
	} else {
		m.dropLowest = v >= c
	}
	*s = [5]int32{min(a, v), max(a, min(b, v)), max(b, min(c, v)), max(c, min(d, v)), max(d, v)}
	return v
}
