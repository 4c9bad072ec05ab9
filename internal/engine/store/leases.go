package store

import (
	"io"
	"sync"
)

const leaseSize = 32 << 10

// lender hands out the room of one spool to many, in pieces that are used again once they are free.
type lender struct {
	room *spool

	mu   sync.Mutex
	free []int64
	size int64
}

func (l *lender) newSpool() *spool { return &spool{leases: &leases{lender: l}} }

func (l *lender) take() (offset int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if n := len(l.free) - 1; n >= 0 {
		offset, l.free = l.free[n], l.free[:n]
		return offset
	}
	l.size += leaseSize
	return l.size - leaseSize
}

func (l *lender) giveBack(offset int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.free = append(l.free, offset)
}

// leases is the room of a spool that has none of its own.
type leases struct {
	lender *lender

	mu   sync.RWMutex
	list []lease
}

// lease is held for as long as any byte written to it has not been released.
type lease struct{ offset, bytes int64 }

// eachLease visits the leases that a range of the spool meets, with the range's part in each.
func eachLease(offset, size int64, visit func(lease, start, done, n int64) error) error {
	for done := int64(0); done < size; {
		start := (offset + done) % leaseSize
		n := min(size-done, leaseSize-start)
		if err := visit((offset+done)/leaseSize, start, done, n); err != nil {
			return err
		}
		done += n
	}
	return nil
}

func (l *leases) writeAt(data []byte, offset int64) error {
	return eachLease(offset, int64(len(data)), func(i, start, done, n int64) error {
		l.mu.Lock()
		l.list = append(l.list, make([]lease, max(i+1-int64(len(l.list)), 0))...)
		if l.list[i].bytes == 0 {
			l.list[i].offset = l.lender.take()
		}
		l.list[i].bytes += n
		at := l.list[i].offset + start
		l.mu.Unlock()
		return l.lender.room.writeAt(data[done:][:n], at)
	})
}

func (l *leases) readAt(data []byte, offset int64) (read int, err error) {
	l.mu.RLock()
	defer l.mu.RUnlock()
	err = eachLease(offset, int64(len(data)), func(i, start, done, n int64) error {
		if i >= int64(len(l.list)) || l.list[i].bytes == 0 {
			return io.EOF
		}
		more, err := l.lender.room.ReadAt(data[done:][:n], l.list[i].offset+start)
		read += more
		return err
	})
	return read, err
}

// release lets go of a range that was written once.
func (l *leases) release(offset, size int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	_ = eachLease(offset, size, func(i, _, _, n int64) error {
		l.list[i].bytes -= n
		if l.list[i].bytes == 0 {
			l.lender.giveBack(l.list[i].offset)
		}
		return nil
	})
}

func (l *leases) close() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, held := range l.list {
		if held.bytes > 0 {
			l.lender.giveBack(held.offset)
		}
	}
	l.list = nil
}
