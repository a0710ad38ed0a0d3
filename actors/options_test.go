package actors_test

import (
	"testing"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

func TestMain(m *testing.M) { nodetest.Main(m) }

func TestDistancesAreCellsOrLengths(t *testing.T) {
	for text, want := range map[string]string{
		"5": "5", "0": "0", "1.5": "1.5", "400m": "400m", "2 KM": "2000m", "0.4km": "400m", "2mi": "3218.688m", "1000ft": "304.8m",
		"": "", "m": "", "5k": "", "-1": "", "NaN": "", "inf": "", "3miles": "", "1,5km": "",
	} {
		var distance actors.Distance
		if err := distance.UnmarshalText([]byte(text)); (err != nil) != (want == "") || err == nil && distance.String() != want {
			t.Errorf("%q: got %v, %v; want %q", text, distance, err, want)
		}
	}
}
