// Package sqlite reads whole tables from an SQLite database file, and writes new files a row at
// a time. It runs no SQL. A value is nil, an int64, a float64, a string or a []byte.
//
// The layout is that of https://www.sqlite.org/fileformat2.html. A table is a tree of pages:
//
//	page:          kind(1) 0(2) cells(2) start of cells(2) 0(1) [last child(4)] cell offsets(2 each) … cells
//	interior cell: child(4) its last rowid(varint)
//	leaf cell:     record length(varint) rowid(varint) start of the record [overflow page(4)]
//	overflow page: next(4) more of the record
//	record:        header length(varint) a type for each value(varint) the values
package sqlite

import (
	"encoding/binary"
	"errors"
	"math"
)

// Magic starts every database.
const Magic = "SQLite format 3\x00"

const (
	fileHeaderSize = 100

	tableInterior = 5
	indexLeaf     = 10
	tableLeaf     = 13
)

var be = binary.BigEndian

// localBytes returns how much of a table's record stays in its leaf.
func localBytes(record, usable int) int {
	most, least := usable-35, (usable-12)*32/255-23
	if record <= most {
		return record
	}
	if fillsLastPage := least + (record-least)%(usable-4); fillsLastPage <= most {
		return fillsLastPage
	}
	return least
}

// appendVarint writes seven bits a byte, the highest first, but eight in a ninth byte.
func appendVarint(b []byte, v int64) []byte {
	if v>>56 != 0 {
		for shift := 57; shift > 1; shift -= 7 {
			b = append(b, byte(v>>shift)|0x80)
		}
		return append(b, byte(v))
	}
	for shift := 49; shift > 0; shift -= 7 {
		if v>>shift != 0 {
			b = append(b, byte(v>>shift)|0x80)
		}
	}
	return append(b, byte(v)&0x7f)
}

// varint returns a nil rest if b ends too soon.
func varint(b []byte) (v int64, rest []byte) {
	for i, c := range b {
		if i == 8 {
			return v<<8 | int64(c), b[9:]
		}
		v = v<<7 | int64(c&0x7f)
		if c < 0x80 {
			return v, b[i+1:]
		}
	}
	return 0, nil
}

// appendRecord takes an int for an integer. It is for rows whose types need fewer than 127 bytes.
func appendRecord(b []byte, values []any) []byte {
	start := len(b)
	b = append(b, 0)
	for _, value := range values {
		kind := 0
		switch v := value.(type) {
		case int:
			kind = 6
		case float64:
			kind = 7
		case []byte:
			kind = 12 + 2*len(v)
		case string:
			kind = 13 + 2*len(v)
		}
		b = appendVarint(b, int64(kind))
	}
	b[start] = byte(len(b) - start)
	for _, value := range values {
		switch v := value.(type) {
		case int:
			b = be.AppendUint64(b, uint64(v))
		case float64:
			b = be.AppendUint64(b, math.Float64bits(v))
		case []byte:
			b = append(b, v...)
		case string:
			b = append(b, v...)
		}
	}
	return b
}

var errRecord = errors.New("a record is malformed")

// appendValues is the inverse of appendRecord. Blobs share the record's memory.
func appendValues(values []any, record []byte) ([]any, error) {
	length, rest := varint(record)
	if rest == nil || length < int64(len(record)-len(rest)) || length > int64(len(record)) {
		return nil, errRecord
	}
	kinds, body := record[len(record)-len(rest):length], record[length:]
	for len(kinds) > 0 {
		var kind int64
		kind, kinds = varint(kinds)
		size := (kind - 12) / 2
		if uint64(kind) < 10 {
			size = [...]int64{0, 1, 2, 3, 4, 6, 8, 8, 0, 0}[kind]
		}
		if kinds == nil || size < 0 || size > int64(len(body)) || kind == 11 {
			return nil, errRecord
		}
		values, body = append(values, valueOf(kind, body[:size])), body[size:]
	}
	return values, nil
}

func valueOf(kind int64, b []byte) any {
	switch {
	case kind == 0:
		return nil
	case kind == 7:
		return math.Float64frombits(be.Uint64(b))
	case kind == 8 || kind == 9:
		return kind - 8
	case kind >= 12 && kind%2 == 0:
		return b
	case kind >= 12:
		return string(b)
	}
	v := int64(int8(b[0]))
	for _, c := range b[1:] {
		v = v<<8 | int64(c)
	}
	return v
}
