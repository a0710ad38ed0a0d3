package table

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/simplifiedchinese"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/testkit/readtest"
)

// Each row of this table looks like a header with hundreds of candidates, in
// each code page.
func TestTheSearchForAHeaderIsBounded(t *testing.T) {
	row := bytes.Split([]byte(strings.Repeat("Stra\xdfe;M\xfcnchen Nord;", 100)), []byte(";"))
	var d detector
	if p := d.findHeader(slices.Repeat([][][]byte{row}, 20), true); p != nil || d.effort > 4*maxEffort {
		t.Errorf("found %+v with an effort of %d", p, d.effort)
	}
}

//nolint:misspell // other languages
func TestColumnNames(t *testing.T) {
	var cases []readtest.Case
	for _, names := range []string{
		"Latitude,Longitude", "LAT,LNG", "stop_lat,stop_lon", "loc_lat,loc_lng", "Y,X", "POINT_Y,POINT_X", "Breite,Länge",
		"Breitengrad,Laengengrad", "纬度,经度", "纬度(度),经度(度)", "위도,경도", "Latitud,Longitud", "latitudine,longitudine",
		"Szerokość,Długość", "Vĩ độ,Kinh độ", "decimalLatitude,decimalLongitude", "Latitude (°N),Longitude (°E)",
		"INTPTLAT,INTPTLONG", "geo.lat,geo.long", "Y_COORD,X_COORD", "ycoord,xcoord", "Latitude (Y),Longitude (X)",
		"lat_wgs84,lon_wgs84", "@lat,@lon", "GPS Latitude,Longitude", "ＬＡＴ,ＬＯＮ", "Enlem,Boylam", "ละติจูด,ลองจิจูด", "Ylat,Xlong",
		"Y좌표,X좌표", "Y坐标,X坐标", "北緯,東経", "Nord,Øst", "platuma,ilguma", "Ширина,Дължина", "קו רוחב,קו אורך", "अक्षांश,देशांतर",
		"Latidude,Longitude", "Latitude,Lognitude", "s_lat,s_lon", "w_lat,w_lon", "Latitude (South is negative),Longitude (West is negative)",
	} {
		cases = append(cases, same(names, "population,long_name,"+names+",elongation,plate\n7,x,51.501,-0.142,1.2345,3.4567\n8,y,48.858,2.294,1.3456,4.5678\n"))
	}
	readtest.Check(t, ReadDelimited, cases)
}

