package sheet

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/retakt/retakt/internal/plant"
)

// The units of time, by their length in seconds. A word that is in neither table is never guessed at.
var (
	usualUnits = map[float64]string{
		0.001: "ms millisecond milliseconds 毫秒",
		1:     "s sec secs sek second seconds sekunden 秒",
		60:    "m min mins minute minutes minuten 分 分钟",
		3600:  "h hr hrs hour hours std 小时",
	}
	// otherUnits may be ordinary words in another language, so they count only where a unit is expected.
	otherUnits = map[float64]string{
		1:    "seg segundos secondes secondi sn saniye с сек detik giây 초",
		60:   "minutos minuti minut dk dak dakika мин menit phút 分鐘 분",
		3600: "horas heures stunden saat ч час 小時",
	}
	unitSeconds, isOtherUnit = unitTables()
	unitNames                = map[float64]string{0.001: "milliseconds", 1: "seconds", 60: "minutes", 3600: "hours"}
)

func unitTables() (seconds map[string]float64, other map[string]bool) {
	seconds, other = map[string]float64{}, map[string]bool{}
	for length, words := range usualUnits {
		for _, word := range strings.Fields(words) {
			seconds[word] = length
		}
		for _, word := range strings.Fields(otherUnits[length]) {
			seconds[word], other[word] = length, true
		}
	}
	return seconds, other
}

var (
	camelCase  = regexp.MustCompile(`(\p{Ll}{2})(\p{Lu})`)
	headerWord = regexp.MustCompile(`(?i)(?:hh?:)?mm?:ss|hh?:mm|毫秒|分[钟鐘]|小[时時]|\p{Han}|[0-9]+|` +
		`[^\PL\p{Han}](?:['’]?[^\PL\p{Han}]|\pM)*`)
	// notAUnit finds a "std" that means standard, or a "min" that means least.
	notAUnit = regexp.MustCompile(`^(?:std|min)\.?[ _]+(?:time|cycle|op|process|mach|dur|zeit|sec|min|h)|^分\p{Han}`)
	// A unit is set off by what stands before and after it, as in "Time (h)", "Time in h" and "h/100".
	opensUnit  = regexp.MustCompile(`(?:^|[(\[【/,:]|[ _(]in[ _])\s*$`)
	closesUnit = regexp.MustCompile(`^\.?\s*(?:$|[)\]】/]|per\b|pro\b|je\b)`)
)

// Words returns the words and numbers of a header, in lower case. Each Chinese character is one.
func Words(header string) []string {
	return headerWord.FindAllString(strings.ToLower(spaceCamels(plain(header))), -1)
}

func spaceCamels(text string) string { return camelCase.ReplaceAllString(text, "$1 $2") }

// certainty is how sure it is that a word in a header is a unit.
type certainty int

const (
	noUnit   certainty = iota
	doubtful           // the H of "Time H"
	likely             // the h of "time_h": a unit if the rest is a usual wording
	certain
)

// headerUnit is a unit of time in a header, with the text on each side in lower case.
type headerUnit struct {
	word, before, after string
	certainty           certainty
}

func (u headerUnit) rest() string {
	return strings.TrimSuffix(strings.TrimSuffix(u.before, " in "), "_in_") + " " + u.after
}

// unitIn returns the surest unit of time in a header. With none, all of the header is before it.
func unitIn(header string) headerUnit {
	text := spaceCamels(plain(header))
	best := headerUnit{before: strings.ToLower(text)}
	mixedCase := text != best.before && text != strings.ToUpper(text)
	for _, at := range headerWord.FindAllStringIndex(text, maxHeaderLength) {
		from, to := at[0], at[1]
		written := text[from:to]
		word := strings.ToLower(written)
		if unitSeconds[word] == 0 && !strings.Contains(word, ":") || word == "m" {
			continue
		}
		u := headerUnit{word: word, before: strings.ToLower(text[:from]), after: strings.ToLower(text[to:])}
		switch closed := closesUnit.MatchString(u.after); {
		case notAUnit.MatchString(word + u.after), isOtherUnit[word] && !closed:
		case closed && opensUnit.MatchString(u.before), utf8.RuneCountInString(word) > 1, word == "秒", word == "초":
			u.certainty = certain
		case !mixedCase:
			u.certainty = likely
		case written != word:
			u.certainty = doubtful
		case closed:
			u.certainty = certain
		}
		if u.certainty > best.certainty {
			best = u
		}
	}
	return best
}

