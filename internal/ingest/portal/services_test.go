package portal

import (
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
)

// layerSize is more than two of the mock services' pages.
const layerSize = 25

// sameAsFile checks that the only dataset has the cells of the layer's features in a file.
func (h harvested) sameAsFile(s *site) {
	h.t.Helper()
	s.set("/layer.geojson", points(layerSize))
	if file := s.load("http://portal.test/layer.geojson"); !file.Put[0].Cells.Equal(h.Put[0].Cells) {
		h.t.Error("the layer has other cells than its file")
	}
}

// arcgis is a service with one layer, which has the named traps.
func (s *site) arcgis(traps string, queries *atomic.Int32) {
	has := func(trap string) bool { return slices.Contains(strings.Fields(traps), trap) }
	s.set("/rest/services", `{"currentVersion": 11, "folders": ["City"], "services": []}`,
		"/rest/services/City", `{"services": [{"name": "City/Green", "type": "MapServer"}, {"name": "City/Green", "type": "FeatureServer"}, {"name": "City/Find", "type": "GeocodeServer"}]}`,
		"/rest/services/City/Green/FeatureServer", `{"layers": [{"id": 0, "name": "All", "subLayerIds": [1]}, {"id": 1, "name": "Trees"}]}`,
		"/rest/services/City/Green/FeatureServer/1", fmt.Sprintf(`{"name": "Trees", "geometryType": "esriGeometryPoint", "maxRecordCount": 10, "copyrightText": "City",
			"fields": [{"name": "FID", "type": "esriFieldTypeOID"}], "editingInfo": {"lastEditDate": 1}, "advancedQueryCapabilities": {"supportsPagination": %v}}`, !has("old")))
	s.HandleFunc("/rest/services/City/Green/FeatureServer/1/query", func(w http.ResponseWriter, r *http.Request) {
		queries.Add(1)
		ids, offset := make([]int, layerSize), whole(r, "resultOffset")
		for i := range ids {
			ids[i] = i
		}
		more := false
		switch {
		case r.FormValue("returnCountOnly") == "true" && !has("uncounted"):
			reply(w, object{"count": layerSize})
			return
		case r.FormValue("returnIdsOnly") == "true" && !has("no-ids"):
			reply(w, object{"objectIdFieldName": "FID", "objectIds": ids})
			return
		case r.FormValue("outFields") == "", has("fails") && offset > 0:
			reply(w, object{"error": object{"code": 500, "message": "Unable to complete operation."}})
			return
		case r.FormValue("objectIds") != "":
			ids = slices.DeleteFunc(ids, func(id int) bool {
				return !slices.Contains(strings.Split(r.FormValue("objectIds"), ","), strconv.Itoa(id))
			})
		case has("deaf") || r.FormValue("orderByFields") != "FID":
		case has("gap") && offset >= 10:
			if more = true; offset < 20 {
				ids = nil
			} else {
				ids, more = ids[offset-10:], false
			}
		default:
			ids = ids[offset:]
		}
		most := 10
		if has("short") {
			most = 3
		}
		page := []object{}
		for _, id := range ids[:min(len(ids), most)] {
			lon, lat := position(id)
			page = append(page, object{"attributes": object{"FID": id}, "geometry": object{"x": lon, "y": lat}})
		}
		answer := object{"geometryType": "esriGeometryPoint", "spatialReference": object{"wkid": 4326}, "features": page}
		if more = more || len(ids) > most; has("flag-in-properties") {
			answer["properties"] = object{"exceededTransferLimit": more}
		} else if !has("no-flag") {
			answer["exceededTransferLimit"] = more
		}
		reply(w, answer)
	})
}

func TestArcGISLayersAreWhole(t *testing.T) {
	for _, traps := range []string{"no-ids", "no-ids short", "no-ids gap", "no-ids flag-in-properties", "old", "old short", "uncounted", "deaf", "no-flag", "fails"} {
		t.Run(traps, func(t *testing.T) {
			s, queries := newSite(t), new(atomic.Int32)
			s.arcgis(traps, queries)
			h := s.load("http://portal.test/rest/services").expect("City/Green/Trees=25")
			h.about("City/Green/Trees", "Trees||City|http://portal.test/rest/services/City/Green/FeatureServer/1|||arcgis")
			queries.Store(0)
			s.load("http://portal.test/rest/services").expect("City/Green/Trees=25")
			same(t, queries.Load(), 0)
			h.sameAsFile(s)
		})
	}
}

func TestArcGISLayersThatCannotBeWholeAreRefused(t *testing.T) {
	for traps, reason := range map[string]string{
		"no-ids deaf": "same page again", "no-ids no-flag": "counts 25 features, but gave only 10", "no-ids fails": "Unable to complete",
	} {
		s := newSite(t)
		s.arcgis(traps, new(atomic.Int32))
		s.load("http://portal.test/rest/services/City/Green/FeatureServer/1/query?where=1=1").expect("", "Trees: …"+reason)
	}
}

func TestACataloguesLinkToOnePageIsReadAsAService(t *testing.T) {
	s := newSite(t)
	s.arcgis("", new(atomic.Int32))
	s.ogcapi("")
	s.wfs("")
	s.set("/data.json", catalogue("a - /rest/services/City/Green/FeatureServer/1/query?f=geojson", "b - /rest/services/City/Green/FeatureServer",
		"c - /collections/trees/items?f=json&limit=5", "d - /wfs?request=GetFeature&typeName=city:trees&outputFormat=json&maxFeatures=5", "e - /wfs"))
	s.load(dataJSON).expect("a=25 b=25 c=25 d=25 e=25")
}

