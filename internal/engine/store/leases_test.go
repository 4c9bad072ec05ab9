package store

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func TestReleasedRoomIsUsedAgain(t *testing.T) {
	taken := int64(0)
	room := &spool{space: Space{Memory: func(bytes int64) bool { taken += bytes; return true }, Free: func(int64, int64) {}}}
	defer room.close()
	l, random := &lender{room: room}, rand.NewChaCha8([32]byte{})
	type written struct {
		to     *spool
		offset int64
		data   []byte
	}
	var live []written
	spools, ends := [2]*spool{l.newSpool(), l.newSpool()}, [2]int64{}
	for range 400 {
		i := random.Uint64() % 2
		w := written{spools[i], ends[i], make([]byte, 1+random.Uint64()%(3*leaseSize))}
		_, _ = random.Read(w.data)
		if err := w.to.writeAt(w.data, w.offset); err != nil {
			t.Fatal(err)
		}
		ends[i], live = ends[i]+int64(len(w.data)), append(live, w)
		if len(live) < 8 {
			continue
		}
		w, live = live[0], live[1:]
		got := make([]byte, len(w.data))
		if err := readInto(w.to, got, w.offset); err != nil || !bytes.Equal(got, w.data) {
			t.Fatalf("the %d bytes at %d have changed: %v", len(got), w.offset, err)
		}
		w.to.leases.release(w.offset, int64(len(w.data)))
	}
	if taken > 1<<20 || readInto(spools[0], make([]byte, 1), 0) == nil {
		t.Errorf("%d bytes were taken for the last 8 of 400 writes, or the first can still be read", taken)
	}
}