// HasTimeUnit reports whether a header names a unit of time.
func HasTimeUnit(header string) bool { return unitIn(header).certainty == certain }

// CutUnit takes from the end of a header a bracket that may qualify a time, as in "small (min)".
// Other brackets, and a lone capital such as the size in "Shirt (S)", are part of a name.
func CutUnit(header string) (rest, unit string) {
	at := strings.LastIndexAny(header, "([【（")
	if at < 0 || !strings.ContainsAny(header[at:], ")]】）") {
		return header, ""
	}
	unit = plain(header[at:])
	_, pieces := cutPieces(unit)
	if word := strings.Trim(unit, "()[]【】 "); len(word) == 1 && word != strings.ToLower(word) ||
		!HasTimeUnit(unit) && !unreadUnit.MatchString(Fold(unit)) && pieces == 1 {
		return header, ""
	}
	return strings.TrimSpace(header[:at]), unit
}

// timeColumn is what a table says about a column of times.
type timeColumn struct {
	unit    string  // in the header or a title
	unclear string  // why the unit must be asked for, if it must
	pieces  float64 // how many a time is for, by the header
	unitsAt int     // the column that gives each row's unit, or -1
	full    bool    // some cell such as 0:01:25 shows that hours are written out
	noted   bool
}

const perWords = `(?:/|每|(?:^|[^\pL])(?:per|pro|je|par|por|pour|for|für|na|на))[ _]*`

var (
	perNumber = regexp.MustCompile(perWords + `([1-9][0-9]*(?:[,. ]000)?|hundred|thousand|dozen|百|千)[ _]*(\pL*)`)
	perPiece  = regexp.MustCompile(perWords + `(?:` + pieceWords + `)\b`)
	// timeFactor finds what may multiply a time: a number beside the unit, a power of ten, a count of pieces, a lot.
	timeFactor = regexp.MustCompile(`[0-9] ?(?:(?:min|sec|s|h|` + pieceWords + `)\b|[分秒件个台])|/ ?10|[a-z秒分] ?/ ?[2-9]|` +
		`(?:^|[^\pL0-9]|x)10+(?:$|[^0-9])|hundred|thousand|dozen|[百千]|` + perWords + `(?:shift|day)\b`)
	// PerLot and PerPiece find in a header's spoken words what a time is for.
	PerLot   = regexp.MustCompile(perWords + ` ?(?:(?:lot|batch|los|charge)\b|批)`)
	PerPiece = regexp.MustCompile(perWords + ` ?(?:(?:` + pieceWords + `|item|pieza|pièce|unidad)(?:$| )|件)|^(?:unit|piece) |stückzeit|单件`)
	// rateOf finds what stands before the unit in a rate, such as pcs/h.
	rateOf = regexp.MustCompile(`(?:\bper|\bpro|每)[ _]*$|(?:\bpcs|pieces|units|parts|stk|stück|件) ?/ ?$`)
	// standardMinutes finds the standard minute value, or standard allowed minutes, of a time study.
	standardMinutes = regexp.MustCompile(`^(?:smv|sam)$`)
	// german finds a header in which "Std" is hours. In English it is standard.
	german     = regexp.MustCompile(`(?i)zeit|dauer|bearbeitung`)
	titleUnit  = regexp.MustCompile(`(?:\b(?:times?|zeiten|durations?) (?:are )?in |(?:\bunit|单位|単位) ?: ?)(\pL+)`)
	unitHeader = regexp.MustCompile(`^(?:time|时间)?(?:units?|uom|einh(?:eit)?|单位)[0-9]*$`)
	// unreadUnit finds a folded unit of time that is refused rather than converted.
	unreadUnit  = regexp.MustCompile(`^(?:days?|tage?|天|weeks?|shifts?|tmu|cmin|(?:h|min|std)10+)$`)
	numberWords = map[string]float64{"hundred": 100, "thousand": 1000, "dozen": 12, "百": 100, "千": 1000}
)

