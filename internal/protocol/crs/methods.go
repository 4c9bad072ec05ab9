package crs

import (
	"slices"
	"strings"
)

// role is what a parameter does in a projection, under whatever name.
type role int

const (
	latitude role = iota
	longitude
	scale
	easting
	northing
	parallel1
	parallel2
	azimuth
	gridAngle
	roles
)

func (r role) isLength() bool { return r == easting || r == northing }

type parameters [roles]float64

// ordered sorts the standard parallels, which ESRI and EPSG list either way round.
func (p parameters) ordered() parameters {
	p[parallel1], p[parallel2] = min(p[parallel1], p[parallel2]), max(p[parallel1], p[parallel2])
	return p
}

// spellings has, for each role, its folded names in the dialects of WKT and the keys that writers put it under.
var spellings = [roles]struct {
	names string
	keys  []int
}{
	latitude: {`latitudeoforigin latitudeofcenter latitudeofnaturalorigin latitudeoffalseorigin
		latitudeofprojectioncentre latitudeofstandardparallel`, []int{3081, 3085, 3089}},
	longitude: {`centralmeridian longitudeofcenter longitudeofnaturalorigin longitudeoffalseorigin
		longitudeofprojectioncentre longitudeoforigin`, []int{3080, 3084, 3088, 3095}},
	scale:     {"scalefactor scalefactoratnaturalorigin scalefactoroninitialline scalefactoratprojectioncentre", []int{3092, 3093}},
	easting:   {"falseeasting eastingatfalseorigin eastingatprojectioncentre", []int{3082, 3086, 3090}},
	northing:  {"falsenorthing northingatfalseorigin northingatprojectioncentre", []int{3083, 3087, 3091}},
	parallel1: {"standardparallel1 latitudeof1ststandardparallel", []int{3078}},
	parallel2: {"standardparallel2 latitudeof2ndstandardparallel", []int{3079}},
	azimuth:   {"azimuth azimuthofinitialline azimuthatprojectioncentre", []int{3094}},
	gridAngle: {"rectifiedgridangle anglefromrectifiedtoskewgrid", []int{3096}},
}

func roleByName(name string) (role, bool) {
	for r, spelling := range spellings {
		if slices.Contains(strings.Fields(spelling.names), fold(name)) {
			return role(r), true
		}
	}
	return 0, false
}

// method is a kind of projection.
type method struct {
	// name is that of WKT 1; aliases are folded names from ESRI and WKT 2.
	name, aliases string
	// transform is the value of ProjCoordTransGeoKey, or 0 if it has none.
	transform int
	slots     []slot
}

// slot is a parameter's name in WKT 1, and its key.
type slot struct {
	role role
	name string
	key  int
}

