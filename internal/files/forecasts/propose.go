package forecasts

import (
	"maps"
	"regexp"
	"slices"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

var quantityColumn = sheet.Column{Name: "quantity", Counted: true,
	Headers: "qty,demand,forecast,volume,demand qty,planned quantity,menge,数量,需求,需求量,产量", Weak: "parts,pieces"}

// Columns are those that a table of demand may have.
var Columns = []sheet.Column{
	{Name: "product", Headers: "product id,item code,part number,part no,material,material number,sku,artikel,产品,产品型号,物料,物料号",
		Weak: "item,part,model,型号"},
	quantityColumn,
	{Name: "period", Headers: "month,week,monat,woche,期间,周期,月份,周", Weak: "date,日期,quarter,quartal,季度,kw,cw,calendar week"},
	{Name: "year", Headers: "jahr,年,年份,年度"},
	{Name: "from", Headers: "start,start date,from date,valid from,von,开始,开始日期"},
	{Name: "to", Headers: "end,end date,to date,until,valid to,bis,结束,结束日期"},
	{Name: "per"},
	{Name: "yearly", Counted: true, Headers: "annual demand,annual quantity,annual volume,per year,parts a year,parts per year," +
		"quantity per year,年需求,年产量,生产纲领"},
	{Name: "cell", Headers: "单元,制造单元", Weak: "line,产线"},
	{Name: "customer", Headers: "kunde,客户"},
	{Name: "unit", Headers: "uom,unit of measure,base unit,einheit,me,单位,计量单位"},
	{Name: "pieces", Chosen: true},
	{Name: "status", Chosen: true},
	{Name: "past_due", Chosen: true},
	{Name: "delivered", Chosen: true},
	{Name: "plus", Chosen: true},
}

// The names of the columns that are headed by a period or a product.
const (
	ByPeriod  = "quantities by period"
	ByProduct = "quantities by product"
)

// These words are matched against sheet.Spoken.
var (
	quantityWords = regexp.MustCompile(`qty|qté|quant|cantidad|demand|forecast|fcst|prévi|previs|prognos|volum|menge|bedarf|stück|` +
		`miktar|talep|ilość|aantal|antal|колич|спрос|数量|需求|产量|注文数|受注数|수량|requir|\bq ?tà|wmeng|` +
		`\b(?:ordered|orders|firm|units|pcs|pieces|parts|sales|plan(?:ned)?)\b`)
	openWords = regexp.MustCompile(`\bopen\b|remain|outstanding|^balance(?: due| qty| quantity)?$|unshipped|offen|\brest(?:menge|\b)|` +
		`pendiente|未交|未发`)
	// notDemand finds the header of a figure that is about the demand, or of parts that are not asked for.
	notDemand = regexp.MustCompile(`%|pct|percent|growth|share|error|accura|value|amount|revenue|cost|price|preis|wert|金额|单价|` +
		`(?:\b(?:id|no|nr|number|code|line|pos|item|index|row|order|so|po)|#|号)$|unnamed|stock|on hand|invent|bestand|库存|capacity|` +
		`lead|days|weight|priorit|\b(?:moq|lot|batch|min|max|lower|upper|std|dev|year|month|week|day|quarter)$`)
	owedWords = regexp.MustCompile(`past ?due|overdue|back ?(?:log|order)|arrear|\b(?:late|owed|behind|past|immediate)\b|sofort|` +
		`rückst|retard|atras|vencid|arretrat|zaleg|欠交|欠货|逾期|拖欠|遅れ`)
	deliveredWords = regexp.MustCompile(`\b(?:deliver|shipp|receiv|d[ei]spatch|invoic|fulfill|cancell?)ed\b|geliefert|entregad|livré|` +
		`consegnat|\bevas[ao]|已[交发出]|(?:出荷|納入)済`)
	sumWords = regexp.MustCompile(`\bcum|running|(?:qty|quantity|demand|total|required|year) to date|\bytd\b|accum|kum|acum|` +
		`fortschritt|\befz\b|нараста|накоп|narasta|累[计計积]`)
	unitWords = regexp.MustCompile(`\b(?:unit|uom|u/m|um|unidad|birim|meins|vrkme)\b|unité|einheit|单位`)
	packWords = regexp.MustCompile(`(?:^| )(?:` + packs + `)(?: |$)|[箱盒托]`)
	sizeWords = regexp.MustCompile(`(?:per|/|pro|je|por|par) ?(?:` + packs + `)|(?:` + packs + `) (?:size|qty|quantity)$|conversion|` +
		`\bsnp\b|每箱`)
	// dueWords find the header of the day on which parts are wanted, and issueWords that on which they were asked for.
	dueWords = regexp.MustCompile(`\bdue|deliver|\bship|requi|reques|need|promis|want|termin|liefer|entrega|livrais|consegna|teslim|` +
		`交[期货付]|纳期|納期`)
	issueWords = regexp.MustCompile(`(?:forecast|order|document|doc|release|entry) date|creat|updat|issue|snapshot|as of|placed|` +
		`erstell|bestelldat|下单`)
	// describing finds the header of words that say whose or what the parts are, and not whether they count.
	describing = regexp.MustCompile(`custom|client|kunde|dealer|region|countr|market|plant|site|store|depot|warehouse|channel|` +
		`ship ?to|sold ?to|descr|name|group|family|categor|planner|priorit|currency|客户|名称|(?:\b(?:order|so|po|id|no|nr|number|code|` +
		`line|item|pos)|#|号)$`)
	// weighing finds the header of a figure that may say how much of a quantity counts.
	weighing     = regexp.MustCompile(`probab|likel|wahrsch|allocat|split|\bquota\b|概率`)
	productWords = regexp.MustCompile(`produ[ck]?t(?:s|o|os|e)?\b|produit|model|\bsku|arti[ck]|\b(?:part|item|material)|产品|型号|物料`)
)

const packs = `box(?:es)?|bx|cartons?|ctn|kartons?|kar|cases?|cs|packs?|pk|packages?|pallets?|paletten?|pal|plt|crates?|containers?|` +
	`bins?|trays?|racks?|totes?|klt|cajas?|kisten?|colis|vpe|lots|batches|dozen|dz|pairs?|kg|tons?|tonnes?|lbs?`

// wanted returns the columns by which the header is found. Among several sheets, one counts only if it has demand by date or by rate.
func (t *table) wanted() []sheet.Column {
	columns := slices.Clone(Columns)
	columns[0].Fit = func(candidate *sheet.Table) bool {
		probe := &table{Table: candidate, ours: t.ours}
		counted := candidate.Column("quantity") >= 0 || len(probe.Find(func(column int) bool {
			return probe.HoldsValues(column) && (probe.Says(column, quantityWords) || t.ours[probe.Header.At(column).Text])
		})) > 0
		dated := max(probe.Column("period"), probe.Column("per"), probe.Column("from"), probe.Column("year")) >= 0 ||
			len(probe.free(probe.holdsDates)) > 0
		return counted && dated || probe.Column("yearly") >= 0 || len(probe.periodColumns()) > 0
	}
	return columns
}

// propose completes the mapping, and leaves the rows that count.
func (t *table) propose() {
	t.says.scale = 1
	t.joinHeaderRows()
	t.proposeProduct()
	periods := t.periodColumns()
	dated := max(t.Column("per"), t.Column("from"), t.Column("period"), t.Column("year")) >= 0
	if len(periods) > 0 && (t.Column("quantity") < 0 || !dated) {
		t.proposeWide(periods)
	} else {
		t.proposeLong()
	}
	t.chooseRows()
	t.proposeStatus()
	t.proposeUnits()
	t.requireProduct()
	t.proposePeriods()
	t.proposeSums()
	t.checkTitles()
}

// free returns the columns that fit and have no purpose yet, with a header or without.
func (t *table) free(fits func(column int) bool) []int {
	return slices.DeleteFunc(t.Unused(), func(column int) bool { return t.Ignored(column) || !fits(column) })
}

func (t *table) chosen(name string) bool { _, given := t.Columns[name]; return given }

// prefer gives a purpose to the first of some columns, instead of the one that its header gave, unless the options name one.
func (t *table) prefer(name string, columns []int) bool {
	if len(columns) == 0 || t.chosen(name) {
		return false
	}
	t.Release(name)
	t.Claim(name, columns[0])
	return true
}

func (t *table) holdsOurs(column int) bool {
	return len(t.ours) > 0 && slices.ContainsFunc(t.Rows, func(row sheet.Row) bool { return t.ours[row.At(column).Text] })
}

// proposeProduct goes by the plant's ids before the headers: Line may number an order's lines, and Unit may name a cell.
func (t *table) proposeProduct() {
	for _, name := range []string{"unit", "period", "year"} {
		if !t.chosen(name) && t.holdsOurs(t.Column(name)) && !t.HoldsValues(t.Column(name)) {
			t.Release(name)
		}
	}
	cell, unit := t.Column("cell"), t.Column("unit")
	otherLine := t.HoldsValues(cell) || t.Column("product") >= 0 && t.Plant != nil
	if otherLine && !t.chosen("cell") && !t.holdsOurs(cell) && t.Header.At(cell).Text != "cell" {
		t.Release("cell")
	}
	if len(t.Rows) > 0 && cellLike.MatchString(t.Rows[0].At(unit).Text) && !plant.IsPieces(t.Rows[0].At(unit).Text) {
		t.Release("unit")
	}
	switch {
	case t.holdsOurs(t.Column("product")) || t.Column("product") < 0 && t.holdsOurs(t.Column("cell")):
	case t.prefer("product", t.free(func(column int) bool {
		return t.holdsOurs(column) && (!t.HoldsValues(column) || !t.Says(column, quantityWords))
	})):
	case t.Column("product") < 0:
		t.prefer("product", t.Find(func(column int) bool {
			return t.Says(column, productWords) && !t.Says(column, quantityWords) &&
				!t.holdsDates(column)
		}))
	}
}

// requireProduct finds whose the quantities are if no column says.
func (t *table) requireProduct() {
	if len(t.figures) == 0 || max(t.Column("product"), t.Column("cell"), t.Column(ByProduct)) >= 0 {
		return
	}
	words := t.free(func(column int) bool {
		return !t.HoldsValues(column) && !t.Says(column, describing) && !t.holdsDates(column)
	})
	if len(words) == 1 && t.keepDemandRow(words[0]) {
		words = nil
	}
	if t.Product != "" {
		return
	}
	d := t.Which("product", words, "there is no column product or cell; rename it, name it with --column product=HEADER, "+
		"or give the one product of the table with --product")
	if t.Plant == nil {
		t.Ask(-1, d)
		return
	}
	products := t.Plant.Products()
	if len(products) == 1 && len(words) == 0 {
		t.Product = products[0]
		t.Note(t.Header, -1, "the table names no product, so it is read as that of the plant's only one, %s", t.Product)
		return
	}
	for _, product := range products[:min(len(products), 30)] {
		d.Choices = append(d.Choices, textfile.Choice{Label: phrase.Of("None: all of it is for {1}", product), Key: "product",
			Value: product})
	}
	t.Ask(-1, d)
}

// keepDemandRow keeps the one row that a column labels as the demand, among others such as the working days.
func (t *table) keepDemandRow(column int) bool {
	rows := slices.DeleteFunc(slices.Clone(t.Rows), func(row sheet.Row) bool {
		return !quantityWords.MatchString(sheet.Spoken(row.At(column).Text)) || notDemand.MatchString(sheet.Spoken(row.At(column).Text))
	})
	if len(rows) != 1 || t.Column(ByPeriod) < 0 {
		return false
	} else if len(t.Rows) > 1 {
		t.Note(rows[0], column, "only the row %.40q is read as the demand", rows[0].At(column).Text)
	}
	t.Rows = rows
	return true
}

// proposeWide takes a column for each period.
func (t *table) proposeWide(periods []figures) {
	if t.Column("quantity") >= 0 {
		t.Note(t.Header, t.Column("quantity"), "passed over this column, since others are headed by periods")
		t.Release("quantity")
	}
	for _, name := range []string{"period", "from", "to"} {
		t.Release(name)
	}
	t.figures = periods
	for _, f := range periods {
		t.Claim(ByPeriod, f.column)
	}
	t.proposeOwed()
	for _, column := range t.Open() {
		header := t.Header.At(column).Text
		among := column > periods[0].column && column < periods[len(periods)-1].column || digit.MatchString(header)
		if among && t.HoldsValues(column) && !sheet.IsTotal(header) && !t.Says(column, notDemand) && !t.Says(column, describing) {
			question := phrase.Of("{1} is not a period such as 2027-03 or 2027-W09. If it is one, write it so in the file.",
				t.Describe(column))
			t.Ask(column, textfile.Doubt{Question: question, Choices: []textfile.Choice{t.Without(column)}})
		}
	}
}

var digit = regexp.MustCompile(`[0-9]`)

// hasFigure reports whether a column has any. Where its header is clear, a cell that is none is a fault, and no cause to leave it out.
func (t *table) hasFigure(column int) bool {
	return slices.ContainsFunc(t.Rows, func(row sheet.Row) bool { return sheet.IsValue(row.At(column)) })
}

func (t *table) proposeOwed() {
	columns := t.Find(func(column int) bool {
		rest := owedWords.ReplaceAllString(sheet.Spoken(t.Header.At(column).Text), "")
		return !t.chosen("past_due") && t.Says(column, owedWords) && !notDemand.MatchString(rest) && t.hasFigure(column)
	})
	if at := t.Column("past_due"); at >= 0 {
		columns = append(columns, at)
	}
	for _, column := range columns {
		t.Claim("past_due", column)
		t.figures = append(t.figures, figures{column: column, owed: true})
	}
}

// proposeLong finds the column of periods, and one of quantities or one for each product.
func (t *table) proposeLong() {
	t.proposePeriodColumn()
	named := max(t.Column("product"), t.Column("cell")) >= 0 || t.Product != "" || t.chosen("quantity")
	if !named && t.proposeProductColumns() {
		return
	}
	if !t.chosen("quantity") && t.Column("yearly") < 0 {
		t.proposeQuantity(named)
	}
	at := t.Column("quantity")
	if at < 0 {
		at = t.Column("yearly")
	}
	if at < 0 {
		if len(t.Faults) == 0 {
			t.Ask(-1, t.Which("quantity", t.free(t.HoldsValues), noForecast+"; name it with --column quantity=HEADER"))
		}
		return
	}
	t.figures, t.says = []figures{{column: at}}, t.quantityHeader(at)
	if t.Column("quantity") < 0 {
		t.says.per = plant.Year
	}
	t.orders = t.Says(t.Column("period"), dueWords) || t.Says(at, openWords)
	if ordered := t.orders || t.Says(at, sumWords) || t.Says(at, orderedWords); ordered && !t.Says(at, openWords) {
		delivered := t.Find(func(column int) bool {
			return t.Says(column, deliveredWords) && t.hasFigure(column) && !t.holdsDates(column) && !t.isFlag(column)
		})
		if t.prefer("delivered", delivered) {
			t.Assume(delivered[0], textfile.Doubt{
				Question: phrase.Of("Column {1} is read as parts that are no longer owed, and is taken off.", t.Describe(delivered[0])),
				Choices:  []textfile.Choice{t.As("delivered", delivered[0], phrase.Of("Take it off")), t.Without(delivered[0])},
			})
		}
	}
	if !t.orders {
		t.proposeOwed()
	}
}

var orderedWords = regexp.MustCompile(`order|bestell|auftrag|订`)

// proposeProductColumns takes the columns that products head. Without a plant, those are
// all that have figures, if none speaks of a quantity.
func (t *table) proposeProductColumns() bool {
	columns := t.Find(func(column int) bool { return t.HoldsValues(column) && !sheet.IsTotal(t.Header.At(column).Text) })
	var others []string
	for _, column := range columns {
		header := t.Header.At(column).Text
		product := header
		for _, id := range slices.Sorted(maps.Keys(t.ours)) {
			if !t.ours[header] && sheet.Fold(quantityWords.ReplaceAllString(sheet.Spoken(header), "")) == sheet.Fold(id) {
				product = id
			}
		}
		unnamed := t.Plant == nil && len(columns) > 1 && t.Column("quantity") < 0 && !t.Says(column, quantityWords) &&
			!t.Says(column, notDemand)
		if t.ours[product] || unnamed {
			t.figures = append(t.figures, figures{column: column, product: product})
		} else {
			others = append(others, phrase.Clip(header, 40))
		}
	}
	if t.figures == nil {
		return false
	}
	t.Release("quantity")
	for _, f := range t.figures {
		t.Claim(ByProduct, f.column)
	}
	if others != nil {
		t.Note(t.Header, -1, "passed over the columns that are no product of the plant: %s", phrase.List(others))
	}
	return true
}

// proposeQuantity takes the column that is most clearly what is still wanted. One of which nothing speaks serves only beside a product.
func (t *table) proposeQuantity(named bool) {
	evidence := func(column int) int {
		counted := t.Says(column, quantityWords) || t.Says(column, packWords)
		switch {
		case t.Says(column, notDemand) && !t.Says(column, rateWords), t.Says(column, sizeWords), t.Says(column, deliveredWords):
			return 0
		case t.Says(column, openWords) && !t.Says(column, sumWords) && !t.Says(t.Column("quantity"), forecastWords):
			return 5
		case column == t.Column("quantity"):
			return 4
		case t.Says(column, sumWords), t.Says(column, owedWords), t.Says(column, packWords), t.Says(column, pastWords):
			return 2
		case counted:
			return 3
		case named && !t.Says(column, describing):
			return 1
		}
		return 0
	}
	var best []int
	most := 1
	for _, column := range append(t.Find(t.HoldsValues), t.Column("quantity")) {
		if e := evidence(column); column >= 0 && e > most {
			best, most = []int{column}, e
		} else if column >= 0 && e == most {
			best = append(best, column)
		}
	}
	if len(best) > 1 {
		t.Ask(-1, t.Which("quantity", best, "several columns could be the quantity; name one with --column quantity=HEADER"))
	} else {
		t.prefer("quantity", best)
	}
}

var (
	forecastWords = regexp.MustCompile(`demand|forecast|需求`)
	rateWords     = regexp.MustCompile(`(?:per|/) ?(?:year|month|week|day|quarter)$`)
	pastWords     = regexp.MustCompile(`actual|histor|previous|prior|last|\bist\b`)
)

// audit asks about each column that is left out, unless it is shown to be harmless: by its header,
// or by having one value for each product.
func (t *table) audit() {
	for _, column := range t.Open() {
		described := t.Describe(column)
		switch {
		case t.Says(column, describing) && !t.Says(column, quantityWords), sheet.IsTotal(t.Header.At(column).Text), t.holdsDates(column):
		case t.HoldsValues(column):
			if t.Says(column, notDemand) && !t.Says(column, weighing) || t.Says(column, sumWords) || t.Column(ByProduct) >= 0 ||
				slices.Equal(t.Kinds(column), []string{"1"}) {
				continue
			}
			choices := []textfile.Choice{t.Without(column), t.As("pieces", column, phrase.Of("Multiply each quantity by it"))}
			if t.Column(ByPeriod) < 0 {
				choices = append(choices, t.As("quantity", column, phrase.Of("These are the quantities")),
					t.As("plus", column, phrase.Of("Add it")), t.As("delivered", column, phrase.Of("Take it off")))
			}
			choices = append(choices, t.As("past_due", column, phrase.Of("These parts are past due")))
			question := phrase.Of("Column {1} has figures, and is left out. Does it change the demand?", described)
			t.Assume(column, textfile.Doubt{Question: question, Choices: choices})
		case t.Column("unit") < 0 && slices.ContainsFunc(t.Kinds(column), isPack):
			t.Assume(column, textfile.Doubt{
				Question: phrase.Of("Column {1} speaks of boxes or the like. What do the quantities count?", described),
				Choices: []textfile.Choice{
					{Label: phrase.Of("Single parts"), Key: "ignore", Value: t.Label(column)},
					t.As("unit", column, phrase.Of("What it says")),
				},
			})
		case t.sortsRows(column):
			t.Assume(column, t.whichKinds(column))
		}
	}
}

// sortsRows reports whether a column has a few repeated values, and several for one product. An empty cell is one of them.
func (t *table) sortsRows(column int) bool {
	if t.Kinds(column) == nil {
		return false
	}
	first := map[string]string{}
	return slices.ContainsFunc(t.Rows, func(row sheet.Row) bool {
		other, seen := first[t.nameOf(row)]
		first[t.nameOf(row)] = row.At(column).Text
		return seen && other != row.At(column).Text
	})
}

func (t *table) whichKinds(column int) textfile.Doubt {
	all := t.Without(column)
	all.Label = phrase.Of("All of them")
	d := textfile.Doubt{
		Question: phrase.Of("Column {1} sorts the rows into kinds: {2}. Which of them count?", t.Describe(column),
			phrase.List(t.Kinds(column))),
		Choices: append([]textfile.Choice{all}, t.OnlyEach(column)...),
	}
	for _, only := range t.OnlyEach(column) {
		if len(t.Kinds(column)) > 2 || t.hasGaps(column) {
			d.Choices = append(d.Choices, textfile.Choice{Label: phrase.Of("All but {1}", only.Label.Args[0]), Key: "skip",
				Value: only.Value})
		}
	}
	return d
}
