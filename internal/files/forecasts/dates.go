package forecasts

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// This file proposes where a table's periods are, and what they stand for. Its labels are judged together, never one by one.

var (
	yearAlone = regexp.MustCompile(`^(?:\pL+ ?)?(20\d\d)(?:[.,]0|年)?$`)
	yearIn    = regexp.MustCompile(`(?:^|[^0-9./-])(20\d\d)(?:$|[^0-9./-])`)
	// headedSpans is what a header says that its dates stand for. The first that fits counts.
	headedSpans = []struct {
		dates string
		words *regexp.Regexp
	}{
		{"week-ending", regexp.MustCompile(`(?:week|wk)s? ?end|\bw/e\b|^we\b|end of week|fin de sema|semana.* (?:fin|termina)|` +
			`wochenende|woche bis|周末`)},
		{"week", regexp.MustCompile(`week|\b(?:wk|kw|cw|w/c)\b|woche|seman|semaine|settiman|hafta|недел|^周$|周[次别]|週`)},
		{"quarter", regexp.MustCompile(`quart|\bqtr\b|trimest|квартал|季|四半期`)},
		{"month", regexp.MustCompile(`month|monat|\b(?:mes|mês|mese|mois|ay|maand)\b|месяц|月`)},
		{"year", regexp.MustCompile(`year|jahr|\b(?:año|ano|anno|année)\b`)},
		{"day", dueWords},
	}
)

// joinHeaderRows takes the row under the header into it, if that has the months or weeks and the header their years.
func (t *table) joinHeaderRows() {
	if len(t.Rows) < 2 || !slices.ContainsFunc(t.Header.Cells, func(c sheet.Cell) bool { return yearAlone.MatchString(c.Text) }) {
		return
	}
	below, periods := slices.Clone(t.Rows[0].Cells), 0
	for at, c := range below {
		s, isPeriod := t.stampOf(label{cell: c})
		switch above := t.Header.At(at); {
		case isPeriod && s.year == 0 && (above.Text == "" || yearAlone.MatchString(above.Text)):
			periods++
		case c.Text == "" || c.Merged:
			below[at] = above
		default:
			return
		}
	}
	if periods > 1 {
		t.Titles = append(slices.Clip(t.Titles), t.Header)
		t.Header.Cells, t.Header.Line, t.Rows = below, t.Rows[0].Line, t.Rows[1:]
	}
}

// periodColumns returns those whose header looks like a period, be it a clear one or not. A year above holds until the next.
func (t *table) periodColumns() (columns []figures) {
	var above sheet.Row
	if len(t.Titles) > 0 {
		above = t.Titles[len(t.Titles)-1]
	}
	year, open := "", t.Open()
	for at, c := range t.Header.Cells {
		if m := yearAlone.FindStringSubmatch(above.At(at).Text); m != nil && (at > 0 || above.Filled() > 1) {
			year = m[1]
		}
		c.Merged, c.Across = false, 0
		s, isPeriod := t.stampOf(label{c, year})
		bare := s == stamp{number: s.number}
		if isPeriod && slices.Contains(open, at) && (!bare || t.Dates != "" || s.err != nil) &&
			(digit.MatchString(c.Text) || t.holdsFigures(at)) {
			columns = append(columns, figures{column: at, period: label{c, year}})
		}
	}
	return t.withoutStrays(columns)
}

// withoutStrays drops the headers that are months only by chance in some language, as Set, Out and Avg are.
// Such a bare name counts only beside that of the month before or after, under a year, or if it alone dates the table.
func (t *table) withoutStrays(columns []figures) (kept []figures) {
	month := func(x int) int {
		if x < 0 || x == len(columns) || digit.MatchString(columns[x].period.cell.Text) {
			return 0
		}
		s, _ := t.stampOf(columns[x].period)
		return s.month
	}
	follows := func(x int) bool {
		return month(x-1) > 0 && month(x) > 0 && month(x) == month(x-1)%12+1
	}
	for x, f := range columns {
		alone := len(columns) == 1 && t.Column("period") < 0 && t.Column("quantity") < 0
		english := strings.HasPrefix(strings.ToLower(time.Month(month(x)).String()), sheet.Fold(f.period.cell.Text)) && len(columns) > 1
		if month(x) == 0 || english || follows(x+1) ||
			(follows(x) || alone || f.period.year != "") && !sheet.IsSummary(f.period.cell.Text) {
			kept = append(kept, f)
		}
	}
	return kept
}

func (t *table) holdsFigures(column int) bool {
	return t.HoldsValues(column) || !slices.ContainsFunc(t.Sample(), func(row sheet.Row) bool {
		return row.At(column).Text != "" && !sheet.None(row.At(column).Text)
	})
}

