package table

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// The two axes.
const (
	east = iota
	north
)

// How much a name says.
const (
	glued   = iota + 1 // "lat" within a longer word, as in INTPTLAT and flat
	planar             // X, Easting
	twofold            // words with another meaning: Breite is also width
	certain            // Latitude, lng
)

// axisWords are written without accents, by strength and axis.
//
//nolint:misspell // other languages, and what people type
var axisWords = [...][2][]string{
	planar: {
		strings.Fields("x easting eastings east øst rechtswert ostwert ost este leste oost xcoord xcoor xcord coordx cordx xpos posx pointx utmx utme xutm xkoord xkoordinate xcoordinate xcoordinaat xlamb gkode e"),
		strings.Fields("y northing northings north hochwert nordwert nord norte noord ycoord ycoor ycord coordy cordy ypos posy pointy utmy utmn yutm ykoord ykoordinate ycoordinate ycoordinaat ylamb gkodn n"),
	},
	twofold: {
		strings.Fields("lange laenge lengte dlugosc długosc delka dlzka langd lengde længde pituus hosszusag μηκος duzina garums дължина дужина אורך طول"),
		strings.Fields("breite breedte szerokosc sirka bredd bredde leveys szelesseg πλατος sirina platums ширина רוחב عرض"),
	},
	certain: {
		strings.Fields("lon lng long lons longi longitud longtitude longitute logitude langengrad laengengrad lengtegraad lengdegrad længdegrad pituusaste boylam bujur kinhđo долгота довгота 经度 經度 経度 경도 ลองจจด الطول ilguma pikkuskraad дългота 东经 東経 東經 दशतर दशनतर"),
		strings.Fields("lat lats lati latitud lattitude latitute breitengrad breedtegraad breddegrad leveysaste enlem lintang viđo широта 纬度 緯度 위도 ละตจด العرض platuma laiuskraad 北纬 北緯 अकषश"),
	},
}

// qualifiers may stand beside X and Y without making them something else.
//
//nolint:misspell // both spellings occur
var qualifiers = strings.Fields(`coord coords coordinate coordinates coordinaat coordenada coordenadas coordonnee
	coordonnees coordinata koordinate koordinaten koordinat koord coor cord crd co ordinate point pt pos position loc
	location geo geom geometry gps gis map centroid center centre wgs etrs nad epsg utm rd lv l lambert osgb os bng grid
	ref sp state plane m ft feet metres meters dd deg degrees decimal start end from to origin orig destination dest pickup dropoff stop site station
	坐标 座標 좌표 координата`)

// words splits a name at punctuation, digits and changes of case or script, and
// takes off case and accents.
func words(name string) []string {
	var out []string
	var word []rune
	flush := func() {
		if len(word) > 0 {
			out, word = append(out, norm.NFC.String(string(word))), word[:0]
		}
	}
	runes := slices.DeleteFunc([]rune(norm.NFKD.String(name)), func(r rune) bool {
		return unicode.In(r, unicode.M, unicode.Cf)
	})
	for i, r := range runes {
		if !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			flush()
			continue
		}
		if i > 0 {
			before, lowerNext := runes[i-1], i+1 < len(runes) && unicode.IsLower(runes[i+1])
			if unicode.IsDigit(r) != unicode.IsDigit(before) || unicode.Is(unicode.Latin, r) != unicode.Is(unicode.Latin, before) ||
				unicode.IsUpper(r) && (unicode.IsLower(before) || lowerNext) {
				flush()
			}
		}
		word = append(word, unicode.ToLower(r))
	}
	flush()
	return out
}

// axisName is what a column's name says about one axis.
type axisName struct {
	column, strength int
	// rest is the name without the axis. A pair of columns has it in common.
	rest []string
}

