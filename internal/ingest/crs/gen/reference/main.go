// Command reference records what GDAL makes of some positions and systems, so
// that the tests of package crs can compare with it where it is not installed.
package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"strings"
)

// A sample is a system, the Greenwich geographic system on its datum, and
// positions in the latter. Those marked dialects are also recorded as text.
var samples = []struct {
	code, base, positions string
	dialects              bool
}{
	{"EPSG:27700", "EPSG:4277", "-0.13 51.5, -7.5 57.9", true},
	{"EPSG:32617", "EPSG:4326", "-81 0, -60 45, -84 83", false},
	{"EPSG:32760", "EPSG:4326", "174.8 -41.3, -179 -17", false},
	{"EPSG:2222", "EPSG:4269", "-110 33", false},
	{"EPSG:31467", "EPSG:4314", "9.2 48.8", false},
	{"EPSG:30166", "EPSG:4301", "135.8 35", false},
	{"EPSG:2136", "EPSG:4168", "-1.6 6.7", false},
	{"EPSG:2100", "EPSG:4121", "23.7 38", false},
	{"EPSG:2053", "EPSG:4148", "28.1 -26.2", true},
	{"EPSG:31281", "EPSG:4312", "11.4 47.3", false},
	{"EPSG:26985", "EPSG:4269", "-77 38.9", false},
	{"EPSG:2263", "EPSG:4269", "-74 40.7, -72 41", true},
	{"EPSG:3112", "EPSG:4283", "115.9 -32, 153 -27.5", false},
	{"EPSG:27572", "EPSG:4275", "2.35 48.85, 7.3 43.7", true},
	{"EPSG:31370", "EPSG:4313", "4.35 50.85", false},
	{"EPSG:6201", "EPSG:4267", "-85 44", false},
	{"EPSG:24378", "EPSG:4146", "77.2 28.6", false},
	{"EPSG:3338", "EPSG:4269", "-150 61, -165 68", false},
	{"EPSG:3577", "EPSG:4283", "151.2 -33.9", false},
	{"ESRI:102003", "EPSG:4269", "-122.3 47.6", false},
	{"EPSG:3035", "EPSG:4258", "10 52, -22 64, 33 35", true},
	{"EPSG:6932", "EPSG:4326", "166.7 -77.8", false},
	{"ESRI:102017", "EPSG:4326", "-50 70", false},
	{"EPSG:3857", "EPSG:4326", "-0.13 51.5, 179.9 -84", true},
	{"EPSG:3395", "EPSG:4326", "18 59.3", false},
	{"EPSG:3002", "EPSG:4257", "119.4 -5.1", false},
	{"EPSG:3994", "EPSG:4326", "174 -41, -176 -44", true},
	{"EPSG:3031", "EPSG:4326", "166.7 -77.8, -60 -63", true},
	{"EPSG:3413", "EPSG:4326", "-51.7 64.2", false},
	{"EPSG:32661", "EPSG:4326", "100 85", true},
	{"ESRI:54026", "EPSG:4326", "30 40", false},
	{"EPSG:28992", "EPSG:4289", "4.9 52.4, 7 53.3", true},
	{"EPSG:2056", "EPSG:4150", "6.1 46.2, 10.4 46.8", true},
	{"EPSG:23700", "EPSG:4237", "22 48", false},
	{"EPSG:3375", "EPSG:4742", "101.7 3.1", true},
	{"EPSG:26931", "EPSG:4269", "-134.4 58.3", false},
	{"EPSG:29873", "EPSG:4298", "116 6", false},
	{"EPSG:5514", "EPSG:4156", "14.4 50.1", false},
	{"EPSG:2065", "EPSG:4156", "16.6 49.2", true},
	{"EPSG:2314", "EPSG:4302", "-61.5 10.65", false},
	{"ESRI:54009", "EPSG:4326", "-51.2 -30, 170 71, 0 0", false},
	{"ESRI:54008", "EPSG:4326", "77.2 28.6, -175 -60", false},
	{"EPSG:6933", "EPSG:4326", "36.8 -1.3, -150 80", true},
	{"EPSG:4267", "EPSG:4267", "-79 35.5, -150 61, -99 19.4, -114 53", false},
	{"EPSG:4230", "EPSG:4230", "-3.7 40.4, 32.9 39.9", false},
	{"EPSG:4807", "EPSG:4275", "-1.5 47.2", true},
	{"EPSG:4805", "EPSG:4312", "16.4 48.2", false},
	{"EPSG:4248", "EPSG:4248", "-66.9 10.5", false},
}

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	points := []string{"# code, x, y, longitude and latitude on its own datum, then on WGS84"}
	texts := []string{"# code, dialect, text"}
	for _, s := range samples {
		own := strings.ReplaceAll(s.positions, ", ", "\n")
		grid, err := gdal(own, "gdaltransform", "-output_xy", "-s_srs", s.base, "-t_srs", s.code)
		if err != nil {
			return err
		}
		for i, position := range strings.Split(grid, "\n") {
			// One run a position, or GDAL would keep the first one's shift.
			wgs84, err := gdal(position, "gdaltransform", "-output_xy", "-s_srs", s.code, "-t_srs", "EPSG:4326")
			if err != nil {
				return err
			}
			row := strings.Join([]string{s.code, position, strings.Split(own, "\n")[i], wgs84}, " ")
			points = append(points, strings.ReplaceAll(row, " ", "\t"))
		}
		if !s.dialects {
			continue
		}
		for _, dialect := range []string{"wkt1", "wkt_esri", "wkt2_2015", "wkt2_2018", "PROJJSON"} {
			text, err := gdal("", "gdalsrsinfo", "--single-line", "-o", dialect, s.code)
			if err != nil {
				return err
			}
			texts = append(texts, s.code+"\t"+dialect+"\t"+strings.Join(strings.Fields(text), " "))
		}
	}
	return errors.Join(write("testdata/points.tsv", points), write("testdata/texts.tsv", texts))
}

func gdal(input, program string, args ...string) (string, error) {
	cmd := exec.Command(program, args...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(input+"\n"), os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w", cmd, err)
	}
	return strings.TrimSpace(string(out)), nil
}

func write(path string, lines []string) error {
	return os.WriteFile(path, []byte(strings.Join(lines, "\n")+"\n"), 0o644)
}
