package sheet

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/readtest"
)

const both, firstSheet = "2/2 -0.142 48.858 2.294 51.501", "xl/worksheets/sheet1.xml"

// workbook returns the parts of an xlsx with the rows from B3 on, whose second column has a format.
func workbook(format string, rows ...[]any) map[string]string {
	book := excelize.NewFile()
	testkit.Must(0, book.SetSheetName("Sheet1", "Sights"))
	for i, row := range rows {
		testkit.Must(0, book.SetSheetRow("Sights", fmt.Sprint("B", i+3), &row))
	}
	testkit.Must(0, book.SetCellStyle("Sights", "C4", "C9", testkit.Must(book.NewStyle(&excelize.Style{CustomNumFmt: &format}))))
	data := testkit.Must(book.WriteToBuffer()).Bytes()
	parts := map[string]string{}
	for _, f := range testkit.Must(zip.NewReader(bytes.NewReader(data), int64(len(data)))).File {
		parts[strings.ToLower(f.Name)] = string(testkit.Must(io.ReadAll(testkit.Must(f.Open()))))
	}
	return parts
}

func sights(format string, lat1, lat2 any) map[string]string {
	return workbook(format, []any{"name", "Lat", "Lon", "seen"}, []any{"a", lat1, -0.142, time.Date(2024, 3, 1, 12, 0, 0, 0, time.UTC)},
		[]any{"b", lat2, "2.294"}, []any{"Total"})
}

func edited(parts map[string]string, name string, edit func(string) string) map[string]string {
	parts = maps.Clone(parts)
	parts[name] = edit(parts[name])
	return parts
}

func TestXLSX(t *testing.T) {
	plain, want := sights("0", 51.501, "48,858"), "Sights: "+both
	replaced := func(name, old, with string) map[string]string {
		return edited(plain, name, func(s string) string { return strings.Replace(s, old, with, 1) })
	}
	long := strings.Repeat("x", 40)
	readtest.Check(t, ReadXLSX, []readtest.Case{
		{Name: "a format that rounds", Parts: plain, Want: want},
		{Name: "degrees as hours", Parts: sights(`[h]"°"mm"'"ss`, 51.501/24, 48.858/24), Want: want},
		{Name: "degrees in a format of dates", Parts: sights("yyyy-mm-dd", 51.501, 48.858), Want: want},
		{Name: "degrees in a format of times", Parts: sights("[h]:mm", 51.501, 48.858), Want: want},
		{Name: "rows keep their numbers", Parts: sights("0", 51.501, nil), Want: "Sights: 1/1 -0.142 51.501 -0.142 51.501", Says: "first at row 5"},
		{Name: "no coordinates", Parts: workbook("0", []any{"year", "amount"}, []any{2020, 5}), Says: "no coordinate columns among: year, amount"},
		{Name: "a long name", Parts: replaced("xl/workbook.xml", "Sights", long), Want: long + ": " + both},
		{Name: "a bare ampersand", Parts: replaced("xl/sharedstrings.xml", "<t>a</t>", "<t>a & b</t>"), Want: want},
		{Name: "rich text", Parts: replaced("xl/sharedstrings.xml", "<t>Lat</t>", "<r><t>L</t></r><r><t>at</t></r><rPh><t>x</t></rPh>"), Want: want},
		{Name: "cut off", Parts: edited(plain, firstSheet, func(s string) string { return strings.Split(s, `<row r="5"`)[0] }), Says: "damaged"},
		{Name: "no strings", Parts: edited(plain, "xl/sharedstrings.xml", func(string) string { return "<sst/>" }), Says: "there are only 0"},
	})
	if o := testkit.Must(readtest.Case{Parts: plain}.Run(t.Context(), ReadXLSX))[0]; o.Facts.From != 2024_03_01 {
		t.Errorf("the first day is %v", o.Facts.From)
	}
}

