package terminal_test

import (
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/serve/terminal"
)

func TestColumnsLineUpWhateverTheScript(t *testing.T) {
	rows := terminal.NewTable("NAME", "UNUSED", ">CELLS")
	rows.Add("上海", "", "7")
	rows.Add("a\nb\u0301", "", "1,234")
	var out strings.Builder
	if err := rows.Write(&out); err != nil {
		t.Fatal(err)
	}
	if want := "NAME  CELLS\n上海      7\na\\nb\u0301  1,234\n"; out.String() != want {
		t.Errorf("got\n%s\nwant\n%s", out.String(), want)
	}
}

func TestATableGivesUpOnlyWhatItMust(t *testing.T) {
	for width, want := range map[int]string{
		0:  "feeds/a.zip#1  上海上海上海  7",
		28: "feeds/a.zip#1  上海上海…  7",
		22: "feeds/a.zip#1  上海…",
		15: "…a.zip#1  上海…",
	} {
		rows := terminal.NewTable("NAME", "TITLE", ">N")
		rows.Add("feeds/a.zip#1", "上海上海上海", "7")
		rows.Fit(width, terminal.Trim{Heading: "TITLE", Least: 5}, terminal.Trim{Heading: "N"}, terminal.Trim{Heading: "NAME", Least: 4, KeepEnd: true})
		var out strings.Builder
		if err := rows.Write(&out); err != nil || !strings.HasSuffix(out.String(), "\n"+want+"\n") {
			t.Errorf("width %d: got\n%s", width, out.String())
		}
	}
}