var (
	osgb    = layer.Options{CRS: "EPSG:27700"}
	bigBen  = "1/1 -0.125 51.501 -0.125 51.501"
	columns = []readtest.Case{
		same("errors beside values", "lat_error,lon_error,lat,lon\n0.123,0.456,51.501,-0.142\n0.123,0.456,48.858,2.294\n"),
		same("degrees beside a grid", "X,Y,Breite,Länge\n530268,179640,51.501,-0.142\n530269,179641,48.858,2.294\n"),
		same("an empty pair beside a full one", "lat,lon,y,x\n,,51.501,-0.142\n,,48.858,2.294\n"),
		same("the same place twice", "lat,lon,latitude,longitude\n51.501,-0.142,51.501,-0.142\n48.858,2.294,48.858,2.294\n"),
		warned("two pairs", "home_lat,home_lon,work_lat,work_lon\n51.501,-0.142,1,2\n48.858,2.294,3,4\n",
			`took longitude "home_lon", latitude "home_lat", but there is also longitude "work_lon", latitude "work_lat"; choose with --lon`),
		{Name: "chosen", Data: "lat,lon,A b,c\n1,2,51.501,-0.142\n3,4,48.858,2.294\n", Options: layer.Options{Lon: "C", Lat: "a_b"}, Want: both},
		{Name: "chosen but absent", Data: clean, Options: layer.Options{Lon: "x", Lat: "y"}, Says: `no columns "x" and "y" among: name, lat, lon`},
		{Name: "half chosen", Data: clean, Options: layer.Options{Lon: "lon"}, Says: "both --lon and --lat"},
		{Name: "length and width", Data: "Länge,Breite\n12.5,3\n8,2.25\n", Says: "no coordinate columns"},
		{Name: "lengths in metres", Data: "Länge (m),Breite (m)\n12.345,3.456\n", Says: "no coordinate columns"},
		{Name: "round German degrees", Data: "Länge;Breite\n13,4;52,5\n", Want: "1/1 13.4 52.5 13.4 52.5", Says: "check that they are coordinates"},
		{Name: "sales by region", Data: "year,North,East\n2020,12,30\n", Says: "no coordinate columns"},
		{Name: "decimals beside unsigned DMS", Data: "LAT_DMS,LON_DMS,LAT_DD,LON_DD\n45 30 00,122 30 00,45.5,-122.5\n", Want: "1/1 -122.5 45.5 -122.5 45.5"},
		{Name: "merged frames", Data: "price_x,price_y\n12.5,3.99\n8,2.25\n", Says: "no coordinate columns"},
		{Name: "latency", Data: "latency,long_jump\n12.5123,3.9912\n", Says: "no coordinate columns"},
		{Name: "round x and y", Data: "x,y\n1,2\n", Want: "1/1 1 2 1 2", Says: "check that they are coordinates"},
		{Name: "shapes outrank their centres", Data: "lat,lon,wkt\n1,1,\"LINESTRING(0 0,2 2)\"\n", Want: "1/2 0 0 2 2"},
		{Name: "a grid with no system", Data: "Easting,Northing\n530268,179640\n", Says: "530268, 179640 are not degrees, and no coordinate system is stated; name it with --crs"},
		{Name: "a small grid with no system", Data: "x,y\n1,2\n3,4\n5,6\n500,400\n600,700\n", Says: "--crs"},
		{Name: "a grid with a .prj", Data: "x,y\n530268,179640\n", Parts: map[string]string{".prj": "EPSG:27700"}, Want: bigBen},
		{Name: "WKT with a .prj", Data: "wkt\nPOINT(530268 179640)\n", Parts: map[string]string{".prj": "EPSG:27700"}, Want: bigBen},
		{Name: "a grid", Data: "Easting,Northing\n530268,179640\n", Options: osgb, Want: bigBen},
		{Name: "a grid with grouped digits", Data: "E,N\n\"530,268\",179 640.0\n", Options: osgb, Want: bigBen},
		{Name: "a system picks its columns", Data: "lat,lon,x,y\n1,2,530268,179640\n", Options: osgb, Want: bigBen},
		{Name: "degrees under a grid's name", Data: "lat,lon\n1.5,2.5\n", Options: layer.Options{CRS: "EPSG:3857"}, Want: "1/1 0 0 0 0", Says: "all values fit degrees"},
		{Name: "an unsupported system", Data: "x,y\n1,2\n", Options: layer.Options{CRS: "ESRI:54030"}, Says: "ogr2ogr -s_srs ESRI:54030 -t_srs EPSG:4326"},
		{Name: "degrees, minutes and seconds apart", Data: "lat_deg,lat_min,lat_sec,NS,lon_deg,lon_min,lon_sec,EW\n51,30,36,N,0,7,30,W\n", Want: "1/1 -0.125 51.51 -0.125 51.51"},
		{Name: "hemisphere columns", Data: "lat,lat_dir,lon,lon_dir\n33.5,S,70.25,W\n", Want: "1/1 -70.25 -33.5 -70.25 -33.5"},
		{Name: "hemisphere in the header", Data: "Latitude (N),Longitude (W)\n33.5,70.25\n", Want: "1/1 -70.25 33.5 -70.25 33.5"},
		{Name: "signed in spite of the header", Data: "Lat (S),Lon (W)\n-33.5,-70.25\n1.5,2.5\n", Want: "2/2 -70.25 -33.5 2.5 1.5"},
		{Name: "altitude is no slip", Data: "altitude,longitude\n33.512,70.251\n", Says: "no coordinate columns"},
		{Name: "hemispheres apart", Data: "Lat,Long,NS,EW\n33.5,70.25,S,W\n", Want: "1/1 -70.25 -33.5 -70.25 -33.5"},
		{Name: "hemispheres named alike", Data: "Lat,Dir,Long,Dir\n33.5,S,70.25,W\n", Want: "1/1 -70.25 -33.5 -70.25 -33.5"},
		{Name: "a direction of travel", Data: "Lat,Long,Dir\n33.5,70.25,W\n", Want: "1/1 70.25 33.5 70.25 33.5"},
		{Name: "hemisphere in a row of units", Data: "Lat,Long\n(deg N),(deg W)\n33.5,70.25\n", Want: "1/1 -70.25 33.5 -70.25 33.5", Says: "1 row with unreadable"},
		{Name: "minutes named alike", Data: "Lat,Min,Sec,Long,Min,Sec\n51,30,36,-1,7,30\n", Want: "1/1 -1.125 51.51 -1.125 51.51"},
		{Name: "a minimum is no minutes", Data: "Lat,Long,Min,Max\n51,1,30,36\n", Want: "1/1 1 51 1 51"},
		{Name: "both sides in a row of units", Data: "Lat,Long\nN/S,E/W\n33.5,70.25\n", Want: "1/1 70.25 33.5 70.25 33.5", Says: "1 row with unreadable"},
		{Name: "axes of a sensor", Data: "accel_x,accel_y\n1.234,2.345\n", Want: "1/1 1.234 2.345 1.234 2.345", Says: "check that they are coordinates"},
		same("a sensor beside pairs", "accel_x;accel_y;gps\n1.234;2.345;51.501, -0.142\n1.234;2.345;48.858, 2.294\n"),
		same("a total with a remark", clean+"Total (2 sites),100.359,2.152\n"),
		{Name: "radians", Data: "lat_rad,lon_rad\n0.898865,-0.002182\n", Want: bigBen},
		same("degrees beside radians", "lat_rad,lon_rad,lat,lon\n0.8,0.1,51.501,-0.142\n0.7,0.1,48.858,2.294\n"),
		same("zeros beside a full pair", "lat,lon,latitude,longitude\n0,0,51.501,-0.142\n0,0,48.858,2.294\n"),
		{Name: "scaled integers", Data: "latitudeE7,longitudeE7\n515010000,-1250000\n", Want: bigBen},
	}
)

