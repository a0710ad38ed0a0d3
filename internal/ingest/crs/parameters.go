package crs

// parameter is the role of a number in a projection.
type parameter int

const (
	originLatitude parameter = iota
	centralMeridian
	parallel1
	parallel2
	azimuth
	skew // the last of the angles
	falseEasting
	falseNorthing
	scale
	xScale
	yScale
	sphereType
	semiMajor
	semiMinor
)

func (p parameter) isAngle() bool { return p <= skew }

// parameters holds angles in degrees and lengths in metres.
type parameters map[parameter]float64

func (p parameters) or(key parameter, otherwise float64) float64 {
	if v, ok := p[key]; ok {
		return v
	}
	return otherwise
}

func (p parameters) has(key parameter) bool {
	_, ok := p[key]
	return ok
}

func (p parameters) radians(key parameter) float64 { return p[key] * degree }

// parameterKeys knows each parameter by its EPSG codes and its folded names in
// EPSG, OGC and ESRI usage.
var parameterKeys = invert(map[parameter][]string{
	originLatitude: {
		"8801", "8811", "8821", "latitudeofnaturalorigin", "latitudeofprojectioncentre", "latitudeoffalseorigin",
		"latitudeoforigin", "latitudeofcenter", "latitudeofcentre", "centralparallel",
	},
	centralMeridian: {
		"8802", "8812", "8822", "8833", "longitudeofnaturalorigin", "longitudeofprojectioncentre", "longitudeoffalseorigin",
		"longitudeoforigin", "longitudeofcenter", "longitudeofcentre", "centralmeridian", "straightverticallongitudefrompole",
	},
	parallel1: {
		"8818", "8823", "8832", "latitudeofpseudostandardparallel", "latitudeof1ststandardparallel", "latitudeofstandardparallel",
		"standardparallel1", "pseudostandardparallel1",
	},
	parallel2:     {"8824", "latitudeof2ndstandardparallel", "standardparallel2"},
	azimuth:       {"8813", "1036", "azimuthofinitialline", "azimuthatprojectioncentre", "colatitudeofconeaxis", "azimuth"},
	skew:          {"8814", "anglefromrectifiedtoskewgrid", "rectifiedgridangle", "xyplanerotation"},
	falseEasting:  {"8806", "8816", "8826", "falseeasting", "eastingatprojectioncentre", "eastingatfalseorigin"},
	falseNorthing: {"8807", "8817", "8827", "falsenorthing", "northingatprojectioncentre", "northingatfalseorigin"},
	scale: {
		"8805", "8815", "8819", "1038", "scalefactoratnaturalorigin", "scalefactoroninitialline", "scalefactoratprojectioncentre",
		"scalefactoronpseudostandardparallel", "ellipsoidscalingfactor", "scalefactor",
	},
	xScale:     {"xscale"},
	yScale:     {"yscale"},
	sphereType: {"auxiliaryspheretype"},
	semiMajor:  {"semimajor"},
	semiMinor:  {"semiminor"},
})

func invert[K comparable](spellings map[K][]string) map[string]K {
	keys := map[string]K{}
	for key, names := range spellings {
		for _, name := range names {
			keys[name] = key
		}
	}
	return keys
}
