package geotiff

import "encoding/binary"

// The floating-point predictor sorts a row's bytes into planes, the most significant
// first, and stores each as its difference from the one a pixel before it:
//
//	a3 b3 c3 ... a2 b2 c2 ... a1 b1 c1 ... a0 b0 c0 ...

// highBits has the top bit of each byte of a word. Handling it apart keeps carries
// within their bytes.
const highBits = 0x8080808080808080

func subtractBytes(a, b uint64) uint64 { return (a | highBits - b&^highBits) ^ (a^^b)&highBits }

// predictFloats applies the predictor to a row of one band, of a multiple of eight bytes.
func predictFloats(to, row []byte, size int) {
	n := len(row) / size
	if size == 4 {
		p3, p2, p1, p0 := to[:n], to[n:][:n], to[2*n:][:n], to[3*n:][:n]
		for i, v := range view[uint32](row)[:n] {
			p3[i], p2[i], p1[i], p0[i] = byte(v>>24), byte(v>>16), byte(v>>8), byte(v)
		}
	} else {
		for plane := range size {
			p, shift := to[plane*n:][:n], uint(56-8*plane)&63
			for i, v := range view[uint64](row)[:n] {
				p[i] = byte(v >> shift)
			}
		}
	}
	var last uint64
	for ; len(to) >= 8; to = to[8:] {
		word := binary.LittleEndian.Uint64(to)
		binary.LittleEndian.PutUint64(to, subtractBytes(word, word<<8|last))
		last = word >> 56
	}
}

// restoreFloats undoes the predictor, into native samples. It uses up the planes.
func restoreFloats(row, planes []byte, size, bands int) {
	accumulateBytes(planes, bands)
	n := len(planes) / size
	switch size {
	case 4:
		to := view[uint32](row)[:n]
		p3, p2, p1, p0 := planes[:n], planes[n:][:n], planes[2*n:][:n], planes[3*n:][:n]
		for i := range to {
			to[i] = uint32(p3[i])<<24 | uint32(p2[i])<<16 | uint32(p1[i])<<8 | uint32(p0[i])
		}
	case 2:
		joinPlanes(view[uint16](row)[:n], planes)
	default:
		joinPlanes(view[uint64](row)[:n], planes)
	}
}

func joinPlanes[T uint16 | uint64](to []T, planes []byte) {
	for ; len(planes) > 0; planes = planes[len(to):] {
		for i, b := range planes[:len(to)] {
			to[i] = to[i]<<8 | T(b)
		}
	}
}

func accumulateBytes(row []byte, stride int) {
	if stride > 1 {
		accumulate(row, stride)
		return
	}
	var sum uint64
	for ; len(row) >= 8; row = row[8:] {
		word := binary.LittleEndian.Uint64(row)
		// In lanes of 16 bits, one product gives the running sums of the pairs of bytes.
		const lowBytes, ones = 0x00ff00ff00ff00ff, 0x0001000100010001
		odd := word >> 8 & lowBytes
		pairs := (word&lowBytes + odd + sum) * ones
		binary.LittleEndian.PutUint64(row, (pairs-odd)&lowBytes|(pairs&lowBytes)<<8)
		sum = pairs >> 48 & 0xff
	}
	for i, b := range row {
		sum += uint64(b)
		row[i] = byte(sum)
	}
}

// restoreIntegers undoes the horizontal predictor on a row of native samples.
func restoreIntegers(row []byte, size, bands int) {
	switch size {
	case 1:
		accumulateBytes(row, bands)
	case 2:
		accumulate(view[uint16](row), bands)
	case 4:
		accumulate(view[uint32](row), bands)
	default:
		accumulate(view[uint64](row), bands)
	}
}

func accumulate[T uint8 | uint16 | uint32 | uint64](row []T, stride int) {
	if stride == 1 {
		var sum T
		for i, v := range row {
			sum += v
			row[i] = sum
		}
		return
	}
	for i := stride; i < len(row); i++ {
		row[i] += row[i-stride]
	}
}