func TestTheSavedAnswersOfArcGIS(t *testing.T) {
	s := newSite(t)
	s.set("/MapServer/1", saved(t, "arcgis/carson-metadata.json"), "/MapServer/2", saved(t, "arcgis/error.json"))
	count, ids, page := saved(t, "arcgis/carson-count-only.json"), saved(t, "arcgis/carson-ids-only.json"), saved(t, "arcgis/carson-0.json")
	s.HandleFunc("/MapServer/1/query", func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, map[string]string{"true|": count, "|true": ids, "|": page}[r.FormValue("returnCountOnly")+"|"+r.FormValue("returnIdsOnly")])
	})
	s.load("http://portal.test/MapServer/1").expect("", "counts 30,551 features, but gave only 5")
	count = `{"count": 5}`
	s.load("http://portal.test/MapServer/1").expect("Address Points=5")
	s.load("http://portal.test/MapServer/2").expect("", "Unable to complete operation")
}

func (s *site) ogcapi(trap string) {
	s.set("/", `{"links": [{"rel": "data", "href": "collections?f=html", "type": "text/html"}, {"rel": "data", "href": "collections", "type": "application/json"}]}`,
		"/collections/trees", `{"id": "trees", "links": []}`,
		"/collections", `{"collections": [{"id": "trees", "title": "Trees", "keywords": ["oak"], "links": [{"rel": "license", "href": "http://l.test/"}],
			"extent": {"temporal": {"interval": [["2020-01-01T00:00:00Z", null]]}}}, {"id": "heights", "itemType": "coverage"}]}`)
	items := func(w http.ResponseWriter, r *http.Request) {
		from := whole(r, "from")
		if trap == "refuses the limit" && whole(r, "limit") > 100 {
			w.WriteHeader(http.StatusBadRequest)
			return
		}
		if trap == "repeats" {
			from = 0
		}
		page := object{"type": "FeatureCollection", "features": features(from, min(from+10, layerSize))}
		next := from + 10
		if trap == "overlaps" {
			next--
		}
		if trap != "endless" {
			page["numberMatched"] = layerSize
		}
		if trap == "endless" || from+10 < layerSize && trap != "no next" {
			page["links"] = []object{{"rel": "next", "href": fmt.Sprint("/elsewhere.json?from=", next)}}
		}
		reply(w, page)
	}
	s.HandleFunc("/collections/trees/items", items)
	s.HandleFunc("/elsewhere.json", items)
}

func TestOGCAPILayersAreWholeOrRefused(t *testing.T) {
	for _, trap := range []string{"", "refuses the limit", "overlaps", "endless"} {
		s := newSite(t)
		s.ogcapi(trap)
		h := s.load("http://portal.test/").expect("trees=25")
		h.about("trees", "Trees|oak|http://l.test/|http://portal.test/collections/trees/items||2020-01-01/..|ogcapi")
		h.sameAsFile(s)
		for _, below := range []string{"collections", "collections/trees", "collections/trees/items?limit=3"} {
			s.load("http://portal.test/" + below).expect("trees=25")
		}
	}
	for trap, reason := range map[string]string{"repeats": "same page again", "no next": "counts 25 features, but gave only 10"} {
		s := newSite(t)
		s.ogcapi(trap)
		s.load("http://portal.test/").expect("", reason)
	}
}

func (s *site) wfs(trap string) {
	s.HandleFunc("/wfs", func(w http.ResponseWriter, r *http.Request) {
		from, to, matched := whole(r, "STARTINDEX"), layerSize, strconv.Itoa(layerSize)
		switch {
		case r.FormValue("REQUEST") == "GetCapabilities":
			_, _ = io.WriteString(w, "<?xml version='1.0' encoding='ISO-8859-1'?><WFS_Capabilities version='2.0.0'><FeatureTypeList><FeatureType>"+
				"<Name>city:trees</Name><Title>\xc1rboles</Title></FeatureType></FeatureTypeList></WFS_Capabilities>")
			return
		case trap == "no key" && r.FormValue("STARTINDEX") != "":
			_, _ = io.WriteString(w, "<ExceptionReport>Cannot page without a primary key</ExceptionReport>")
			return
		case trap == "repeats":
			from = 0
		case trap == "uncounted":
			matched = "unknown"
		case trap == "count is capped":
			matched = "10"
		case trap == "ends early":
			to = 20
		}
		if trap != "no key" {
			to = min(to, from+10)
		}
		_, _ = fmt.Fprintf(w, `<wfs:FeatureCollection xmlns:wfs="w" xmlns:gml="http://www.opengis.net/gml/3.2" xmlns:city="c" numberMatched="%s" numberReturned="%d">`, matched, max(to-from, 0))
		for i := from; i < to && r.FormValue("RESULTTYPE") == ""; i++ {
			lon, lat := position(i)
			_, _ = fmt.Fprintf(w, `<wfs:member><city:trees gml:id="t%d"><city:at><gml:Point srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>%v %v</gml:pos></gml:Point></city:at></city:trees></wfs:member>`, i, lat, lon)
		}
		if trap != "cut off" {
			_, _ = io.WriteString(w, "</wfs:FeatureCollection>")
		}
	})
}

func TestWFSLayersAreWholeOrRefused(t *testing.T) {
	for _, trap := range []string{"", "uncounted", "count is capped", "no key"} {
		s := newSite(t)
		s.wfs(trap)
		h := s.load("http://portal.test/wfs").expect("city:trees=25")
		same(t, h.Put[0].Title, "Árboles")
		h.sameAsFile(s)
	}
	for trap, reason := range map[string]string{"repeats": "same page again", "ends early": "counts 25 features, but gave only 20", "cut off": "cut off"} {
		s := newSite(t)
		s.wfs(trap)
		s.load("http://portal.test/wfs?typeName=trees").expect("", reason)
	}
}
