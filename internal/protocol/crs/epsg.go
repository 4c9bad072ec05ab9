package crs

import (
	_ "embed"
	"fmt"
	"hash/crc32"
	"iter"
	"slices"
	"strconv"
	"strings"
	"sync"
)

//go:generate python3 epsg/generate.py

// The tables are searched as text, so that they cost nothing at the start. generate.py gives their form.
var (
	//go:embed epsg/geographic.txt
	geographicTable string
	//go:embed epsg/projected.txt
	projectedTable string
	//go:embed epsg/vertical.txt
	verticalTable string
	//go:embed epsg/compound.txt
	compoundTable string
)

// An entry is one code of a table.
type entry struct {
	code   int
	detail string
	// line has the fields that the entry shares with others, and then all their entries.
	line []string
}

func (e entry) field(i int) int { return integer(e.line[i]) }

func integer(text string) int {
	n, _ := strconv.Atoi(text)
	return n
}

func number(text string) float64 {
	v, _ := strconv.ParseFloat(text, 64)
	return v
}

// entries yields those that hold the key, or whose line's shared fields do.
func entries(table, key string) iter.Seq[entry] {
	return func(yield func(entry) bool) {
		for rest := table; ; {
			at := strings.Index(rest, key) + 1
			if at == 0 {
				return
			}
			end := at + strings.IndexByte(rest[at:], '\n')
			line := strings.Fields(rest[strings.LastIndexByte(rest[:at], '\n')+1 : end])
			shared := !slices.ContainsFunc(line, func(word string) bool { return word[0] == '=' && strings.Contains(word, key) })
			for _, word := range line {
				if word[0] == '=' && (shared || strings.Contains(word, key)) {
					word, _, _ = strings.Cut(word[1:], "#")
					code, detail, _ := strings.Cut(word, ":")
					if !yield(entry{integer(code), detail, line}) {
						return
					}
				}
			}
			rest = rest[end:]
		}
	}
}

func first(table, key string) (entry, bool) {
	for e := range entries(table, key) {
		return e, true
	}
	return entry{}, false
}

func codeKey(code int) string   { return fmt.Sprintf("=%d:", code) }
func datumKey(datum int) string { return fmt.Sprintf("\n%d ", datum) }

// nameKey keeps the plus sign, which alone tells CH1903+ from CH1903.
func nameKey(name string) string {
	parts := strings.Split(strings.TrimPrefix(name, "D_"), "+")
	for i, part := range parts {
		parts[i] = fold(part)
	}
	return fmt.Sprintf("#%08x", crc32.ChecksumIEEE([]byte(strings.Join(parts, "+"))))
}

// lookUp returns a horizontal system. Only the common ones have names.
func lookUp(code int) (system, bool) {
	if s, ok := lookedUp.Load(code); ok {
		return s.(system), true
	}
	if !isCode(code) {
		return system{code: code}, false
	}
	s, ok := readSystem(code)
	if ok {
		lookedUp.Store(code, s)
	}
	return s, ok
}

// lookedUp spares a mosaic of thousands of files as many searches.
var lookedUp sync.Map

func readSystem(code int) (system, bool) {
	if e, ok := first(geographicTable, codeKey(code)); ok {
		base := e.geodetic()
		return system{name: base.name, code: code, geographic: true, northFirst: e.detail[0] == 'n', base: base, parameters: unset, unit: 1}, true
	}
	e, ok := first(projectedTable, codeKey(code))
	if !ok {
		return system{code: code}, false
	}
	s := system{
		code: code, base: completed(geodetic{code: integer(e.detail)}),
		method: epsgMethods[e.field(0)], parameters: unset, unit: lengthUnits[e.field(1)],
	}
	s.name = commonName(s)
	s.setAxes(e.line[2])
	for r, value := range strings.Split(e.line[3], ",") {
		if value != "" {
			s.parameters[r] = number(value)
		}
	}
	return s, true
}

func (e entry) geodetic() geodetic {
	g := geodetic{code: e.code, datumCode: e.field(0), datum: e.line[4], grads: strings.HasSuffix(e.detail, "g")}
	g.semiMajor, g.inverseFlattening, g.primeMeridian = number(e.line[1]), number(e.line[2]), number(e.line[3])
	return withCommonNames(g)
}

// completed fills in a geographic system whose code or datum is known.
func completed(g geodetic) geodetic {
	key := nameKey(g.datum)
	switch {
	case g.code != 0:
		key = codeKey(g.code)
	case g.datumCode != 0:
		key = datumKey(g.datumCode)
	case g.primeMeridian == 0 && commonDatumCode(g.datum) != 0:
		key = datumKey(commonDatumCode(g.datum))
	}
	for e := range entries(geographicTable, key) {
		known := e.geodetic()
		// Writers disagree on the unit of a meridian beside grads.
		sameAngles := known.grads == g.grads && (g.grads || near(known.primeMeridian, g.primeMeridian, 1e-7))
		if g.semiMajor == 0 || sameAngles && (g.code != 0 || known.sameShape(g.ellipsoid)) {
			if known.name == "" {
				known.name, known.ellipsoidName = g.name, g.ellipsoidName
			}
			known.toWGS84 = g.toWGS84
			return known
		}
	}
	return g
}

// identify returns the code of the system that s spells out, or 0.
func identify(s system) int {
	if slices.ContainsFunc(s.base.toWGS84, func(v float64) bool { return v != 0 }) {
		return 0
	}
	if s.geographic {
		return s.base.code
	}
	// People change the figures and leave the name. But ESRI puts some projections in a form of its own.
	for e := range entries(projectedTable, nameKey(s.name)) {
		known, _ := lookUp(e.code)
		alike := s
		alike.axes = known.axes
		if s.method != known.method {
			alike.method, alike.parameters = known.method, known.parameters
			if s.method != nil && known.method != nil {
				alike.parameters[easting], alike.parameters[northing] = s.parameters[easting], s.parameters[northing]
			}
		}
		if !alike.defined() && near(s.unit, known.unit, 1e-9) && !s.vague || alike.horizontalDifference(known) == "" {
			return e.code
		}
	}
	if s.defined() && s.base.code != 0 {
		for code := range commonCodes(s.base.code) {
			if known, _ := lookUp(code); s.horizontalDifference(known) == "" {
				return code
			}
		}
	}
	return 0
}