// holdsDates reports whether most of a column's first rows have periods. Bare numbers count only under a header that speaks of time,
// or if they are such as 202703 and another column has the quantities.
func (t *table) holdsDates(column int) bool {
	headed := (t.Says(column, dateWords) || t.headedSpan(column) != "") && !t.Says(column, quantityWords) || t.Says(column, dateWord)
	spare := t.Column("quantity") >= 0 && !t.Says(column, quantityWords) && !t.Says(column, notDemand) && !t.Says(column, describing)
	lead := 0
	for _, row := range t.Sample() {
		c := row.At(column)
		s, isPeriod := t.stampOf(label{cell: c})
		if isPeriod && (!bareNumber.MatchString(c.Text) || spare && s.year > 0 && len(c.Text) > 4 ||
			headed && (s.year > 0 || t.headedSpan(column) != "day")) {
			lead++
		} else if c.Text != "" && !owedWords.MatchString(sheet.Spoken(c.Text)) {
			lead--
		}
	}
	return lead > 0
}

var (
	dateWord   = regexp.MustCompile(`dat[eau]|fecha|tarih|дата|日期|納期|交期`)
	dateWords  = regexp.MustCompile(dateWord.String() + `|period|bucket|month|monat|week|woche|quart|\b(?:due|day|mes|mois|ds)\b|termin`)
	bareNumber = regexp.MustCompile(`^[0-9]+(?:[.,][0-9]+)?$`)
)

func (t *table) headedSpan(column int) string {
	for _, h := range headedSpans {
		if t.Says(column, h.words) {
			return h.dates
		}
	}
	return ""
}

// proposePeriodColumn takes the day on which parts are due before any other date, and that on which they were asked for last of all.
func (t *table) proposePeriodColumn() {
	if from, to := t.Column("from"), t.Column("to"); (from < 0) != (to < 0) && !t.chosen("from") && !t.chosen("to") {
		t.Release("from")
		t.Release("to")
	}
	columns := t.free(t.holdsDates)
	starts := slices.IndexFunc(columns, func(column int) bool { return t.Says(column, startWords) })
	ends := slices.IndexFunc(columns, func(column int) bool { return t.Says(column, endWords) })
	if t.chosen("period") || t.Column("from") >= 0 {
		return
	} else if starts >= 0 && ends >= 0 && starts != ends && t.prefer("from", columns[starts:]) && t.prefer("to", columns[ends:]) {
		t.Release("period")
		return
	}
	evidence := func(column int) int {
		s, _ := t.stampOf(label{t.Rows[0].At(column), t.Text(t.Rows[0], "year")})
		switch {
		case t.Says(column, issueWords), t.Says(column, deliveredWords), t.Says(column, pastWords):
			return 1
		case s.year == 0:
			return 2
		case t.Says(column, dueWords), t.refines(column):
			return 5
		case column == t.Column("period"):
			return 4
		}
		return 3
	}
	if t.Column("period") >= 0 {
		columns = append(columns, t.Column("period"))
	}
	if len(columns) == 0 || len(t.Rows) == 0 {
		return
	}
	slices.SortStableFunc(columns, func(a, b int) int { return evidence(b) - evidence(a) })
	rated := max(t.Column("per"), t.Column("yearly")) >= 0 || slices.ContainsFunc(append(t.Open(), t.Column("quantity")), t.namesRate)
	best := evidence(columns[0])
	needless := rated && !t.Says(columns[0], dateWords) || best == 1 && (rated || t.Column("year") >= 0)
	if needless && columns[0] != t.Column("period") {
		return
	} else if best == 1 || len(columns) > 1 && evidence(columns[1]) == best {
		t.Assume(columns[0], t.Which("period", columns, "the parts are taken to be due as column "+t.Describe(columns[0])+
			" says; --column period=HEADER changes that"))
	}
	t.prefer("period", columns)
}

var (
	startWords = regexp.MustCompile(`start|begin|\b(?:from|von|desde|début)\b|开始`)
	endWords   = regexp.MustCompile(`\b(?:end|ending|to|until|bis|hasta|fin)\b|结束`)
)

// refines reports whether a column has days within the months that the column of periods has.
func (t *table) refines(column int) bool {
	within := false
	for _, row := range t.Sample() {
		day, _ := t.stampOf(label{cell: row.At(column)})
		month, _ := t.stampOf(t.labelOf(row))
		if month.day > 0 || day.year != month.year || day.month != month.month+month.number {
			return false
		}
		within = within || day.day > 1
	}
	return within
}

func (t *table) namesRate(column int) bool {
	return t.Says(column, quantityWords) &&
		slices.ContainsFunc(sheet.Words(t.Header.At(column).Text), func(word string) bool { _, err := parsePer(word); return err == nil })
}

