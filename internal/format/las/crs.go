package las

import (
	"math"
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/crs"
)

// crs returns the system that the records name, or nil. Files often carry both
// well-known text and GeoTIFF keys; the header says which of them rules.
func (r records) crs(prefersWKT bool) (*pb.Crs, error) {
	fromKeys := crs.FromGeoKeys(r.geoKeys())
	if fromKeys != nil && !prefersWKT {
		return fromKeys, nil
	}
	text := cString(r[keyWKT])
	if text == "" {
		text = cString(r[keyLibLASWKT])
	}
	// Some writers store a pair of quotes for no system.
	fromText, err := crs.FromWKT(strings.ToValidUTF8(strings.Trim(text, `'"`), "?"))
	if fromText == nil && fromKeys != nil {
		return fromKeys, nil
	}
	return fromText, err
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
