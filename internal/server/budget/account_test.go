package budget_test

import (
	"math"
	"testing"

	"github.com/splined/splined/internal/server/budget"
)

func TestAccount(t *testing.T) {
	a := budget.Account{Limit: 10}
	if a.Take(6, 0) != nil || a.Take(5, 0) == nil || a.Take(math.MaxInt64, 0) == nil || a.Try(1, 6) || a.Take(4, 0) != nil || a.Used() != 10 {
		t.Errorf("%d is used", a.Used())
	}
}

func TestBytes(t *testing.T) {
	for text, want := range map[string]string{
		"512MiB": "512MiB", "1.5g": "1536MiB", " 2 kB": "2000B", "1024": "1KiB", "1TiB": "1TiB", "7B": "7B",
		"": "", "0": "", "-1M": "", "MiB": "", "1iB": "", "1XB": "", "NaN": "", "1e30": "",
	} {
		var b budget.Bytes
		if err := b.Set(text); (err != nil) != (want == "") || err == nil && b.String() != want {
			t.Errorf("%q: got %v, %v, want %q", text, b, err, want)
		}
	}
}