// proposePeriods works out what each label stands for.
func (t *table) proposePeriods() {
	t.spans = map[label]span{}
	var labels []label
	var stamps []stamp
	add := func(l label) {
		if _, known := t.spans[l]; known || l == (label{}) {
			return
		}
		s, isPeriod := t.stampOf(l)
		per, notPer := parsePer(l.cell.Text)
		switch t.spans[l] = (span{}); {
		case notPer == nil:
			t.spans[l] = span{per: per}
		case isPeriod:
			labels, stamps = append(labels, l), append(stamps, s)
		case owedWords.MatchString(sheet.Spoken(l.cell.Text)):
			t.spans[l] = span{owed: true}
		default:
			t.spans[l] = span{err: fmt.Errorf("%.40q is not a period such as 2027-03, 2027-W09 or 2027", l.cell.Text)}
		}
	}
	for _, f := range t.figures {
		add(f.period)
	}
	for x := 0; x < len(t.Rows) && t.Column(ByPeriod) < 0 && t.figures != nil; x++ {
		add(t.labelOf(t.Rows[x]))
	}
	said := t.Dates
	t.Dates = cmp.Or(t.Dates, t.statedSpan(labels))
	t.settleOrder(labels, stamps)
	if !t.settleNumbers(labels, stamps) || !t.settleYears(labels, stamps) || !t.settleSpan(labels, stamps, said) {
		return
	}
	for x, l := range labels {
		t.spans[l] = spanOf(stamps[x], l.cell.Text, t.Dates)
	}
	if t.Dates == "until-next" {
		t.stretchDays()
	}
	t.checkPeriodColumns()
}

// statedSpan returns what the header of the periods says that they are, or in a table with a column for each, its titles and headers.
func (t *table) statedSpan(labels []label) string {
	if t.Column(ByPeriod) < 0 {
		at := t.Column("period")
		if t.headedSpan(at) == "week" && t.Says(at, endWords) {
			return "week-ending"
		}
		return t.headedSpan(at)
	}
	for _, row := range append(slices.Clip(t.Titles), t.Header) {
		if slices.ContainsFunc(row.Cells, func(c sheet.Cell) bool { return headedSpans[0].words.MatchString(sheet.Spoken(c.Text)) }) {
			return "week-ending"
		}
	}
	if len(labels) > 0 && headedSpans[1].words.MatchString(sheet.Spoken(labels[0].cell.Text)) {
		return "week"
	}
	return ""
}

func whichSpan(question phrase.Phrase, spans ...string) textfile.Doubt {
	labels := map[string]phrase.Phrase{
		"day": phrase.Of("That day alone"), "week": phrase.Of("A week from that day"), "week-ending": phrase.Of("A week up to that day"),
		"until-next": phrase.Of("The days up to the next date"),
		"month":      phrase.Of("A month"), "quarter": phrase.Of("A quarter"), "year": phrase.Of("A year"),
	}
	if !slices.Contains(spans, "day") {
		labels["week"] = phrase.Of("A week")
	}
	d := textfile.Doubt{Question: question}
	for _, dates := range spans {
		d.Choices = append(d.Choices, textfile.Choice{Label: labels[dates], Key: "dates", Value: dates})
	}
	return d
}

