package read

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/dits-federation/dits/internal/ingest/cache"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

// stopsFile returns a unit of one stop, and a context with an empty cache.
func stopsFile(t *testing.T) (u Unit, ctx context.Context, moveTo func(lon int)) {
	path := filepath.Join(t.TempDir(), "stops.csv")
	moveTo = func(lon int) {
		testkit.Must(0, os.WriteFile(path, fmt.Appendf(nil, "lon,lat\n%d.5,52.5\n", lon), 0o600))
	}
	moveTo(4)
	units, _, err := Scan(path)
	testkit.Must(0, err)
	return units[0], WithCache(t.Context(), cache.New(t.TempDir(), 1<<20)), moveTo
}

// onOpen returns the unit with a function that is called each time its file is opened.
func onOpen(u Unit, call func()) Unit {
	open := u.bundle.Open
	u.bundle.Open = func() (io.ReadCloser, error) { call(); return open() }
	return u
}

func TestACachedFileIsOnlyHashed(t *testing.T) {
	u, ctx, _ := stopsFile(t)
	u.readCached(ctx, Options{Resolution: 16})
	opened := 0
	if r := onOpen(u, func() { opened++ }).readCached(ctx, Options{Resolution: 16}); opened != 1 || len(r.Datasets) != 1 {
		t.Errorf("it was opened %d times, and gave %+v", opened, r)
	}
}

func TestOtherBytesWithTheSameStampAreReadAgain(t *testing.T) {
	u, ctx, moveTo := stopsFile(t)
	u.readCached(ctx, Options{Resolution: 16})
	moveTo(5)
	if west := u.readCached(ctx, Options{Resolution: 16}).Datasets[0].BBox[0]; west != 5.5 {
		t.Errorf("the stop is at %v", west)
	}
}

func TestAFileThatChangesWhileItIsReadIsNotCached(t *testing.T) {
	for changeAt, opened := 1, 1; changeAt <= opened; changeAt++ {
		for _, last := range []int{4, 5} {
			u, ctx, moveTo := stopsFile(t)
			opened = 0
			onOpen(u, func() {
				if opened++; opened == changeAt {
					moveTo(5)
				}
			}).readCached(ctx, Options{Resolution: 16})
			moveTo(last)
			if west := u.readCached(ctx, Options{Resolution: 16}).Datasets[0].BBox[0]; west != float64(last)+0.5 {
				t.Errorf("after a change at opening %d, the stop at %d.5 is at %v", changeAt, last, west)
			}
		}
	}
}

func TestARecordGivesTheResultBack(t *testing.T) {
	units, _, err := Scan(sharedtest.Path(t, "cases"))
	testkit.Must(0, err)
	recorded := 0
	for _, u := range units {
		want := u.Read(t.Context(), Options{Resolution: 12})
		record, err := want.appendEncoded(nil)
		if err != nil || !want.lasting() {
			continue
		}
		recorded++
		got := testkit.Must(decodeResult(record))
		if !slices.EqualFunc(got.Datasets, want.Datasets, sameDataset) || !slices.Equal(got.Skipped, want.Skipped) ||
			!reflect.DeepEqual(got.selectors, want.selectors) || fmt.Sprint(got.causes) != fmt.Sprint(want.causes) {
			t.Errorf("%s:\n got %+v\nwant %+v", u.Name, got, want)
		}
	}
	if recorded < len(units)/2 {
		t.Errorf("only %d of %d results have a record", recorded, len(units))
	}
}

func sameDataset(a, b Dataset) bool {
	same := a.Cells.Equal(b.Cells) && (a.Stops == nil) == (b.Stops == nil) && (a.Stops == nil || a.Stops.Equal(b.Stops))
	a.Cells, a.Stops = b.Cells, b.Stops
	return same && reflect.DeepEqual(a, b)
}
