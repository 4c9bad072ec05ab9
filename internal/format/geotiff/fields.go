package geotiff

import "slices"

// field is a tag to be written, with its values in the native byte order.
type field struct {
	tag, kind uint16
	data      []byte
}

func newField[T number](tag, kind uint16, values ...T) field {
	return field{tag, kind, view[byte](values)}
}

func short(tag uint16, v int) field   { return newField(tag, typeShort, uint16(v)) }
func long(tag uint16, v int) field    { return newField(tag, typeLong, uint32(v)) }
func text(tag uint16, s string) field { return field{tag, typeASCII, []byte(s + "\x00")} }

func offsetField(tag uint16, offsets []uint64, big bool) field {
	if big {
		return newField(tag, typeLong8, offsets...)
	}
	narrow := make([]uint32, len(offsets))
	for i, offset := range offsets {
		narrow[i] = uint32(offset)
	}
	return newField(tag, typeLong, narrow...)
}

// encodeDirectories returns a file's header, the note, and the directories with their values.
// The tile tables come last, so that one short read fetches all the rest.
//
//	header     order:2 version:2 (8:2 0:2) first:W          W is 4, or 8 in BigTIFF
//	directory  count:2(8) { tag:2 type:2 count:W value-or-offset:W } next:W
func encodeDirectories(directories [][]field, note string, big bool) []byte {
	out, word, countBytes := []byte("MM"), 4, 2
	if native.Uint16([]byte{1, 0}) == 1 {
		out = []byte("II")
	}
	appendUint := func(b []byte, v, size int) []byte {
		switch size {
		case 2:
			return native.AppendUint16(b, uint16(v))
		case 4:
			return native.AppendUint32(b, uint32(v))
		}
		return native.AppendUint64(b, uint64(v))
	}
	if big {
		word, countBytes = 8, 8
		out = appendUint(appendUint(appendUint(out, versionBig, 2), word, 2), 0, 2)
	} else {
		out = appendUint(out, versionClassic, 2)
	}
	// reference is a word that waits for the offset of its data.
	type reference struct {
		at   int
		data []byte
	}
	reserve := func(data []byte) reference {
		out = appendUint(out, 0, word)
		return reference{len(out) - word, data}
	}
	resolve := func(references ...reference) {
		for _, r := range references {
			out = append(out, make([]byte, len(out)%2)...)
			copy(out[r.at:], appendUint(nil, len(out), word))
			out = append(out, r.data...)
		}
	}

	next := reserve(nil)
	out = append(out, note...)
	var tables []reference
	for _, fields := range directories {
		resolve(next)
		out = appendUint(out, len(fields), countBytes)
		var values []reference
		for _, f := range slices.SortedFunc(slices.Values(fields), func(a, b field) int { return int(a.tag) - int(b.tag) }) {
			out = appendUint(appendUint(out, int(f.tag), 2), int(f.kind), 2)
			out = appendUint(out, len(f.data)/int(typeSizes[f.kind]), word)
			switch r := reserve(f.data); {
			case len(f.data) <= word:
				copy(out[r.at:], f.data)
			case f.tag == tagTileOffsets || f.tag == tagTileSizes:
				tables = append(tables, r)
			default:
				values = append(values, r)
			}
		}
		next = reserve(nil)
		resolve(values...)
	}
	resolve(tables...)
	return out
}
