package demo

import (
	"reflect"
	"slices"
	"testing"

	"github.com/dits-federation/dits/internal/lab/scan"
)

func TestTheCityIsAlwaysTheSameAndWorthSearching(t *testing.T) {
	city, err := Generate()
	if err != nil {
		t.Fatal(err)
	}
	if again, _ := Generate(); !reflect.DeepEqual(city, again) {
		t.Error("a second city differs from the first")
	}
	var all []scan.Dataset
	for _, source := range city.Sources {
		for _, d := range source.Put {
			all = append(all, scan.Dataset{Source: source.Name, Name: d.Name, Cells: d.Cells})
		}
	}
	example := slices.IndexFunc(all, func(d scan.Dataset) bool { return d.Source == city.Example.Source && d.Name == city.Example.Name })
	if example < 0 {
		t.Fatalf("no source has the example, %v", city.Example)
	}
	met := map[string]bool{}
	for _, result := range scan.Overlap(all, all[example].Cells, 10) {
		met[result.Source] = true
	}
	if found := scan.Overlap(all, city.Query, 4); len(met) != len(city.Sources) || len(found) != 4 {
		t.Errorf("the example meets the sources %v, and the query %v", met, found)
	}
}
