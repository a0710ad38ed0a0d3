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
