package option_test

import (
	"reflect"
	"testing"
	"time"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/serve/option"
)

func TestWhatAClientSendsIsWhatAServerReads(t *testing.T) {
	sent := actors.Options{K: 3, Rank: index.ByJaccard, Sources: []string{"a,b", "c"}, Match: "bus", MaxCells: 1 << 40, MinShare: 0.25, Timeout: time.Second}
	sent.Filter = actors.Filter{
		Kinds: []index.Kind{index.Lines, index.AnyKind}, Modes: []index.Mode{index.Bus}, Formats: []string{"gtfs"},
		During: index.Period{From: 20240101}, Operator: "a, b", Words: "stops", Local: true,
	}
	sent.Buffer, sent.MinInside, sent.Offset, sent.Count, sent.Fold = actors.Margin{Value: -100, Metres: true}, 0.9, 20, true, true
	sent.Walk, sent.Budget, sent.Cost, sent.Effort = actors.Distance{Value: 3}, new(0.0), actors.ByCatalog, 7
	var read actors.Options
	parameters := option.Search.Changed(&sent)
	for _, o := range option.Search {
		value := o.Bind(&read)
		for _, text := range parameters[o.Name] {
			if err := value.Set(text); err != nil {
				t.Fatal(err)
			}
		}
	}
	if !reflect.DeepEqual(read, sent) {
		t.Errorf("sent %+v as %v, and read %+v", sent, parameters, read)
	}
}

func TestDefaultsAreNotSent(t *testing.T) {
	var defaults actors.Options
	for _, o := range option.Search {
		o.Bind(&defaults)
	}
	if changed := option.Search.Changed(&defaults); len(changed) > 0 {
		t.Errorf("%v would be refused by a server that does not know them", changed)
	}
}
