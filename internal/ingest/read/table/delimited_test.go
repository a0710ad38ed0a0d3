package table

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/testkit/readtest"
)

const (
	body  = "a,51.501,-0.142\nb,48.858,2.294\n"
	clean = "name,lat,lon\n" + body
	both  = "2/2 -0.142 48.858 2.294 51.501"
)

func encode(s string, e encoding.Encoding) string {
	out, err := e.NewEncoder().String(s)
	if err != nil {
		panic(err)
	}
	return out
}

func same(name, data string) readtest.Case { return readtest.Case{Name: name, Data: data, Want: both} }

func warned(name, data, says string) readtest.Case {
	return readtest.Case{Name: name, Data: data, Want: both, Says: says}
}

var layouts = []readtest.Case{
	same("clean", clean),
	same("BOM", "\uFEFFlat,lon\n51.501,-0.142\n48.858,2.294"),
	same("UTF-16", encode(clean, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM))),
	same("UTF-16 without a mark", encode(clean, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM))),
	same("UTF-32", encode(clean, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM))),
	same("Windows-1252", encode("Name,Breite,Länge\n"+body, charmap.Windows1252)),
	same("Windows-1251", encode("Имя,Широта,Долгота\n"+body, charmap.Windows1251)),
	same("GBK", encode("名称,纬度,经度\n"+body, simplifiedchinese.GBK)),
	same("Shift JIS", encode("名称,緯度,経度\n"+body, japanese.ShiftJIS)),
	same("CRLF", strings.ReplaceAll(clean, "\n", "\r\n")),
	same("CR", strings.ReplaceAll(clean, "\n", "\r")),
	same("Ctrl-Z", clean+"\x1a"),
	same("semicolons", strings.ReplaceAll(clean, ",", ";")),
	same("tabs", strings.ReplaceAll(clean, ",", "\t")),
	same("carets", strings.ReplaceAll(clean, ",", "^")),
	same("a header in a comment", "# made by hand\n# lon lat z\n-0.142 51.501 3\n2.294 48.858 3\n"),
	same("a column named #", "# lon lat\n1 -0.142 51.501\n2 2.294 48.858\n"),
	warned("a gap among spaces", "z lat lon t\n7 51.501 -0.142 9\n  50.123 1.234 9\n7 48.858 2.294 9\n", "1 row with fewer fields than the header"),
	{Name: "a space within a name", Data: "site name lat lon t\na 51.501 -0.142 9\n", Says: "no coordinate columns"},
	same("all rows in quotes", "\"name,lat,lon\"\n\"a,51.501,-0.142\"\n\"b,48.858,2.294\"\n"),
	same("one row in quotes", "name,lat,lon\n\"\"\"a, b\"\",51.501,-0.142\"\nb,48.858,2.294\n"),
	warned("a second table", clean+"\nhour,rain,wind\n1,0.5,7.5\n2,1.5,8.5\n", "3 rows with the columns of a second table (first at row 5)"),
	warned("a second header", "name,lat,lon\na,51.501,-0.142\n\nName,Latitude,Longitude\nb,48.858,2.294\n", "1 row with unreadable"),
	{Name: "a long row in a short file", Data: clean, Options: layer.Options{Limits: layer.Limits{FieldBytes: 14}}, Says: "field-bytes is 14"},
	same("bars", strings.ReplaceAll(clean, ",", "|")),
	same("spaces", strings.ReplaceAll(clean, ",", "   ")),
	same("padding", strings.ReplaceAll(clean, ",", " , ")),
	same("sep line", "sep=^\n"+strings.ReplaceAll(clean, ",", "^")),
	same("decimal commas", "lat;lon\n51,501;-0,142\n48,858;2,294\n"),
	same("quoted decimal commas", "lat,lon\n\"51,501\",\"-0,142\"\n\"48,858\",\"2,294\"\n"),
	same("titles and blank rows", "Sights of Europe\n\n,,\n"+clean+"\n,,\n"),
	same("a title that names the axes", "Sights,longitude (deg),latitude (deg)\n"+clean),
	same("comments", "# made by hand\n"+clean+"# the end\n"),
	same("totals row", clean+"Total,,\n"),
	same("summed coordinates", clean+"TOTAL:,100.359,2.152\n"),
	same("averaged coordinates", clean+"Average,50.1795,1.076\n"),
	same("a filling station", strings.Replace(clean, "b,", "Total,", 1)),
	same("files joined", "name,lat,lon\na,51.501,-0.142\nname,lat,lon\nb,48.858,2.294\n"),
	same("trailing delimiters", "name,lat,lon\na,51.501,-0.142,,\nb,48.858,2.294,\n"),
	same("line break in a field", "name,lat,lon\n\"a\nb, \"\"c\"\"\""+body[1:]),
	same("inch mark", "name,lat,lon\n12\" pipe"+body[1:]),
	same("unclosed quote", "name,lat,lon\n\"a"+body[1:]),
	same("unclosed quote before a quoted field", "name,lat,lon\n\"a,51.501,-0.142\n\"b\",48.858,2.294\n"),
	same("quoted word", "name,lat,lon,note\n\"Big\" Ben,51.501,-0.142,\"x\"\nb,48.858,2.294,\n"),
	same("undoubled quotes", "name,lat,lon\n\"the \"A\" line, north\""+body[1:]),
	same("undoubled quotes at the end", "name,lat,lon\n\"north, the \"A\"\""+body[1:]),
	same("backslash escapes", "name,lat,lon\n\"the \\\"A\\\", north\""+body[1:]),
	same("unnamed last column", "lat,lon\n51.501,-0.142,a\n48.858,2.294,b\n"),
	same("row names as R writes them", "lat,lon\n"+body),
	same("rows shorter than the header", "name,lat,lon,note\n"+body),
	warned("unquoted comma before them", "name,floors,lat,lon\na,1,51.501,-0.142\nb,2,48.858,2.294\nc, d,3,50.1,1.1\n",
		"1 row with more fields than the header (first at row 4)"),
	warned("last row cut off", "lat,lon,name\n51.501,-0.142,a\n48.858,2.294,b\n50.123,1", "the end cut off"),
	{Name: "unquoted comma after them", Data: "lat,lon,note\n51.501,-0.142,a\n48.858,2.294,b\n50,1,c, d\n", Want: "3/3 -0.142 48.858 2.294 51.501"},
	{Name: "unquoted decimal commas", Data: "lat,lon\n51,501,-0,142\n48,858,2,294\n", Says: "more fields than the header"},
	{Name: "header only", Data: "lat,lon\n", Says: "there are no rows"},
	{Name: "no coordinates", Data: "Budget\nyear,amount\n2020,1.5\n", Says: "no coordinate columns among: year, amount"},
	{Name: "no header", Data: body, Says: "choose columns by number"},
	{Name: "columns by number", Data: body, Options: layer.Options{Lon: "3", Lat: "2"}, Want: both},
	{Name: "long row", Data: clean + strings.Repeat("x", 9<<20), Options: layer.Options{Limits: layer.Limits{FieldBytes: 1000}}, Says: "field-bytes is 1000"},
}

