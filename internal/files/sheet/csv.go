package sheet

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/files/textfile"
)

// maxDelimiters bounds a row, which the reader holds whole, at some 90 bytes a delimiter, before it can be counted.
const maxDelimiters = 1_000_000

// window is a text that ends early once it has given too many delimiters.
type window struct {
	text       io.Reader
	delimiter  []byte
	delimiters int // given since the row began, or a little later
}

func (w *window) Read(p []byte) (int, error) {
	if w.delimiters > maxDelimiters {
		return 0, io.EOF
	}
	n, err := w.text.Read(p)
	w.delimiters += bytes.Count(p[:n], w.delimiter)
	return n, err
}

// readText takes the delimiter under which the best header shows. Among equals it is the one
// that divides the most rows, and the comma comes last, since it is also a decimal mark.
func readText(path string, data []byte, opts Options, wanted []Column) ([]grid, error) {
	text, err := textfile.Decode(path, data, opts.Encoding)
	if err != nil {
		return nil, err
	}
	best, bestScore, top := ',', 0, text[:min(len(text), 256<<10)]
	for _, delimiter := range "\t;|," {
		if !strings.ContainsRune(top, delimiter) {
			continue
		}
		rows, _ := split(path, top, delimiter, headerRows)
		_, score, _ := findHeader(rows, opts, wanted)
		divided := len(slices.DeleteFunc(rows, func(r Row) bool { return len(r.Cells) < 2 }))
		if score = score*(headerRows+1) + divided; score > bestScore && divided > 0 {
			best, bestScore = delimiter, score
		}
	}
	rows, err := split(path, text, best, MaxRows+1)
	if err == nil && len(rows) > MaxRows {
		err = fmt.Errorf("the table has more than %d rows", MaxRows)
	}
	return []grid{{delimiter: best, rows: rows}}, err
}

// split returns up to so many rows that are not empty.
func split(path, text string, delimiter rune, most int) ([]Row, error) {
	window := &window{text: strings.NewReader(text), delimiter: []byte(string(delimiter))}
	reader := csv.NewReader(window)
	// Lazy quotes let an inch mark stand in a name.
	reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes, reader.ReuseRecord = delimiter, -1, true, true
	reader.TrimLeadingSpace = delimiter != '\t'
	var rows []Row
	gap := false
	for cells := 0; len(rows) < most; {
		start := reader.InputOffset()
		window.delimiters = 0
		record, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return rows, err
		}
		row := Row{AfterGap: len(rows) > 0 && (gap || text[start] == '\n')}
		row.Line, _ = reader.FieldPos(0)
		refuse := func(cause string) error {
			return textfile.Fault{Position: textfile.Position{File: path, Line: row.Line}, Cause: cause}
		}
		if raw := strings.Trim(text[start:reader.InputOffset()], "\n"); strings.Contains(raw, "\n") && !wellQuoted(raw, delimiter) {
			return rows, refuse("a quote opens here and is not closed, so it would swallow the rows below")
		}
		if window.delimiters > maxDelimiters {
			return rows, refuse(fmt.Sprintf("the row has more than %d delimiters", maxDelimiters))
		}
		for len(record) > 0 && record[len(record)-1] == "" && len(record) > MaxColumns {
			record = record[:len(record)-1]
		}
		if cells += len(record); len(record) > MaxColumns || cells > MaxCells {
			return rows, refuse(fmt.Sprintf("the table has more than %d columns or %d cells", MaxColumns, MaxCells))
		}
		row.Cells = make([]Cell, len(record))
		for x, field := range record {
			row.Cells[x].Text = clean(field)
		}
		if gap = row.Filled() == 0; !gap {
			rows = append(rows, row)
		}
	}
	return rows, nil
}

func wellQuoted(record string, delimiter rune) bool {
	strict := csv.NewReader(strings.NewReader(record))
	strict.Comma, strict.TrimLeadingSpace = delimiter, delimiter != '\t'
	_, err := strict.Read()
	return err == nil
}
