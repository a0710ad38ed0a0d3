package text_test

import (
	"testing"

	"github.com/dits-federation/dits/internal/text"
)

func TestWholeWordsInTheSingularOrPlural(t *testing.T) {
	for _, c := range []struct {
		word, about string
		want        bool
	}{
		{"stops", "Bus stop", true}, {"stop", "bus_stops.csv", true}, {"libraries", "Public Library", true}, {"library", "LIBRARIES", true},
		{"tree", "Street lamps", false}, {"tree", "Street trees", true}, {"bus", "buses", true}, {"buses", "bus", true}, {"bus", "business", false},
		{"churches", "church", true}, {"wharf", "wharves", true}, {"people", "per person", true}, {"news", "New York", false},
		{"plan", "planes", false}, {"pass", "pas", false}, {"12", "feed.zip#12", true}, {"12", "feed.zip#120", false}, {"sao", "São Paulo", true},
		{"公园", "北京市公园列表", true}, {"park", "", false},
	} {
		start, endings := text.Forms(text.Words(c.word)[0])
		if got := text.HasWord(text.Fold(c.about), start, endings...); got != c.want {
			t.Errorf("%q in %q: got %v", c.word, c.about, got)
		}
	}
	if !text.HasWord("dart / metropolitan", "metro") || text.HasWord("dart / metropolitan", "art") {
		t.Error("with no endings, the start of a word must do, and nothing else")
	}
}