func TestLayouts(t *testing.T) { readtest.Check(t, ReadDelimited, layouts) }

// Blocks end anywhere, also within quotes, and go to different goroutines.
func TestLargeFilesLoseNoRow(t *testing.T) {
	const rows = 90_000
	for _, name := range []string{"plain", "\"two\nlines, \"\"quoted\"\"\""} {
		var data strings.Builder
		data.WriteString("name,lat,lon\r\n")
		for i := range rows {
			fmt.Fprintf(&data, "%s,%.4f,%.4f\r\n", name, 10+float64(i%1000)/1000, 20+float64(i)/rows)
		}
		data.WriteString("\"stray,NA,NA\r\nlast,12,22\r\n")
		readtest.Check(t, ReadDelimited, []readtest.Case{{
			Name: name, Data: data.String(), Want: fmt.Sprintf("%d/%[1]d 20 10 22 12", rows+1),
			Says: fmt.Sprintf("dropped 1 row with no coordinates (first at row %d)", rows+2),
		}})
	}
}

func TestSplitterAgreesWithEncodingCSV(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		want := make([][]string, 1+random.IntN(4))
		for i := range want {
			for range 2 + random.IntN(3) {
				var field []byte
				for range random.IntN(5) {
					field = append(field, "ab\",\n "[random.IntN(6)])
				}
				want[i] = append(want[i], string(field))
			}
		}
		var out bytes.Buffer
		if err := csv.NewWriter(&out).WriteAll(want); err != nil {
			t.Fatal(err)
		}
		var got [][]string
		for split, data := newSplitter(','), out.Bytes(); len(data) > 0; {
			fields, n := split.row(data, true)
			var row []string
			for _, field := range fields {
				row = append(row, string(field))
			}
			got, data = append(got, row), data[n:]
		}
		if !reflect.DeepEqual(got, want) {
			t.Fatalf("split %q into %q, want %q", &out, got, want)
		}
	}
}

func TestAll(t *testing.T) {
	data := encode("sep=;\r\npath; title\r\n\r\na.csv;\"Cafés; bars\"\r\n", charmap.Windows1252)
	got, err := All(strings.NewReader(data), layer.Limits{}.WithDefaults())
	if want := [][]string{{"path", "title"}, {"a.csv", "Cafés; bars"}}; err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func FuzzDelimited(f *testing.F) {
	readtest.Fuzz(f, ReadDelimited, slices.Concat(layouts, columns, values))
}

// Cutting text into blocks must not change its rows.
func FuzzSplitter(f *testing.F) {
	for _, c := range layouts[:len(layouts)-1] {
		f.Add([]byte(c.Data), uint(20))
	}
	count := func(data []byte) (ends []int) {
		for split, at := newSplitter(','), 0; at < len(data); {
			_, n := split.row(data[at:], true)
			at += n
			ends = append(ends, at)
		}
		return ends
	}
	f.Fuzz(func(t *testing.T, data []byte, cut uint) {
		length, rows := newSplitter(',').wholeRows(data[:cut%uint(len(data)+1)])
		if block, whole := count(data[:length]), count(data); len(block) != int(rows) || !slices.Equal(block, whole[:min(len(whole), len(block))]) {
			t.Errorf("a block of %d rows ends them at %v, the whole text at %v", rows, block, whole)
		}
	})
}
