// Package console writes results for a person at a terminal.
package console

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
)

// Page collects text. Users' text cannot carry a terminal's control codes through it.
type Page struct {
	text  strings.Builder
	begun bool
}

// Safe replaces control characters but the line end.
func Safe(text string) string {
	return strings.Map(func(r rune) rune {
		if r != '\n' && (unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)) {
			return ' '
		}
		return r
	}, text)
}

// Line adds the parts as one line.
func (p *Page) Line(parts ...string) {
	p.begun = true
	p.text.WriteString(strings.TrimRight(strings.ReplaceAll(Safe(strings.Join(parts, "")), "\n", " "), " ") + "\n")
}

// Heading starts a section.
func (p *Page) Heading(parts ...string) {
	if p.begun {
		p.Line()
	}
	p.Line(parts...)
}

const columns = 100

// Wrap adds a paragraph, indented.
func (p *Page) Wrap(indent int, text string) {
	line := ""
	for _, word := range strings.Fields(text) {
		if line != "" && indent+cells(line+word) > columns {
			p.Line(strings.Repeat(" ", indent), line)
			line = ""
		}
		line += word + " "
	}
	p.Line(strings.Repeat(" ", indent), line)
}

// cells returns how wide a terminal shows the text.
func cells(text string) int {
	n := 0
	for _, r := range text {
		n++
		if width.LookupRune(r).Kind() == width.EastAsianWide || width.LookupRune(r).Kind() == width.EastAsianFullwidth {
			n++
		}
	}
	return n
}

// Table adds aligned rows. layout has an l or an r for each column.
func (p *Page) Table(indent int, layout string, rows [][]string) {
	widths := make([]int, len(layout))
	for _, row := range rows {
		for x, cell := range row {
			widths[x] = max(widths[x], cells(cell))
		}
	}
	for _, row := range rows {
		line := strings.Repeat(" ", indent)
		for x, cell := range row {
			if pad := strings.Repeat(" ", widths[x]-cells(cell)); layout[x] == 'r' {
				line += pad + cell + "  "
			} else {
				line += cell + pad + "  "
			}
		}
		p.Line(line)
	}
}

// Flush writes what has been added so far.
func (p *Page) Flush(w io.Writer) error {
	_, err := io.WriteString(w, p.text.String())
	p.text.Reset()
	return err
}

func count(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return phrase.Count(n) + " " + thing + "s"
}

// exact writes seconds with two decimals, or three if there are more.
func exact(s plan.Seconds) string {
	if s.Endless() {
		return s.String()
	}
	return strings.TrimSuffix(fmt.Sprintf("%.3f", float64(s)), "0")
}

// Bars shows station cycles before and after, side by side, with a mark at the takt.
func (p *Page) Bars(before, after plan.Layout, takt plan.Seconds) {
	const length = 24
	longest := math.SmallestNonzeroFloat64 // a product may skip every operation
	for _, layout := range []plan.Layout{before, after, {Stations: []plan.Station{{Cycle: takt}}}} {
		for _, s := range layout.Stations {
			if !s.Cycle.Endless() {
				longest = max(longest, float64(s.Cycle))
			}
		}
	}
	bar := func(s plan.Station) []string {
		if s.Cycle.Endless() {
			return []string{"0", "stopped", ""}
		}
		drawn := []rune(strings.Repeat("█", int(math.Round(float64(s.Cycle)/longest*length))) + strings.Repeat(" ", length+1))[:length+1]
		if !takt.Endless() {
			mark := '│'
			if s.Cycle > takt {
				mark = '╋'
			}
			drawn[int(math.Round(float64(takt)/longest*length))] = mark
		}
		return []string{phrase.Count(s.Machines), string(drawn), s.Cycle.String() + " s"}
	}
	rows := [][]string{{"station", "machines", "before", "", "machines", "after", ""}}
	if before.Stations == nil {
		rows[0] = []string{"station", "machines", "cycle", ""}
	}
	for j, s := range after.Stations {
		row := []string{s.ID}
		if before.Stations != nil {
			row = append(row, bar(before.Stations[j])...)
		}
		rows = append(rows, append(row, bar(s)...))
	}
	p.Table(2, "lrlrrlr", rows)
	if !takt.Endless() {
		p.Line("  │ marks the takt, ", takt.String(), " s; ╋ a station over it.")
	}
	cycle := If(before.Stations != nil, before.Cycle().String()+" → ") + after.Cycle().String()
	if after.MeanCycle > 0 {
		p.Wrap(2, "The bars leave failures out. With them, the line's cycle is "+cycle+" s.")
	} else if !slices.ContainsFunc(after.Stations, func(s plan.Station) bool { return s.Cycle >= after.Bottleneck-0.005 }) {
		p.Wrap(2, "In batches, the line's cycle is "+cycle+" s.")
	}
}

// If returns the text where a condition holds, and else nothing.
func If(holds bool, text string) string {
	if holds {
		return text
	}
	return ""
}
