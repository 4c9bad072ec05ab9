package crs

const (
	foot       = 0.3048
	surveyFoot = 1200.0 / 3937
	degree     = 0.0174532925199433

	// feetAlike is a relative difference that takes in both kinds of foot.
	feetAlike = 1e-5
)

// lengthUnits are metres by EPSG code.
var lengthUnits = map[int]float64{
	9001: 1, 9002: foot, 9003: surveyFoot, 9005: 0.3047972654, 9014: 1.8288, 9030: 1852,
	9031: 1.0000135965, 9036: 1000, 9037: 0.9143917962, 9039: 0.201166195164,
	9040: 0.914398414616029, 9041: 0.304799471538676, 9042: 20.1167651215526,
	9062: 20.1167824943759, 9084: 0.914398530744441, 9094: 0.304799710181509,
	9095: 0.3048007491, 9096: 0.9144, 9098: 0.201168, 9301: 20.116756, 1025: 0.001, 1033: 0.01,
}

// unitCode returns the code of a unit however it was rounded, or 0.
func unitCode(metres float64) int {
	for code, unit := range lengthUnits {
		if near(unit, metres, 5e-8) {
			return code
		}
	}
	return 0
}

// exactUnit undoes the rounding of a known unit. It returns 0 for what is no length.
func exactUnit(metres float64) float64 {
	if code := unitCode(metres); code != 0 {
		return lengthUnits[code]
	}
	if metres > 1e-9 && metres < 1e9 {
		return metres
	}
	return 0
}

func unitByName(name string) float64 {
	switch fold(name) {
	case "m", "metre", "metres", "meter", "meters":
		return 1
	case "ft", "foot", "feet", "internationalfoot", "internationalfeet", "intlfoot":
		return foot
	case "ussurveyfoot", "ussurveyfeet", "ftus", "usft", "footus", "usfoot", "usfeet", "surveyfoot", "surveyfeet":
		return surveyFoot
	case "cm", "centimetre", "centimetres", "centimeter", "centimeters":
		return 0.01
	case "mm", "millimetre", "millimetres", "millimeter", "millimeters":
		return 0.001
	case "dm", "decimetre", "decimetres", "decimeter", "decimeters":
		return 0.1
	case "km", "kilometre", "kilometres", "kilometer", "kilometers":
		return 1000
	case "fathom", "fathoms":
		return 6 * foot
	}
	return 0
}

func unitName(metres float64) string {
	switch metres {
	case 1:
		return "metre"
	case foot:
		return "foot"
	case surveyFoot:
		return "US survey foot"
	case 0.001:
		return "millimetre"
	case 0.01:
		return "centimetre"
	case 0.1:
		return "decimetre"
	case 1000:
		return "kilometre"
	case 6 * foot:
		return "fathom"
	}
	return "unknown"
}
