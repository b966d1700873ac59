package plantfile

import (
	"math"
	"regexp"
	"slices"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// This file proposes the columns of an operations table that no usual header gives. Its words are matched against sheet.Spoken.

var (
	timeWords = regexp.MustCompile(`time|durat|dura[cçz]|durée|cycle|ciclo|zeit|dauer|tiempo|temp[os]|süre|czas|čas|tijd|waktu|врем|` +
		`длительн|时间|時間|工时|工数|시간|\b(?:ct|te|tid|aika|sam|smv)\b`)
	// workWords tell the work on a piece from other times.
	workWords = regexp.MustCompile(`process|\brun|cycle|machin|standard|\bstd\b|\b(?:task|op|operation)\b|bearbeit|加工|标准`)
	// otherTimes finds the header of times that are not an operation's work on a piece, and lesserTimes of those that seldom are.
	otherTimes  = regexp.MustCompile(setupWords.String() + `|change|wait|queue|idle|takt|start|lead|换型|节拍`)
	lesserTimes = regexp.MustCompile(`target|finish|\b(?:end|move|down|tr|dev)\b|transp|transfer|tear|cumul|avail|mt(?:bf|tr)|` +
		`deviation|variance|\brate\b`)
	// harmless finds the header of what is neither a time nor a count of pieces.
	harmless = regexp.MustCompile(`cost|price|wage|kosten|preis|[€$]|\b(?:id|no|nr|code|seq|line|row|unnamed|index|order|step)\b|#|` +
		`sequence|scrap|yield|defect|weight|rank|priorit|level|skill|grade|operator|worker|labou?r|crew|tool|machine|resource|` +
		`equipment|cent(?:er|re)|station|plant|depart|area|zone|side|descr|name|text|remark|comment|note|speed|feed|depth|diam|` +
		`length|power|energy|date|year|predec|success|utili|effici|capacity|control|成本|序号|备注|设备|人数`)

	piecesWords = regexp.MustCompile(`(?:parts?|pieces?|pcs|units?|qty|quantity|output|teile|stück|stk|piezas|pièces|pezzi|peças|` +
		`components) ?(?:per|/|pro|je|por|par) ?` +
		`(?:\pL+ )?(?:cycle|shot|load|fixture|run|stroke|pallet|clamping|takt|zyklus|spannung|ciclo)|cavit|kavit|nutzen|base (?:q|` +
		`unit q)|basismenge|bmsch|empreintes|impronte|取り?数|基本数量|每次件数|装夹件数|穴数|` +
		`^(?:occurs |once |frequency )?every|^per (?:qty|quantity|pieces)$`)
	frequencyWords = regexp.MustCompile(`freq|frecuen|fréq|häufig|occur|repeti|repeats|\breps\b|频次|频率|次数|頻度|回数|(?:times|qty|quantity|` +
		`count|cycles) ?(?:per|/) ?(?:part|piece|unit|product|assembly)`)
	lotWords = regexp.MustCompile(`batch|\blots?(?:\b|size)|\blos(?:\b|gr)|^charge|批量`)
	// aboutOther finds the header of how often something is done besides the operation.
	aboutOther = regexp.MustCompile(`inspec|sampl|check|gau?ge|tool|maint|spindle|hz|prüf`)

	// modelWords find the header of products, and partWords also that of what may be components or materials.
	modelWords = regexp.MustCompile(`produ[ck]?t(?:s|o|os|e)?\b|produit|prodott|model|\bsku\b|variant|artikel|art[ií]c|erzeugnis|ürün|` +
		`издели|продукт|产品|型号|製品|品番|제품|\b(?:part|item|material) ?(?:n[or]|number|id|code|#)`)
	partWords = regexp.MustCompile(modelWords.String() + `|^(?:part|item|material|matnr|teil|style|family|job|routing)\b|物料|零件|` +
		`^(?:bom|bill of materials?|référence|(?:drawing|dwg)(?: no| number)?|zeichnung(?:snummer| nr)?|图号)$`)
)

// proposeTime takes the column of values whose header speaks most clearly of the work on a piece, or else those that products head.
func (u use) proposeTime(t *sheet.Table, products []string) bool {
	if claimProductTimes(t) != nil || t.Column("seconds") >= 0 {
		return true
	} else if _, chosen := t.Columns["seconds"]; chosen || t.Strict || len(t.Rows) == 0 {
		return false
	}
	values := t.Find(func(column int) bool { return t.HoldsValues(column) && !t.Says(column, otherTimes) })
	for _, product := range products {
		names := regexp.MustCompile(`(?:^| )` + regexp.QuoteMeta(sheet.Spoken(product)) + `(?: |$)`)
		if own := slices.DeleteFunc(slices.Clone(values), func(column int) bool { return !t.Says(column, names) }); len(own) == 1 {
			t.Claim(plant.TimePrefix+product, own[0])
		}
	}
	if claimProductTimes(t) != nil {
		return true
	}
	var best []int
	most := 0
	for _, column := range values {
		if evidence := timeEvidence(t, column); evidence > most {
			best, most = []int{column}, evidence
		} else if evidence == most && most > 0 {
			best = append(best, column)
		}
	}
	if len(best) != 1 {
		return false
	}
	if !sheet.HasTimeUnit(t.Header.At(best[0]).Text) && !t.Says(best[0], timeWords) {
		if u.running || t.InWorkbook() && t.Sheet == "" && t.Column("id") < 0 && t.Column("name") < 0 {
			return false // nobody would see the doubt, or any sheet has some numbers
		}
		t.Assume(best[0], t.Which("seconds", best,
			"column "+t.Describe(best[0])+" is the only one with figures, so it is read as the times"))
	}
	t.Claim("seconds", best[0])
	return true
}

// holdsTimes reports whether a column has values, and others than the 0 and 1 of a mark.
func holdsTimes(t *sheet.Table, column int) bool {
	return slices.ContainsFunc(t.Sample(), func(row sheet.Row) bool {
		c := row.At(column)
		return sheet.IsValue(c) && (c.Text != "0" && c.Text != "1" || t.Says(column, timeWords))
	})
}

// timeEvidence judges a column of values. A unit alone, which a set-up in another language has too, counts no more than
// figures under an unknown header. Those in the first column are ids, and those that begin with a gap or 0 are precedence or the like.
func timeEvidence(t *sheet.Table, column int) int {
	first, unit := t.Rows[0].At(column), sheet.HasTimeUnit(t.Header.At(column).Text)
	switch work := t.Says(column, workWords); {
	case t.Says(column, piecesWords), t.Says(column, frequencyWords), t.Says(column, moneyWords):
		return 0
	case t.Says(column, lesserTimes) && (unit || t.Says(column, timeWords)):
		return 1
	case (unit || t.Says(column, timeWords)) && t.Says(column, sheet.PerPiece):
		return 4
	case (unit || t.Says(column, timeWords)) && work:
		return 3
	case t.Says(column, timeWords):
		return 2
	case unit, column > 0 && sheet.IsValue(first) && first.Text != "0" && !t.Says(column, harmless) && !t.Says(column, countWords):
		return 1
	}
	return 0
}

var (
	moneyWords = regexp.MustCompile(`cost|price|wage|hour(?:ly)? rate|[€$]`)
	countWords = regexp.MustCompile(`qty|quantit|demand|parts|pieces|pcs|batch|\blot|every|freq|\b20\d\d\b|\b(?:[ujp]ph|up)\b|` +
		`components|fixture|(?:\b(?:no|nr|number) of|^#) (?:pass|cut|hole|cycle|stroke|time)`)
	idWords = regexp.MustCompile(`(?:\b(?:id|no|nr|number|code)|#)$`)
)

// modelsIn returns the products that a workbook lists down the side of some sheet, as one of target cycles does.
func modelsIn(path string, data []byte, opts sheet.Options) (models []string) {
	sheets, _ := sheet.Sheets(path, data, opts) // what is wrong with the file is said elsewhere
	for _, t := range sheets {
		rows := t.Sample()
		if x := slices.IndexFunc(rows, func(r sheet.Row) bool { return r.Filled() > 1 }); x >= 0 && t.InWorkbook() {
			side := slices.IndexFunc(rows[x].Cells, func(c sheet.Cell) bool { return modelWords.MatchString(sheet.Spoken(c.Text)) })
			for _, r := range rows[x+1:] {
				if name := r.At(side).Text; name != "" && len(models) < plant.MaxProducts {
					models = append(models, name)
				}
			}
		}
	}
	return distinct(models)
}

// doubt refuses the table until a question is answered. A plant file from before mappings were written down
// must not keep a plant from starting, so there the column is left out, with a note.
func (r *tableReader) doubt(column int, d textfile.Doubt) {
	if r.running && !r.Strict {
		d.Cause = d.Error() + " Until the plant file says, it is left out."
		r.Assume(column, d)
	} else {
		r.Ask(column, d)
	}
}

// take claims a column as the first choice says, with a note. Under a strict mapping it asks instead.
func (r *tableReader) take(name string, column int, d textfile.Doubt) {
	if r.Strict {
		r.Ask(column, d)
		return
	}
	r.Assume(column, d)
	r.Claim(name, column)
}

// whatOf is the question what a column of numbers does to the times. The choice for one purpose comes first.
func (r *tableReader) whatOf(column int, question phrase.Phrase, first string) textfile.Doubt {
	choices := []textfile.Choice{
		r.Without(column),
		r.As("pieces", column, phrase.Of("Divide each time by it")),
		r.As("frequency", column, phrase.Of("Multiply each time by it")),
	}
	if x := slices.IndexFunc(choices, func(c textfile.Choice) bool { return c.Key == sheet.ColumnKey+first }); x > 0 {
		choices[0], choices[x] = choices[x], choices[0]
	}
	return textfile.Doubt{Question: question, Choices: choices}
}

// proposeFactors looks for the columns that say how many parts a time is for, and how often it occurs.
func (r *tableReader) proposeFactors() {
	times := r.timesColumn()
	perPiece := r.Says(times, sheet.PerPiece)
	beside := func(words *regexp.Regexp) bool {
		return slices.ContainsFunc(r.Unclaimed(), func(column int) bool { return r.Says(column, words) })
	}
	for _, column := range r.Open() {
		name, described := "", r.Describe(column)
		lot := r.Says(column, lotWords) && !r.Says(column, timeWords) && !r.Says(column, otherTimes) && !r.Says(column, idWords)
		switch {
		case r.Says(column, timeWords) && !r.Says(column, piecesWords) && !r.Says(column, frequencyWords):
		case r.Says(column, aboutOther):
		case r.Says(column, frequencyWords) && !r.Says(column, everyWord):
			name = "frequency"
		case r.Says(column, piecesWords), lot && r.Says(times, sheet.PerLot):
			name = "pieces"
		}
		_, chosen := r.Columns[name]
		switch {
		case name == "" && !lot, chosen, r.Column(name) >= 0, r.allOnes(column) && !r.Says(times, sheet.PerLot):
		case name != "frequency" && perPiece, r.includes(times, column), name == "" && beside(setupWords):
			r.Assume(column, r.whatOf(column, phrase.Of("The times seem to be those of one part already, so column {1} is left out.",
				described), ""))
		case name != "" && !r.holdsFactors(column):
			r.doubt(column, r.whatOf(column, phrase.Of("Column {1} may change the times, but not all of it is figures.", described), ""))
		case name == "frequency":
			r.take(name, column, r.whatOf(column,
				phrase.Of("Column {1} is read as how often each operation occurs for one part.", described), name))
		case name == "pieces":
			r.take(name, column, r.whatOf(column,
				phrase.Of("Column {1} is read as the number of parts that each time is for.", described), name))
		case r.HoldsValues(column):
			r.doubt(column, r.whatOf(column, phrase.Of("Is each time that of one part, or of as many as column {1} has?", described), ""))
		}
	}
}

var (
	setupWords = regexp.MustCompile(`set ?up|rüst|pr[eé]para|r[eé]glage|attrezz|piazzam|ställ|omstel|insteltijd|przezbr|przygot|seříz|` +
		`hazırl|налад|подготов|准备|準備|段取|준비`)
	everyWord = regexp.MustCompile(`every`)
)

// timesColumn returns that of the plain times, or else of the first product's.
func (r *tableReader) timesColumn() int {
	if r.Column("seconds") < 0 && r.products != nil {
		return r.products[0].column
	}
	return r.Column("seconds")
}

func (r *tableReader) allOnes(column int) bool {
	return !slices.ContainsFunc(r.Rows, func(row sheet.Row) bool {
		n, err := r.Factor(row, column)
		return (err != nil || n != 1) && row.At(column).Text != "" && !sheet.None(row.At(column).Text) && sheet.IsValue(r.timeCell(row))
	})
}

func (r *tableReader) holdsFactors(column int) bool {
	return !slices.ContainsFunc(r.Rows, func(row sheet.Row) bool {
		_, err := r.Factor(row, column)
		return err != nil && row.At(column).Text != "" && !sheet.None(row.At(column).Text) && sheet.IsValue(r.timeCell(row))
	})
}

// inStep reports whether two figures have one ratio in the first rows, as far as rounding shows, although they vary.
func (r *tableReader) inStep(pair func(value func(column int) float64) (a, b float64)) bool {
	var ratios, figures []float64
	for _, row := range r.Sample() {
		a, b := pair(func(column int) float64 { n, _ := r.Factor(row, column); return n })
		if ratio := a / b; ratio > 0 && !math.IsInf(ratio, 0) {
			ratios, figures = append(ratios, ratio), append(figures, b)
		}
	}
	return len(ratios) > 1 && slices.Max(ratios) < 1.06*slices.Min(ratios) && slices.Max(figures) > 1.2*slices.Min(figures)
}

// includes reports whether the times have been worked out from a factor and some other column.
func (r *tableReader) includes(times, factor int) bool {
	return slices.ContainsFunc(r.Unclaimed(), func(other int) bool {
		if other == factor || !r.Says(other, timeWords) && !sheet.HasTimeUnit(r.Header.At(other).Text) {
			return false
		} else if r.Says(factor, frequencyWords) {
			return r.inStep(func(v func(int) float64) (float64, float64) { return v(other) * v(factor), v(times) })
		}
		return r.inStep(func(v func(int) float64) (float64, float64) { return v(other) / v(factor), v(times) })
	})
}

// proposeProducts looks for a column that divides the table into the routings of several products.
func (r *tableReader) proposeProducts(known []string) {
	if _, chosen := r.Columns["product"]; chosen {
		return
	}
	var asked []int
	for _, column := range r.Open() {
		named := r.Says(column, partWords)
		if !named && (r.HoldsValues(column) || r.Kinds(column) == nil) {
			continue
		}
		groups, repeats, idsRepeat := r.grouping(column)
		ours := slices.ContainsFunc(known, func(product string) bool { return groups[product] > 0 })
		r.byProducts = r.byProducts || len(groups) > 1 && (named || ours || repeats)
		switch {
		case len(groups) < 2:
		case ours && (r.Says(column, modelWords) || repeats), named && repeats && (!r.running || known == nil):
			r.take("product", column, r.whose(column,
				phrase.Of("Column {1} is read as products, each with a routing of its own.", r.Describe(column))))
			return
		case named && len(groups) < len(r.Rows)-1, idsRepeat:
			asked = append(asked, column)
		}
	}
	if asked != nil {
		r.doubt(asked[0], r.whose(asked[0], phrase.Of("Does column {1} name products that each have a routing of their own?",
			r.Describe(asked[0]))))
	}
}

func (r *tableReader) whose(column int, question phrase.Phrase) textfile.Doubt {
	choices := []textfile.Choice{r.As("product", column, phrase.Of("They are products")), r.Without(column)}
	return textfile.Doubt{Question: question, Choices: append(choices, r.OnlyEach(column)...)}
}

// grouping counts the rows under each value of a column. repeats says that an operation or a station comes
// again under another value, and idsRepeat that an id does, though never under the same.
func (r *tableReader) grouping(column int) (groups map[string]int, repeats, idsRepeat bool) {
	groups = map[string]int{}
	under, group, twice := map[[2]string]string{}, "", false
	for _, row := range r.Rows {
		if text := row.At(column).Text; sheet.IsTotal(text) {
			continue
		} else if text != "" {
			group = text
		}
		if !sheet.IsValue(r.timeCell(row)) || group == "" {
			continue
		}
		groups[group]++
		for _, name := range []string{"id", "name", "station"} {
			key := [2]string{name, r.Text(row, name)}
			other, seen := under[key]
			if seen && key[1] != "" && !sheet.IsTotal(key[1]) {
				repeats = repeats || other != group && (name != "station" || key[1] == r.Text(r.Rows[0], name) && groups[group] == 1)
				idsRepeat, twice = idsRepeat || name == "id" && other != group, twice || name == "id" && other == group
			}
			under[key] = group
		}
	}
	return groups, repeats && len(groups) < len(r.Rows), idsRepeat && !twice && len(groups) < len(r.Rows)
}

// audit asks about each column that is left out, unless it is shown to be harmless: by its header,
// by being all ones, or by following from the times.
func (r *tableReader) audit() {
	r.askAboutChoices()
	times := r.timesColumn()
	open := r.Open()
	for _, column := range open {
		timed := r.Says(column, timeWords) || sheet.HasTimeUnit(r.Header.At(column).Text)
		counts := r.Says(column, countWords) && !r.Says(column, codeWords)
		described := r.Describe(column)
		switch {
		case slices.Contains(open, column-1) && continues(r.Header, column) &&
			r.HoldsValues(column): // a further trial of a time study; the first is asked about
		case r.Says(column, otherTimes) && !r.Says(column, inCycle), r.Says(column, moneyWords), r.HoldsUnits(column):
		case r.Says(column, lesserTimes) && (timed || !counts), !counts && (r.Says(column, idWords) || !timed && r.Says(column, harmless)):
		case r.HoldsValues(column) || r.Says(column, frequencyWords) || r.Says(column, percentWords):
			if column == 0 && !counts || r.allOnes(column) ||
				r.inStep(func(v func(int) float64) (float64, float64) { return v(column), v(times) }) {
				continue
			}
			d := r.whatOf(column, phrase.Of("Column {1} has figures, and is left out. Does it change the times?", described), "")
			if timed {
				d.Choices = append(d.Choices[:1], r.As("seconds", column, phrase.Of("These are the times")))
			}
			r.Assume(column, d)
		default:
			kinds := r.Kinds(column)
			marks := len(kinds) == 1 && (len(kinds[0]) < 4 || r.Says(column, choiceWords)) &&
				slices.ContainsFunc(r.Rows, func(row sheet.Row) bool { return row.At(column).Text == "" && sheet.IsValue(r.timeCell(row)) })
			if marks || len(kinds) > 1 && (2*len(kinds) <= len(r.Rows) || r.Says(column, choiceWords)) {
				d := r.whose(column, phrase.Of("Column {1} sorts the rows into kinds, and all are read. Are they all work on one part?",
					described))
				d.Choices[0], d.Choices[1] = d.Choices[1], d.Choices[0]
				d.Choices[0].Label = phrase.Of("All of them")
				if marks {
					d.Choices = append(d.Choices[:1], textfile.Choice{
						Label: phrase.Of("All but {1}", kinds[0]), Key: "skip", Value: r.Label(column) + "=" + kinds[0],
					})
				}
				r.Assume(column, d)
			}
		}
	}
}

var (
	percentWords = regexp.MustCompile(`%|rating|allowance`)
	// inCycle finds the header of a change that may be part of each cycle.
	inCycle = regexp.MustCompile(`(?:tool|pallet|part) change`)
	// codeWords find the header of what names a lot or a fixture, and counts nothing.
	codeWords = regexp.MustCompile(`(?:batch|lot|fixture) (?:id|no|nr|number|code|#)$`)
)

var resourceWords = regexp.MustCompile(`machine|resource|equipment|cent(?:er|re)|设备`)

// askAboutChoices doubts two rows in succession that have one name and step, and differ in their machine: only one may be done.
func (r *tableReader) askAboutChoices() {
	steps := r.Find(func(column int) bool { return r.Says(column, stepWords) && r.HoldsValues(column) })
	machines := append(r.Find(func(column int) bool { return r.Says(column, resourceWords) }), r.Column("id"))
	if id := r.Column("id"); len(steps) == 0 || id >= 0 && !r.Says(id, resourceWords) {
		return
	}
	for x := 1; x < len(r.Rows); x++ {
		same := func(column int) bool { return r.Rows[x].At(column).Text == r.Rows[x-1].At(column).Text }
		if same(steps[0]) && same(r.Column("name")) && same(r.Column("product")) && !same(machines[0]) {
			both := r.Without(steps[0])
			both.Label = phrase.Of("Both are done")
			r.doubt(steps[0], textfile.Doubt{Choices: []textfile.Choice{both}, Question: phrase.Of(
				"An operation comes twice in a row, and column {1} may offer a choice of machines. If so, keep one in the file.",
				r.Describe(machines[0]))})
			return
		}
	}
}

var stepWords = regexp.MustCompile(`seq|step|\bop|task`)

// choiceWords find the header of what may say that a row does not count.
var choiceWords = regexp.MustCompile(`status|active|activ\b|valid|delet|obsolet|option|alternat|version|revision|scenario|include|状态|版本`)
