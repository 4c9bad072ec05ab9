package journal

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
)

// ErrDamaged is a journal that has changed since it was synced.
var ErrDamaged = errors.New("the stored input is damaged")

// Durable is a journal that knows how far it is synced, and so can tell what a crash tore from
// what was damaged later. A second file has that mark: one record, of a uint64.
type Durable struct {
	*Journal

	mu     sync.Mutex
	mark   *os.File
	synced int64
	// broken is the error of a Sync. A second try could succeed although pages were lost.
	broken error
}

// OpenDurable opens or creates a journal and its mark. It cuts off a torn tail. If synced records
// are damaged or missing, it returns ErrDamaged and changes nothing.
func OpenDurable(path, markPath string, replay Replay) (*Durable, error) {
	mark, err := os.ReadFile(markPath)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	d := new(Durable)
	d.Journal, err = open(path, replay, func(j *Journal, fileSize int64) error {
		sound := j.size.Load()
		if len(mark) != Overhead+8 || prefixOf(mark[Overhead:]) != prefix(mark) {
			d.synced = sound
			return j.checkUnmarked(fileSize)
		}
		d.synced = int64(binary.LittleEndian.Uint64(mark[Overhead:]))
		if sound < d.synced {
			return fmt.Errorf("%w at byte %d, of %d that were synced", ErrDamaged, sound, d.synced)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	d.mark, err = os.OpenFile(markPath, os.O_WRONLY|os.O_CREATE, 0o600)
	if err == nil && d.size.Load() == 0 {
		err = d.writeMark(0)
	}
	if err != nil {
		_ = d.Close()
		return nil, err
	}
	return d, nil
}

// checkUnmarked judges the tail of a journal that has no mark, as those of the first release have
// none. A crash leaves a record that ends early, or zeros; never a whole one with a wrong bit.
func (j *Journal) checkUnmarked(fileSize int64) error {
	at := j.size.Load()
	p, room, err := j.prefixAt(at, fileSize)
	if err != nil || p == (prefix{}) {
		return err
	}
	damaged := p.length() <= room
	for bit := 0; bit < 32 && !damaged; bit++ {
		mended := p
		mended[bit/8] ^= 1 << (bit % 8)
		if mended.length() <= room {
			data := make([]byte, mended.length())
			if _, err := j.file.ReadAt(data, at+Overhead); err != nil {
				return err
			}
			damaged = prefixOf(data) == mended
		}
	}
	if damaged {
		return fmt.Errorf("%w at byte %d of %d", ErrDamaged, at, fileSize)
	}
	return nil
}

func (d *Durable) writeMark(size int64) error {
	data := binary.LittleEndian.AppendUint64(nil, uint64(size))
	p := prefixOf(data)
	_, err := d.mark.WriteAt(append(p[:], data...), 0)
	return err
}

// Sync makes the records appended before the call durable. It may be called beside other methods.
func (d *Durable) Sync() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	size := d.size.Load()
	if d.broken == nil {
		d.broken = d.file.Sync()
	}
	if d.broken != nil {
		return d.broken
	}
	d.synced = size
	d.broken = errors.Join(d.writeMark(size), d.mark.Sync())
	return d.broken
}

// Broken reports whether a Sync has failed, after which the journal can only be closed.
func (d *Durable) Broken() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.broken != nil
}

// Close closes the files. It drops the records that a failed Sync has left in doubt.
func (d *Durable) Close() (err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.broken != nil {
		err = d.file.Truncate(d.synced)
	}
	return errors.Join(err, d.mark.Close(), d.Journal.Close())
}