func TestColumns(t *testing.T) { readtest.Check(t, ReadDelimited, columns) }

var values = []readtest.Case{
	same("pairs", "Location\n\"(51.501, -0.142)\"\n\"1 Rue X\nParis\n(48.858, 2.294)\"\n"),
	same("pairs under any name", "id,where\n1,\"(51.501, -0.142)\"\n2,\"(48.858, 2.294)\"\n"),
	same("pairs named longitude first", "id;lng_lat\n1;-0.142,51.501\n2;2.294 48.858\n"),
	same("pairs as JSON", "id;coordinates\n1;[-0.142, 51.501]\n2;[2.294,48.858]\n"),
	same("pairs with hemispheres", "id;position\n1;0.142° W 51.501° N\n2;N48.858 E2.294\n"),
	warned("pairs in doubt", "id;coordinates\n1;51.501,-0.142\n2;48.858,2.294\n", "if the longitude comes first, give that column to both"),
	{Name: "pairs chosen longitude first", Data: "id;c\n1;-0.142,51.501\n2;2.294,48.858\n", Options: layer.Options{Lon: "c", Lat: "c"}, Want: both},
	warned("pairs that come late", "id;location\n"+strings.Repeat("1;\n", 300)+"2;(51.501, -0.142)\n3;(48.858, 2.294)\n", "300 rows with no coordinates"),
	warned("arrays in doubt", "id;location\n1;[-0.142, 51.501]\n2;[2.294, 48.858]\n", "if the latitude comes first"),
	same("pairs named with look-alikes", "id;colony_relative_location\n1;51.501, -0.142\n2;48.858, 2.294\n"),
	warned("GeoSPARQL", "wkt\n<http://example.org/CRS84> POINT(-0.142 51.501)\nPOINT(2.294 48.858)\n<http://example.org/4326> POINT(1 2)\n", "1 row with unreadable"),
	same("points as R writes them", "id;geometry\n1;c(-0.142, 51.501)\n2;c(2.294, 48.858)\n"),
	same("loose WKT", "id;location\n1;\"1 The Mall\nPOINT (-0.142 51.501)\"\n2;Point(2.294, 48.858)\n"),
	same("a place called Point", "id;location\n1;West Point (51.501, -0.142)\n2;WEST POINT (48.858, 2.294)\n"),
	same("objects", "id;location\n1;{'latitude': '51.501', 'longitude': '-0.142'}\n2;{\"lng\":2.294,\"lat\":48.858}\n"),
	same("GeoJSON as Python prints it", "id;geometry\n1;{'type': 'Point', 'coordinates': [-0.142, 51.501]}\n2;{'type': 'Point', 'coordinates': (2.294, 48.858)}\n"),
	same("packed degrees and minutes", "lat,lon\n5130.06N,00008.52W\n485128.8N,0021738.4E\n"),
	warned("most WKT cut off", "wkt\n"+strings.Repeat("\"POLYGON((1 1, 2 2, 3.\"\n", 9)+"POINT(-0.142 51.501)\nPOINT(2.294 48.858)\n", "9 rows with the end cut off"),
	same("WKT", "id,shape\n1,POINT (-0.142 51.501)\n2,point z(2.294\u00a048.858 3)\n"),
	same("WKT with no header", "POINT(-0.142 51.501)\nPOINT(2.294 48.858)\n"),
	same("GeoJSON", "id;Geo Shape\n1;{\"type\":\"Point\",\"coordinates\":[-0.142,51.501]}\n2;\"{\"\"coordinates\"\":[2.294,48.858],\"\"type\"\":\"\"Point\"\"}\"\n"),
	{Name: "EWKT", Data: "id,g\n1,SRID=27700;POINT(530268 179640)\n", Want: bigBen},
	{Name: "hex WKB", Data: "id,the_geom\n1,0101000020E6100000000000000000F03F0000000000000040\n", Want: "1/1 1 2 1 2"},
	{Name: "marks in GBK", Data: encode("lat,lon\n51°30′03.6″N,0°7′30″W\n", simplifiedchinese.GBK), Want: bigBen},
	{Name: "letters outrank the header", Data: "lat,lon\n0.125W,51.501N\n", Want: bigBen},
	warned("missing", clean+"c,,\nd,NA,NA\ne,1,\n", "dropped 3 rows with no coordinates (first at row 4)"),
	warned("words", clean+"c,about 5,3\n", "1 row with unreadable coordinates"),
	warned("zero", clean+"c,0,0.0\n", "1 row with coordinates 0,0"),
	warned("placeholders", clean+"c,999,999\nd,-9999,-9999\ne,999,999\n", "3 rows with coordinates out of range"),
	warned("one typing error is no swap", clean+"c,151.5,1\n", "1 row with coordinates out of range"),
	warned("WKT cut off", "wkt\nPOINT(-0.142 51.501)\n\"POLYGON((1 1, 2 2, 3.\"\nPOINT(2.294 48.858)\n", "1 row with the end cut off (first at row 3)"),
	{Name: "zero in a track", Data: "wkt\n\"LINESTRING(-0.142 51.501,0 0,2.294 48.858)\"\n", Want: "1/2" + both[3:], Says: "0,0"},
	{Name: "swapped", Data: "lat,lon\n-122.4,37.8\n-118.2,34.1\n-74,40.7\n", Want: "3/3 -122.4 34.1 -74 40.7", Says: "swapped back"},
	{Name: "swapped across 90°", Data: "lat,lon\n-93,45\n-95,30\n-105,40\n" + strings.Repeat("-87,42\n", 9), Want: "12/12 -105 30 -87 45", Says: "swapped back"},
	{Name: "three typing errors are no swap", Data: "lat,lon\n91,1\n95,1\n151,1\n" + strings.Repeat("51,1\n", 9), Want: "9/9 1 51 1 51", Says: "3 rows with coordinates out of range"},
	{Name: "O in German", Data: "Breitengrad;Längengrad\n52°30′N;13°24′O\n", Want: "1/1 13.4 52.5 13.4 52.5"},
	{Name: "O in Spanish", Data: "latitud;longitud\n40°24′N;3°42′O\n", Want: "1/1 -3.7 40.4 -3.7 40.4"},
	{Name: "round pairs", Data: "id;Geo Point\n1;48.85, 2.35\n", Want: "1/1 2.35 48.85 2.35 48.85"},
	{Name: "swapped but chosen", Data: "a,b\n-122.4,37.8\n", Options: layer.Options{Lon: "b", Lat: "a"}, Says: "latitude past 90°"},
	{Name: "a swap that a row forbids", Data: "lat,lon\n100,10\n101,11\n102,12\n10,120\n11,121\n12,122\n", Want: "3/3 120 10 122 12", Says: "3 rows with coordinates out of range"},
	{Name: "longitudes to 360", Data: "lat,lon\n10,350\n11,10\n", Want: "2/2 -10 10 10 11"},
}