const odsText = `<office:document-content><office:body><office:spreadsheet><table:table table:name="Sights">
<table:table-row table:number-rows-repeated="2"><table:table-cell table:number-columns-repeated="1024"/></table:table-row>
<table:table-row><table:table-cell table:number-columns-repeated="2"/><table:table-cell><text:p>Lat<text:span>itude</text:span></text:p></table:table-cell>
<table:table-cell><office:annotation><text:p>ask Ann</text:p></office:annotation><text:p>lon</text:p></table:table-cell></table:table-row>
<table:table-row table:number-rows-repeated="1"><table:table-cell/><table:covered-table-cell/>
<table:table-cell office:value="51.501"><text:p>52</text:p></table:table-cell><table:table-cell><text:p>-0,142</text:p></table:table-cell></table:table-row>
<table:table-row><table:table-cell table:number-columns-repeated="2"><text:p>b</text:p></table:table-cell>
<table:table-cell office:time-value="PT48H51M28.8S"/><table:table-cell office:value="2.294"/></table:table-row>
<table:table-row table:number-rows-repeated="1048570"><table:table-cell table:number-columns-repeated="1024"/></table:table-row>
</table:table><table:table table:name="Empty"/></office:spreadsheet></office:body></office:document-content>`

func readContent(job *layer.Job, f layer.File) error {
	f.Parts["content.xml"] = f
	return ReadODS(job, f)
}

func odsCases() []readtest.Case {
	return []readtest.Case{
		{Name: "sheets", Data: odsText, Want: "Sights: " + both},
		{Name: "a repeated row", Data: strings.Replace(odsText, `repeated="1">`, `repeated="3">`, 1), Want: "Sights: 4/4" + both[3:]},
		{Name: "endless repeats", Data: strings.Replace(odsText, `repeated="1">`, `repeated="99999999">`, 1), Says: "repeat too many cells"},
		{Name: "cut off", Data: odsText[:800], Says: "damaged"},
		{Name: "a letter", Data: "<document-content><body><text/></body></document-content>", Says: "no spreadsheet"},
	}
}

func xmlCases() []readtest.Case {
	const text = `<Workbook><Worksheet ss:Name="Sights"><Table><Row><Cell ss:Index="3"><Data>lat</Data></Cell><Cell><Data>lon</Data></Cell></Row>
<Row><Cell ss:MergeAcross="1"><Data>a</Data></Cell><Cell><Data>51.501</Data><Comment><Data>9</Data></Comment></Cell><Cell><Data>-0.142</Data></Cell></Row>
<Row ss:Index="9"><Cell/><Cell/><Cell><Data>48.858</Data></Cell><Cell><Data>2.294</Data></Cell></Row></Table></Worksheet></Workbook>`
	return []readtest.Case{{Name: "a sheet", Data: text, Want: "Sights: " + both}, {Name: "cut off", Data: text[:300], Says: "damaged"}}
}

func htmlCases() []readtest.Case {
	const text = `<html><style>td{}</style><TABLE><tr><td colspan=3>Sights<tr><th>kind<th><b>Lat</b>itude<th>lon
<tr><td rowspan=2>tower<td x:num="51.501">52<td>&minus;0.142&nbsp;<script>1</script></td></tr><tr><td>48,858<td>2.294</table>`
	return []readtest.Case{
		{Name: "a table", Data: text, Want: "table 1: " + both},
		{Name: "in a layout", Data: "<table><tr><td>Menu<td>" + text + "</table>", Want: "table 2: " + both, Says: "no coordinate columns"},
		{Name: "cut off", Data: text[:len(text)-10], Says: "ends within a table"},
		{Name: "an error", Data: "<html><table><tr><td>404", Says: "a web page"},
	}
}

func TestODS(t *testing.T)  { readtest.Check(t, readContent, odsCases()) }
func TestXML(t *testing.T)  { readtest.Check(t, ReadXML, xmlCases()) }
func TestHTML(t *testing.T) { readtest.Check(t, ReadHTML, htmlCases()) }

func FuzzODS(f *testing.F)  { readtest.Fuzz(f, readContent, odsCases()) }
func FuzzXML(f *testing.F)  { readtest.Fuzz(f, ReadXML, xmlCases()) }
func FuzzHTML(f *testing.F) { readtest.Fuzz(f, ReadHTML, htmlCases()) }

func FuzzXLSX(f *testing.F) {
	parts := sights("[h]:mm", 2, 3)
	f.Add(parts[firstSheet], parts["xl/sharedstrings.xml"], parts["xl/styles.xml"])
	f.Fuzz(func(t *testing.T, sheet, text, styles string) {
		changed := maps.Clone(parts)
		changed[firstSheet], changed["xl/sharedstrings.xml"], changed["xl/styles.xml"] = sheet, text, styles
		readtest.Sound(t, ReadXLSX, readtest.Case{Parts: changed})
	})
}
