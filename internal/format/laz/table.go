package laz

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// Chunk is a run of points that is compressed on its own.
type Chunk struct{ Offset, Size, Points int64 }

var errTable = errors.New("the LAZ chunk table is damaged")

// Chunks lists the chunks of a file whose header says that so many points begin at start.
//
//	start: offset of the table | chunks | table: version, count, coded entries
//
// A writer that could not seek leaves −1 at start, and the offset in the file's last bytes.
func (l *Layout) Chunks(file *io.SectionReader, start, points int64) ([]Chunk, error) {
	table, err := int64At(file, start)
	if err == nil && table == -1 {
		table, err = int64At(file, file.Size()-8)
	}
	if err != nil {
		return nil, err
	}
	start += 8
	if table < start {
		return nil, errors.New("the LAZ file has no chunk table: its writer did not finish")
	}
	head, err := int64At(file, table)
	if err != nil {
		return nil, err
	}
	version, count := uint32(head), int64(uint64(head)>>32)
	// Some writers end on an empty chunk.
	if version != 0 || count > (table-start)/int64(l.recordSize)+1 {
		return nil, errTable
	}
	const maxEntryBytes = 16
	entries := make([]byte, min(file.Size()-table-8, (count+1)*maxEntryBytes))
	if n, err := file.ReadAt(entries, table+8); n < len(entries) {
		return nil, err
	}
	return l.decodeTable(entries, count, Chunk{Offset: start, Size: table - start, Points: points})
}

// decodeTable cuts rest, which begins as all of the points, into count chunks.
func (l *Layout) decodeTable(entries []byte, count int64, rest Chunk) ([]Chunk, error) {
	var (
		s            stream
		model        residuals
		chunks       []Chunk
		points, size uint32
	)
	s.start(entries, new(modelPool))
	promised := rest.Points
	for range count {
		if l.chunkPoints == variableChunks {
			step, _ := s.residual(&model, 32, 0)
			points += uint32(step)
		} else {
			points = uint32(min(int64(l.chunkPoints), rest.Points))
		}
		step, _ := s.residual(&model, 32, 1)
		size += uint32(step)
		chunk := Chunk{Offset: rest.Offset, Size: int64(size), Points: int64(points)}
		if !s.intact(false) {
			return nil, errors.New("the LAZ chunk table is cut off")
		}
		if chunk.Size > rest.Size || chunk.Points > 0 && chunk.Size < int64(l.recordSize) {
			return nil, errTable
		}
		if chunk.Points > 0 {
			chunks = append(chunks, chunk)
		} else if l.chunkPoints != variableChunks && chunk.Size > int64(l.recordSize+4+4*l.layers) {
			return nil, fmt.Errorf("the header promises %d points, but the LAZ chunks hold more", promised)
		}
		rest = Chunk{Offset: rest.Offset + chunk.Size, Size: rest.Size - chunk.Size, Points: rest.Points - chunk.Points}
	}
	if rest.Points != 0 {
		return nil, fmt.Errorf("the header promises %d points, but the LAZ chunks hold %d", promised, promised-rest.Points)
	}
	return chunks, nil
}

func int64At(file *io.SectionReader, offset int64) (int64, error) {
	var b [8]byte
	if offset > file.Size()-8 {
		return 0, fmt.Errorf("the file is cut off: it has %d bytes, and its LAZ chunk table needs byte %d", file.Size(), offset)
	}
	if n, err := file.ReadAt(b[:], offset); n < len(b) {
		return 0, err
	}
	return int64(binary.LittleEndian.Uint64(b[:])), nil
}
