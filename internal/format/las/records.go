package las

import (
	"bytes"
	"fmt"
	"io"
)

// recordKey names a kind of variable-length record.
type recordKey struct {
	user string
	id   uint16
}

var (
	keyLAZ        = recordKey{"laszip encoded", 22204}
	keyWKT        = recordKey{"LASF_Projection", 2112}
	keyWKT2       = recordKey{"LASF_Projection", 4224}
	keyLibLASWKT  = recordKey{"liblas", 2112}
	keyGeoKeys    = recordKey{"LASF_Projection", 34735}
	keyGeoDoubles = recordKey{"LASF_Projection", 34736}
	keyGeoASCII   = recordKey{"LASF_Projection", 34737}
)

// A record's header is: 0 reserved | 2 user | 18 id | 20 length | description.
// The length has 2 bytes, or 8 in an extended record.
const (
	recordHeaderSize   = 54
	extendedHeaderSize = 60
	maxRecordBytes     = 1 << 20
)

// records holds the variable-length records that we have a use for.
type records map[recordKey][]byte

func readRecords(file *io.SectionReader, h *header) (records, error) {
	found := records{}
	// Writers often miscount the records, so the list also ends where the points begin.
	for at, i := h.size, int64(0); i < h.recordCount && at+recordHeaderSize <= h.pointsStart; i++ {
		size, err := found.read(io.NewSectionReader(file, at, h.pointsStart-at), recordHeaderSize)
		if err != nil {
			return nil, fmt.Errorf("variable-length record %d, at byte %d: %w", i+1, at, err)
		}
		at += size
	}
	for at, i := h.extendedStart, int64(0); i < h.extendedCount && at >= h.pointsStart; i++ {
		size, err := found.read(io.NewSectionReader(file, at, max(0, file.Size()-at)), extendedHeaderSize)
		if err != nil {
			return nil, fmt.Errorf("extended record %d, at byte %d: %w", i+1, at, err)
		}
		at += size
	}
	return found, nil
}

// read takes in the record at the start of room, and returns its size.
func (r records) read(room *io.SectionReader, headerSize int64) (int64, error) {
	if room.Size() < headerSize {
		return 0, fmt.Errorf("the file is cut off after %d of its bytes", room.Size())
	}
	head := make([]byte, headerSize)
	if _, err := io.ReadFull(room, head); err != nil {
		return 0, err
	}
	length := uint64(le.Uint16(head[20:]))
	if headerSize == extendedHeaderSize {
		length = le.Uint64(head[20:])
	}
	if left := room.Size() - headerSize; length > uint64(left) {
		return 0, fmt.Errorf("it is cut off or damaged: it claims %d bytes, and has room for %d", length, left)
	}
	switch key := (recordKey{cString(head[2:18]), le.Uint16(head[18:])}); key {
	case keyLAZ, keyWKT, keyWKT2, keyLibLASWKT, keyGeoKeys, keyGeoDoubles, keyGeoASCII:
		if length > maxRecordBytes {
			return 0, fmt.Errorf("%d bytes are too many for a record of its kind", length)
		}
		r[key] = make([]byte, length)
		if _, err := io.ReadFull(room, r[key]); err != nil {
			return 0, err
		}
	}
	return headerSize + int64(length), nil
}

func cString(b []byte) string {
	text, _, _ := bytes.Cut(b, []byte{0})
	return string(bytes.TrimSpace(text))
}