func TestValues(t *testing.T) { readtest.Check(t, ReadDelimited, values) }

func TestSpellings(t *testing.T) {
	for want, spellings := range map[string][]string{
		"-40.51": {
			"-40.51", "−40.51", "–40,51", " -40.51° ", "40.51 S", "W40.51", "40.51° west", "40.51-", "(40.51)", "'-40.51", `="-40.51"`, "-4.051E1",
			`40°30'36"S`, "40º 30′ 36″ W", "40˚30’36” s", "-40 30 36", "S 40° 30.6'", "-40:30:36", "40-30-36.0W", "40d30m36sS", "40°30´36´´S",
			"南纬40度30分36秒", "－４０．５１", "-40Â°30'36''", "\u200e-40.51",
		},
		"40.51": {"+40.51", "40.51N", "40d 30m 36s", "40 deg 30' 36\" N", "40° 30,6' E"},
		"-0.5":  {"-0°30'", "0 30 W"},
		"none":  {"", "NA", "NaN", "Inf", "0x10", "40 61 00", "40.5 30", "2020-01-02 10:00", "40.51 O", "1 2 3 4", "--4", "12 km", "5%", "<5"},
	} {
		for _, spelling := range spellings {
			got := "none"
			if p, ok := Point([]byte(spelling), []byte("1")); ok {
				got = fmt.Sprintf("%.6g", p.Lon)
			}
			if got != want {
				t.Errorf("%q is %s, want %s", spelling, got, want)
			}
		}
	}
}
