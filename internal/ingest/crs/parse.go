package crs

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"unicode"
)

// Real definitions are a few kilobytes long and nest under ten deep.
const (
	maxTextLength = 1 << 20
	maxNesting    = 32
)

var errTooDeep = fmt.Errorf("nested more than %d deep", maxNesting)

// Parse reads a coordinate system given as a code ("EPSG:27700", "27700",
// "ESRI:102003", "OGC:CRS84", or the URN or URL of one), as WKT1 in the OGC or
// ESRI dialect, as WKT2 or as PROJJSON. Of a compound system it takes the
// horizontal part. A system that cannot be converted is an *UnsupportedError.
func Parse(text string) (*System, error) {
	if len(text) > maxTextLength {
		return nil, fmt.Errorf("coordinate system of %d bytes is longer than the limit of %d", len(text), maxTextLength)
	}
	text = strings.TrimFunc(text, func(r rune) bool { return r <= ' ' || r == '\uFEFF' || unicode.IsSpace(r) })
	switch {
	case text == "":
		return nil, errors.New("coordinate system is empty")
	case text[0] == '{':
		return parseWith(parsePROJJSON, "PROJJSON", text)
	case startsAsWKT(text):
		return parseWith(parseWKT, "WKT", text)
	}
	if code, ok := parseCode(text); ok {
		return fromCode(code)
	}
	switch lower := strings.ToLower(text); {
	case strings.Contains(lower, "proj="):
		return nil, &UnsupportedError{Name: quote(text), Reason: "PROJ strings are not read"}
	case strings.HasPrefix(lower, "projection"):
		return nil, &UnsupportedError{Name: quote(text), Reason: "ArcInfo projection files are not read"}
	}
	return nil, fmt.Errorf("coordinate system %s is not a code such as EPSG:27700, nor WKT or PROJJSON", quote(text))
}

// FromEPSG returns the system with the given EPSG code. It takes ESRI's codes
// too, which files often pass off as EPSG's.
func FromEPSG(code int) (*System, error) { return fromCode("EPSG:" + strconv.Itoa(code)) }

func fromCode(code string) (*System, error) {
	if canonical(code) == WGS84.name {
		return WGS84, nil
	}
	def, err := lookUpSystem(code)
	if err != nil {
		return nil, err
	}
	return def.build()
}

func parseWith(parse func(string) (*node, error), format, text string) (*System, error) {
	root, err := parse(text)
	if err != nil {
		return nil, fmt.Errorf("coordinate system is not valid %s: %w", format, err)
	}
	def, err := define(root)
	if err != nil {
		return nil, err
	}
	def.identify()
	if err := def.checkTwins(); err != nil {
		return nil, err
	}
	return def.build()
}

// codePattern finds the authority and the code in a short form, URN or URL.
// A vertical system may follow, and is ignored.
var codePattern = sync.OnceValue(func() *regexp.Regexp {
	const (
		prefix    = `(?:URN:.*?CRS:|HTTPS?://.*?/(?:CRS|SRS)/|\+?INIT=)?`
		authority = `([A-Z][A-Z_0-9]*)(?:\.XML#|[:/](?:[0-9.]*[:/])?\s*|\s+)`
		vertical  = `(?:\s*\+\s*(?:EPSG:)?\d+|,CRS:.*|&2=.*)?`
	)
	return regexp.MustCompile(`^` + prefix + `(?:` + authority + `)?([A-Z]*\d[A-Z0-9]*)` + vertical + `$`)
})

// parseCode reduces any spelling of a code to "AUTHORITY:CODE".
func parseCode(text string) (string, bool) {
	match := codePattern().FindStringSubmatch(strings.ToUpper(text))
	if match == nil {
		return "", false
	}
	authority, code := match[1], match[2]
	if authority == "" || authority == "OGC" || authority == "CRS" || authority == "WGS" {
		switch strings.TrimPrefix(authority+code, "OGC") {
		case "CRS84", "CRS84H", "WGS84":
			return WGS84.name, true
		case "CRS83":
			return "EPSG:4269", true
		case "CRS27":
			return "EPSG:4267", true
		}
	}
	code = strings.TrimPrefix(code, "EPSG")
	if authority == "" {
		return "EPSG:" + code, strings.Trim(code, "0123456789") == ""
	}
	return authority + ":" + code, true
}

// canonical replaces the many codes of Web Mercator with the official one.
func canonical(code string) string {
	switch authority, number, _ := strings.Cut(code, ":"); number {
	case "900913", "102100", "102113", "3785":
		if authority == "EPSG" || authority == "ESRI" || authority == "OSGEO" {
			return webMercatorCode
		}
	}
	return code
}

// fold reduces a name to lower-case letters and digits, which is all that its
// spellings in the different dialects have in common. The plus sign stays, as
// it tells CH1903+ from CH1903.
func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if r = unicode.ToLower(r); 'a' <= r && r <= 'z' || '0' <= r && r <= '9' || r == '+' {
			return r
		}
		return -1
	}, name)
}

// quote makes outside text fit for a one-line message.
func quote(text string) string {
	return fmt.Sprintf("%.100q", strings.Join(strings.Fields(text), " "))
}
