package laz

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
)

// An item is a group of a record's fields that is compressed by one method.
type item uint16

const (
	itemExtra           item = 0
	itemCore            item = 6
	itemTime            item = 7
	itemColour          item = 8
	itemWave            item = 9
	itemLayeredCore     item = 10
	itemLayeredColour   item = 11
	itemLayeredInfrared item = 12
	itemLayeredWave     item = 13
	itemLayeredExtra    item = 14
)

// knownItems gives the size of each item (0 if free), its layers and the versions of its method.
// Versions 3 and 4 differ only in layers that we skip.
var knownItems = map[item]struct {
	size, layers int
	versions     []int
}{
	itemCore:            {20, 0, []int{2}},
	itemTime:            {8, 0, []int{2}},
	itemColour:          {6, 0, []int{2}},
	itemWave:            {29, 0, []int{1, 2}},
	itemExtra:           {0, 0, []int{2}},
	itemLayeredCore:     {30, 9, []int{3, 4}},
	itemLayeredColour:   {6, 1, []int{2, 3, 4}},
	itemLayeredInfrared: {8, 2, []int{3, 4}},
	itemLayeredWave:     {29, 1, []int{3, 4}},
	itemLayeredExtra:    {0, 1, []int{3, 4}},
}

const (
	compressorUnchunked   = 1
	compressorInterleaved = 2
	compressorLayered     = 3

	variableChunks = 1<<32 - 1
	// maxExtraBytes bounds the memory of the models, of which each extra byte has one.
	maxExtraBytes = 4096

	rewriteAdvice = "rewrite it with `laszip -i old.laz -o new.laz`"
)

// Layout is how a file's points are compressed.
type Layout struct {
	layered                        bool
	items                          []item
	recordSize, layers, extraBytes int
	chunkPoints                    uint32
}

// ParseLayout reads the "laszip encoded" record of a file with the given point format and record size.
//
//	0 compressor | 2 coder | 4 version | 8 options | 12 points in a chunk | 16 unused |
//	32 number of items | 34 type, size and version of each
func ParseLayout(record []byte, pointFormat, recordSize int) (*Layout, error) {
	field := func(at int) int { return int(binary.LittleEndian.Uint16(record[at:])) }
	if len(record) < 34 || field(32) == 0 || len(record) < 34+6*field(32) {
		return nil, errors.New("the LAZ compression record is cut off")
	}
	compressor, coder := field(0), field(2)
	if compressor == compressorUnchunked {
		return nil, errors.New("this is the obsolete unchunked (pointwise) form of LAZ, from LASzip 1; " + rewriteAdvice)
	}
	if compressor != compressorInterleaved && compressor != compressorLayered || coder != 0 {
		return nil, fmt.Errorf("unknown LAZ compressor %d with coder %d", compressor, coder)
	}
	l := &Layout{layered: compressor == compressorLayered, chunkPoints: binary.LittleEndian.Uint32(record[12:])}
	for i := range field(32) {
		if err := l.add(item(field(34+6*i)), field(36+6*i), field(38+6*i)); err != nil {
			return nil, err
		}
	}
	if l.recordSize != recordSize || l.layered != (pointFormat >= 6) || l.chunkPoints == 0 {
		return nil, fmt.Errorf("the LAZ compression record does not fit point format %d with records of %d bytes", pointFormat, recordSize)
	}
	return l, nil
}

func (l *Layout) add(it item, size, version int) error {
	known := knownItems[it]
	if !slices.Contains(known.versions, version) {
		return fmt.Errorf("LAZ item %d has the obsolete or unknown version %d; %s", it, version, rewriteAdvice)
	}
	isCore := it == itemCore || it == itemLayeredCore
	if known.size != 0 && size != known.size || l.layered != (known.layers > 0) ||
		isCore != (len(l.items) == 0) || slices.Contains(l.items, it) {
		return fmt.Errorf("the LAZ compression record is damaged at item %d", len(l.items)+1)
	}
	if it == itemExtra {
		if size > maxExtraBytes {
			return fmt.Errorf("%d extra bytes a point are more than the %d that can be read", size, maxExtraBytes)
		}
		l.extraBytes = size
	}
	if it == itemLayeredExtra {
		known.layers = size
	}
	l.items = append(l.items, it)
	l.recordSize += size
	l.layers += known.layers
	return nil
}
