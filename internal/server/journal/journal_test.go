package journal_test

import (
	"bytes"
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
