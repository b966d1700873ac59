package forecasts

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/phrase"
)

func (t *table) nameOf(row sheet.Row) string { return t.Text(row, "product") + t.Text(row, "cell") }

// chooseRows passes over footers, totals, remarks, a form's spare rows, and products that are made elsewhere.
func (t *table) chooseRows() {
	t.cutFooter()
	t.Rows = slices.DeleteFunc(slices.Clone(t.Rows), func(row sheet.Row) bool {
		err := t.Overrun(row)
		t.Check(row, "", err)
		return err != nil || t.Total(row, t.Column("product")) || t.Total(row, t.Column("cell")) || t.Total(row, t.Column("period")) ||
			t.Total(row, 0) || t.Remark(row) || t.isSpare(row)
	})
	t.dropTotal()
	t.dropOthers()
}

// isSpare reports whether a row has no quantity but 0, and lacks the product or else the period that the table's rows have.
func (t *table) isSpare(row sheet.Row) bool {
	key := max(t.Column("product"), t.Column("cell"))
	if key < 0 {
		key = t.Column("period")
	}
	counts := func(f figures) bool {
		text := row.At(f.column).Text
		return strings.Trim(text, "0.,-") != "" && text[0] != '#'
	}
	return key >= 0 && t.nameOf(row)+row.At(key).Text == "" && !slices.ContainsFunc(t.figures, counts)
}

// cutFooter takes away the last block of rows, if an empty row sets it off and it has no quantities.
func (t *table) cutFooter() {
	start := len(t.Rows) - 1
	for start > 0 && !t.Rows[start].AfterGap {
		start--
	}
	if start <= 0 {
		return
	}
	above := map[string]bool{}
	for _, row := range t.Rows[:start] {
		above[t.nameOf(row)] = t.nameOf(row) != ""
	}
	if !slices.ContainsFunc(t.Rows[start:], func(row sheet.Row) bool {
		return above[t.nameOf(row)] || t.ours[t.nameOf(row)] || slices.ContainsFunc(t.figures, func(f figures) bool {
			return sheet.IsValue(row.At(f.column))
		})
	}) {
		t.NoteFooter(t.Rows[start:])
		t.Rows = t.Rows[:start]
	}
}

// dropTotal passes over a last row that has no product of the plant or else no period, and the sum of the rows above in each column.
func (t *table) dropTotal() {
	if len(t.Rows) < 3 {
		return
	}
	above, last := t.Rows[:len(t.Rows)-1], t.Rows[len(t.Rows)-1]
	name, sums := t.nameOf(last), 0
	for _, f := range t.figures {
		total, _ := t.Quantity(last, f.column)
		for _, row := range above {
			quantity, _ := t.Quantity(row, f.column)
			total -= quantity
		}
		if math.Abs(total) > 0.01 {
			return
		} else if sheet.IsValue(last.At(f.column)) {
			sums++
		}
	}
	known := t.ours[name] || slices.ContainsFunc(above, func(row sheet.Row) bool { return t.nameOf(row) == name })
	if t.Column("product") < 0 && t.Column("cell") < 0 {
		name = t.Text(last, "period")
		known = t.Column("period") < 0 || digit.MatchString(name) || t.Month(name) > 0
	}
	if !known && sums > 0 && (sums > 1 || len(above) > 2 || last.Filled() < above[0].Filled()) {
		t.Note(last, -1, "passed over the row %q as a total: it has the sum of the quantities above", name)
		t.Rows = above
	}
}

// dropOthers passes over the products that are made elsewhere. If no product is the plant's, or one differs
// from the plant's only in its capitals or leading zeros, that is a mistake, and the rows stay to be refused.
func (t *table) dropOthers() {
	if t.Plant == nil {
		return
	}
	alike, seen := map[string]bool{}, map[string]bool{}
	for id := range t.ours {
		alike[sheet.LooseKey(id)] = true
	}
	var names []string
	rows := slices.DeleteFunc(slices.Clone(t.Rows), func(row sheet.Row) bool {
		product, err := t.ID(row, t.Column("product"))
		elsewhere := product != "" && err == nil && !t.ours[t.Text(row, "cell")] && !alike[sheet.LooseKey(product)]
		if elsewhere && !seen[product] {
			seen[product], names = true, append(names, phrase.Clip(product, 40))
		}
		return elsewhere
	})
	if len(rows) > 0 && names != nil {
		t.Rows = rows
		t.Note(t.Header, t.Column("product"), "passed over the products that the plant does not make: %s", phrase.List(names))
	}
}