func (t *Table) timeColumn(column int) *timeColumn {
	if known := t.times[column]; known != nil {
		return known
	}
	tc := &timeColumn{pieces: 1}
	t.times[column] = tc
	t.readTimeHeader(column, tc)
	if tc.unitsAt = t.unitsColumn(column, tc); tc.unitsAt >= 0 {
		t.Claim("unit", tc.unitsAt)
	} else if tc.unit == "" && tc.unclear == "" && t.TimeUnit == "" {
		tc.unit = t.unitInTitles()
	}
	if stated := unitSeconds[tc.unit]; stated > 0 && tc.unclear == "" && t.TimeUnit != "" && stated != unitSeconds[t.TimeUnit] {
		t.Note(t.Header, column, "the header has the unit %s, but the times are read in %s, as is set", tc.unit,
			unitNames[unitSeconds[t.TimeUnit]])
	}
	tc.full = slices.ContainsFunc(t.Rows, func(r Row) bool {
		text := r.At(column).Text
		return strings.Count(text, ":") == 2 && !strings.HasSuffix(text, ":00")
	})
	return tc
}

// cutPieces takes a "per 100 pcs" out of a header. pieces is 1 if there is none.
func cutPieces(header string) (rest string, pieces float64) {
	text := strings.ToLower(plain(header))
	at := perNumber.FindStringSubmatchIndex(text)
	if at == nil || strings.TrimRight(text[:at[0]], "0123456789") != text[:at[0]] { // as in 1/100 min
		return header, 1
	}
	number, noun := text[at[2]:at[3]], text[at[4]:at[5]]
	pieces = cmp.Or(numberWords[number], float64(atoi(Fold(number))))
	counted := noun != "" && plant.IsPieces(noun)
	if unitSeconds[noun] > 0 || !counted && numberWords[number] == 0 && !slices.Contains([]float64{10, 100, 1000}, pieces) || pieces == 0 {
		return header, 1
	}
	if !counted {
		at[1] = at[3]
	}
	return text[:at[0]] + " " + text[at[1]:], pieces
}

// readTimeHeader finds the unit and the number of pieces in a header, and notes or asks about whatever else is there.
func (t *Table) readTimeHeader(column int, tc *timeColumn) {
	header := t.Header.At(column).Text
	u := unitIn(header)
	usual := t.isTimeWording(perPiece.ReplaceAllString(u.rest(), ""))
	if u.certainty == doubtful && !usual {
		u = headerUnit{before: strings.ToLower(plain(header))} // a model's name
	}
	if tc.unit = u.word; u.word == "" && t.Says(column, standardMinutes) {
		tc.unit = "min"
		return
	}
	whole, pieces := cutPieces(header)
	second := unitIn(u.rest())
	switch seconds := unitSeconds[u.word]; {
	case timeFactor.MatchString(strings.ToLower(plain(whole))),
		t.Column("pieces") < 0 && t.Says(column, PerLot),
		u.word == "" && (pieces > 1 || t.Bracketed(column) != "" && !PerPiece.MatchString(t.Bracketed(column))),
		u.word != "" && rateOf.MatchString(u.before),
		u.word == "std" && !german.MatchString(header),
		second.certainty == certain && second.word != "std" && unitSeconds[second.word] != seconds,
		seconds > 1 && (u.certainty == doubtful || u.certainty == likely && !usual || t.hasSibling(u)):
		tc.unclear = "the header has " + strconv.Quote(clip(header)) + ", which is not a plain unit such as s or min"
	}
	// A time_unit that differs from the header's says that the times have been converted.
	if pieces > 1 && (t.TimeUnit == "" || u.word == "" || unitSeconds[t.TimeUnit] == unitSeconds[u.word]) {
		tc.pieces = pieces
		t.Note(t.Header, column, "the header has %.40q, so each time is divided by %v", header, pieces)
	} else if hasNumber := strings.ContainsFunc(header, unicode.IsDigit); !usual && t.Column("pieces") < 0 &&
		!t.Strict && (hasNumber || u.word != "" && t.TimeUnit == "" && !t.Says(column, PerPiece)) {
		t.Note(t.Header, column, "the header %.40q has more than a unit; each time is read as that of one piece", header)
	}
}

