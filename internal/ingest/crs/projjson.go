package crs

import (
	"encoding/json"
	"errors"
	"strconv"
	"strings"
)

// PROJJSON is WKT2 in another syntax, so it is translated to the same nodes
// and shares one interpretation.

// jsonKeywords gives the WKT2 keyword of each PROJJSON member that matters.
var jsonKeywords = []struct{ member, keyword string }{
	{"base_crs", "BASEGEOGCRS"}, {"datum", "DATUM"}, {"datum_ensemble", "ENSEMBLE"},
	{"ellipsoid", "ELLIPSOID"}, {"prime_meridian", "PRIMEM"},
	{"conversion", "CONVERSION"}, {"method", "METHOD"}, {"parameters", "PARAMETER"},
	{"coordinate_system", "CS"}, {"axis", "AXIS"},
	{"source_crs", "SOURCECRS"}, {"target_crs", "TARGETCRS"}, {"transformation", "ABRIDGEDTRANSFORMATION"},
	{"components", ""}, {"id", "ID"}, {"ids", "ID"},
}

// jsonSystems gives the keyword for each type of system that has a position.
var jsonSystems = map[string]string{
	"GeographicCRS": "GEOGCRS", "GeodeticCRS": "GEODCRS", "ProjectedCRS": "PROJCRS",
	"CompoundCRS": "COMPOUNDCRS", "BoundCRS": "BOUNDCRS",
	"EngineeringCRS": "ENGCRS", "VerticalCRS": "VERTCRS",
}

type jsonObject = map[string]any

func parsePROJJSON(text string) (*node, error) {
	var root jsonObject
	if err := json.Unmarshal([]byte(text), &root); err != nil {
		return nil, err
	}
	if jsonText(root["type"]) != "" {
		return translate("", root, 0)
	}
	// Some writers give nothing but an identifier.
	if id, ok := root["id"].(jsonObject); ok {
		return translate("ID", id, 0)
	}
	return nil, errors.New(`it has no "type"`)
}

// translate turns an object into a node. With no keyword, its type decides.
func translate(keyword string, object jsonObject, depth int) (*node, error) {
	if depth > maxNesting {
		return nil, errTooDeep
	}
	switch keyword {
	case "SOURCECRS", "TARGETCRS":
		system, err := translate("", object, depth+1)
		return &node{keyword: keyword, children: []*node{system}}, err
	case "":
		kind := jsonText(object["type"])
		if keyword = jsonSystems[kind]; keyword == "" {
			keyword = strings.ToUpper(kind)
		}
	}
	n := translateValues(keyword, object)
	for _, k := range jsonKeywords {
		members, ok := object[k.member].([]any)
		if !ok {
			members = []any{object[k.member]}
		}
		for _, member := range members {
			if member, ok := member.(jsonObject); ok {
				child, err := translate(k.keyword, member, depth+1)
				if err != nil {
					return nil, err
				}
				n.children = append(n.children, child)
			}
		}
	}
	// WKT has the axes beside their CS, and the prime meridian beside its datum.
	n.children = append(n.children, n.child("CS").all("AXIS")...)
	n.children = append(n.children, n.child("DATUM").all("PRIMEM")...)
	return n, nil
}

func translateValues(keyword string, object jsonObject) *node {
	n := &node{keyword: keyword, values: []string{jsonText(object["name"])}}
	switch keyword {
	case "ID":
		n.values = []string{jsonText(object["authority"]), jsonText(object["code"])}
	case "CS":
		n.values = []string{jsonText(object["subtype"])}
	case "AXIS":
		n.add(object["direction"], object["unit"])
	case "PARAMETER":
		n.add(object["value"], object["unit"])
	case "PRIMEM":
		n.values = append(n.values, jsonText(jsonMeasure(object["longitude"], degree)/degree))
		n.children = []*node{{keyword: "UNIT", values: []string{"", jsonText(degree)}}}
	case "ELLIPSOID":
		major, inverseFlattening := jsonMeasure(object["semi_major_axis"], 1), object["inverse_flattening"]
		if radius, ok := object["radius"]; ok {
			major, inverseFlattening = jsonMeasure(radius, 1), 0.0
		} else if minor := jsonMeasure(object["semi_minor_axis"], 1); minor == major {
			inverseFlattening = 0.0
		} else if inverseFlattening == nil {
			inverseFlattening = major / (major - minor)
		}
		n.values = append(n.values, jsonText(major), jsonText(inverseFlattening))
	}
	return n
}

func (n *node) add(value, unit any) {
	n.values = append(n.values, jsonText(value))
	if unit != nil {
		n.children = append(n.children, &node{keyword: "UNIT", values: []string{"", jsonText(jsonUnit(unit))}})
	}
}

// jsonMeasure returns in metres or radians a value that has a unit of its own,
// or is a bare number in the usual unit.
func jsonMeasure(v any, usual float64) float64 {
	if measure, ok := v.(jsonObject); ok {
		return number(jsonText(measure["value"])) * jsonUnit(measure["unit"])
	}
	return number(jsonText(v)) * usual
}

// jsonUnit returns the metres or radians in a unit, or NaN.
func jsonUnit(v any) float64 {
	switch jsonText(v) {
	case "metre", "unity":
		return 1
	case "degree":
		return degree
	}
	unit, _ := v.(jsonObject)
	return number(jsonText(unit["conversion_factor"]))
}

func jsonText(v any) string {
	switch v := v.(type) {
	case string:
		return v
	case float64:
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return ""
}
