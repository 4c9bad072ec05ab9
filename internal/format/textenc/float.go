package textenc

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
)

// maxDigits is the most decimal digits that always fit a uint64.
const maxDigits = 19

var powersOfTen = [maxDigits + 1]uint64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
}

// exactPowersOfTen are those that a float64 holds exactly.
var exactPowersOfTen = [...]float64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
	1e20, 1e21, 1e22,
}

// ParseFloat parses all of b as a decimal number, "nan" or "inf", to the same bits as
// strconv.ParseFloat. A number too large for a float64 gives an infinity.
func ParseFloat(b []byte) (v float64, ok bool) {
	v, n := ScanFloat(b, '.')
	if n > 0 {
		return v, n == len(b)
	}
	// The C library prints a sign before "nan", which strconv does not take.
	if len(b) == len("-nan") && (b[0] == '-' || b[0] == '+') && b[1]|0x20 == 'n' {
		b = b[1:]
	}
	if len(b) > len("-infinity") {
		return 0, false
	}
	v, err := strconv.ParseFloat(string(b), 64)
	return v, err == nil
}

// ScanFloat parses the decimal number at the start of b, whose decimal mark is point, and
// returns it correctly rounded, with its length. The length is 0 if there is no number.
// It is quickest when b runs on past the number.
func ScanFloat(b []byte, point byte) (v float64, n int) {
	if len(b) < 18 {
		return scanAnyFloat(b, point)
	}
	// Most numbers have up to 7 digits on each side of the mark, and no exponent.
	sign := 0
	if b[0] == '-' {
		sign = 1
	}
	mantissa, whole := leadingDigits(binary.LittleEndian.Uint64(b[sign:]))
	if whole == 0 || whole == 8 {
		return scanAnyFloat(b, point)
	}
	n = sign + whole
	decimals := 0
	if b[n] == point {
		var fraction uint64
		fraction, decimals = leadingDigits(binary.LittleEndian.Uint64(b[n+1:]))
		mantissa = mantissa*powersOfTen[decimals] + fraction
		n += 1 + decimals
	}
	if decimals == 8 || b[n]|0x20 == 'e' {
		return scanAnyFloat(b, point)
	}
	v = float64(int64(mantissa)) / exactPowersOfTen[decimals]
	return math.Float64frombits(math.Float64bits(v) | uint64(sign)<<63), n
}

// leadingDigits returns the value and number of the digits that begin eight bytes of text.
func leadingDigits(text uint64) (value uint64, n int) {
	const ones = 0x0101010101010101
	text ^= '0' * ones
	n = bits.TrailingZeros64((text+0x76*ones|text)&(0x80*ones)) >> 3
	text <<= uint(64 - 8*n)
	// Neighbours merge into numbers of two, four and eight digits.
	text = text * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	text = text * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return text * (10000<<32 + 1) >> 32, n
}

// appendDigits adds the digits at b[i:] to mantissa, which overflows beyond maxDigits.
func appendDigits(b []byte, i int, mantissa uint64) (uint64, int) {
	for i+8 <= len(b) {
		value, n := leadingDigits(binary.LittleEndian.Uint64(b[i:]))
		mantissa = mantissa*powersOfTen[n] + value
		i += n
		if n < 8 {
			return mantissa, i
		}
	}
	for ; i < len(b) && b[i]-'0' <= 9; i++ {
		mantissa = mantissa*10 + uint64(b[i]-'0')
	}
	return mantissa, i
}

func scanAnyFloat(b []byte, point byte) (v float64, n int) {
	start := 0
	if len(b) > 0 && (b[0] == '-' || b[0] == '+') {
		start = 1
	}
	mantissa, mark := appendDigits(b, start, 0)
	n, decimals := mark, 0
	hasMark := n < len(b) && b[n] == point
	if hasMark {
		mantissa, n = appendDigits(b, mark+1, mantissa)
		decimals = n - mark - 1
	}
	digits := mark - start + decimals
	if digits == 0 {
		return 0, 0
	}
	exponent, n := scanExponent(b, n)
	exponent -= decimals
	switch {
	case digits > maxDigits:
		v = parseSlowly(b[start:n], point)
	case mantissa <= 1<<53 && exponent <= 0 && -exponent < len(exactPowersOfTen):
		v = float64(mantissa) / exactPowersOfTen[-exponent]
	case mantissa <= 1<<53 && exponent > 0 && exponent < len(exactPowersOfTen):
		v = float64(mantissa) * exactPowersOfTen[exponent]
	case exponent <= 0 && -exponent <= maxDigits:
		v = quotient(mantissa, powersOfTen[-exponent])
	default:
		v = parseSlowly(b[start:n], point)
	}
	if b[0] == '-' {
		v = -v
	}
	return v, n
}

// scanExponent reads the exponent at b[i:], if there is one, and returns where it ends.
func scanExponent(b []byte, i int) (exponent, end int) {
	if i+1 >= len(b) || b[i]|0x20 != 'e' {
		return 0, i
	}
	start := i + 1
	if b[start] == '-' || b[start] == '+' {
		start++
	}
	for end = start; end < len(b) && b[end]-'0' <= 9; end++ {
		exponent = min(exponent*10+int(b[end]-'0'), 1e6)
	}
	if end == start {
		return 0, i
	}
	if b[i+1] == '-' {
		exponent = -exponent
	}
	return exponent, end
}

// quotient returns a/b, correctly rounded. The integer quotient has at least 62 bits, and
// its last bit records a remainder, so the one rounding to 53 bits sees every tie rightly.
func quotient(a, b uint64) float64 {
	shiftA, shiftB := bits.LeadingZeros64(a), bits.LeadingZeros64(b)
	a, b = a<<shiftA, b<<shiftB
	q, remainder := bits.Div64(a>>2, a<<62, b)
	if remainder != 0 {
		q |= 1
	}
	return float64(int64(q)) * math.Float64frombits(uint64(1023+shiftB-shiftA-62)<<52)
}

func parseSlowly(number []byte, point byte) float64 {
	text := append(make([]byte, 0, 32), number...)
	for i, c := range text {
		if c == point {
			text[i] = '.'
		}
	}
	// The syntax is checked, so the only error is of range, which comes with the infinity we want.
	v, _ := strconv.ParseFloat(string(text), 64)
	return v
}
