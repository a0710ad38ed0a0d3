package read

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

// Each of these files once went wrong, or guards against mending too much.
func TestSharedCases(t *testing.T) {
	for _, row := range expectations(t, "cases/expected.tsv") {
		name, expect, words := row[0], row[2], row[5]
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := testkit.Must(readPath(t.Context(), sharedtest.Path(t, "cases/"+name), Options{Resolution: 16}))
			var messages []string
			for _, d := range r.Datasets {
				messages = append(messages, d.Warnings...)
			}
			for _, s := range r.Skipped {
				messages = append(messages, s.Reason)
			}
			said := strings.Join(messages, "\n")
			says := words != "" && regexp.MustCompile("(?i)"+words).MatchString(said)
			count, box := together(r.Datasets)
			reads := row[3] != "" && agrees(count, box, row[3], row[4])
			if passes := map[string]bool{
				"read": reads && (says || words == ""), "say": says, "read-or-say": reads || says, "guard": reads && said == "",
			}; !passes[expect] {
				t.Errorf("%d cells in %v, and said %q\nwant %s: %s cells in %s. %s", count, box, said, expect, row[3], row[4], row[6])
			}
		})
	}
}

// together returns the sum of the datasets' cells, and the box of them all.
func together(datasets []Dataset) (count int64, box [4]float64) {
	box = [4]float64{180, 90, -180, -90}
	for _, d := range datasets {
		count += d.Cells.Len()
		box = [4]float64{min(box[0], d.BBox[0]), min(box[1], d.BBox[1]), max(box[2], d.BBox[2]), max(box[3], d.BBox[3])}
	}
	return count, box
}

// agrees allows for the cells that GDAL counts otherwise where a line grazes a corner, and for the choice of datum shift.
func agrees(got int64, box [4]float64, count, edges string) bool {
	want := testkit.Must(strconv.ParseFloat(count, 64))
	for i, edge := range strings.Split(edges, ",") {
		if math.Abs(box[i]-testkit.Must(strconv.ParseFloat(edge, 64))) > 1e-4 {
			return false
		}
	}
	return math.Abs(float64(got)-want) <= want/100+3
}
