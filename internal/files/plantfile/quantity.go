package plantfile

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// scaledTitle finds the words for thousands and the like in a title.
var scaledTitle = regexp.MustCompile(`(?i)\bin (?:thousands?|tausend|tsd|millions?|mio|1[,. ]?000s?)\b|['’(]000s?\b|` +
	`(?:^|[^0-9])[千万][件台个只]`)

func (r *forecastReader) checkTitles() {
	for _, row := range r.Titles {
		for column, c := range row.Cells {
			if words := scaledTitle.FindString(c.Text); words != "" {
				r.Fault(row, column, "the title has %q; give the quantities in single parts, and take that out", words)
			}
		}
	}
}

var (
	perWord = regexp.MustCompile(`\s*(?:/|\bper\b|\bpro\b|\ba |\bp\.|每)\s*`)
	// cellLike finds a value such as unit-1, under a header Unit that means the cell.
	cellLike = regexp.MustCompile(`^\pL+[-_ ]?[0-9]+$`)
)

// splitRate reads a unit such as "pcs/day". known is false if it counts parts for something that is no period.
func splitRate(text string) (unit string, per plant.Per, known bool) {
	if per, err := parsePer(text); err == nil {
		return "", per, true
	}
	at := perWord.FindStringIndex(text)
	if at == nil {
		return text, "", true
	}
	if per, err := parsePer(text[at[1]:]); err == nil {
		return text[:at[0]], per, true
	}
	return text, "", !plant.IsPieces(text[:at[0]])
}

// quantityHeader is what the header of the quantities says about them.
type quantityHeader struct {
	scale float64
	per   plant.Per // as in "Qty (pcs/day)"
	// named is a period in its name, as in "Monthly demand". Beside a month that is the month's total, not a rate.
	named plant.Per
}

var (
	scaleWords = map[string]float64{
		"thousand": 1e3, "thousands": 1e3, "k": 1e3, "kpcs": 1e3, "ku": 1e3, "kunits": 1e3, "tsd": 1e3, "tausend": 1e3, "milliers": 1e3,
		"migliaia": 1e3, "milhares": 1e3, "тыс": 1e3, "千": 1e3, "천": 1e3, "000": 1e3, "1000": 1e3, "万": 1e4, "萬": 1e4,
		"hundreds": 100, "dozen": 12, "dozens": 12, "million": 1e6, "millions": 1e6, "mio": 1e6, "millionen": 1e6,
	}
	// mayScale finds words that could stand for a factor, or for something other than a count.
	mayScale = regexp.MustCompile(`^(?:10+|00+|m|mm|mn|mil|mille|miles|millones|bin|tys|tis|ribu|billions?|bn|lakhs?|hundred|百|亿|` +
		`tstk|tus[ie]n|tuhat|duizend|tisíc|tysi\pL+|ezer|nghìn|usd|eur|cny|rmb|元|kg|tons?|tonnes)$`)
	thousandsMark = regexp.MustCompile(`\b1[,.' ]000\b`)
)

// quantityHeader reads a header word by word. It refuses what may be a factor or a period that it does not know, and notes the rest.
func (r *forecastReader) quantityHeader(column int) quantityHeader {
	header, bracketed := r.Header.At(column).Text, r.Bracketed(column)
	unit, per, known := splitRate(bracketed)
	h := quantityHeader{scale: 1, per: per}
	if !known {
		r.Fault(r.Header, column, "the header has %.40q; give the quantities for a year, month, week or day", bracketed)
	}
	words := sheet.Words(thousandsMark.ReplaceAllString(header, "1000"))
	var others []string
	for x, word := range words {
		named, notPer := parsePer(word)
		switch {
		case scaleWords[word] > 0 && h.scale == 1 && !strings.ContainsAny(header, "€$£¥") && (x == 0 || words[x-1] != "per"):
			h.scale = scaleWords[word]
		case scaleWords[word] > 0 || mayScale.MatchString(word):
			r.Fault(r.Header, column, "the header has %.40q; give the quantities in single parts", header)
		case notPer == nil && word != "a":
			h.named = named
		case x > 0 && words[x-1] == "per" && (word == "shift" || word == "hour" || word == "quarter"):
			r.Fault(r.Header, column, "the header has %.40q; give the quantities for a year, month, week or day", header)
		case !plant.IsPieces(word) && !slices.Contains([]string{"in", "per", "of", "x", "s", "a"}, word):
			others = append(others, word)
		}
	}
	rest := strings.Join(others, "")
	switch {
	case h.scale != 1:
		r.Note(r.Header, column, "the header has %.40q, so each quantity is multiplied by %s", header, phrase.Count(h.scale))
	case known && !plant.IsPieces(unit):
		r.Note(r.Header, column, "the header has %.40q; the quantities are read as single parts", bracketed)
	case rest != "" && bracketed == "" && !quantityColumn.Fits(rest) && !quantityColumn.Fits(header) && column != r.Column("yearly"):
		r.Note(r.Header, column, "the header has %.40q; the quantities are read as single parts", header)
	}
	return h
}

// lasts reports whether a forecast's dates make up one such period.
func lasts(f demand.Forecast, per plant.Per) bool {
	days := map[plant.Per][2]plant.Date{plant.Day: {1, 1}, plant.Week: {7, 7}, plant.Month: {28, 31}, plant.Year: {365, 366}}[per]
	return f.From != 0 && f.To-f.From+1 >= days[0] && f.To-f.From+1 <= days[1]
}

// perWords are people's other words for the periods, folded.
var perWords = map[string]plant.Per{
	"annual": plant.Year, "yearly": plant.Year, "peryear": plant.Year, "yr": plant.Year, "a": plant.Year,
	"jahr": plant.Year, "年": plant.Year,
	"monthly": plant.Month, "permonth": plant.Month, "monat": plant.Month, "月": plant.Month,
	"weekly": plant.Week, "perweek": plant.Week, "woche": plant.Week, "周": plant.Week,
	"daily": plant.Day, "perday": plant.Day, "tag": plant.Day, "日": plant.Day, "天": plant.Day,
}

func parsePer(text string) (plant.Per, error) {
	return plant.ParsePer(cmp.Or(string(perWords[sheet.Fold(text)]), text))
}
