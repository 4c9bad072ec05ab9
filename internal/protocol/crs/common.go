package crs

import (
	"fmt"
	"slices"
	"strings"
)

// A .prj must spell a system out, so the ones that terrain commonly comes in are
// defined here. A test compares each with GDAL's.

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
	south                   bool
	name                    string
}{
	{4326, 32601, 1, 60, false, "UTM zone %dN"}, {4326, 32701, 1, 60, true, "UTM zone %dS"},
	{4269, 26901, 1, 23, false, "UTM zone %dN"}, {4267, 26701, 1, 22, false, "UTM zone %dN"},
	{4152, 3740, 10, 19, false, "UTM zone %dN"}, {6318, 6330, 1, 19, false, "UTM zone %dN"},
	{4617, 3154, 7, 10, false, "UTM zone %dN"}, {4617, 2955, 11, 13, false, "UTM zone %dN"},
	{4617, 3158, 14, 16, false, "UTM zone %dN"}, {4617, 2958, 17, 21, false, "UTM zone %dN"},
	{4258, 25828, 28, 37, false, "UTM zone %dN"}, {4230, 23028, 28, 38, false, "UTM zone %dN"},
	{4283, 28348, 48, 58, true, "MGA zone %d"}, {7844, 7846, 46, 59, true, "MGA zone %d"},
	{4674, 31965, 11, 22, false, "UTM zone %dN"}, {4674, 31977, 17, 25, true, "UTM zone %dS"},
}

var nationalGrids = []struct {
	code, base int
	name       string
	method     *method
	// parameters are latitude, longitude, scale, easting, northing, parallels and angles.
	parameters parameters
}{
	{2154, 4171, "Lambert-93", lambertConic, parameters{46.5, 3, 1, 700000, 6600000, 49, 44}},
	{2193, 4167, "New Zealand Transverse Mercator 2000", transverseMercator, parameters{0, 173, 0.9996, 1600000, 10000000}},
	{27700, 4277, "British National Grid", transverseMercator, parameters{49, -2, 0.9996012717, 400000, -100000}},
	{2157, 4173, "Irish Transverse Mercator", transverseMercator, parameters{53.5, -8, 0.99982, 600000, 750000}},
	{28992, 4289, "RD New", obliqueStereographic, parameters{52.1561605555556, 5.38763888888889, 0.9999079, 155000, 463000}},
	{2056, 4150, "LV95", obliqueMercator, parameters{46.9524055555556, 7.43958333333333, 1, 2600000, 1200000, 0, 0, 90, 90}},
	{3006, 4619, "SWEREF99 TM", transverseMercator, parameters{0, 15, 0.9996, 500000}},
	{3067, 4258, "TM35FIN(E,N)", transverseMercator, parameters{0, 27, 0.9996, 500000}},
	{3301, 4180, "Estonian Coordinate System of 1997", lambertConic, parameters{57.5175539305556, 24, 1, 500000, 6375000, 59.3333333333333, 58}},
	{3794, 4765, "Slovene National Grid", transverseMercator, parameters{0, 15, 0.9999, 500000, -5000000}},
	{3763, 4258, "Portugal TM06", transverseMercator, parameters{39.6682583333333, -8.13310833333333, 1}},
	{3812, 4258, "Belgian Lambert 2008", lambertConic, parameters{50.797815, 4.35921583333333, 1, 649328, 665262, 49.8333333333333, 51.1666666666667}},
	{31287, 4312, "Austria Lambert", lambertConic, parameters{47.5, 13.3333333333333, 1, 400000, 400000, 49, 46}},
	{31467, 4314, "3-degree Gauss-Kruger zone 3", transverseMercator, parameters{0, 9, 1, 3500000}},
	{31468, 4314, "3-degree Gauss-Kruger zone 4", transverseMercator, parameters{0, 12, 1, 4500000}},
	{3035, 4258, "LAEA Europe", lambertAzimuthal, parameters{52, 10, 1, 4321000, 3210000}},
	{5070, 4269, "Conus Albers", albers, parameters{23, -96, 1, 0, 0, 29.5, 45.5}},
	{6350, 6318, "Conus Albers", albers, parameters{23, -96, 1, 0, 0, 29.5, 45.5}},
	{3005, 4269, "BC Albers", albers, parameters{45, -126, 1, 1000000, 0, 50, 58.5}},
	{3979, 4617, "Canada Atlas Lambert", lambertConic, parameters{49, -95, 1, 0, 0, 49, 77}},
	{3577, 4283, "Australian Albers", albers, parameters{0, 132, 1, 0, 0, -18, -36}},
	{3031, 4326, "Antarctic Polar Stereographic", polarStereographic, parameters{-71, 0, 1}},
	{3413, 4326, "NSIDC Sea Ice Polar Stereographic North", polarStereographic, parameters{70, -45, 1}},
	{3857, 4326, "Pseudo-Mercator", webMercator, parameters{0, 0, 1}},
	{3395, 4326, "World Mercator", mercator, parameters{0, 0, 1}},
}

func commonSystems(yield func(system) bool) {
	for _, d := range commonDatums {
		if !yield(system{name: d.name, code: d.code, geographic: true, base: completed(geodetic{code: d.code}), parameters: unset, unit: 1}) {
			return
		}
	}
	projected := func(code, baseCode int, name string, m *method, p parameters) bool {
		base := completed(geodetic{code: baseCode})
		if !strings.HasPrefix(name, base.name) {
			name = base.name + " / " + name
		}
		return yield(system{name: name, code: code, base: base, method: m, parameters: p, unit: 1})
	}
	for _, z := range utmZones {
		for zone := z.first; zone <= z.last; zone++ {
			if !projected(z.code+zone-z.first, z.base, fmt.Sprintf(z.name, zone), transverseMercator, utm(zone, z.south)) {
				return
			}
		}
	}
	for _, g := range nationalGrids {
		if !projected(g.code, g.base, g.name, g.method, g.parameters) {
			return
		}
	}
}

// utm returns the parameters of a zone, in metres.
func utm(zone int, south bool) parameters {
	p := parameters{longitude: float64(6*zone - 183), scale: 0.9996, easting: 500000}
	if south {
		p[northing] = 10000000
	}
	return p
}

// completed fills in a geographic system whose code or datum is a common one.
func completed(g geodetic) geodetic {
	name := foldDatum(g.datum)
	for _, d := range commonDatums {
		match := g.code == d.code || g.code == 0 && g.datumCode == d.datumCode
		// Folding would take CH1903 for CH1903+.
		if g.code == 0 && g.datumCode == 0 && name != "" && strings.HasSuffix(g.datum, "+") == strings.HasSuffix(d.datum, "+") {
			match = name == fold(d.datum) || slices.Contains(strings.Fields(d.aliases), name)
		}
		if match && g.primeMeridian == 0 && (g.code != 0 || g.semiMajor == 0 || g.sameShape(d.ellipsoid)) {
			return geodetic{code: d.code, datumCode: d.datumCode, name: d.name, datum: d.datum, ellipsoid: d.ellipsoid, toWGS84: g.toWGS84}
		}
	}
	return g
}
