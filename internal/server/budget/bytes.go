package budget

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Bytes is a size that reads and prints as "512MiB". It is a pflag.Value.
type Bytes int64

const prefixes = "KMGTP"

// String uses the largest binary unit that divides the size.
func (b Bytes) String() string {
	for i := len(prefixes); i > 0 && b != 0; i-- {
		if unit := Bytes(1) << (10 * i); b%unit == 0 {
			return fmt.Sprintf("%d%ciB", b/unit, prefixes[i-1])
		}
	}
	return fmt.Sprintf("%dB", int64(b))
}

// Set takes binary units (KiB, or just K) and decimal ones (kB).
func (b *Bytes) Set(text string) error {
	text = strings.ToUpper(strings.TrimSpace(text))
	number := strings.TrimRight(text, prefixes+"IB")
	suffix := text[len(number):]
	units := map[string]float64{"": 1, "B": 1}
	for i, prefix := range strings.Split(prefixes, "") {
		units[prefix+"B"] = math.Pow10(3 * (i + 1))
		units[prefix] = math.Ldexp(1, 10*(i+1))
		units[prefix+"IB"] = units[prefix]
	}
	value, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	value *= units[suffix]
	if err != nil || !(value >= 1 && value < 1<<62) {
		return errors.New("want a size such as 512MiB or 2GB")
	}
	*b = Bytes(value)
	return nil
}

// Type names the kind of value in a command's help.
func (Bytes) Type() string { return "size" }
