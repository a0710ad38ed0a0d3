package read

import (
	"strings"
	"testing"
)

func TestWhatSurroundsJSON(t *testing.T) {
	const feature = `{"type":"Feature","geometry":` + jsonText + "}"
	for _, document := range []string{
		jsonText, `{"type":"FeatureCollection","features":[` + feature + "]}", `[{"lat":40,"lon":30}]`,
		`{"type":"Topology","objects":{"a":` + jsonText + "}}", `{"elements":[{"type":"node","id":1,"lat":40,"lon":30}]}`,
		`{"spatialReference":{"wkid":4326},"features":[{"geometry":{"x":30,"y":40}}]}`,
	} {
		for form, warns := range map[string]bool{
			"%\n<!-- 3 ms -->": true, "%}]": true, "%\n[Finished in 2s]": true, "var stops = %;": false, "page.show(%);\n": false,
		} {
			data := strings.Replace(form, "%", document, 1)
			r := streamed(t, "a.json", data, Options{})
			if len(r.Datasets) != 1 || r.Datasets[0].BBox != [4]float64{30, 40, 30, 40} || (len(r.Datasets[0].Warnings) > 0) != warns {
				t.Errorf("%s gave %+v", data, r)
			}
		}
	}
	if r := streamed(t, "a.json", feature+"\n"+feature+"\nTimeout\n"+feature, Options{}); !r.Incomplete {
		t.Errorf("text amid a sequence gave %+v", r)
	}
}

func TestGeoJSONInOtherGuises(t *testing.T) {
	const features = `{"type":"FeatureCollection","features":[{"type":"Feature","geometry":` + jsonText + "}]"
	for _, c := range []struct{ name, data, says string }{
		{"layer.js", "var layer = " + features + "}", ""},
		{"a.geojson", `{"type":"FeatureCollection","features":[{"type":"Feature","geometry":null,"properties":{"lat":40,"lon":30}}]}`, ""},
		{"a.json", features + `,"context":{"returned":1,"matched":70}}`, "1 of 70 features"},
		{"a.json", features + `,"count":70,"next":"/stops?page=2"}`, "the service has more"},
		{"a.json", features + `,"metadata":{"count":1},"next":null}`, ""},
	} {
		r := streamed(t, c.name, c.data, Options{})
		if len(r.Datasets) != 1 || r.Datasets[0].BBox[0] != 30 {
			t.Fatalf("%s gave %+v", c.data, r)
		}
		if said := strings.Join(r.Datasets[0].Warnings, "; "); !strings.Contains(said, c.says) || c.says == "" && said != "" {
			t.Errorf("%s said %q, want %q", c.data, said, c.says)
		}
	}
}
