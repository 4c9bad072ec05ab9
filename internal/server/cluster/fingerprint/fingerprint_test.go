package fingerprint

import (
	"bytes"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func TestOnlyAPinnedVersionStandsForItsProgram(t *testing.T) {
	describe := func(release, program string) string {
		path := filepath.Join(t.TempDir(), "splined")
		text, err := describeSource(release, func() (string, error) { return path, os.WriteFile(path, []byte(program), 0o600) })
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	for release, pinned := range map[string]bool{"v1.2.3": true, "v0.0.0-20260101000000-0123456789ab": true, "v1.2.3+dirty": false, "devel": false} {
		if same := describe(release, "one") == describe(release, "two"); same != pinned {
			t.Errorf("two programs of version %s count as the same: %v", release, same)
		}
		if original, copied := describe(release, "one"), describe(release, "one"); original != copied {
			t.Errorf("two copies of one program of version %s differ", release)
		}
	}
}

func TestReferenceFitIsRepeatable(t *testing.T) {
	var first, second bytes.Buffer
	if err := referenceFit(&first); err != nil {
		t.Fatal(err)
	}
	if err := referenceFit(&second); err != nil {
		t.Fatal(err)
	}
	// 200 points make over 350 triangles, each of three patches with ten coefficients.
	if first.Len() < 350*3*10*8 || !bytes.Equal(first.Bytes(), second.Bytes()) {
		t.Errorf("two fits gave %d and %d bytes, which must be many and the same", first.Len(), second.Len())
	}
}

var nearOne = [2]float64{1 + 0x1p-27, 1 - 0x1p-27}

func TestNamesTheProcessorAndItsArithmetic(t *testing.T) {
	want := ", " + runtime.GOARCH + ", unfused"
	if a, b := nearOne[0], nearOne[1]; a*b-1 != 0 {
		want = ", " + runtime.GOARCH + ", fused"
	}
	if got, err := Own(); err != nil || !strings.Contains(string(got), want) {
		t.Errorf("got %q, %v; want %q in it", got, err, want)
	}
}
