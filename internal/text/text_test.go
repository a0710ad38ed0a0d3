package text_test

import (
	"testing"

	"github.com/dits-federation/dits/internal/text"
)

func TestText(t *testing.T) {
	for _, c := range [][2]string{
		{text.Terminal("上海 São"), "上海 São"},
		{text.Terminal("a\x1b[2J\nb\tc\u009b\u202e\xff"), `a\x1b[2J\nb\tc\u009b\u202e` + "\uFFFD"},
		{text.CSV("=1+1"), "'=1+1"},
		{text.CSV("\t @x"), `'\t @x`},
		{text.CSV("a=b"), "a=b"},
		{text.CSV(""), ""},
		{text.Link("HTTPS://example.org/a b"), "HTTPS://example.org/a b"},
		{text.Link("javascript:alert(1)"), ""},
		{text.Link("//example.org"), ""},
		{text.Clip("上海上海", 10), "上海…"},
		{text.Clip("a\xff", 10), "a\uFFFD"},
		{text.Fold("SÃO Łódź Straße Tromsø İzmir"), "sao lodz strasse tromso izmir"},
		{text.Count(1, "cell"), "1 cell"},
		{text.Count(1234567, "cell"), "1,234,567 cells"},
		{text.Number(-123), "-123"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