// readAxis returns the strongest reading of a name as the given axis.
func readAxis(name []string, axis int) (axisName, bool) {
	joined := strings.Join(name, "")
	if joined == "" || len(name) == 1 && unicode.IsDigit(rune(joined[0])) {
		return axisName{}, false
	}
	// Joined, the words survive odd case (LaTiTuDe) and spaces (vĩ độ).
	for strength := certain; strength >= planar; strength-- {
		known := axisWords[strength][axis]
		if slices.Contains(known, joined) {
			return axisName{strength: strength}, true
		}
		for i, word := range name {
			for _, axisWord := range known {
				findable := strength == certain && (len(axisWord) >= 7 || axisWord[0] >= 0x80)
				if word == axisWord || findable && strings.Contains(word, axisWord) {
					rest := strings.Replace(word, axisWord, "", 1)
					if rest == "e" || rest == "ine" || rest == "ea" { // endings of "latitud"
						rest = ""
					}
					return axisName{strength: strength, rest: replace(name, i, rest)}, true
				}
			}
		}
	}
	for i, word := range name {
		if isSlipFor(word, [2]string{"longitude", "latitude"}[axis]) {
			return axisName{strength: certain, rest: replace(name, i, "")}, true
		}
		for _, short := range [2][]string{{"long", "lon", "lng"}, {"lat"}}[axis] {
			if strings.Contains(word, short) {
				return axisName{strength: glued, rest: replace(name, i, strings.Replace(word, short, "", 1))}, true
			}
		}
	}
	return axisName{}, false
}

// isSlipFor reports whether word is right but for one letter that is wrong,
// missing, extra or out of turn. The first must be right, or altitude would do.
func isSlipFor(word, right string) bool {
	if word[0] != right[0] {
		return false
	}
	for word != "" && right != "" && word[0] == right[0] {
		word, right = word[1:], right[1:]
	}
	for word != "" && right != "" && word[len(word)-1] == right[len(right)-1] {
		word, right = word[:len(word)-1], right[:len(right)-1]
	}
	return len(word) <= 1 && len(right) <= 1 || len(word) == 2 && right == string([]byte{word[1], word[0]})
}

// replace returns name with word, if any, in place of its i-th, and without
// what differs between the two columns of a pair, as in "Latitude (Y)".
func replace(name []string, i int, word string) []string {
	rest := slices.Clone(name)
	rest[i] = word
	return slices.DeleteFunc(rest, func(w string) bool {
		return slices.Contains([]string{"", "x", "y", "n", "s", "e", "w", "north", "south", "east", "west"}, w)
	})
}

// qualified reports whether all words are numbers or qualifiers.
func qualified(rest []string) bool {
	return !slices.ContainsFunc(rest, func(w string) bool {
		return !unicode.IsDigit(rune(w[0])) && !slices.Contains(qualifiers, w)
	})
}

func hasAny(name []string, list string) bool {
	return slices.ContainsFunc(strings.Fields(list), func(w string) bool { return slices.Contains(name, w) })
}

// Words that name a column with a whole geometry, and one with both coordinates.
const (
	geometryWords = "wkt wkb ewkt ewkb geom geometry geometrie geometria geojson shape"
	pairWords     = "location coordinates coordinate coords coord position point geopoint geolocation geo gps centroid " +
		"koordinaten coordonnees coordenadas coordinaten coordinate координаты 坐标 座標 经纬度"
)

// These find an axis in latlng and lon_lat, but not in "relative" and "colony".
var (
	latInPair = regexp.MustCompile(`(?:\b|geo|gps|lon|lng|long|longitude)lat`)
	lonInPair = regexp.MustCompile(`(?:\b|geo|gps|lat|latitude)(?:lon|lng)`)
)

// pairOrder reports whether a name suits a column with both coordinates, and
// which axis it puts first, or -1.
func pairOrder(name []string) (suits bool, first int) {
	joined, spaced := strings.Join(name, ""), strings.Join(name, " ")
	find := func(axis *regexp.Regexp) int {
		if at := axis.FindStringIndex(spaced); at != nil {
			return at[1]
		}
		return none
	}
	lat, lon := find(latInPair), find(lonInPair)
	switch {
	case lat >= 0 && lon > lat, strings.HasSuffix(" "+spaced, " y x"):
		return true, north
	case lat >= 0 && lon >= 0, strings.Contains(joined, "经纬"), strings.HasSuffix(joined, "xy"):
		return true, east
	}
	return hasAny(name, pairWords) || hasAny(name, geometryWords) || isGeohash(joined) || strings.Contains(joined, "polyline"), -1
}

// MayLocate reports whether a column of that name could be one that holds
// coordinates, so that formats stored by column can leave the others unread.
func MayLocate(name string, o layer.Options) bool {
	w := words(name)
	if o.Lon != "" || o.Geometry != "" {
		return slices.ContainsFunc([]string{o.Lon, o.Lat, o.Geometry}, func(chosen string) bool { return slices.Equal(words(chosen), w) })
	}
	_, isEast := readAxis(w, east)
	_, isNorth := readAxis(w, north)
	isPair, _ := pairOrder(w)
	return isEast || isNorth || isPair
}
