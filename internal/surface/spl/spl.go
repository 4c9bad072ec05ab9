// Package spl reads and writes .spl files, which hold the compact tiles of one surface.
//
//	magic      8 bytes
//	version    uint32
//	checksum   uint32, of the 12 bytes before it
//	parts      the shared bytes, then each tile
//	directory  deflated
//	length     uint32, of the deflated directory
//	checksum   uint32, of the directory and its length
//
// The directory:
//
//	uvarint, bytes     a splined.v1.Plan
//	uvarint, bytes     a splined.v1.Summary
//	uvarint, uint32    the length and the checksum of the shared bytes
//	for each tile      the same, then its region as float64: min x, y, z and max x, y, z
//
// Numbers are little-endian, and checksums are CRC-32C.
package spl

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
)

// Version is the newest format that this program reads.
const Version = 2

// versionFor returns the oldest format that can hold a surface, so that older programs read all that they can.
func versionFor(h *pb.FitHeader) uint32 {
	if o := h.GetOptions(); o.GetUpdatable() || o.GetPacked() || slices.ContainsFunc(h.GetLines(), func(kind pb.LineKind) bool { return kind != pb.LineKind_LINE_KIND_SOFT_LINES }) {
		return 2
	}
	return 1
}

const (
	// The last four bytes of the magic show a transfer that changed line ends.
	magic                  = "\x89SPL\r\n\x1a\n"
	prefixSize, footerSize = 16, 8
	// maxPart bounds what a reader allocates at once.
	maxPart = 1 << 30
)

// The ways in which a file can fail to open.
var (
	ErrNotSPL  = errors.New("not a .spl file")
	ErrDamaged = errors.New("the file is damaged")
	ErrNewer   = errors.New("the file is of a newer version")
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(data []byte) uint32 { return crc32.Checksum(data, castagnoli) }

func appendChecksum(data []byte) []byte {
	return binary.LittleEndian.AppendUint32(data, checksum(data))
}

// part is the shared bytes or a tile.
type part struct {
	offset, size int64
	checksum     uint32
}
