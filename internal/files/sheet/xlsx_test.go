package sheet

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"maps"
	"strings"
	"testing"
	"unsafe"

	"github.com/xuri/excelize/v2"

	"github.com/retakt/retakt/internal/testkit/filetest"
)

type formatted = filetest.Formatted

const day = 86400.0

func oneCell(t *testing.T, header string, value any, opts Options) *Table {
	t.Helper()
	return parse(t, filetest.XLSX(t, [][]any{{"id", header}, {"a", value}}), opts)
}

func TestTimesInWorkbooks(t *testing.T) {
	for _, c := range []struct {
		header string
		value  any
		clock  string
		want   string
	}{
		{"time (min)", 0.1 + 0.2 + 1e-16, "", "18"},
		{"time (s)", formatted{Value: 9.49, Code: "0"}, "", "9.49"},
		{"time (s)", formatted{Value: 9.49, Code: "[Magenta]0.00;[Red]-0.00"}, "", "9.49"},
		{"time", formatted{Value: 1.5, Code: `0.0" min"`}, "", "90"},
		{"time", formatted{Value: 90 / day, BuiltIn: 45}, "", "90"},
		{"time", formatted{Value: 120 / day, Code: "mm:ss"}, "", "120"},
		{"time", formatted{Value: 90 / day, Code: "[h]:mm:ss"}, "", "90"},
		{"time", formatted{Value: 5400 / day, BuiltIn: 20}, "", "!--clock"},
		{"time", formatted{Value: 5400 / day, BuiltIn: 20}, "mm:ss", "90"},
		{"time", formatted{Value: 5400 / day, BuiltIn: 20}, "h:mm", "5400"},
		{"time (mm:ss)", formatted{Value: 2700 / day, BuiltIn: 20}, "", "45"},
		{"time", formatted{Value: 2700 / day, Code: "hh:mm:ss AM/PM"}, "", "!--clock"},
		{"time", formatted{Value: 2700 / day, Code: "hh:mm:ss AM/PM"}, "mm:ss", "45"},
		{"time", formatted{Value: 46143, Code: "dd.mmm"}, "", "!turned into the date"},
	} {
		table := oneCell(t, c.header, c.value, Options{Clock: c.clock})
		expect(t, c, each(table, table.Duration), c.want)
	}
}

func TestListsAndIDsInWorkbooks(t *testing.T) {
	for _, c := range []struct {
		value           any
		separator, want string
	}{
		{2, "", "[2]"},
		{formatted{Value: 10, Code: "0000"}, "", "[0010]"},
		{true, "", "[true]"},
		{1.3, "", "!--list-separator"},
		{1.3, ".", "[1 3]"},
		{10.2, ".", "!lost a final 0"},
		{formatted{Value: 46024, BuiltIn: 16}, "", "!turned into a date"},
		{formatted{Value: 46024, BuiltIn: 58}, "", "!turned into a date"},
	} {
		table := oneCell(t, "value", c.value, Options{ListSeparator: c.separator})
		expect(t, c, each(table, lists(table)), c.want)
	}
}

const (
	mainSpace    = `xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"`
	packageSpace = `xmlns="http://schemas.openxmlformats.org/package/2006/relationships"`
	linkSpace    = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
)

func bookXML(properties, sheet string) string {
	return `<workbook ` + mainSpace + ` xmlns:r="` + linkSpace + `">` + properties +
		`<sheets><sheet name="` + sheet + `" sheetId="1" r:id="a"/></sheets></workbook>`
}

// zipped returns a workbook of one sheet, with some parts replaced.
func zipped(t testing.TB, sheet string, others map[string]string) []byte {
	t.Helper()
	parts := map[string]string{
		"_rels/.rels": `<Relationships ` + packageSpace + `><Relationship Id="a" Type="` + linkSpace +
			`/officeDocument" Target="xl/book.xml"/></Relationships>`,
		"xl/book.xml": bookXML("", "S"),
		"xl/_rels/book.xml.rels": `<Relationships ` + packageSpace + `><Relationship Id="a" Type="` + linkSpace +
			`/worksheet" Target="/xl/worksheets/s.xml"/></Relationships>`,
		"xl/styles.xml": `<styleSheet ` + mainSpace + `><cellXfs><xf/><xf numFmtId="14"/></cellXfs></styleSheet>`,
		"xl/sharedStrings.xml": `<sst ` + mainSpace + `><si><t>id</t></si>` +
			`<si><r><t>val</t></r><r><t>ue_x000D_</t></r><rPh><t>sound</t></rPh></si></sst>`,
		"xl/worksheets/s.xml": sheet,
	}
	maps.Copy(parts, others)
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for name, content := range parts {
		part, err := w.CreateHeader(&zip.FileHeader{Name: name})
		filetest.Must(t, err)
		_, err = io.WriteString(part, content)
		filetest.Must(t, err)
	}
	filetest.Must(t, w.Close())
	return out.Bytes()
}

func sheetXML(rows, after string) string {
	return `<worksheet><sheetData><row><c t="s"><v>0</v></c><c t="s"><v>1</v></c></row>` + rows + `</sheetData>` + after + `</worksheet>`
}