var (
	statusWords = regexp.MustCompile(`stat[eou]|estado|[ée]tat|durum|статус|状态|状態|상태`)
	voidWords   = regexp.MustCompile(`^(?:fully |order |line |reason (?:for )?|is |已)?(?:canc|cxl|storn|(?:ge)?annul|anul|iptal|отмен|` +
		`closed|abgeschl|geschlossen|cerrad|cl[oô]tur|chius|fechad|kapal|закрыт|erledigt|complete|done|finished|delivered|shipped|` +
		`d[ei]spatched|invoiced|billed|fulfilled|geliefert|entregad|livré|reject|abgesagt|absage|void|delet|gelöscht|obsolete|` +
		`inactive|withdrawn|superseded|lost|取消|关闭|作废|完成|发货|交付|完了|キャンセル|취소)`)
	liveWords = regexp.MustCompile(`open|firm|releas|plan|forecast|new|^activ|approv|accept|progress|process|production|back ?order|` +
		`pending|late|due|schedul|booked|partial|^not |^un|await|ready|valid|offen|frei|bestätigt|teil|abiert|ouvert|apert|abert|açık|` +
		`открыт|未|部分|确认|(?:执行|进行|生产)中`)
	// mildWords find what is void only as a status: elsewhere it is such as Finished goods or Shipped to.
	mildWords    = regexp.MustCompile(`^(?:complete|done|finished|lost|canc[^e]|完成|发货|交付)|\b(?:to|from|by|via)$`)
	activeHeader = regexp.MustCompile(`^(?:is )?(?:open|active|valid)$`)
)

func (t *table) hasGaps(column int) bool {
	return slices.ContainsFunc(t.Rows, func(row sheet.Row) bool { return row.At(column).Text == "" })
}

// isFlag reports whether a column has only yes and no.
func (t *table) isFlag(column int) bool {
	kinds := t.Kinds(column)
	return kinds != nil && !slices.ContainsFunc(kinds, func(text string) bool { _, err := sheet.Yes(text); return err != nil })
}

// partly finds a status such as "Shipped in part", under which some parts are still owed.
var partly = regexp.MustCompile(`\bpart|parzial|parcial|teil|部分`)

func saysVoid(text string) bool {
	return voidWords.MatchString(sheet.Spoken(text)) && !partly.MatchString(sheet.Spoken(text))
}

// proposeStatus looks for a column that says which rows are cancelled or closed, and asks about one whose words it does not know.
func (t *table) proposeStatus() {
	columns := t.Find(func(column int) bool {
		// A reason, or the day of a shipment, marks its row by being there.
		filled := !t.HoldsValues(column) && t.hasGaps(column) && !t.Says(column, mildWords) &&
			(!t.holdsDates(column) || t.Says(column, deliveredWords))
		marks := t.Says(column, voidWords) && (t.isFlag(column) || filled)
		return t.Says(column, statusWords) || marks || t.Says(column, activeHeader) && t.isFlag(column) ||
			!t.Says(column, describing) && slices.ContainsFunc(t.Kinds(column), func(text string) bool {
				return saysVoid(text) && !mildWords.MatchString(sheet.Spoken(text))
			})
	})
	if t.chosen("status") {
		columns = nil
		if at := t.Column("status"); at >= 0 {
			columns = []int{at}
		}
	}
	for _, column := range columns {
		kinds := t.Kinds(column)
		unknown := slices.ContainsFunc(kinds, func(text string) bool {
			return !saysVoid(text) && !liveWords.MatchString(sheet.Spoken(text))
		})
		mixed := len(kinds) > 1 || t.hasGaps(column)
		switch {
		case t.marksRows(column), t.Says(column, activeHeader):
		case unknown && mixed && t.Says(column, statusWords) && sheet.Fold(t.Header.At(column).Text) != "state":
			t.Ask(column, t.whichKinds(column))
			continue
		case unknown && !slices.ContainsFunc(kinds, saysVoid):
			continue
		}
		t.Claim("status", column)
		t.statuses = append(t.statuses, t.statusIn(column))
	}
}

// marksRows reports whether a column is headed such as Cancelled, so that anything in it but a no says so.
func (t *table) marksRows(column int) bool {
	return t.Says(column, voidWords) && !t.Says(column, statusWords)
}

// statusIn returns what tells a void row by a column, and notes how many there are.
func (t *table) statusIn(column int) func(sheet.Row) bool {
	void, marks, active := map[string]bool{}, t.marksRows(column), t.Says(column, activeHeader)
	var words []string
	count := 0
	for _, row := range t.Rows {
		text := row.At(column).Text
		if _, known := void[text]; !known {
			yes, unread := sheet.Yes(text)
			void[text] = marks && (yes || unread != nil) || active && !yes || saysVoid(text)
			if void[text] {
				words = append(words, phrase.Clip(text, 40))
			}
		}
		if void[text] {
			count++
		}
	}
	if count > 0 {
		all := t.Without(column)
		all.Label = phrase.Of("They count")
		t.Assume(column, textfile.Doubt{
			Question: phrase.Of("Rows with the status {1} in column {2} are no demand. There are {3}.",
				phrase.List(words), t.Describe(column), phrase.Count(count)),
			Choices: []textfile.Choice{t.As("status", column, phrase.Of("Leave them out")), all},
		})
	}
	return func(row sheet.Row) bool { return void[row.At(column).Text] }
}

func (t *table) isVoid(row sheet.Row) bool {
	return slices.ContainsFunc(t.statuses, func(void func(sheet.Row) bool) bool { return void(row) })
}
