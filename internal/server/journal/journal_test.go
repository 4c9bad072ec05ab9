package journal_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/splined/splined/internal/server/journal"
)

// reopen writes a file, replays it and appends to it.
func reopen(t *testing.T, path string, file []byte, more ...string) (replayed []string, after []byte) {
	t.Helper()
	if err := os.WriteFile(path, file, 0o600); err != nil {
		t.Fatal(err)
	}
	j, err := journal.Open(path, journal.Replay{Take: func(data []byte) error { replayed = append(replayed, string(data)); return nil }})
	if err != nil {
		t.Fatal(err)
	}
	defer j.Close()
	for _, record := range more {
		if err := j.Append([]byte(record)); err != nil {
			t.Fatal(err)
		}
	}
	after, _ = os.ReadFile(path)
	return replayed, after
}

func TestDamageLeavesTheRecordsBeforeIt(t *testing.T) {
	path, records := filepath.Join(t.TempDir(), "journal"), []string{"first", "", "the third"}
	_, whole := reopen(t, path, nil, records...)
	for at := range whole {
		intact := 0
		for _, end := range []int{13, 21} {
			if at >= end {
				intact++
			}
		}
		flipped := bytes.Clone(whole)
		flipped[at] ^= 0x80
		zeroed := append(bytes.Clone(whole[:at]), make([]byte, 40)...)
		for _, damaged := range [][]byte{whole[:at], flipped, zeroed} {
			if got, mended := reopen(t, path, damaged, records[intact:]...); !slices.Equal(got, records[:intact]) || !bytes.Equal(mended, whole) {
				t.Fatalf("damage at byte %d: replayed %q, and appending the rest gave %q", at, got, mended)
			}
		}
	}
}

func TestSyncedRecordsAreNeverCutOff(t *testing.T) {
	path, markPath := filepath.Join(t.TempDir(), "journal"), filepath.Join(t.TempDir(), "mark")
	open := func() (d *journal.Durable, records int, err error) {
		d, err = journal.OpenDurable(path, markPath, journal.Replay{Take: func([]byte) error { records++; return nil }})
		return d, records, err
	}
	d, _, err := open()
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(d.Append([]byte("first")), d.Append([]byte("second")), d.Sync(), d.Append([]byte("not synced")), d.Close()); err != nil {
		t.Fatal(err)
	}
	const synced = 2*journal.Overhead + 11
	whole, _ := os.ReadFile(path)
	mark, _ := os.ReadFile(markPath)
	want := func(file, mark []byte, damaged bool) {
		t.Helper()
		if err := errors.Join(os.WriteFile(path, file, 0o600), os.WriteFile(markPath, mark, 0o600)); err != nil {
			t.Fatal(err)
		}
		d, records, err := open()
		if err == nil {
			defer d.Close()
		}
		after, _ := os.ReadFile(path)
		if damaged && (!errors.Is(err, journal.ErrDamaged) || !bytes.Equal(after, file)) || !damaged && (err != nil || records != 2 || len(after) != synced) {
			t.Fatalf("%q with the mark %x: %d records, %v, and then %q", file, mark, records, err, after)
		}
	}
	for at := range whole {
		want(whole[:at], mark, at < synced)
		want(append(bytes.Clone(whole[:at]), make([]byte, 40)...), mark, at < synced)
		for bit := range 8 {
			flipped := bytes.Clone(whole)
			flipped[at] ^= 1 << bit
			want(flipped, mark, at < synced)
			want(flipped, nil, true) // as the first release left it
		}
		if at >= synced {
			want(whole[:at], nil, false)
		}
	}
}