func TestDatesFollowTheWorkbooksEpoch(t *testing.T) {
	sheet := sheetXML(`<row><c t="inlineStr"><is><t>a</t></is></c><c s="1"><v>46388</v></c></row>`, "")
	table := parse(t, zipped(t, sheet, nil), Options{})
	expect(t, "1900", each(table, dates(table)), "2027-01-01")
	table = parse(t, zipped(t, sheet,
		map[string]string{"xl/book.xml": bookXML(`<workbookPr date1904="1"/>`, "S")}), Options{})
	expect(t, "1904", each(table, dates(table)), "2031-01-02")
}

func TestFormulasCountByTheirSavedValue(t *testing.T) {
	table := parse(t, zipped(t, sheetXML(`<row><c r="B2"><f>1+2</f><v>3</v></c></row>`, ""), nil), Options{})
	expect(t, "calculated", each(table, table.Quantity), "3")
	table = parse(t, zipped(t, sheetXML(`<row><c r="B2"><f>1+2</f><v/></c></row>`, ""), nil), Options{})
	expect(t, "never calculated", each(table, table.Quantity), "!#NOT-CALCULATED")
	table = oneCell(t, "value", filetest.Formula("1+2"), Options{})
	expect(t, "never calculated, as text", each(table, table.Quantity), "!#NOT-CALCULATED")
}

func TestMergedAmountIsRefused(t *testing.T) {
	table := parse(t, filetest.XLSX(t, [][]any{{"id", "time"}, {"a", 5}, {"b"}}, "B2:B3"), Options{})
	want := "5|refused: " + errMerged.Error()
	expect(t, "time", each(table, table.Duration), want)
	expect(t, "quantity", each(table, table.Quantity), want)
}

func TestChoiceOfSheet(t *testing.T) {
	f := excelize.NewFile()
	filetest.Must(t, f.SetCellStr("Sheet1", "A1", "Cover page"))
	for _, name := range []string{"Old", "New"} {
		_, err := f.NewSheet(name)
		filetest.Must(t, err, f.SetSheetRow(name, "B3", &[]any{"id", "time"}), f.SetSheetRow(name, "B4", &[]any{name, 1}))
	}
	read := func(sheet string) (string, error) {
		data, err := f.WriteToBuffer()
		filetest.Must(t, err)
		table, err := Parse("t", data.Bytes(), Options{Sheet: sheet}, columns)
		if err != nil {
			return "", err
		}
		return table.Position(table.Rows[0], table.Column("value")).Cell, nil
	}
	_, err := read("")
	filetest.Says(t, err, `"Old" and "New"`, "--sheet")
	_, err = read("Newest")
	filetest.Says(t, err, "the sheets are Sheet1, Old, New")
	filetest.Must(t, f.SetSheetVisible("Old", false))
	for sheet, want := range map[string]string{"": "New!C4", "old": "Old!C4"} {
		if got, err := read(sheet); got != want {
			t.Errorf("sheet %q: got %s, %v, want %s", sheet, got, err, want)
		}
	}
}

func TestLimitsOfWorkbooks(t *testing.T) {
	for want, sheet := range map[string]string{
		"200000 rows":               sheetXML(strings.Repeat(`<row><c><v>1</v></c></row>`, MaxRows), ""),
		"1000 columns":              sheetXML(`<row><c r="XFD2"><v>1</v></c></row>`, ""),
		"nested more than 100 deep": strings.Repeat("<a>", 1000),
		"damaged":                   strings.TrimSuffix(sheetXML("", ""), "</worksheet>"),
	} {
		_, err := Parse("t", zipped(t, sheet, nil), Options{}, columns)
		filetest.Says(t, err, `sheet "S"`, want)
	}
	// Formatting that reaches to the last cell of a sheet is not content.
	far := sheetXML(`<row r="2"><c><v>1</v></c></row><row r="1048576"><c r="XFD1048576" s="1"/></row>`, `<mergeCell ref="C1:XFD1048576"/>`)
	if table := parse(t, zipped(t, far, nil), Options{}); len(table.Rows) != 1 {
		t.Errorf("got %d rows", len(table.Rows))
	}
}

func TestWhatOtherProgramsWriteIsRead(t *testing.T) {
	sheet := sheetXML(`<x:row><x:c t="inlineStr"><x:is><x:t>a</x:t></x:is></x:c>`+
		`<x:c t="inlineStr"><v>12</v><is><t>12</t></is></x:c></x:row>`, "")
	long := map[string]string{"xl/book.xml": bookXML("", "A name that is longer than Excel would take")}
	table := parse(t, zipped(t, sheet, long), Options{})
	expect(t, "prefixes, no addresses, a long name", each(table, table.Quantity), "12")
}

