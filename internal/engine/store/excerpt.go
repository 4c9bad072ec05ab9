package store

import (
	"io"
	"sort"
)

// flat is a spool, or an excerpt of one.
type flat interface {
	io.ReaderAt
	writeAt(data []byte, offset int64) error
	discard(offset, size int64)
}

// excerpt is some ranges of flat data, end to end.
type excerpt struct {
	whole  flat
	ranges []span
	size   int64
}

// span lies at offset in the whole, and from start to end in the excerpt.
type span struct{ offset, start, end int64 }

func (p *excerpt) add(offset, size int64) {
	if size > 0 {
		p.ranges = append(p.ranges, span{offset, p.size, p.size + size})
		p.size += size
	}
}

// each visits the parts of a range: where each lies in the whole, and from where to where in the range.
func (p *excerpt) each(offset, size int64, visit func(at, from, to int64) error) (err error) {
	i := sort.Search(len(p.ranges), func(i int) bool { return p.ranges[i].end > offset })
	for done := int64(0); done < size && err == nil; i++ {
		r := p.ranges[i]
		to := min(r.end-offset, size)
		err, done = visit(r.offset+offset+done-r.start, done, to), to
	}
	return err
}

// ReadAt reads a range that lies within the excerpt.
func (p *excerpt) ReadAt(data []byte, offset int64) (read int, err error) {
	err = p.each(offset, int64(len(data)), func(at, from, to int64) error {
		n, err := p.whole.ReadAt(data[from:to], at)
		read += n
		return err
	})
	return read, err
}

func (p *excerpt) writeAt(data []byte, offset int64) error {
	return p.each(offset, int64(len(data)), func(at, from, to int64) error { return p.whole.writeAt(data[from:to], at) })
}

func (p *excerpt) discard(offset, size int64) {
	_ = p.each(offset, size, func(at, from, to int64) error {
		p.whole.discard(at, to-from)
		return nil
	})
}
