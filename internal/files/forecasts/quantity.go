package forecasts

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// scaledTitle finds the words for thousands and the like in a title.
var scaledTitle = regexp.MustCompile(`(?i)\bin (?:thousands?|tausend|tsd|millions?|mio|1[,. ]?000s?)\b|['’(]000s?\b|(?:^|[^0-9])[千万][件台个只]`)

func (t *table) checkTitles() {
	for _, row := range t.Titles {
		for column, c := range row.Cells {
			if words := scaledTitle.FindString(c.Text); words != "" {
				t.Fault(row, column, "the title has %q; give the quantities in single parts, and take that out", words)
			}
		}
	}
}

// packedTitle finds what a title says that the quantities count, as in "Forecast in cartons" or "Demand (pallets)".
var packedTitle = regexp.MustCompile(`(?i)(?:\b(?:in|en|of|units?:) |\()(` + packs + `)(?:\)|\.?$|[,;])`)

// titlePack returns the unit that a title gives, if it is not single parts.
func (t *table) titlePack() string {
	for _, row := range t.Titles {
		for _, c := range row.Cells {
			if m := packedTitle.FindStringSubmatch(c.Text); m != nil {
				return m[1]
			}
		}
	}
	return ""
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
	pack  string    // what they count, if not single parts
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
	mayScale = regexp.MustCompile(`^(?:10+|00+|m|mm|mn|mil|mille|miles|millones|bin|tys|tis|ribu|billions?|bn|lakhs?|hundred|百|亿|tstk|` +
		`tus[ie]n|tuhat|duizend|tisíc|tysi\pL+|ezer|nghìn|usd|eur|cny|rmb|元)$`)
	thousandsMark = regexp.MustCompile(`\b1[,.' ]000\b`)
)

// quantityHeader reads a header word by word. It refuses what may be a factor or a period that it does not know, and notes the rest.
func (t *table) quantityHeader(column int) quantityHeader {
	header, bracketed := t.Header.At(column).Text, t.Bracketed(column)
	unit, per, known := splitRate(bracketed)
	h := quantityHeader{scale: 1, per: per}
	if !known {
		t.Fault(t.Header, column, "the header has %.40q; give the quantities for a year, month, week or day", bracketed)
	}
	words := sheet.Words(thousandsMark.ReplaceAllString(header, "1000"))
	var others []string
	for x, word := range words {
		named, notPer := parsePer(word)
		switch {
		case scaleWords[word] > 0 && h.scale == 1 && !strings.ContainsAny(header, "€$£¥") && (x == 0 || words[x-1] != "per"):
			h.scale = scaleWords[word]
		case scaleWords[word] > 0 || mayScale.MatchString(word):
			t.Fault(t.Header, column, "the header has %.40q; give the quantities in single parts", header)
		case notPer == nil && word != "a":
			h.named = named
		case x > 0 && words[x-1] == "per" && (word == "shift" || word == "hour" || word == "quarter"):
			t.Fault(t.Header, column, "the header has %.40q; give the quantities for a year, month, week or day", header)
		case !plant.IsPieces(word) && !quantityWords.MatchString(word) &&
			!slices.Contains([]string{"in", "per", "of", "x", "s", "a"}, word):
			others = append(others, word)
		}
	}
	rest := strings.Join(others, "")
	if h.scale == 1 {
		h.pack = strings.TrimSpace(packWords.FindString(sheet.Spoken(header)))
	}
	switch {
	case h.pack != "", t.Says(column, sumWords), t.Says(column, openWords) && bracketed == "" && h.scale == 1:
	case h.scale != 1:
		t.Note(t.Header, column, "the header has %.40q, so each quantity is multiplied by %s", header, phrase.Count(h.scale))
	case known && !plant.IsPieces(unit):
		t.Note(t.Header, column, "the header has %.40q; the quantities are read as single parts", bracketed)
	case rest != "" && bracketed == "" && !quantityColumn.Fits(rest) && !quantityColumn.Fits(header) && column != t.Column("yearly"):
		t.Note(t.Header, column, "the header has %.40q; the quantities are read as single parts", header)
	}
	return h
}

func isPack(text string) bool {
	return packWords.MatchString(sheet.Spoken(text)) && len(strings.Fields(text)) < 4
}

// proposeUnits looks for a column that says what is counted, and for one that says how many parts that is.
func (t *table) proposeUnits() {
	if t.Column("unit") < 0 {
		t.prefer("unit", t.Find(func(column int) bool {
			kinds := t.Kinds(column)
			others := slices.ContainsFunc(kinds, func(text string) bool { return !isPack(text) && !plant.IsPieces(text) })
			headed := t.Says(column, unitWords) && !t.Says(column, otherUnits) && !t.holdsOurs(column) &&
				!slices.ContainsFunc(kinds, cellLike.MatchString)
			return kinds != nil && !t.HoldsValues(column) && (headed || !others && !t.Says(column, packaging))
		}))
	}
	t.says.pack = cmp.Or(t.says.pack, t.titlePack())
	units := append(t.Kinds(t.Column("unit")), t.says.pack)
	if slices.ContainsFunc(units, func(text string) bool { unit, _, _ := splitRate(text); return !plant.IsPieces(unit) }) &&
		t.PackSize == "" {
		t.prefer("pieces", t.Find(func(column int) bool { return t.Says(column, sizeWords) && t.HoldsValues(column) }))
	}
}

var (
	otherUnits = regexp.MustCompile(`business|org|cost|price|weight|time|currenc|production`)
	packaging  = regexp.MustCompile(`pack|container|weight|descr|name|categor|group|family`)
)

// packSize returns how many parts a row counts as one. A column that the options name multiplies every quantity.
func (t *table) packSize(row sheet.Row, unit string) (float64, error) {
	size, _ := strconv.ParseFloat(t.PackSize, 64)
	switch at := t.Column("pieces"); {
	case plant.IsPieces(unit) && (t.Column("unit") >= 0 || !t.chosen("pieces") && size == 0):
		return 1, nil
	case row.At(at).Text != "":
		t.noteOnce(t.Position(t.Header, at), "what is not counted in single parts is multiplied by column "+t.Describe(at))
		return t.Quantity(row, at)
	case size > 0 && (t.packed == "" || strings.EqualFold(unit, t.packed)):
		t.packed = unit
		return size, nil
	case size > 0:
		return 0, fmt.Errorf("the unit is %.40q here and %.40q above; give a column with the parts in each", unit, t.packed)
	case plant.IsPieces(unit):
		return 1, nil
	}
	d := &textfile.Doubt{
		Question: phrase.Of("The unit is {1}, and not single parts. How many parts is one?", strconv.Quote(phrase.Clip(unit, 40))),
		Choices:  []textfile.Choice{{Label: phrase.Of("So many"), Key: "pack_size", Value: "NUMBER", Typed: true}},
	}
	for _, column := range t.Unclaimed() {
		if sheet.IsValue(row.At(column)) {
			d.Choices = append(d.Choices, t.As("pieces", column, phrase.Of("As column {1} says", t.Describe(column))))
		}
	}
	if t.Column("unit") >= 0 {
		d.Choices = append(d.Choices, textfile.Choice{Label: phrase.Of("That column has no units"), Key: sheet.ColumnKey + "unit"})
	}
	return 0, d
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
