package textenc

import (
	"errors"
	"math"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

var decimalPrefix = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?`)

// checkScan compares ScanFloat with strconv, on both of its paths and with both decimal marks.
func checkScan(t *testing.T, text, number string) {
	t.Helper()
	want, err := strconv.ParseFloat(number, 64)
	if number != "" && err != nil && !errors.Is(err, strconv.ErrRange) {
		t.Fatal(err)
	}
	for _, padded := range []string{text, text + strings.Repeat(" ", 20)} {
		for _, point := range []string{".", ","} {
			got, n := ScanFloat([]byte(strings.ReplaceAll(strings.ReplaceAll(padded, ",", ";"), ".", point)), point[0])
			if n != len(number) || math.Float64bits(got) != math.Float64bits(want) {
				t.Fatalf("%q: got %v of length %d, want %v of length %d", padded, got, n, want, len(number))
			}
		}
	}
}

func TestScanFloatMatchesStrconv(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 20000 {
		v := rng.NormFloat64() * math.Pow(10, float64(rng.IntN(24)-8))
		// A tie between two float64 values, or its neighbour.
		tie := (1<<53 + 2*rng.Uint64N(1<<52) + 1) * 125
		tieText := strconv.FormatUint(tie+rng.Uint64N(3)-1, 10)
		for _, text := range []string{
			strconv.FormatFloat(v, 'f', rng.IntN(12), 64),
			strconv.FormatFloat(v, 'g', -1, 64),
			strconv.FormatFloat(v, 'E', rng.IntN(21), 64),
			tieText[:len(tieText)-3] + "." + tieText[len(tieText)-3:],
		} {
			checkScan(t, text, text)
		}
	}
}

func FuzzScanFloat(f *testing.F) {
	for _, seed := range []string{
		"", "-", ".", "-.5x", "+5.", "-0", "1e", "1e+", "1e400", "4.9e-324", "0e-99", "0.0000000000000000000", "1.2.3",
		"12345678.12345678", "-1234567.12345678", "9007199254740993", "18446744073709551616", "1e99999999999999999999", "1\xb09",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) { checkScan(t, text, decimalPrefix.FindString(text)) })
}

func TestParseFloat(t *testing.T) {
	for text, want := range map[string]string{
		"1.5": "1.5", "NaN": "NaN", "-nan": "NaN", "-Inf": "-Inf", "1e999": "+Inf",
		"": "refused", "1.5m": "refused", "0x10": "refused", "1_0": "refused", " 1": "refused",
	} {
		got := "refused"
		if v, ok := ParseFloat([]byte(text)); ok {
			got = strconv.FormatFloat(v, 'g', -1, 64)
		}
		if got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}