var (
	falseOrigin   = []slot{{easting, "false_easting", 3082}, {northing, "false_northing", 3083}}
	naturalOrigin = slices.Concat([]slot{{latitude, "latitude_of_origin", 3081}, {longitude, "central_meridian", 3080}}, falseOrigin)
	centre        = slices.Concat([]slot{{latitude, "latitude_of_center", 3089}, {longitude, "longitude_of_center", 3088}}, falseOrigin)
	scaledOrigin  = slices.Concat(naturalOrigin, []slot{{scale, "scale_factor", 3092}})
	parallels     = []slot{{parallel1, "standard_parallel_1", 3078}, {parallel2, "standard_parallel_2", 3079}}
	oblique       = slices.Concat(centre, []slot{
		{azimuth, "azimuth", 3094}, {gridAngle, "rectified_grid_angle", 3096}, {scale, "scale_factor", 3093}})

	transverseMercator = &method{"Transverse_Mercator", "gausskruger", 1, scaledOrigin}
	lambertOneParallel = &method{"Lambert_Conformal_Conic_1SP", "lambertconicconformal1sp", 9, scaledOrigin}
	lambertConic       = &method{"Lambert_Conformal_Conic_2SP", "lambertconicconformal2sp lambertconformalconic", 8, slices.Concat([]slot{
		{latitude, "latitude_of_origin", 3085}, {longitude, "central_meridian", 3084},
		{easting, "false_easting", 3086}, {northing, "false_northing", 3087}}, parallels)}
	albers = &method{"Albers_Conic_Equal_Area", "albers albersequalarea", 11, slices.Concat([]slot{
		{latitude, "latitude_of_center", 3081}, {longitude, "longitude_of_center", 3080}}, falseOrigin, parallels)}
	lambertAzimuthal     = &method{"Lambert_Azimuthal_Equal_Area", "", 10, centre}
	obliqueStereographic = &method{"Oblique_Stereographic", "doublestereographic", 16, scaledOrigin}
	obliqueMercator      = &method{"Hotine_Oblique_Mercator_Azimuth_Center", "hotineobliquemercatorvariantb", 9815, oblique}
	polarStereographic   = &method{"Polar_Stereographic", "polarstereographicvarianta polarstereographicvariantb stereographicnorthpole stereographicsouthpole", 15, slices.Concat([]slot{
		{latitude, "latitude_of_origin", 3081}, {longitude, "central_meridian", 3095}, {scale, "scale_factor", 3092}}, falseOrigin)}
	mercator             = &method{"Mercator_1SP", "mercatorvarianta", 7, scaledOrigin}
	mercatorParallel     = &method{"Mercator_2SP", "mercatorvariantb mercator", 7, slices.Concat(naturalOrigin, parallels[:1])}
	webMercator          = &method{"Popular_Visualisation_Pseudo_Mercator", "mercatorauxiliarysphere", 0, naturalOrigin}
	southOriented        = &method{"Transverse_Mercator_South_Orientated", "", 27, scaledOrigin}
	obliqueMercatorA     = &method{"Hotine_Oblique_Mercator", "hotineobliquemercatorvarianta", 3, oblique}
	azimuthalEquidistant = &method{"Azimuthal_Equidistant", "modifiedazimuthalequidistant", 12, centre}
	cassini              = &method{"Cassini_Soldner", "cassini", 18, naturalOrigin}
	polyconic            = &method{"Polyconic", "americanpolyconic", 22, naturalOrigin}
	newZealandGrid       = &method{"New_Zealand_Map_Grid", "", 26, naturalOrigin}
	sinusoidal           = &method{"Sinusoidal", "", 24, centre[1:]}
	stereographic        = &method{"Stereographic", "", 14, slices.Concat([]slot{
		{latitude, "latitude_of_origin", 3089}, {longitude, "central_meridian", 3088}, {scale, "scale_factor", 3092}}, falseOrigin)}
	equirectangular = &method{"Equirectangular", "equidistantcylindrical equidistantcylindricalspherical platecarree", 17, slices.Concat([]slot{
		{latitude, "latitude_of_origin", 3089}, {longitude, "central_meridian", 3088}}, falseOrigin, parallels[:1])}
	cylindricalEqualArea = &method{"Cylindrical_Equal_Area", "lambertcylindricalequalarea lambertcylindricalequalareaspherical", 28,
		slices.Concat(naturalOrigin[1:], parallels[:1])}

	methods = []*method{
		transverseMercator, lambertOneParallel, lambertConic, albers, lambertAzimuthal, obliqueStereographic, obliqueMercator,
		polarStereographic, mercator, mercatorParallel, webMercator, southOriented, obliqueMercatorA, azimuthalEquidistant,
		cassini, polyconic, newZealandGrid, sinusoidal, stereographic, equirectangular, cylindricalEqualArea,
	}

	epsgMethods = map[int]*method{
		9807: transverseMercator, 9801: lambertOneParallel, 9802: lambertConic, 9822: albers, 9820: lambertAzimuthal,
		9809: obliqueStereographic, 9815: obliqueMercator, 9810: polarStereographic, 9829: polarStereographic,
		9804: mercator, 9841: mercator, 9805: mercatorParallel, 1024: webMercator, 9808: southOriented, 9812: obliqueMercatorA,
		9832: azimuthalEquidistant, 9806: cassini, 9818: polyconic, 9811: newZealandGrid, 1028: equirectangular, 1029: equirectangular,
		9823: equirectangular, 9842: equirectangular, 9834: cylindricalEqualArea, 9835: cylindricalEqualArea,
	}
)

func methodByName(name string) *method {
	for _, m := range methods {
		if fold(name) == fold(m.name) || slices.Contains(strings.Fields(m.aliases), fold(name)) {
			return m
		}
	}
	return nil
}

func methodByTransform(transform int) *method {
	for _, m := range methods {
		if m.transform == transform && transform != 0 {
			return m
		}
	}
	return nil
}

// unset is what the parameters are until a file gives them.
var unset = parameters{scale: 1}

// takes reports whether the method has a place for every parameter that is set.
func (m *method) takes(p parameters) bool {
	for _, slot := range m.slots {
		p[slot.role] = unset[slot.role]
	}
	return p == unset
}
