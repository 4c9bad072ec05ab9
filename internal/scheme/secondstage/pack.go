package secondstage

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/klauspost/compress/huff0"
)

// ErrDamaged is a stored tile that no encoder wrote.
var ErrDamaged = errors.New("the tile's stored form is damaged")

// Words are stored in runs. Each run is cut into eight planes, of the words' first bytes,
// second bytes and so on, since a plane is often constant or skewed. A plane is:
//
//	0, byte            all bytes are this one
//	1, bytes           as they are
//	n+1, n bytes       a Huffman table and one stream (huff0), with n+1 as a uvarint
const runWords = 1 << 14

// AppendFloats packs values without loss. It does best when each is near the one before.
func AppendFloats(dst []byte, values []float64) []byte {
	return appendWords(dst, len(values), func(i int) uint64 { return math.Float64bits(values[i]) })
}

// AppendInts packs values as AppendFloats does.
func AppendInts(dst []byte, values []int32) []byte {
	return appendWords(dst, len(values), func(i int) uint64 { return uint64(values[i]) })
}

// ReadFloats unpacks n finite values and returns the bytes after them. A run of equal
// values takes next to no bytes, so the caller must have bounded n.
func ReadFloats(data []byte, n int) (values []float64, rest []byte, err error) {
	return readWords(data, n, func(word uint64) (float64, bool) {
		v := math.Float64frombits(word)
		return v, v-v == 0
	})
}

// ReadInts unpacks n values as ReadFloats does.
func ReadInts(data []byte, n int) (values []int32, rest []byte, err error) {
	return readWords(data, n, func(word uint64) (int32, bool) { return int32(word), uint64(int32(word)) == word })
}

func appendWords(dst []byte, n int, word func(i int) uint64) []byte {
	planes := make([]byte, 8*min(n, runWords))
	coder := &huff0.Scratch{Reuse: huff0.ReusePolicyNone}
	var previous uint64
	for from := 0; from < n; from += runWords {
		size := min(n-from, runWords)
		for i := range size {
			w := word(from + i)
			// Sign and magnitude, unlike two's complement, keep a difference's trailing zeros.
			step := w - previous
			if int64(step) < 0 {
				step = -step | 1<<63
			}
			previous = w
			for plane := range 8 {
				planes[plane*size+i] = byte(step >> (8 * plane))
			}
		}
		for plane := range 8 {
			dst = appendPlane(dst, planes[plane*size:][:size], coder)
		}
	}
	return dst
}

func appendPlane(dst, plane []byte, coder *huff0.Scratch) []byte {
	coded, _, err := huff0.Compress1X(plane, coder)
	switch {
	case err == nil:
		return append(binary.AppendUvarint(dst, uint64(len(coded))+1), coded...)
	case errors.Is(err, huff0.ErrUseRLE):
		return append(dst, 0, plane[0])
	}
	return append(append(dst, 1), plane...)
}

func readWords[T any](data []byte, n int, convert func(uint64) (T, bool)) ([]T, []byte, error) {
	if n < 0 || n/runWords*16 > len(data) {
		return nil, nil, ErrDamaged
	}
	values, planes := make([]T, n), make([]byte, 8*min(n, runWords))
	coder := new(huff0.Scratch)
	var word uint64
	var ok bool
	for from := 0; from < n; from += runWords {
		size := min(n-from, runWords)
		for plane := range 8 {
			data, ok = readPlane(data, planes[plane*size:][:size:size], coder)
			if !ok {
				return nil, nil, ErrDamaged
			}
		}
		for i := range size {
			var step uint64
			for plane := range 8 {
				step |= uint64(planes[plane*size+i]) << (8 * plane)
			}
			if step > 1<<63 {
				step = -(step &^ (1 << 63))
			}
			word += step
			values[from+i], ok = convert(word)
			if !ok {
				return nil, nil, ErrDamaged
			}
		}
	}
	return values, data, nil
}

func readPlane(data, plane []byte, coder *huff0.Scratch) (rest []byte, ok bool) {
	tag, n := binary.Uvarint(data)
	if n <= 0 {
		return nil, false
	}
	data = data[n:]
	switch {
	case tag == 0 && len(data) >= 1:
		for i := range plane {
			plane[i] = data[0]
		}
		return data[1:], true
	case tag == 1 && len(data) >= len(plane):
		return data[copy(plane, data):], true
	case tag < 2 || tag-1 > uint64(len(data)):
		return nil, false
	}
	table, stream, err := huff0.ReadTable(data[:tag-1], coder)
	if err != nil {
		return nil, false
	}
	decoded, err := table.Decoder().Decompress1X(plane[:0], stream)
	return data[tag-1:], err == nil && copy(plane, decoded) == len(plane)
}
