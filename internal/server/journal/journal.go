// Package journal is a file of records that only grows, and that a crash can cut short but
// not falsify. A record is
//
//	length    uint32, of the data
//	checksum  uint32, CRC-32C of the length and the data
//	data
//
// Numbers are little-endian.
package journal

import (
	"encoding/binary"
	"hash/crc32"
	"os"
	"slices"
)

// Overhead is the bytes that a record takes besides its data.
const Overhead = 8

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(length, data []byte) uint32 {
	return crc32.Update(crc32.Checksum(length, castagnoli), castagnoli, data)
}

// Journal is an open journal. Only Sync may be called beside other methods.
type Journal struct {
	file *os.File
	size int64
}

// Open opens or creates a journal and replays its records, each valid until replay returns.
// The first that is torn or damaged is cut off, with all that follow.
func Open(path string, replay func(data []byte) error) (*Journal, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	j := &Journal{file: file}
	if err := j.recover(replay); err != nil {
		_ = file.Close()
		return nil, err
	}
	return j, nil
}

func (j *Journal) recover(replay func([]byte) error) error {
	info, err := j.file.Stat()
	if err != nil {
		return err
	}
	var prefix [Overhead]byte
	var data []byte
	for j.size+Overhead <= info.Size() {
		if _, err := j.file.ReadAt(prefix[:], j.size); err != nil {
			return err
		}
		length := int64(binary.LittleEndian.Uint32(prefix[:]))
		if length > min(info.Size()-j.size-Overhead, MaxRecord) {
			break
		}
		data = slices.Grow(data[:0], int(length))[:length]
		if _, err := j.file.ReadAt(data, j.size+Overhead); err != nil {
			return err
		}
		if checksum(prefix[:4], data) != binary.LittleEndian.Uint32(prefix[4:]) {
			break
		}
		if err := replay(data); err != nil {
			return err
		}
		j.size += Overhead + length
	}
	if j.size == info.Size() {
		return nil
	}
	return j.file.Truncate(j.size)
}

// MaxRecord is the most data that a record may have.
const MaxRecord = 256 << 20

// Append adds a record, which is safe from a power cut only after Sync.
func (j *Journal) Append(data []byte) error {
	prefix := binary.LittleEndian.AppendUint32(make([]byte, 0, Overhead), uint32(len(data)))
	prefix = binary.LittleEndian.AppendUint32(prefix, checksum(prefix, data))
	if _, err := j.file.WriteAt(prefix, j.size); err != nil {
		return err
	}
	if _, err := j.file.WriteAt(data, j.size+Overhead); err != nil {
		return err
	}
	j.size += Overhead + int64(len(data))
	return nil
}

// Sync makes the records appended before the call durable.
func (j *Journal) Sync() error { return j.file.Sync() }

// Close closes the file.
func (j *Journal) Close() error { return j.file.Close() }
