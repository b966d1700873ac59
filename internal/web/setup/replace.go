package setup

import (
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/web/mapping"
)

// keepField says that the cell's second table, with the precedence, still holds.
const keepField = "keep_precedence"

// startFromOld fills the form with the mapping of the table that is replaced, as far as it fits the new one.
func (p *proposal) startFromOld() {
	if p.form.Has("begun") {
		return
	}
	p.form.Set("begun", "yes")
	offer := func(key, value string) {
		if !p.form.Has(key) || len(value) > 0 && slices.Contains([]string{"ignore", "only", "skip"}, key) {
			mapping.Set(p.form, key, value)
		}
	}
	old, has := p.old.Mapping, p.upload.words()
	if old.Precedence != "" && p.upload.precedence.Name == "" {
		offer(keepField, "yes")
	}
	if has[sheetMark+old.Sheet] {
		offer("sheet", old.Sheet)
	}
	if old.PrecedenceSheet != "" && (p.form.Has(keepField) || old.Precedence == "" && has[sheetMark+old.PrecedenceSheet]) {
		offer("precedence_sheet", old.PrecedenceSheet)
	}
	// A column that goes by its letter holds only if every header is as it was.
	isLetter := func(label string) bool {
		return len(label) < 3 && label == strings.ToUpper(label) && !has[sheet.Fold(label)]
	}
	alike := true
	for _, label := range old.Columns {
		alike = alike && (isLetter(label) || has[sheet.Fold(label)])
	}
	for name, label := range old.Columns {
		if label == "" || has[sheet.Fold(label)] || alike {
			offer(sheet.ColumnKey+name, label)
		}
	}
	for _, l := range old.Lists() {
		for _, rule := range *l.Values {
			if header, _, _ := strings.Cut(rule, "="); has[sheet.Fold(header)] {
				offer(l.Key, rule)
			}
		}
	}
	if old.TimeUnit != "" && alike && p.old.Stated { // it corrects a header, which is still the same
		offer("time_unit", old.TimeUnit)
	}
	read, err := p.inspect(0)
	for _, f := range slices.Concat(textfile.At(textfile.Position{}, err), read.Notes) {
		for _, s := range old.Settings(sheet.Times) {
			if f.Doubt != nil && len(f.Doubt.Choices) > 0 && f.Doubt.Choices[0].Key == s.Key && *s.Value != "" &&
				s.Key != "sheet" && (s.Key != "time_unit" || alike) {
				offer(s.Key, *s.Value)
			}
		}
	}
	if !read.Stated && read.TimeUnit == "s" && err == nil {
		offer("time_unit", p.likelyUnit(read))
	}
}

// likelyUnit is that of the old table. If that was in seconds, it may have been written anew from one that was not,
// so the unit is that which comes nearest to the cell's present work.
func (p *proposal) likelyUnit(read plantfile.Reading) string {
	if p.old.TimeUnit != "" && p.old.TimeUnit != "s" {
		return p.old.TimeUnit
	}
	ratio := float64(p.before.Work()) / float64(read.Line.Work())
	for unit, seconds := range map[string]float64{"min": 60, "h": 3600} {
		if math.Abs(math.Log(ratio/seconds)) < math.Log(3) {
			return unit
		}
	}
	return ""
}

// sheetMark stands before a sheet's name among an upload's words, which are folded and so have no such mark.
const sheetMark = "!"

// words returns the names of an upload's sheets, and the folded cells of their first rows.
func (u *upload) words() map[string]bool {
	words := map[string]bool{}
	sheets, _ := sheet.Sheets(u.table.Name, u.table.Data, sheet.Options{}) // the reading reports what is wrong
	for _, t := range sheets {
		words[sheetMark+t.Name()] = t.InWorkbook()
		for _, r := range t.Sample() {
			for _, c := range r.Cells {
				words[sheet.Fold(c.Text)] = sheet.Fold(c.Text) != ""
			}
		}
	}
	return words
}

// oldPrecedence returns the second table that the plant file names, if it is to be kept.
func (p *proposal) oldPrecedence() (name string, data []byte, err error) {
	if name = p.old.Mapping.Precedence; name == "" || p.upload.precedence.Name != "" || p.answer(keepField) == "" {
		return "", nil, nil
	}
	path := filepath.FromSlash(strings.ReplaceAll(name, `\`, "/"))
	if !filepath.IsAbs(path) {
		path = filepath.Join(p.dir, path)
	}
	data, err = textfile.Bytes(path)
	return name, data, err
}
