package sheet

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// This file holds a workbook to the limits before excelize sees it. The library keeps some 500 bytes for each
// cell of a sheet, up to the last that is merely formatted, so it is given the cells with content, a batch at a time.

const (
	// maxElements is for what is read of a part that lists no cells, such as the styles. Excel has 65,490 at most.
	maxElements = 1_000_000
	batchCells  = 20_000
)

var (
	errNotWorkbook = errors.New("this is not an .xlsx workbook, or it is damaged; save it again as .xlsx or CSV")
	errTooLarge    = fmt.Errorf("the table has more than %d rows, %d columns or %d cells", MaxRows, MaxColumns, MaxCells)
	errUnzipped    = fmt.Errorf("the workbook unpacks to more than %d MB", MaxUnzipped>>20)
)

// divide returns a workbook without its sheets, and those by their relationship's id.
func divide(data []byte) (rest *bytes.Buffer, sheets map[string]*zip.File, err error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, nil, errNotWorkbook
	}
	parts := map[string]*zip.File{}
	for _, f := range archive.File {
		parts[strings.ToLower(strings.ReplaceAll(f.Name, `\`, "/"))] = f
	}
	rest, sheets = &bytes.Buffer{}, map[string]*zip.File{}
	kept, room := zip.NewWriter(rest), uint64(MaxUnzipped)
	for name, f := range parts {
		if !sharedPart.MatchString(name) {
			continue
		}
		content, err := unzip(f, &room)
		if err != nil {
			return nil, nil, err
		}
		most := maxElements
		if strings.Contains(name, "sharedstrings") {
			most = 4 * MaxCells
		} else if path.Ext(name) == ".xml" {
			content = readSections(content)
		}
		if elementsIn(content) > most {
			return nil, nil, fmt.Errorf("the workbook's part %.60s has more than %d elements", f.Name, most)
		}
		for id, target := range sheetLinks(name, content) {
			sheets[id] = parts[target]
		}
		part, err := kept.CreateHeader(&zip.FileHeader{Name: f.Name, Method: zip.Store})
		if err == nil {
			_, err = part.Write(content)
		}
		if err != nil {
			return nil, nil, errNotWorkbook
		}
	}
	return rest, sheets, kept.Close()
}

// sharedPart matches the list of sheets, the texts, the styles and the links between them.
var sharedPart = regexp.MustCompile(`^(?:[^/]+/)?(?:_rels/[^/]*\.rels|[^/]*(?:book|sharedstrings|styles)[^/]*\.xml)$`)

// readSections returns the list of sheets or the styles without the fonts, the defined names and all else that
// a table has no use for, and that grows with each paste from another workbook. What is damaged stays as it is.
func readSections(content []byte) []byte {
	var kept []byte
	var from int64 // of what is not yet kept or dropped
	depth := 0
	for decoder := xml.NewDecoder(bytes.NewReader(content)); ; {
		before := decoder.InputOffset()
		token, err := decoder.RawToken()
		if err != nil {
			return append(kept, content[from:]...)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if depth++; depth == 2 {
				kept, from = append(kept, content[from:before]...), before
			}
		case xml.EndElement:
			if depth--; depth == 1 && !slices.Contains([]string{"workbookPr", "sheets", "numFmts", "cellXfs"}, token.Name.Local) {
				from = decoder.InputOffset()
			}
		}
	}
}

// sheetLinks returns the sheets that a part links to, by id.
func sheetLinks(name string, content []byte) map[string]string {
	var links struct {
		Relationship []struct {
			ID           string `xml:"Id,attr"`
			Type, Target string `xml:",attr"`
		}
	}
	if path.Ext(name) != ".rels" || xml.Unmarshal(content, &links) != nil {
		return nil
	}
	targets := map[string]string{}
	for _, link := range links.Relationship {
		target, absolute := strings.CutPrefix(strings.ToLower(link.Target), "/")
		if !absolute {
			target = path.Join(path.Dir(name), "..", target)
		}
		if strings.HasSuffix(link.Type, "sheet") {
			targets[link.ID] = target
		}
	}
	return targets
}

func elementsIn(content []byte) int {
	return bytes.Count(content, []byte("<")) - bytes.Count(content, []byte("</"))
}

// unzip takes a part's size off the room that is left. The zip reader holds a part to the size that it declares.
func unzip(f *zip.File, room *uint64) ([]byte, error) {
	if f == nil {
		return nil, errNotWorkbook
	} else if f.UncompressedSize64 > *room {
		return nil, errUnzipped
	}
	*room -= f.UncompressedSize64
	part, err := f.Open()
	if err != nil {
		return nil, errNotWorkbook
	}
	defer func() { _ = part.Close() }()
	content := bytes.NewBuffer(make([]byte, 0, f.UncompressedSize64+bytes.MinRead))
	if _, err := content.ReadFrom(part); err != nil {
		return nil, errNotWorkbook
	}
	return content.Bytes(), nil
}

// spot is a cell with content. Its numbers count from 1.
type spot struct {
	line, column int32
	row          int32 // within its batch
	shared       int32 // its shared text, if it has one
	hidden       bool  // its row is
	uncalculated bool  // a formula that was saved without its value
}

// batch is some rows of a worksheet.
type batch struct {
	xml   []byte // it starts with a row, and the last is still open
	spots []spot
}

// trimmed is a worksheet with nothing but the cells that have content.
type trimmed struct {
	batches     []batch
	merged      []string // ranges such as D2:D9
	last        spot
	hidden      bool // the row that is being read
	rows, cells int  // the empty cells before a row's last count too
}

// trim refuses a worksheet of more than so many cells.
func trim(content []byte, most int) (*trimmed, error) {
	if elementsIn(content) > 4*MaxCells { // a cell with a formula has three
		return nil, errTooLarge
	}
	t := &trimmed{}
	var cell xml.StartElement
	var line, column, inner, depth, shared int
	var inValue, hasText, hasValue, hasFormula bool
	for decoder := xml.NewDecoder(bytes.NewReader(content)); ; {
		before := decoder.InputOffset()
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) && depth == 0 {
			break
		} else if err != nil {
			return nil, errNotWorkbook
		}
		switch token := token.(type) {
		case xml.StartElement:
			if depth++; depth > MaxNesting {
				return nil, fmt.Errorf("the workbook's XML is nested more than %d deep", MaxNesting)
			}
			switch name := token.Name.Local; {
			case name == "row" && depth == 3:
				line, column = max(atoi(attribute(token, "r")), line+1), 0
				t.hidden, _ = strconv.ParseBool(attribute(token, "hidden"))
			case name == "c" && depth == 4:
				cell, inner = token, int(decoder.InputOffset())
				column = max(columnOf(attribute(token, "r")), column+1)
				hasText, hasValue, hasFormula = false, false, false
				shared = 0
			case name == "mergeCell":
				if ref := attribute(token, "ref"); ref != "" {
					t.merged = append(t.merged, ref)
				}
			default:
				hasValue, hasFormula = hasValue || name == "v", hasFormula || name == "f"
			}
			inValue = token.Name.Local == "v" || token.Name.Local == "t"
		case xml.CharData:
			hasText = hasText || inValue && len(token) > 0
			if inValue && attribute(cell, "t") == "s" {
				if index, err := strconv.ParseInt(string(token), 10, 31); err == nil {
					shared = int(index) + 1
				}
			}
		case xml.EndElement:
			uncalculated := hasFormula && !hasText && (attribute(cell, "t") != "str" || !hasValue)
			if token.Name.Local == "c" && depth == 4 && (hasText || uncalculated) {
				err = t.keep(cell, content[inner:before], line, column, shared, uncalculated)
			}
			depth, inValue = depth-1, false
		}
		switch {
		case err != nil:
			return nil, err
		case t.cells > most:
			return nil, errTooLarge
		}
	}
	return t, nil
}

func (t *trimmed) keep(cell xml.StartElement, inner []byte, line, column, shared int, uncalculated bool) error {
	if column > MaxColumns || line > excelize.TotalRows || t.rows == MaxRows && line != int(t.last.line) {
		return errTooLarge
	}
	if line != int(t.last.line) {
		t.startRow()
	}
	t.cells += column - int(t.last.column)
	t.last = spot{int32(line), int32(column), t.last.row, int32(shared), t.hidden, uncalculated}
	b := &t.batches[len(t.batches)-1]
	b.spots = append(b.spots, t.last)
	b.xml = fmt.Appendf(b.xml, `<c r="%s" s="%d" t=%q>%s</c>`, t.last.name(), atoi(attribute(cell, "s")), attribute(cell, "t"), inner)
	return nil
}

func (t *trimmed) startRow() {
	if len(t.batches) <= t.cells/batchCells {
		t.batches, t.last.row = append(t.batches, batch{}), 0
	}
	b := &t.batches[len(t.batches)-1]
	if t.last.row > 0 {
		b.xml = append(b.xml, "</row>"...)
	}
	t.rows++
	t.last = spot{row: t.last.row + 1}
	b.xml = fmt.Appendf(b.xml, `<row r="%d">`, t.last.row)
}

// name is the cell's address within its batch.
func (s spot) name() string { return letters(int(s.column)-1) + strconv.Itoa(int(s.row)) }

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// columnOf returns 3 for C7, and 0 for what is no address.
func columnOf(address string) int {
	column, _, _ := excelize.CellNameToCoordinates(address)
	return max(column, 0)
}
