package text

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// A role is what a column is read as. Its value is how messages call it.
type role string

const (
	roleX     role = "x"
	roleY     role = "y"
	roleZ     role = "z"
	roleValue role = "value"
)

const maxRoles = 8

var wanted = map[Want][]role{
	XYZ:         {roleX, roleY, roleZ},
	XY:          {roleX, roleY},
	XYZValue:    {roleX, roleY, roleZ, roleValue},
	XYZGradient: {roleX, roleY, roleZ, "dzdx", "dzdy"},
	XYZHessian:  {roleX, roleY, roleZ, "dzdx", "dzdy", "dxx", "dxy", "dyy"},
	Values:      {roleValue},
}

// synonyms lists each role's names in families, the preferred first. x and y must be of one family.
var synonyms = map[role][]string{
	roleX:     {"x", "easting east eastings rechtswert rechts ostwert ost oost este est leste", "longitude lon long lng longitud longitudine länge laenge lengte", "e"},
	roleY:     {"y", "northing north northings hochwert hoch nordwert nord noord norte", "latitude lat latitud latitudine breite breedte", "n"}, //nolint:misspell // Italian
	roleZ:     {"z", "elevation elev ele el ortho orthometric", "height hgt ht höhe hoehe hoogte", "altitude alt cota altura altitud quota", "depth bathymetry", "level rl h"},
	roleValue: {"value values val", "v f w"},
	"dzdx":    {"dzdx dx zx fx gx"},
	"dzdy":    {"dzdy dy zy fy gy"},
	"dxx":     {"dxx zxx fxx d2zdx2 dzdxx"},
	"dxy":     {"dxy zxy fxy d2zdxdy dzdxy dzdxdy"},
	"dyy":     {"dyy zyy fyy d2zdy2 dzdyy"},
}

const geographicFamily = 2

var (
	bracketed = regexp.MustCompile(`\([^)]*\)|\[[^]]*]`)
	wideGap   = regexp.MustCompile(`\s{2,}`)
	wordBreak = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	// affixed finds the name in the likes of UTMN, LATDD and Y1.
	affixed = regexp.MustCompile(`^(?:utm|gps|wgs)?(\pL+?)(?:utm|dd|deg|dec|wgs|nad)?\d*$`)
	// qualifiers make a name that of something else: "z error" is not z.
	qualifiers = strings.Fields("err error std stdev sd sigma dev rms acc accuracy precision uncertainty " +
		"offset diff delta normal scale antenna ant geoid undulation separation pole rod instrument target dz d")
)

// A match is how well a name fits a role.
type match struct {
	family int
	// partial is set if the role's name is only one word of it, as in "depth_m" or "POINT_X".
	partial bool
	// affixed is set if it is only a part of a word.
	affixed bool
}

func (m match) rank() int { return 100*oneIf(m.affixed) + 2*m.family + oneIf(m.partial) }

func (r role) match(name []byte) (m match, ok bool) {
	const maxNameBytes = 80
	if len(name) > maxNameBytes {
		return m, false
	}
	name = bracketed.ReplaceAll(name, nil)
	split := func(text []byte) []string {
		return strings.FieldsFunc(strings.ToLower(string(text)), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	}
	words := split(wordBreak.ReplaceAll(name, []byte("$1 $2")))
	whole := strings.Join(words, "")
	whole = strings.TrimSuffix(strings.TrimSuffix(whole, "coordinate"), "coord")
	qualified := slices.ContainsFunc(words, func(w string) bool { return slices.Contains(qualifiers, w) })
	for family, names := range synonyms[r] {
		for known := range strings.FieldsSeq(names) {
			if whole == known {
				return match{family: family}, true
			}
			if !ok && !qualified && len(words) <= 4 && slices.Contains(words, known) {
				m, ok = match{family: family, partial: true}, true
			}
		}
	}
	if stem := affixed.FindStringSubmatch(whole); !ok && !qualified && stem != nil && r != roleValue {
		family := slices.IndexFunc(synonyms[r], func(names string) bool { return slices.Contains(strings.Fields(names), stem[1]) })
		return match{family: family, partial: true, affixed: true}, family >= 0
	}
	return m, ok
}

// countKnownNames counts the roles and the user's names that a header has a column for.
func countKnownNames(names [][]byte, options Options) (n int) {
	for _, r := range wanted[options.Want] {
		n += oneIf(slices.ContainsFunc(names, func(name []byte) bool { _, ok := r.match(name); return ok }))
	}
	for _, given := range options.Columns {
		n += oneIf(len(columnsNamed(names, given)) > 0)
	}
	return n
}

// columnsNamed returns the columns with the name that the user gave: in the same case, or in any,
// or without the unit in brackets.
func columnsNamed(names [][]byte, given string) (columns []int) {
	given = strings.TrimSpace(given)
	for _, same := range []func([]byte) bool{
		func(name []byte) bool { return string(name) == given },
		func(name []byte) bool { return strings.EqualFold(string(name), given) },
		func(name []byte) bool { return strings.EqualFold(string(trim(bracketed.ReplaceAll(name, nil))), given) },
	} {
		for i, name := range names {
			if given != "" && same(name) {
				columns = append(columns, i)
			}
		}
		if len(columns) > 0 {
			break
		}
	}
	return columns
}
