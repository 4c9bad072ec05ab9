package geotiff

import (
	"bufio"
	"io"
)

// packBitsReader decodes runs: a count n from 0 to 127 precedes n+1 bytes, and one
// from −127 to −1 precedes a byte to repeat 1−n times.
type packBitsReader struct {
	source *bufio.Reader
	run    [128]byte
	unread []byte
}

func (r *packBitsReader) Read(p []byte) (int, error) {
	for len(r.unread) == 0 {
		header, err := r.source.ReadByte()
		switch n := int(int8(header)); {
		case err != nil || n == -128:
		case n >= 0:
			r.unread = r.run[:n+1]
			_, err = io.ReadFull(r.source, r.unread)
		default:
			r.unread = r.run[:1-n]
			r.run[0], err = r.source.ReadByte()
			for i := range r.unread {
				r.unread[i] = r.run[0]
			}
		}
		if err != nil {
			return 0, err
		}
	}
	n := copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}
