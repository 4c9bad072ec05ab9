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
	"sync/atomic"
)

const (
	// Overhead is the bytes that a record takes besides its data.
	Overhead = 8
	// MaxRecord is the most data that a record may have.
	MaxRecord = 256 << 20
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// prefix is what comes before a record's data.
type prefix [Overhead]byte

func prefixOf(data []byte) (p prefix) {
	binary.LittleEndian.PutUint32(p[:], uint32(len(data)))
	binary.LittleEndian.PutUint32(p[4:], crc32.Update(crc32.Checksum(p[:4], castagnoli), castagnoli, data))
	return p
}

func (p prefix) length() int64 { return int64(binary.LittleEndian.Uint32(p[:])) }

// Journal is an open journal, for one goroutine.
type Journal struct {
	file *os.File
	size atomic.Int64
}

// Replay takes the records of a journal as it is opened.
type Replay struct {
	// Room, if set, is asked before a record is read into memory.
	Room func(size int64) (release func(), err error)
	// Take has each record, which is valid until it returns.
	Take func(data []byte) error
}

// Open opens or creates a journal that is never synced. The first record that is torn or damaged
// is cut off, with all that follow.
func Open(path string, replay Replay) (*Journal, error) {
	return open(path, replay, func(*Journal, int64) error { return nil })
}

// open cuts off what follows the sound records, if mayCut agrees.
func open(path string, replay Replay, mayCut func(j *Journal, fileSize int64) error) (_ *Journal, err error) {
	j := new(Journal)
	if j.file, err = os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600); err != nil {
		return nil, err
	}
	info, err := j.file.Stat()
	var buffer []byte
	for sound := true; sound && err == nil; {
		sound, err = j.replayNext(replay, info.Size(), &buffer)
	}
	if err == nil {
		err = mayCut(j, info.Size())
	}
	if err == nil && j.size.Load() < info.Size() {
		err = j.file.Truncate(j.size.Load())
	}
	if err != nil {
		_ = j.Close()
		return nil, err
	}
	return j, nil
}

// prefixAt also returns the most data that a record there could have, which is negative at the end of the file.
func (j *Journal) prefixAt(at, fileSize int64) (p prefix, room int64, err error) {
	room = min(fileSize-at-Overhead, MaxRecord)
	if room >= 0 {
		_, err = j.file.ReadAt(p[:], at)
	}
	return p, room, err
}

func (j *Journal) replayNext(replay Replay, fileSize int64, buffer *[]byte) (sound bool, err error) {
	p, room, err := j.prefixAt(j.size.Load(), fileSize)
	if err != nil || p.length() > room {
		return false, err
	}
	if replay.Room != nil {
		release, err := replay.Room(p.length())
		if err != nil {
			return false, err
		}
		defer release()
	}
	data := slices.Grow(*buffer, int(p.length()))[:p.length()]
	const largestKept = 1 << 20
	if len(data) <= largestKept {
		*buffer = data[:0]
	}
	if _, err := j.file.ReadAt(data, j.size.Load()+Overhead); err != nil || prefixOf(data) != p {
		return false, err
	}
	j.size.Add(Overhead + p.length())
	return true, replay.Take(data)
}

// Append adds a record. After an error the journal can only be closed.
func (j *Journal) Append(data []byte) error {
	p, at := prefixOf(data), j.size.Load()
	if _, err := j.file.WriteAt(p[:], at); err != nil {
		return err
	}
	if _, err := j.file.WriteAt(data, at+Overhead); err != nil {
		return err
	}
	j.size.Add(Overhead + int64(len(data)))
	return nil
}

// Has reports whether the record at an offset has the length and the checksum of data.
func (j *Journal) Has(at int64, data []byte) (bool, error) {
	p, room, err := j.prefixAt(at, j.size.Load())
	return room >= 0 && p == prefixOf(data), err
}

// Close closes the file.
func (j *Journal) Close() error { return j.file.Close() }
