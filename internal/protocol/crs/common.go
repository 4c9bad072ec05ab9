package crs

import (
	"fmt"
	"iter"
	"slices"
	"strings"
)

// The systems that terrain commonly comes in have names here. They are stored as their codes alone,
// and are recognised by their figures under any name.

var (
	grs80         = ellipsoid{"GRS 1980", 6378137, 298.257222101}
	wgs84         = ellipsoid{"WGS 84", 6378137, 298.257223563}
	clarke1866    = ellipsoid{"Clarke 1866", 6378206.4, 294.978698213898}
	bessel        = ellipsoid{"Bessel 1841", 6377397.155, 299.1528128}
	airy          = ellipsoid{"Airy 1830", 6377563.396, 299.3249646}
	international = ellipsoid{"International 1924", 6378388, 297}

	ellipsoids = map[int]ellipsoid{7019: grs80, 7030: wgs84, 7008: clarke1866, 7004: bessel, 7001: airy, 7022: international}
)

var commonDatums = []struct {
	code, datumCode int
	// aliases are further folded names of the datum.
	name, datum, aliases string
	ellipsoid            ellipsoid
}{
	{4326, 6326, "WGS 84", "WGS_1984", "wgs84 worldgeodeticsystem1984 worldgeodeticsystem1984ensemble", wgs84},
	{4269, 6269, "NAD83", "North_American_Datum_1983", "northamerican1983 nad83", grs80},
	{4267, 6267, "NAD27", "North_American_Datum_1927", "northamerican1927 nad27", clarke1866},
	{4152, 6152, "NAD83(HARN)", "NAD83_High_Accuracy_Reference_Network", "northamerican1983harn nad83highaccuracyregionalnetwork", grs80},
	{6318, 1116, "NAD83(2011)", "NAD83_National_Spatial_Reference_System_2011", "nad19832011", grs80},
	{4617, 6140, "NAD83(CSRS)", "NAD83_Canadian_Spatial_Reference_System", "northamerican1983csrs", grs80},
	{4258, 6258, "ETRS89", "European_Terrestrial_Reference_System_1989", "etrs1989 europeanterrestrialreferencesystem1989ensemble", grs80},
	{4230, 6230, "ED50", "European_Datum_1950", "european1950", international},
	{4283, 6283, "GDA94", "Geocentric_Datum_of_Australia_1994", "gda1994", grs80},
	{7844, 1168, "GDA2020", "Geocentric_Datum_of_Australia_2020", "gda2020", grs80},
	{4674, 6674, "SIRGAS 2000", "Sistema_de_Referencia_Geocentrico_para_las_AmericaS_2000", "sirgas2000", grs80},
	{4167, 6167, "NZGD2000", "New_Zealand_Geodetic_Datum_2000", "nzgd2000", grs80},
	{4171, 6171, "RGF93 v1", "Reseau_Geodesique_Francais_1993_v1", "rgf1993 reseaugeodesiquefrancais1993", grs80},
	{4277, 6277, "OSGB36", "Ordnance_Survey_of_Great_Britain_1936", "osgb1936", airy},
	{4289, 6289, "Amersfoort", "Amersfoort", "", bessel},
	{4150, 6150, "CH1903+", "CH1903+", "", bessel},
	{4314, 6314, "DHDN", "Deutsches_Hauptdreiecksnetz", "", bessel},
	{4312, 6312, "MGI", "Militar-Geographische_Institut", "mgi", bessel},
	{4619, 6619, "SWEREF99", "SWEREF99", "", grs80},
	{4765, 6765, "Slovenia 1996", "Slovenia_Geodetic_Datum_1996", "", grs80},
	{4173, 6173, "IRENET95", "IRENET95", "", grs80},
	{4180, 6180, "EST97", "Estonia_1997", "", grs80},
}