// settleSpan works out what bare dates stand for, since a spreadsheet turns "Jan 2027" into 1 January. said is what the options say.
func (t *table) settleSpan(labels []label, stamps []stamp, said string) bool {
	var days []plant.Date
	example, numbered := "", ""
	for x, s := range stamps {
		if s.day > 0 && s.err == nil {
			days, example = append(days, dateOf(s.year, s.month, s.day)), cmp.Or(example, labels[x].cell.Text)
		} else if s.number > 0 && !digitsAndMark.MatchString(labels[x].cell.Text) {
			numbered = labels[x].cell.Text
		}
	}
	slices.Sort(days)
	days = slices.Compact(days)
	if t.Dates == "" && numbered != "" {
		d := whichSpan(phrase.Of("What does a period such as {1} stand for?", numbered), "month", "week", "quarter")
		if t.Dates = "month"; slices.ContainsFunc(stamps, func(s stamp) bool { return s.number > 12 }) {
			t.Dates, d.Choices = "week", d.Choices[1:2]
		}
		d.Cause = fmt.Sprintf("periods such as %s are read as %ss; --dates changes that", numbered, t.Dates)
		t.Assume(t.Column("period"), d)
	}
	if days == nil || said != "" {
		return true
	}
	all := func(holds func(plant.Date) bool) bool {
		return !slices.ContainsFunc(days, func(d plant.Date) bool { return !holds(d) })
	}
	step := plant.Date(0) // the shortest
	for x := 1; x < len(days); x++ {
		step = min(cmp.Or(step, days[x]-days[x-1]), days[x]-days[x-1])
	}
	whole := all(func(d plant.Date) bool { return (d - 1).MonthEnd() == d-1 }) || all(func(d plant.Date) bool { return d.MonthEnd() == d })
	apart := func(months time.Month) bool {
		return all(func(d plant.Date) bool {
			return (d.Start(time.UTC).Month()-days[0].Start(time.UTC).Month())%months == 0
		})
	}
	weekly := step == 7 && all(func(d plant.Date) bool { return d.Weekday() == days[0].Weekday() })
	question := phrase.Of("What does a date such as {1} stand for?", example)
	switch {
	case t.Dates == "day" && (whole && step > 0 || weekly):
		t.Assume(t.Column("period"), whichSpan(question, "day", "week", "week-ending", "month"))
	case t.Dates != "":
	case step == 0 && t.Column(ByPeriod) >= 0 && len(labels) > 1:
		t.Dates = "day"
	case step == 0:
		d := whichSpan(question, "day", "week", "week-ending", "month", "quarter", "year")
		d.Cause = example + " could stand for a day, a week or a month; write 2027-03 or 2027-W09, or say which with --dates"
		t.Ask(t.Column("period"), d)
		return false
	case whole && apart(12):
		t.Dates = "year"
		t.Assume(t.Column("period"), whichSpan(question, "year", "month", "day"))
	case whole && apart(3) && step < 93:
		t.Dates = "quarter"
		t.Assume(t.Column("period"), whichSpan(question, "quarter", "month", "day"))
	case whole:
		t.Dates = "month"
	case weekly:
		t.Dates = "week"
		if t.Says(t.Column("period"), endWords) {
			t.Dates = "week-ending"
		}
	case !t.orders && widens(days):
		t.Dates = "until-next"
		t.Assume(t.Column("period"), whichSpan(question, "until-next", "day"))
	default:
		t.Dates = "day"
	}
	if t.Dates == "week" && days[0].Weekday() != time.Monday && !t.Says(t.Column("period"), startWords) {
		t.Assume(t.Column("period"), whichSpan(phrase.Of("Does {1} begin its week, or end it?", example), "week", "week-ending", "day"))
	}
	return true
}

// widens reports whether dates end in whole weeks or months, as those of a release do after its first days.
func widens(days []plant.Date) bool {
	n := len(days)
	monthly := func(x int) bool { return days[x-1].MonthEnd()+1 == days[x] && (days[x-1]-1).MonthEnd() == days[x-1]-1 }
	return n > 3 && (monthly(n-1) || days[n-1]-days[n-2] == 7 && days[n-2]-days[n-3] == 7)
}

var digitsAndMark = regexp.MustCompile(`^[0-9]+[-/.][0-9]+$`)

// checkPeriodColumns refuses columns whose periods are wrong or overlap. One that holds several others and has their sum is a total.
func (t *table) checkPeriodColumns() {
	t.figures = slices.DeleteFunc(slices.Clone(t.figures), func(f figures) bool {
		if f.period == (label{}) || !t.sumsOthers(f) {
			return false
		}
		t.Note(t.Header, f.column, "passed over column %s as a total of the periods within it", t.Describe(f.column))
		return true
	})
	var taken []span
	for _, f := range t.figures {
		s := t.spans[f.period]
		if x := slices.IndexFunc(taken, func(o span) bool { return o.from <= s.to && s.from <= o.to }); x >= 0 && s.from != 0 {
			question := phrase.Of("Column {1} overlaps an earlier period, {2} to {3}. Is it a sum?",
				t.Describe(f.column), taken[x].from.String(), taken[x].to.String())
			t.Ask(f.column, textfile.Doubt{Question: question, Choices: []textfile.Choice{t.Without(f.column)}})
		} else if taken = append(taken, s); s.err != nil {
			t.Faults.Take(t.Position(t.Header, f.column), s.err)
		}
	}
}

func (t *table) sumsOthers(total figures) bool {
	whole := t.spans[total.period]
	within := slices.DeleteFunc(slices.Clone(t.figures), func(f figures) bool {
		s := t.spans[f.period]
		return s.from < whole.from || s.to > whole.to || s.from == 0 || s == whole
	})
	return len(within) > 1 && !slices.ContainsFunc(t.Sample(), func(row sheet.Row) bool {
		rest, _ := t.Quantity(row, total.column)
		var until plant.Date
		for _, f := range within {
			if s := t.spans[f.period]; s.from > until { // a quarter after its months is not counted again
				quantity, _ := t.Quantity(row, f.column)
				rest, until = rest-quantity, s.to
			}
		}
		return max(rest, -rest) > 0.5
	})
}