func TestASharedTextIsHeldOnce(t *testing.T) {
	texts := map[string]string{"xl/sharedStrings.xml": `<sst ` + mainSpace + `><si><t>id</t></si><si><t>value</t></si><si><t>` +
		strings.Repeat("a", 1<<20) + `</t></si></sst>`}
	rows := parse(t, zipped(t, sheetXML(strings.Repeat(`<row><c t="s"><v>2</v></c></row>`, 300), ""), texts), Options{}).Rows
	if len(rows) != 300 || unsafe.StringData(rows[0].At(0).Text) != unsafe.StringData(rows[299].At(0).Text) {
		t.Errorf("%d rows, or each with its own copy", len(rows))
	}
}

// Release 0a4b784 opens each of these.
func TestABloatedWorkbookOpens(t *testing.T) {
	const row = `<row><c t="inlineStr"><is><t>a</t></is></c><c><v>12</v></c></row>`
	var hidden strings.Builder
	for x := range 1000 {
		fmt.Fprintf(&hidden, `<sheet name="h%d" sheetId="%d" state="hidden" r:id="a"/>`, x, x+2)
	}
	for name, data := range map[string][]byte{
		"sheets": zipped(t, sheetXML(row, ""), map[string]string{
			"xl/book.xml": strings.Replace(bookXML("", "S"), "</sheets>", hidden.String()+"</sheets>", 1),
		}),
		"fonts": zipped(t, sheetXML(row, ""), map[string]string{
			"xl/styles.xml": `<styleSheet ` + mainSpace + `><fonts>` + strings.Repeat("<font/>", maxElements) + `</fonts></styleSheet>`,
		}),
		"merged ranges": zipped(t, sheetXML(row, strings.Repeat(`<mergeCell ref="C9:D9"/>`, 1_000_001)), nil),
	} {
		table := parse(t, data, Options{})
		expect(t, name, each(table, table.Quantity), "12")
	}
}

func TestOneOfTooManySheetsMustBeNamed(t *testing.T) {
	others := strings.Repeat(`<sheet name="other" sheetId="2" r:id="b"/>`, maxSheets) + "</sheets>"
	book := map[string]string{"xl/book.xml": strings.Replace(bookXML("", "S"), "</sheets>", others, 1)}
	data := zipped(t, sheetXML(`<row><c><v>1</v></c><c><v>12</v></c></row>`, ""), book)
	_, err := Parse("t", data, Options{}, columns)
	filetest.Says(t, err, "more than 10000 visible sheets")
	table := parse(t, data, Options{Sheet: "S"})
	expect(t, "the named sheet", each(table, table.Quantity), "12")
}

func TestWorkbookThatUnpacksTooFarIsRefused(t *testing.T) {
	for declared, want := range map[uint64]string{MaxUnzipped + 1: "unpacks to more than 256 MB", 3: "damaged"} {
		var out bytes.Buffer
		w := zip.NewWriter(&out)
		const content = "<Relationships/>"
		part, err := w.CreateRaw(&zip.FileHeader{Name: "_rels/.rels", CompressedSize64: uint64(len(content)), UncompressedSize64: declared})
		filetest.Must(t, err)
		_, err = io.WriteString(part, content)
		filetest.Must(t, err, w.Close())
		_, err = Parse("t", out.Bytes(), Options{}, columns)
		filetest.Says(t, err, want)
	}
}

func FuzzXLSX(f *testing.F) {
	f.Add(zipped(f, sheetXML(`<row><c><v>1</v></c></row>`, ""), nil))
	f.Fuzz(func(t *testing.T, data []byte) {
		if table, err := Parse("t", data, Options{}, columns); err == nil {
			exercise(t, table)
		}
	})
}

// FuzzWorksheet changes the XML inside the archive, which checksums keep from FuzzXLSX.
func FuzzWorksheet(f *testing.F) {
	f.Add(`<row r="2"><c r="A2" t="b"><v>1</v></c><c s="1"><v>0.5</v></c></row><row><c><f/></c></row>`, "B2:C3", "[h]:mm")
	f.Add(`<row><c t="inlineStr"><is><t>a</t></is></c><c s="1"><v>46388</v></c></row>`, "A1:A2", "mmm-yy")
	f.Fuzz(func(t *testing.T, rows, merged, code string) {
		styles := fmt.Sprintf(`<styleSheet `+mainSpace+`><numFmts><numFmt numFmtId="164" formatCode='%s'/></numFmts>`+
			`<cellXfs><xf/><xf numFmtId="164"/></cellXfs></styleSheet>`, code)
		data := zipped(t, sheetXML(rows, `<mergeCell ref="`+merged+`"/>`), map[string]string{"xl/styles.xml": styles})
		if table, err := Parse("t", data, Options{}, columns); err == nil {
			exercise(t, table)
		}
	})
}

func BenchmarkTenfoldMergedCells(b *testing.B) {
	filetest.Tenfold(b, 5000, func(n int) func() error {
		var merged strings.Builder
		for line := 2; line < n; line += 2 {
			fmt.Fprintf(&merged, `<mergeCell ref="A%d:A%d"/>`, line, line+1)
		}
		data := zipped(b, sheetXML(strings.Repeat(`<row><c><v>1</v></c><c><v>2</v></c></row>`, n), merged.String()), nil)
		return func() error { _, err := Parse("t", data, Options{}, columns); return err }
	})
}
