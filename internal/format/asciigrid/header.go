package asciigrid

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strings"

	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/internal/format/textenc"
	"github.com/splined/splined/pkg/core/geom"
)

// maxTitleLines may come before the header.
const maxTitleLines = 32

var (
	keywordLine = regexp.MustCompile(`(?i)^[\s",;]*(ncols|nrows|[xy]ll(?:corner|center|centre)|cellsize|d[xy]|[xy]dim|byteorder|nodata(?:_?value)?)([\s",;:=]+)([^\s";#]+)`)
	startLine   = regexp.MustCompile(`(?im)^[\s",;]*ncols[\s",;:=]+[0-9]`)
	// commaList is a word that no decimal comma can explain.
	commaList = regexp.MustCompile(`,[^\s;"]*[,.]|\.[^\s;"]*,|,(\s|"|$)|",`)
)

// Sniff reports whether a file that starts with head is an ESRI ASCII grid, in any encoding.
func Sniff(head []byte) bool {
	text, err := textenc.NewReader(bytes.NewReader(head))
	if err != nil {
		return false
	}
	start, _ := io.ReadAll(io.LimitReader(text, 4096))
	return startLine.Match(start)
}

// header holds the values by their keywords in lower case.
type header map[string]float64

// readHeader leaves the scanner at the first value, and knowing whether commas separate values.
func readHeader(s *scanner, m *marks) (header, error) {
	h := header{}
	for {
		if err := s.advance(); errors.Is(err, io.EOF) {
			return h, nil
		} else if err != nil {
			return nil, err
		}
		parts := keywordLine.FindSubmatch(s.peekLine())
		if parts == nil && (len(h) > 0 || s.line > maxTitleLines) {
			s.separates[','] = s.separates[','] || commaList.Match(s.peekLine())
			return h, nil
		}
		if parts == nil {
			s.skipLine()
			continue
		}
		s.separates[','] = s.separates[','] || bytes.ContainsRune(parts[2], ',')
		if err := h.set(string(parts[1]), parts[3]); err != nil {
			return nil, err
		}
		m.inHeader(bytes.TrimRight(parts[3], ","))
		s.words = s.words[len(parts[0]):]
		// A whole header may stand on one line; anything else after a value is a remark.
		if rest := s.peekLine(); !keywordLine.Match(rest) && !startsWithValue(rest) {
			s.skipLine()
		}
	}
}

func startsWithValue(line []byte) bool {
	_, n := textenc.ScanFloat(bytes.TrimLeft(line, " \t"), '.')
	return n > 0
}

func (h header) set(keyword string, value []byte) error {
	key := strings.Replace(strings.ToLower(keyword), "centre", "center", 1)
	switch {
	case key == "byteorder": // left over from the header of a binary grid
		return nil
	case strings.HasPrefix(key, "nodata"):
		key = "nodata"
	case strings.HasSuffix(key, "dim"):
		key = "d" + key[:1]
	}
	v, ok := parseWord(bytes.Replace(bytes.TrimRight(value, ","), []byte(","), []byte("."), 1))
	if !ok {
		return fmt.Errorf("%s is %.40q, which is not a number", keyword, value)
	}
	if _, twice := h[key]; twice {
		return fmt.Errorf("%s is given twice", keyword)
	}
	h[key] = v
	return nil
}

// parseWord reads a number, or one of the words for no data.
func parseWord(word []byte) (float64, bool) {
	switch strings.ToLower(string(word)) {
	case "null", "na", "n/a", "*", "-nan", "-nan(ind)", "1.#qnan", "-1.#ind":
		return math.NaN(), true
	}
	return textenc.ParseFloat(bytes.Replace(word, []byte("−"), []byte("-"), 1))
}

func (h header) grid() (geom.Grid, error) {
	if len(h) == 0 {
		return geom.Grid{}, errors.New("it is empty or not an ESRI ASCII grid: there is no header with ncols and nrows")
	}
	for _, key := range []string{"ncols", "nrows"} {
		if v := h[key]; !(v >= 1 && v <= math.MaxInt32 && v == math.Trunc(v)) {
			return geom.Grid{}, fmt.Errorf("the header needs %s, a whole number from 1 to %d", key, math.MaxInt32)
		}
	}
	dx, dy := cmp.Or(h["dx"], h["cellsize"]), cmp.Or(h["dy"], h["cellsize"])
	if !(dx > 0 && dy > 0) {
		return geom.Grid{}, errors.New("the header needs a positive cellsize, or dx and dy")
	}
	west, errX := h.edge("x", dx)
	south, errY := h.edge("y", dy)
	g := geom.Grid{
		Columns: int(h["ncols"]), Rows: int(h["nrows"]), Origin: geom.Point{X: west, Y: south + float64(h["nrows"]*dy)},
		ColumnStep: geom.Point{X: dx}, RowStep: geom.Point{Y: -dy},
	}
	return g, cmp.Or(errX, errY, rasterio.CheckReadable(g))
}

func (h header) edge(axis string, cell float64) (float64, error) {
	corner, hasCorner := h[axis+"llcorner"]
	centre, hasCentre := h[axis+"llcenter"]
	if hasCorner == hasCentre {
		return 0, fmt.Errorf("the header needs one of %sllcorner and %sllcenter", axis, axis)
	}
	if hasCentre {
		return centre - cell/2, nil
	}
	return corner, nil
}
