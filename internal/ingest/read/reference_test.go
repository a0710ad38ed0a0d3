package read

import (
	"archive/zip"
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

// expectations returns the rows of a reference table, without its header.
func expectations(t *testing.T, name string) (rows [][]string) {
	for line := range strings.Lines(string(testkit.Must(os.ReadFile(sharedtest.Path(t, name))))) {
		rows = append(rows, strings.Split(strings.TrimRight(line, "\r\n"), "\t"))
	}
	return rows[1:]
}

// referenceLayer reads a layer as GDAL sees it, which for a feed is each table.
func referenceLayer(t *testing.T, file, name string) []Dataset {
	full := sharedtest.Path(t, "formats/"+file)
	if !strings.HasPrefix(file, "gtfs/") {
		return testkit.Must(readPath(t.Context(), full, coarse)).selectDatasets(name)
	}
	archive := testkit.Must(zip.OpenReader(full))
	defer func() { _ = archive.Close() }()
	i := slices.IndexFunc(archive.File, func(f *zip.File) bool { return strings.HasPrefix(path.Base(f.Name), name+".") })
	return testkit.Must(Stream(t.Context(), "", testkit.Must(archive.File[i].Open()), coarse)).Datasets
}

func TestFormatsAgreeWithGDAL(t *testing.T) {
	for _, row := range expectations(t, "formats/expected.tsv") {
		file, name := row[0], row[1]
		got := referenceLayer(t, file, name)
		if len(got) != 1 {
			if len(got) > 0 || row[2] != "0" {
				t.Errorf("%s#%s: %d datasets", file, name, len(got))
			}
			continue
		}
		d := got[0]
		if d.Features != testkit.Must(strconv.ParseInt(row[2], 10, 64)) || d.Vertices != testkit.Must(strconv.ParseInt(row[3], 10, 64)) {
			t.Errorf("%s#%s: %d features and %d vertices, want %s and %s", file, name, d.Features, d.Vertices, row[2], row[3])
			continue
		}
		tolerance := 1e-6
		if slices.Contains([]string{"nc", "nc.gpkg", "b_pump", "osgb", "rd_new", "swiss_lv95"}, name) {
			tolerance = 1e-4 // about 10 m, for the choice of datum shift
		}
		for i, edge := range d.BBox {
			if math.Abs(edge-testkit.Must(strconv.ParseFloat(row[4+i], 64))) > tolerance {
				t.Errorf("%s#%s: box %v, want %v", file, name, d.BBox, row[4:])
				break
			}
		}
	}
}

// realFaults are the files of the corpus that give no dataset, with the reason.
var realFaults = map[string]string{
	"csv-points/manchester/trafford_listed_buildings.csv": "--crs",
	"dc-open-data/arborist-zones.geojson":                 "not GeoJSON",
	"dc-open-data/buildings-in-3d.geojson":                "saved error",
	"dc-open-data/community-gardens.geojson":              "not GeoJSON",
	"dc-open-data/real-property-use-codes-dc.geojson":     "no geometry",
	"dc-open-data/wetland-types.geojson":                  "not GeoJSON",
	"gpkg-parquet/eire.gpkg":                              "--crs",
	"la-metro-lines/BusLines1215/51.shp.geojson":          "no features",
	"projected/pysal/G_utm.shp":                           "--crs",
	"transit/bay-area/samtrans-2017-11-28.zip":            "8 routes have no trip with a shape",
}

// endsEarly has the routes whose shapes, which GDAL draws whole, run so far past
// their trips that the count changes by more than is allowed for.
var endsEarly = map[string]float64{"los-angeles/gtfs_rail.zip#802": 83, "porto-alegre/poa_eptc.zip#T1D": 56}

func TestCorpusAgreesWithGDAL(t *testing.T) {
	rows := expectations(t, "expected/cells.tsv")
	for _, source := range strings.Fields("csv-points dc-open-data gpkg-parquet la-metro-lines natural-earth neighbourhoods projected trails transit") {
		t.Run(source, func(t *testing.T) {
			t.Parallel()
			wanted := slices.DeleteFunc(slices.Clone(rows), func(row []string) bool { return row[0] != source })
			o := coarse
			if len(wanted) > 0 {
				o.Resolution = testkit.Must(strconv.Atoi(wanted[0][2]))
			}
			r := testkit.Must(readPath(t.Context(), sharedtest.Path(t, "corpus/"+source), o))
			if len(r.Datasets) == 0 || r.Incomplete {
				t.Errorf("%d datasets, incomplete %v", len(r.Datasets), r.Incomplete)
			}
			for _, s := range r.Skipped {
				file, _, _ := strings.Cut(s.Path, "#")
				if reason, ok := realFaults[source+"/"+file]; !ok || !strings.Contains(s.Reason, reason) {
					t.Errorf("skipped %s: %s", s.Path, s.Reason)
				}
			}
			for _, row := range wanted {
				got, want := 0.0, testkit.Must(strconv.ParseFloat(row[3], 64))
				if row[1] == "110m_physical/ne_110m_geographic_lines.shp" {
					// GDAL clips the date line where it is a hair past 180°, which here lies on the edge.
					// This is GDAL's count once those vertices are moved there.
					want = 6594
				}
				if cut, ok := endsEarly[row[1]]; ok {
					want = cut
				}
				if found := r.selectDatasets(row[1]); len(found) == 1 {
					got = float64(found[0].Cells.Len())
				}
				if got == 0 || math.Abs(got-want) > want/100+3 {
					t.Errorf("%s: %v cells, want %v", row[1], got, want)
				}
			}
		})
	}
}
