package kept

import (
	"io"
	"math"
)

// File returns the bytes of the .spl file.
func (s *Surface) File() io.Reader { return io.NewSectionReader(s.source, 0, math.MaxInt64) }