// isTimeWording reports whether text is empty or a usual header of times.
func (t *Table) isTimeWording(text string) bool {
	return Fold(text) == "" || slices.ContainsFunc(t.wanted, func(c Column) bool { return c.Timed && c.Fits(text) })
}

// hasSibling reports whether another header shows that a unit is a name: "Time (L)" beside "Time (H)", or max beside min.
func (t *Table) hasSibling(u headerUnit) bool {
	return slices.ContainsFunc(t.Header.Cells, func(c Cell) bool {
		word, starts := strings.CutPrefix(Fold(c.Text), Fold(u.before))
		word, ends := strings.CutSuffix(word, Fold(u.after))
		letters := len(u.word) == 1 && len(word) == 1 && word != u.word && word != "s" && unicode.IsLetter(rune(word[0]))
		return starts && ends && (letters || u.word == "min" && word == "max")
	})
}

func (t *Table) unitInTitles() string {
	for _, r := range t.Titles {
		for column, c := range r.Cells {
			if m := titleUnit.FindStringSubmatch(strings.ToLower(plain(c.Text))); m != nil && unitSeconds[m[1]] > 0 && m[1] != "m" {
				t.Note(r, column, "the title has %q, so that is the unit of the times", m[0])
				return m[1]
			}
		}
	}
	return ""
}

// HoldsUnits reports whether a column gives units of time. Under an unusual
// header, lone letters do not show that: S, M and H may be sizes or grades.
func (t *Table) HoldsUnits(column int) bool {
	var units, words, others int
	for _, r := range t.Rows {
		if word := Fold(r.At(column).Text); unitSeconds[word] > 0 || unreadUnit.MatchString(word) {
			units, words = units+1, words+min(len(word)-1, 1)
		} else if word != "" {
			if others++; others > units+sampleRows {
				break
			}
		}
	}
	header := t.Header.At(column).Text
	named := unitHeader.MatchString(Fold(header)) || slices.ContainsFunc(Words(header), unitHeader.MatchString)
	return units > 0 && named || units > others && (words > 0 || header == "")
}

