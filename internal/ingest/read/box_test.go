package read

import (
	"strings"
	"testing"
)

func TestCells(t *testing.T) {
	// At resolution 4 a cell is 22.5° by 11.25°.
	for text, want := range map[string]int64{
		"1,1,2,2": 1, "−30, 1, 30 , 12": 8, "170,1,-170,2": 2, "-170,1,170,2": 16, "-180,-90,180,90": 256, "5,5,5,5": 1,
	} {
		if set, err := Box(text, 4); err != nil || set.Len() != want {
			t.Errorf("%s: got %v, %v; want %d cells", text, set, err, want)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"1,2,3": "not a box", "a,b,c,d": "not a box", "1;2;3;4": "not a box",
		"33.9,-118.5,34.1,-118.2": "read as west,south,east,north", "0,5,1,4": "south", "NaN,0,1,1": "read as",
	} {
		if _, err := Box(text, 4); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