// utmZones are runs of zones with consecutive codes.
var utmZones = []struct {
	base, code, first, last int
	name                    string
}{
	{4326, 32601, 1, 60, "UTM zone %dN"}, {4326, 32701, 1, 60, "UTM zone %dS"},
	{4269, 26901, 1, 23, "UTM zone %dN"}, {4267, 26701, 1, 22, "UTM zone %dN"},
	{4152, 3740, 10, 19, "UTM zone %dN"}, {6318, 6330, 1, 19, "UTM zone %dN"},
	{4617, 3154, 7, 10, "UTM zone %dN"}, {4617, 2955, 11, 13, "UTM zone %dN"},
	{4617, 3158, 14, 16, "UTM zone %dN"}, {4617, 2958, 17, 21, "UTM zone %dN"},
	{4258, 25828, 28, 37, "UTM zone %dN"}, {4230, 23028, 28, 38, "UTM zone %dN"},
	{4283, 28348, 48, 58, "MGA zone %d"}, {7844, 7846, 46, 59, "MGA zone %d"},
	{4674, 31965, 11, 22, "UTM zone %dN"}, {4674, 31977, 17, 25, "UTM zone %dS"},
}

var nationalGrids = []struct {
	code, base int
	name       string
}{
	{2154, 4171, "Lambert-93"},
	{2193, 4167, "New Zealand Transverse Mercator 2000"},
	{27700, 4277, "British National Grid"},
	{2157, 4173, "Irish Transverse Mercator"},
	{28992, 4289, "RD New"},
	{2056, 4150, "LV95"},
	{3006, 4619, "SWEREF99 TM"},
	{3067, 4258, "TM35FIN(E,N)"},
	{3301, 4180, "Estonian Coordinate System of 1997"},
	{3794, 4765, "Slovene National Grid"},
	{3763, 4258, "Portugal TM06"},
	{3812, 4258, "Belgian Lambert 2008"},
	{31287, 4312, "Austria Lambert"},
	{31467, 4314, "3-degree Gauss-Kruger zone 3"},
	{31468, 4314, "3-degree Gauss-Kruger zone 4"},
	{3035, 4258, "LAEA Europe"},
	{5070, 4269, "Conus Albers"},
	{6350, 6318, "Conus Albers"},
	{3005, 4269, "BC Albers"},
	{3979, 4617, "Canada Atlas Lambert"},
	{3577, 4283, "Australian Albers"},
	{3031, 4326, "Antarctic Polar Stereographic"},
	{3413, 4326, "NSIDC Sea Ice Polar Stereographic North"},
	{3857, 4326, "Pseudo-Mercator"},
	{3395, 4326, "World Mercator"},
}

// commonCodes yields the common projections of a geographic system, with their names.
func commonCodes(base int) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for _, z := range utmZones {
			for zone := z.first; z.base == base && zone <= z.last; zone++ {
				if !yield(z.code+zone-z.first, fmt.Sprintf(z.name, zone)) {
					return
				}
			}
		}
		for _, g := range nationalGrids {
			if g.base == base && !yield(g.code, g.name) {
				return
			}
		}
	}
}

// commonName returns "" for a projected system that is not a common one.
func commonName(s system) string {
	for code, name := range commonCodes(s.base.code) {
		if code == s.code && strings.HasPrefix(name, s.base.name) {
			return name
		} else if code == s.code {
			return s.base.name + " / " + name
		}
	}
	return ""
}

func withCommonNames(g geodetic) geodetic {
	for _, d := range commonDatums {
		if d.code == g.code {
			g.name, g.datum, g.ellipsoid = d.name, d.datum, d.ellipsoid
		}
	}
	return g
}

// commonDatumCode knows the short names of ArcInfo, and those that EPSG has since changed.
func commonDatumCode(name string) int {
	for _, d := range commonDatums {
		if nameKey(name) == nameKey(d.datum) || slices.Contains(strings.Fields(d.aliases), foldDatum(name)) {
			return d.datumCode
		}
	}
	return 0
}

// utm returns the parameters of a zone, in metres.
func utm(zone int, south bool) parameters {
	p := parameters{longitude: float64(6*zone - 183), scale: 0.9996, easting: 500000}
	if south {
		p[northing] = 10000000
	}
	return p
}
