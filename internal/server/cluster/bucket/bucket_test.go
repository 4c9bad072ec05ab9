package bucket

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/natstest"
)

func newBucket(t *testing.T) *Bucket {
	t.Parallel()
	b, err := Create(t.Context(), natstest.Connect(t, natstest.Start(t)), "run", 1)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func noise(seed byte, size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data)
	return data
}

func writePages(t *testing.T, b *Bucket, data []byte, pageSize int64) *Pages {
	pages, err := b.WritePages(t.Context(), bytes.NewReader(data), int64(len(data)), pageSize, 3)
	if err != nil {
		t.Fatal(err)
	}
	return pages
}

func TestPagesReadLikeTheData(t *testing.T) {
	b, random := newBucket(t), rand.New(rand.NewPCG(1, 1))
	for _, c := range []struct{ size, pageSize int }{{0, 1024}, {1, 1024}, {2048, 1024}, {objectSize + 77777, 50000}, {MaxPageSize + 1, MaxPageSize}} {
		data := noise(1, c.size)
		copy(data, testkit.Records(c.size/48, 0.01, random))
		oracle, pages := bytes.NewReader(data), b.ReadPages(t.Context(), writePages(t, b, data, int64(c.pageSize)), NewCache(3*c.pageSize))
		for i := range 30 {
			offset, length := int64(random.IntN(c.size+2)), 1+random.IntN(3*c.pageSize)
			if i == 0 {
				offset, length = 0, c.size+1
			}
			got, want := make([]byte, length), make([]byte, length)
			n, err := pages.ReadAt(got, offset)
			if wantN, wantErr := oracle.ReadAt(want, offset); n != wantN || !errors.Is(err, wantErr) || !bytes.Equal(got, want) {
				t.Fatalf("%+v: %d bytes at %d gave %d, %v; want %d, %v and the same bytes", c, length, offset, n, err, wantN, wantErr)
			}
		}
	}
}

func TestFetchesOnlyWhatItLacksAndKeepsOnlyWhatFits(t *testing.T) {
	const pageSize = 16 << 10
	b := newBucket(t)
	cache := NewCache(4*pageSize + pageSize/2)
	pages := b.ReadPages(t.Context(), writePages(t, b, noise(2, 100*pageSize), pageSize), cache)
	fetched := func(first, count int64) uint64 {
		before := b.link.Conn.Stats().InMsgs
		if _, err := pages.ReadAt(make([]byte, count*pageSize-2), first*pageSize+1); err != nil {
			t.Fatal(err)
		}
		return b.link.Conn.Stats().InMsgs - before
	}
	got := []uint64{fetched(10, 3), fetched(10, 3), fetched(12, 2), fetched(10, 1), fetched(50, 3), fetched(10, 1), fetched(11, 1)}
	cache.Forget("run")
	if got, want := append(got, fetched(11, 1)), []uint64{3, 0, 1, 0, 3, 0, 1, 1}; !slices.Equal(got, want) {
		t.Errorf("the reads fetched %v pages, want %v", got, want)
	}
}

func TestAPageInTheWrongPlaceIsDamage(t *testing.T) {
	b := newBucket(t)
	pages := writePages(t, b, make([]byte, 4096), 1024)
	pages.First[0]++
	if _, err := b.ReadPages(t.Context(), pages, NewCache(0)).ReadAt(make([]byte, 1), 0); !errors.Is(err, ErrDamaged) {
		t.Errorf("got %v", err)
	}
}

func writeList(t *testing.T, b *Bucket, values [][]byte, end error) error {
	return Write(t.Context(), b, "list", func(add func(*[]byte) error) error {
		for _, value := range values {
			if err := add(&value); err != nil {
				return err
			}
		}
		return end
	})
}

func expectState(t *testing.T, b *Bucket, want State) {
	t.Helper()
	if got, err := b.State(t.Context(), "list"); got != want || err != nil {
		t.Fatalf("the state is %d, %v; want %d", got, err, want)
	}
}

func storedBytes(t *testing.T, b *Bucket) uint64 {
	status, err := b.objects.Status(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return status.Size()
}

func TestAListAppearsWholeAndIsDeletedAsItIsTaken(t *testing.T) {
	b := newBucket(t)
	if err := writeList(t, b, [][]byte{noise(9, objectSize+1)}, io.ErrClosedPipe); !errors.Is(err, io.ErrClosedPipe) {
		t.Fatal(err)
	}
	expectState(t, b, Absent)
	// The second value's length straddles two objects, and the third spans three.
	want, before := [][]byte{noise(3, objectSize-16), noise(4, 5), noise(5, 2*objectSize), {}}, storedBytes(t, b)
	if err := writeList(t, b, want, nil); err != nil {
		t.Fatal(err)
	}
	expectState(t, b, Present)
	var got [][]byte
	if err := Take(t.Context(), b, "list", func(value *[]byte) error { got = append(got, *value); return nil }); err != nil {
		t.Fatal(err)
	}
	if !slices.EqualFunc(got, want, bytes.Equal) {
		t.Errorf("%d values came back, and not the %d that were written", len(got), len(want))
	}
	expectState(t, b, Taken)
	if left := storedBytes(t, b) - before; left > 4096 {
		t.Errorf("%d bytes of the list are left", left)
	}
}

func TestAChangedListYieldsNothing(t *testing.T) {
	b := newBucket(t)
	if err := writeList(t, b, [][]byte{noise(6, 100)}, nil); err != nil {
		t.Fatal(err)
	}
	chunk, err := b.stream.GetMsg(t.Context(), 1)
	if err != nil {
		t.Fatal(err)
	}
	chunk.Data[50]++
	if _, err := b.link.JS.Publish(t.Context(), chunk.Subject, chunk.Data); errors.Join(err, b.stream.DeleteMsg(t.Context(), 1)) != nil {
		t.Fatal("could not replace the chunk")
	}
	if err := Read(t.Context(), b, "list", func(*[]byte) error { return io.ErrNoProgress }); !errors.Is(err, ErrDamaged) {
		t.Errorf("got %v", err)
	}
}

func TestADeletedBucketTakesNothingMore(t *testing.T) {
	b := newBucket(t)
	if err := errors.Join(Delete(t.Context(), b.link, "run"), Delete(t.Context(), b.link, "run")); err != nil {
		t.Fatal(err)
	}
	_, opening := Open(t.Context(), b.link, "run")
	if writing := writeList(t, b, [][]byte{{1}}, nil); !errors.Is(opening, ErrGone) || !errors.Is(writing, ErrGone) {
		t.Errorf("opening gives %v, and writing %v", opening, writing)
	}
	if runs, err := Runs(t.Context(), b.link); len(runs) != 0 || err != nil {
		t.Errorf("the runs are %q, %v", runs, err)
	}
}
