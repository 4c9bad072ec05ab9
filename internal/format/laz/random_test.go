package laz

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/big"
	"math/bits"
	"math/rand/v2"
	"slices"
)

var le = binary.LittleEndian

// RandomFile is a LAZ file whose streams are random bytes. Any bytes decode to some points, and
// random ones reach cases that real scanners hardly do, so no encoder is needed but the table's.
type RandomFile struct {
	Format int
	// Chunks lists the points in each. All but the last must be equal, unless Variable is set.
	Chunks   []int
	Variable bool
}

const randomExtraBytes = 2

// items returns the type, size and version of each.
func (f RandomFile) items() [][3]uint16 {
	core, time, colour, extra := [3]uint16{6, 20, 2}, [3]uint16{7, 8, 2}, [3]uint16{8, 6, 2}, [3]uint16{0, randomExtraBytes, 2}
	return map[int][][3]uint16{
		0: {core},
		1: {core, time, extra},
		3: {core, time, colour, extra},
		6: {{10, 30, 3}},
		8: {{10, 30, 3}, {12, 8, 3}, {14, randomExtraBytes, 3}},
	}[f.Format]
}

func (f RandomFile) compressionRecord() (record []byte, recordSize int) {
	record = make([]byte, 34)
	record[0], record[4], record[32] = byte(2+oneIf(f.Format >= 6)), 3, byte(len(f.items()))
	le.PutUint32(record[12:], uint32(f.Chunks[0]))
	if f.Variable {
		le.PutUint32(record[12:], math.MaxUint32)
	}
	for _, it := range f.items() {
		record, _ = binary.Append(record, le, it)
		recordSize += int(it[1])
	}
	return record, recordSize
}

// Bytes returns the file: LAS 1.4, with scales of 1.
func (f RandomFile) Bytes() []byte {
	record, recordSize := f.compressionRecord()
	file := make([]byte, 375+54)
	copy(file, "LASF")
	file[24], file[25], file[100], file[104], file[105] = 1, 4, 1, byte(0x80|f.Format), byte(recordSize)
	le.PutUint16(file[94:], 375)
	for axis := range 3 {
		le.PutUint64(file[131+8*axis:], math.Float64bits(1))
	}
	copy(file[375+2:], "laszip encoded")
	le.PutUint16(file[375+18:], 22204)
	le.PutUint16(file[375+20:], uint16(len(record)))
	file = append(file, record...)
	start := len(file)
	le.PutUint32(file[96:], uint32(start))
	file = le.AppendUint64(file, 0)

	layout, err := ParseLayout(record, f.Format, recordSize)
	if err != nil {
		panic(err)
	}
	random := rand.NewChaCha8([32]byte{byte(f.Format)})
	table := tableEncoder{length: math.MaxUint32}
	var total, lastPoints, lastSize int
	for _, points := range f.Chunks {
		chunk := randomChunk(layout, points, random)
		if f.Variable {
			table.residual(points-lastPoints, 0)
		}
		table.residual(len(chunk)-lastSize, 1)
		file, total, lastPoints, lastSize = append(file, chunk...), total+points, points, len(chunk)
	}
	le.PutUint32(file[107:], uint32(total))
	le.PutUint64(file[247:], uint64(total))
	le.PutUint64(file[start:], uint64(len(file)))
	file = le.AppendUint64(file, uint64(len(f.Chunks))<<32)
	return append(file, table.low.FillBytes(make([]byte, table.shifted+4))...)
}

// randomChunk decodes streams that are surely long enough, and cuts each where decoding stops.
func randomChunk(layout *Layout, points int, random *rand.ChaCha8) []byte {
	if points == 0 {
		return nil
	}
	randomBytes := func(n int) []byte {
		b := make([]byte, n)
		_, _ = random.Read(b)
		return b
	}
	first, streams := randomBytes(layout.recordSize), make([][]byte, 1+3*oneIf(layout.layered))
	for i := range streams {
		streams[i] = randomBytes(100 + 64*points/len(streams))
	}
	join := func() []byte {
		chunk := slices.Clone(first)
		if layout.layered {
			sizes := make([]byte, 4*layout.layers)
			for i, s := range streams {
				le.PutUint32(sizes[4*i:], uint32(len(s)))
			}
			chunk = append(le.AppendUint32(chunk, uint32(points)), sizes...)
		}
		return append(chunk, slices.Concat(streams...)...)
	}
	d, long := layout.NewDecoder(), join()
	if err := d.Start(bytes.NewReader(long), Chunk{Size: int64(len(long)), Points: int64(points)}); err != nil {
		panic(err)
	}
	record := make([]byte, RecordSize)
	for range points - 1 {
		d.method.decode(record)
	}
	switch m := d.method.(type) {
	case *interleaved:
		streams[0] = streams[0][:m.stream.next]
	case *layered:
		for i := range streams {
			streams[i] = streams[i][:m.layers[i].next]
		}
	}
	return join()
}

// tableEncoder keeps the whole of the interval's lower end, and so has no carries to handle.
type tableEncoder struct {
	low     big.Int
	length  uint32
	shifted int
	model   residuals
	pool    modelPool
}

func (e *tableEncoder) narrow(low, high uint32) {
	e.low.Add(&e.low, big.NewInt(int64(low)))
	for e.length = high - low; e.length < 1<<24; e.length <<= 8 {
		e.low.Lsh(&e.low, 8)
		e.shifted++
	}
}

func (e *tableEncoder) symbol(model **symbolModel, n, symbol int) {
	if *model == nil {
		*model = e.pool.get(n)
	}
	m, unit, high := *model, e.length>>symbolBits, e.length
	if symbol < n-1 {
		high = uint32(m.starts[symbol+1]) * unit
	}
	e.narrow(uint32(m.starts[symbol])*unit, high)
	m.counts[symbol]++
	if m.left--; m.left == 0 {
		m.adapt()
	}
}

// residual takes differences of up to 27 bits, and at most four that are 0 or 1.
func (e *tableEncoder) residual(difference, context int) {
	size := bits.Len(uint(max(-difference, difference-1)))
	e.symbol(&e.model.sizes[context], 33, size)
	if size == 0 {
		ends := []uint32{0, 1 << 12 * (e.length >> 13), e.length}
		e.narrow(ends[difference], ends[difference+1])
		return
	}
	place, rest := difference-1+oneIf(difference < 0)<<size, max(size-8, 0)
	e.symbol(&e.model.places[size], 1<<(size-rest), place>>rest)
	unit, low := e.length>>rest, uint32(place&(1<<rest-1))
	e.narrow(low*unit, (low+1)*unit)
}