// unitsColumn returns the column that gives the units of a column of times, or -1.
// Units belong to the values on their left, unless the first have none there. A single
// column of them serves all that are claimed as one kind, such as seconds:a and seconds:b.
func (t *Table) unitsColumn(column int, tc *timeColumn) int {
	var all []int
	for _, at := range t.Unused() {
		if !t.Declined("unit") && t.Columns["unit"] == "" && !t.settled[at] && t.HoldsUnits(at) {
			all = append(all, at)
		}
	}
	for at, name := range t.claims {
		if name == "unit" && t.Columns["unit"] != "" {
			all = append(all, at)
		}
	}
	if len(all) == 1 && t.Columns["unit"] != "" && (t.claims[column] == "seconds" || tc.unit == "") {
		return all[0]
	}
	kind := func(at int) string { name, _, _ := strings.Cut(t.claims[at], ":"); return name }
	alike := func(at int) bool { return at >= 0 && t.claims[at] != t.claims[column] && kind(at) == kind(column) }
	for at, other := range t.times {
		if alike(at) && other.unitsAt >= 0 && !slices.Contains(all, other.unitsAt) {
			all = append(all, other.unitsAt)
		}
	}
	if slices.Sort(all); len(all) == 0 {
		return -1
	}
	isValue := func(at int) bool {
		return at == column || alike(at) || at >= 0 && t.claims[at] == "" && t.HoldsValues(at)
	}
	side := -1
	if !isValue(all[0]-1) && isValue(all[len(all)-1]+1) {
		side = 1
	}
	// A header such as "Setup unit" names its values.
	owners := map[string]int{}
	for at, c := range t.Header.Cells {
		owners[Fold(c.Text)+"unit"] = at
	}
	delete(owners, "unit")
	owner := func(units int) int {
		if at, named := owners[Fold(t.Header.At(units).Text)]; named {
			return at
		}
		return units + side
	}
	if x := slices.IndexFunc(all, func(units int) bool { return owner(units) == column }); x >= 0 {
		return all[x]
	}
	only, next := all[0], column+1
	for next < only && isValue(next) {
		next++
	}
	switch {
	case len(all) == 1 && (!isValue(owner(only)) || alike(owner(only)) && (tc.unit == "" || tc.unit == "seconds")):
		return only
	case tc.unit != "":
	case len(all) == 1 && next == only && unitHeader.MatchString(Fold(t.Header.At(only).Text)):
		t.Note(t.Header, only, "these units are taken for all the values on their left, also those of column %s", t.Describe(column))
		return only
	default:
		tc.unclear = cmp.Or(tc.unclear, "the header gives no unit, and the column of units "+t.Describe(only)+" belongs to other values")
	}
	return -1
}

// unitText says in words how a column of times was read.
func (t *Table) unitText(tc *timeColumn) string {
	unit := cmp.Or(t.TimeUnit, tc.unit)
	text := " in " + cmp.Or(unitNames[unitSeconds[unit]], unit, "seconds")
	switch {
	case tc.unitsAt >= 0:
		text = " in the units of " + letters(tc.unitsAt)
	case !tc.noted && unit == "":
		text = " in the units of its cells"
	}
	if tc.pieces > 1 {
		text += " for " + strconv.Itoa(int(tc.pieces)) + " pieces"
	}
	return text
}

// noUnitMark finds what a row of units has over a count or a text.
var noUnitMark = regexp.MustCompile(`(?i)^[(\[]?(?:[-–—]*|` + pieceWords + `)[)\]]?$`)

// takeUnitsRow moves a row of units from under the header into it.
func (t *Table) takeUnitsRow() {
	if len(t.Rows) < 2 || t.headless || slices.ContainsFunc(t.Rows[0].Cells, IsValue) {
		return
	}
	if !slices.ContainsFunc(t.Rows[0].Cells, func(c Cell) bool { return !noUnitMark.MatchString(c.Text) }) {
		t.Rows = t.Rows[1:]
		return
	}
	row, timed, unlabelled := t.Rows[0], false, true
	numeric := map[int]bool{}
	for _, c := range t.wanted {
		at := t.Column(c.Name)
		cell := row.At(at)
		timed, numeric[at] = timed || c.Timed, c.numeric()
		unlabelled = unlabelled && (c.numeric() || cell.Merged || None(cell.Text) || brackets.ReplaceAllString(cell.Text, "") == "")
	}
	header, found := slices.Clone(t.Header.Cells), false
	for at, c := range row.Cells[:min(len(row.Cells), len(header))] {
		text, _ := cutPieces(c.Text)
		isUnit := timed && HasTimeUnit(c.Text) && !strings.ContainsFunc(text, unicode.IsDigit) && (numeric[at] || t.claims[at] == "")
		if !c.Merged && IsValue(t.Rows[1].At(at)) && (isUnit || numeric[at] && unlabelled && c.Text != "" && !None(c.Text)) {
			header[at].Text += " (" + strings.Trim(c.Text, "()[]（）") + ")"
			found = true
		}
	}
	if found {
		t.Note(row, -1, "this row is read as the units of the header above")
		t.Header.Cells, t.Rows = header, slices.DeleteFunc(t.Rows, row.sameText)
	}
}
