package meshwrite

import (
	"encoding/binary"
	"io"
	"math"

	"github.com/splined/splined/internal/resource/scratch"
	"github.com/splined/splined/pkg/core/geom"
)

const spoolBytes = 1 << 20

// spool is one section of a file, in little-endian order. It goes to disk as it grows.
type spool struct {
	scratch *scratch.Lazy
	stored  int64
	pending []byte
	err     error
}

type spools struct {
	output string
	all    []*spool
}

func (s *spools) add() *spool {
	s.all = append(s.all, &spool{scratch: scratch.Beside(s.output)})
	return s.all[len(s.all)-1]
}

func (s *spools) close() {
	for _, one := range s.all {
		one.scratch.Close()
	}
}

func (s *spool) size() int64 { return s.stored + int64(len(s.pending)) }

// spill follows each addition to pending. It returns the first error.
func (s *spool) spill() error {
	if len(s.pending) >= spoolBytes && s.err == nil {
		_, s.err = s.scratch.WriteAt(s.pending, s.stored)
		s.stored, s.pending = s.size(), s.pending[:0]
	}
	return s.err
}

func (s *spool) indices(values ...uint32) error {
	for _, v := range values {
		s.pending = binary.LittleEndian.AppendUint32(s.pending, v)
	}
	return s.spill()
}

func (s *spool) singles(p geom.Point3) error {
	return s.indices(math.Float32bits(float32(p.X)), math.Float32bits(float32(p.Y)), math.Float32bits(float32(p.Z)))
}

func (s *spool) word(v uint64) error {
	s.pending = binary.LittleEndian.AppendUint64(s.pending, v)
	return s.spill()
}

func (s *spool) doubles(values ...float64) error {
	for _, v := range values {
		s.pending = binary.LittleEndian.AppendUint64(s.pending, math.Float64bits(v))
	}
	return s.spill()
}

// after writes the prefix and then the section.
func (s *spool) after(out io.Writer, prefix []byte) error {
	if _, err := out.Write(prefix); err != nil {
		return err
	}
	if _, err := io.Copy(out, io.NewSectionReader(s.scratch, 0, s.stored)); err != nil {
		return err
	}
	_, err := out.Write(s.pending)
	return err
}
