package las

import (
	"cmp"
	"math"
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/crs"
)

// crs returns the system that the records name, or nil. Files often carry both well-known text
// and GeoTIFF keys. The header says which of them rules; the other may add what that lacks.
func (r records) crs(prefersWKT bool, notice func(format string, args ...any)) *pb.Crs {
	fromKeys := crs.FromGeoKeys(r.geoKeys())
	text := cmp.Or(cString(r[keyWKT2]), cString(r[keyWKT]), cString(r[keyLibLASWKT]))
	// Some writers store a pair of quotes for no system.
	fromText, err := crs.FromWKT(strings.ToValidUTF8(strings.Trim(text, `'"`), "?"))
	if err != nil && fromKeys == nil {
		notice("its coordinate system is left out: %v", err)
	}
	ruling, other := fromKeys, fromText
	if prefersWKT {
		ruling, other = fromText, fromKeys
	}
	both, difference := crs.Complete(other, ruling)
	if difference != "" {
		notice("its well-known text and its keys disagree (%s); the header chooses %s, and --override-crs can choose another", difference, crs.Name(ruling))
		return ruling
	}
	return both
}

func (r records) geoKeys() crs.GeoKeys {
	// LAS ends each text with a zero byte, where GeoTIFF has a bar.
	keys := crs.GeoKeys{ASCII: strings.ReplaceAll(string(r[keyGeoASCII]), "\x00", "|")}
	for b := r[keyGeoKeys]; len(b) >= 2; b = b[2:] {
		keys.Directory = append(keys.Directory, le.Uint16(b))
	}
	for b := r[keyGeoDoubles]; len(b) >= 8; b = b[8:] {
		keys.Doubles = append(keys.Doubles, math.Float64frombits(le.Uint64(b)))
	}
	return keys
}
