package workbook

import (
	"archive/zip"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// This file writes the few parts of ECMA-376 that a Book needs. A library for
// it would add a fifth to the time in which every command starts.

const (
	mainSpace     = `xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"`
	relationSpace = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	partType      = "application/vnd.openxmlformats-officedocument.spreadsheetml."

	// Excel's limits.
	maxRowHeight  = 409
	maxCellLength = 32767 // in UTF-16
)

// worksheet is printed across a landscape page. Its first headRows stay in view, and repeat on each page.
type worksheet struct {
	name     string
	widths   []float64
	headRows int
	rows     [][]value
}

// Write finishes the workbook.
func (b *Book) Write(w io.Writer) error {
	shared := &shared{index: map[string]int{}}
	var parts [][2]string // name and content
	var types, sheets, titles, relations strings.Builder
	relation := func(id int, kind, target string) string {
		return fmt.Sprintf(`<Relationship Id="rId%d" Type="%s/%s" Target="%s"/>`, id, relationSpace, kind, target)
	}
	related := func(list string) string {
		return `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">` + list + `</Relationships>`
	}
	add := func(name, kind, content string) {
		parts = append(parts, [2]string{"xl/" + name, content})
		fmt.Fprintf(&types, `<Override PartName="/xl/%s" ContentType="%s%s+xml"/>`, name, partType, kind)
	}
	all := b.sheets
	if all == nil { // a workbook must have a sheet
		all = []worksheet{{name: "Sheet1", widths: []float64{10}, headRows: 1}}
	}
	for x, s := range all {
		name := fmt.Sprintf("worksheets/sheet%d.xml", x+1)
		add(name, "worksheet", s.xml(shared))
		relations.WriteString(relation(x+1, "worksheet", name))
		fmt.Fprintf(&sheets, `<sheet name="%s" sheetId="%d" r:id="rId%[2]d"/>`, escape(s.name), x+1)
		fmt.Fprintf(&titles, `<definedName name="_xlnm.Print_Titles" localSheetId="%d">'%s'!$1:$%d</definedName>`,
			x, escape(s.name), s.headRows)
	}
	add("styles.xml", "styles", stylesXML(shared.styles))
	add("sharedStrings.xml", "sharedStrings", `<sst `+mainSpace+`>`+shared.texts.String()+`</sst>`)
	relations.WriteString(relation(len(all)+1, "styles", "styles.xml") + relation(len(all)+2, "sharedStrings", "sharedStrings.xml"))
	add("workbook.xml", "sheet.main", fmt.Sprintf(`<workbook %s xmlns:r="%s"><bookViews><workbookView/></bookViews>`+
		`<sheets>%s</sheets><definedNames>%s</definedNames></workbook>`, mainSpace, relationSpace, &sheets, &titles))
	return writeZip(w, append([][2]string{
		{"[Content_Types].xml", `<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">` +
			`<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>` +
			`<Default Extension="xml" ContentType="application/xml"/>` + types.String() + `</Types>`},
		{"_rels/.rels", related(relation(1, "officeDocument", "xl/workbook.xml"))},
		{"xl/_rels/workbook.xml.rels", related(relations.String())},
	}, parts...))
}

func writeZip(w io.Writer, parts [][2]string) error {
	archive := zip.NewWriter(w)
	for _, part := range parts {
		file, err := archive.Create(part[0])
		if err == nil {
			_, err = io.WriteString(file, xml.Header+part[1])
		}
		if err != nil {
			return err
		}
	}
	return archive.Close()
}

// shared holds the styles and texts of all sheets, each once. Cells name them by number.
type shared struct {
	styles []style
	texts  strings.Builder
	index  map[string]int
}

func (s *shared) style(wanted style) int {
	if !slices.Contains(s.styles, wanted) {
		s.styles = append(s.styles, wanted)
	}
	return slices.Index(s.styles, wanted) + 1
}

func (s *shared) text(text string) int {
	if _, known := s.index[text]; !known {
		s.index[text] = len(s.index)
		fmt.Fprintf(&s.texts, `<si><t xml:space="preserve">%s</t></si>`, cellText(text))
	}
	return s.index[text]
}

func (s worksheet) xml(shared *shared) string {
	var out strings.Builder
	fmt.Fprintf(&out, `<worksheet %s><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr><dimension ref="A1:%s%d"/>`+
		`<sheetViews><sheetView workbookViewId="0"><pane ySplit="%d" topLeftCell="A%d" activePane="bottomLeft" state="frozen"/>`+
		`</sheetView></sheetViews><cols>`, mainSpace, columnName(len(s.widths)-1), max(len(s.rows), 1), s.headRows, s.headRows+1)
	for x, width := range s.widths {
		fmt.Fprintf(&out, `<col min="%d" max="%[1]d" width="%v" customWidth="1"/>`, x+1, width)
	}
	out.WriteString(`</cols><sheetData>`)
	for y, row := range s.rows {
		fmt.Fprintf(&out, `<row r="%d" ht="%v" customHeight="1">`, y+1, height(row, s.widths))
		for x, v := range row {
			fmt.Fprintf(&out, `<c r="%s%d" s="%d"`, columnName(x), y+1, shared.style(v.style))
			switch {
			case v.number != nil && !math.IsNaN(*v.number) && !math.IsInf(*v.number, 0):
				fmt.Fprintf(&out, `><v>%s</v></c>`, strconv.FormatFloat(*v.number, 'f', -1, 64))
			case v.text != "":
				fmt.Fprintf(&out, ` t="s"><v>%d</v></c>`, shared.text(v.text))
			default:
				out.WriteString(`/>`)
			}
		}
		out.WriteString(`</row>`)
	}
	return out.String() + `</sheetData><pageSetup orientation="landscape" fitToWidth="1" fitToHeight="0"/></worksheet>`
}

// stylesXML numbers the styles from 1. Without lines and indents, a number runs into the id beside it.
func stylesXML(styles []style) string {
	const font = `<sz val="11"/><name val="Calibri"/></font>`
	var lines, formats strings.Builder
	for _, side := range []string{"left", "right", "top", "bottom"} {
		fmt.Fprintf(&lines, `<%s style="thin"><color rgb="FFC4CCD4"/></%[1]s>`, side)
	}
	for _, s := range styles {
		font, fill, side := 0, 0, "left"
		if s.bold {
			font = 1
		}
		if s.shaded {
			fill = 2
		}
		if s.numberFormat != 0 {
			side = "right"
		}
		fmt.Fprintf(&formats, `<xf numFmtId="%d" fontId="%d" fillId="%d" borderId="1" xfId="0" `+
			`applyNumberFormat="1" applyFont="1" applyFill="1" applyBorder="1" applyAlignment="1">`+
			`<alignment horizontal="%s" vertical="top" wrapText="1" indent="1"/></xf>`, s.numberFormat, font, fill, side)
	}
	const plain = `<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>`
	return `<styleSheet ` + mainSpace + `><fonts count="2"><font>` + font + `<font><b/>` + font + `</fonts>` +
		`<fills count="3"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill>` +
		`<fill><patternFill patternType="solid"><fgColor rgb="FFE4E9EE"/></patternFill></fill></fills>` +
		`<borders count="2"><border/><border>` + lines.String() + `</border></borders>` +
		`<cellStyleXfs count="1">` + plain + `</cellStyleXfs>` +
		`<cellXfs count="` + strconv.Itoa(len(styles)+1) + `">` + plain + formats.String() + `</cellXfs>` +
		`<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>`
}

// columnName returns A for 0, and AA for 26.
func columnName(x int) string {
	if x < 0 {
		return ""
	}
	return columnName(x/26-1) + string(rune('A'+x%26))
}

// characterCode is how a cell spells a character by its number, so text that looks so must hide its first mark.
var characterCode = regexp.MustCompile(`_(x[0-9A-Fa-f]{4})`)

func cellText(text string) string {
	for at, length := 0, 0; len(text) > maxCellLength && at < len(text); {
		r, size := utf8.DecodeRuneInString(text[at:])
		if length += utf16.RuneLen(r); length > maxCellLength {
			text = text[:at]
		}
		at += size
	}
	return escape(characterCode.ReplaceAllString(text, "_x005F_$1"))
}

// escape also replaces the characters that XML cannot hold.
func escape(text string) string {
	var out strings.Builder
	_ = xml.EscapeText(&out, []byte(text)) // a builder does not fail
	return out.String()
}
