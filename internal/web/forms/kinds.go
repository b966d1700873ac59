package forms

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// Control is what a field is entered with.
type Control string

// The controls.
const (
	Line   Control = "line"
	Long   Control = "long" // a line as wide as the form
	Figure Control = "figure"
	Lines  Control = "lines"
	Day    Control = "day"
	Days   Control = "days"
	Box    Control = "box"
)

// Kind is how a value is entered, and how the file has it. Of a list, the functions take one item.
type Kind struct {
	Control Control
	isList  bool
	isTally bool                                         // the file has the list as a mapping of each name to a number
	show    func(written string) string                  // nil shows it as it is
	read    func(typed string) (written string, ok bool) // nil takes any text
	want    phrase.Phrase                                // what to type in place of what read refuses
}

// none is typed for an empty list, which a cell needs where the plant's is not to hold.
const none = "-"

// ticked is what a box sends.
const ticked = "yes"

var (
	text     = Kind{Control: Line}
	words    = Kind{Control: Line, isList: true}
	number   = Kind{Control: Figure, read: readAmount, want: phrase.Of("Give a number from 0 up, such as 4200 or 0.5.")}
	signed   = Kind{Control: Line, read: readSigned, want: phrase.Of("Give a number such as 3000 or -3000.")}
	whole    = Kind{Control: Figure, read: readCount, want: phrase.Of("Give a whole number from 0 up.")}
	rank     = Kind{Control: Line, read: readWhole, want: phrase.Of("Give a whole number.")}
	percent  = Kind{Control: Figure, show: showPercent, read: readPercent, want: phrase.Of("Give a percentage from 0 to 100.")}
	date     = Kind{Control: Day, show: showDate, read: readDate, want: phrase.Of("Give a date such as 2027-03-31.")}
	zone     = Kind{Control: Line, read: readZone, want: phrase.Of("Give a time zone such as Asia/Shanghai.")}
	cover    = Kind{Control: Line, read: readCover, want: phrase.Of("Give parts, or days such as 5d.")}
	weekdays = Kind{Control: Days, isList: true, show: showWeekday}
	shifts   = Kind{Control: Long, isList: true, read: readShift, want: phrase.Of("Give shifts such as 06:00-14:00, 14:00-22:00.")}
	dates    = Kind{
		Control: Lines, isList: true, read: readDates,
		want: phrase.Of("Give dates such as 2027-05-01, or runs of up to a year such as 2027-08-02..2027-08-15."),
	}
	tally = Kind{
		Control: Long, isList: true, isTally: true, read: readTally,
		want: phrase.Of("Give each product with its number, such as rough-block: 1."),
	}
	flag    = word("true", "yes", "on")
	minutes = length("m")
	hours   = length("h")
	days    = length("d")
)

// word is a box that writes the first of some spellings.
func word(spellings ...string) Kind {
	show := func(written string) string {
		if slices.Contains(spellings, strings.ToLower(written)) {
			return ticked
		}
		return ""
	}
	return Kind{Control: Box, show: show, read: func(string) (string, bool) { return spellings[0], true }}
}

var withUnits = regexp.MustCompile(`^(\d+(\.\d+)?[dhms])+$`)

// length is a time in the unit that the label names, unless it has its own.
func length(unit string) Kind {
	show := func(written string) string {
		figure := strings.TrimSuffix(written, unit)
		if _, plain := readAmount(figure); plain {
			return figure
		}
		return written
	}
	read := func(typed string) (string, bool) {
		if figure, plain := readAmount(typed); plain {
			return figure + unit, true
		}
		typed = strings.NewReplacer(" ", "", "min", "m").Replace(strings.ToLower(typed))
		return typed, withUnits.MatchString(typed)
	}
	return Kind{Control: Line, show: show, read: read, want: phrase.Of("Give a number from 0 up, such as 16 or 1.5.")}
}

// typedNumber has thousands marks as the page writes them, or spaces, or none.
var typedNumber = regexp.MustCompile(`^-?(?:\d+|[1-9]\d{0,2}(?:[,\pZ]\d{3})+)(?:\.\d+)?$`)

// Number reads one as people type it. It refuses one whose point could mark thousands.
func Number(typed string) (float64, bool) {
	x, err := strconv.ParseFloat(strings.Join(strings.Fields(strings.ReplaceAll(typed, ",", "")), ""), 64)
	return x, err == nil && typedNumber.MatchString(typed) && plantfile.CheckThousands(typed) == nil
}

func figure(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

func readAmount(typed string) (string, bool) {
	x, ok := Number(typed)
	return figure(x), ok && x >= 0
}

func readSigned(typed string) (string, bool) {
	x, ok := Number(typed)
	return figure(x), ok
}

// tallied parts a name from its number.
const tallied = ": "

// cutTally returns the name and the number of an item. A name alone stands for one.
func cutTally(item string) (name, count string) {
	item = strings.ReplaceAll(item, "：", ":")
	at := strings.LastIndex(item, ":")
	if at < 0 {
		return item, "1"
	}
	return strings.TrimSpace(item[:at]), strings.TrimSpace(item[at+1:])
}

func readTally(typed string) (string, bool) {
	name, count := cutTally(typed)
	written, ok := readAmount(count)
	return name + tallied + written, ok && name != ""
}

func readWhole(typed string) (string, bool) {
	x, ok := Number(typed)
	return figure(x), ok && x == math.Trunc(x) && math.Abs(x) < 1e9
}

func readCount(typed string) (string, bool) {
	written, ok := readWhole(typed)
	return written, ok && written[0] != '-'
}

func readCover(typed string) (string, bool) {
	if count, inDays := strings.CutSuffix(typed, "d"); inDays {
		written, ok := readAmount(strings.TrimSpace(count))
		return written + "d", ok
	}
	return readAmount(typed)
}

func showPercent(written string) string {
	share, err := plantfile.ParseShare(written)
	if err != nil {
		return written
	}
	return figure(math.Round(share*1e8) / 1e6)
}

func readPercent(typed string) (string, bool) {
	x, ok := Number(strings.TrimSpace(strings.TrimSuffix(typed, "%")))
	return figure(x) + "%", ok && x >= 0 && x <= 100
}

func readDate(typed string) (string, bool) {
	d, err := plant.ParseDate(strings.TrimSpace(typed))
	return d.String(), err == nil
}

func showDate(written string) string {
	if usual, ok := readDate(written); ok {
		return usual
	}
	return written
}

func readDates(typed string) (string, bool) {
	first, last, isRun := strings.Cut(typed, "..")
	if !isRun {
		return readDate(typed)
	}
	from, err1 := plant.ParseDate(strings.TrimSpace(first))
	to, err2 := plant.ParseDate(strings.TrimSpace(last))
	return from.String() + ".." + to.String(), cmp.Or(err1, err2) == nil && from <= to && to-from <= 366
}

func readShift(typed string) (string, bool) {
	_, err := plant.ParseShift(typed)
	return typed, err == nil
}

func readZone(typed string) (string, bool) {
	_, err := time.LoadLocation(typed)
	return typed, err == nil && typed != "Local"
}

func showWeekday(written string) string { return strings.ToLower(written[:min(len(written), 3)]) }

// Split returns the items of a typed list.
func Split(typed string) (items []string) {
	for item := range strings.FieldsFuncSeq(typed, func(r rune) bool { return strings.ContainsRune(",;，；、\n", r) }) {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}

// tidy returns what a field has sent in the form in which it is shown.
func (k Kind) tidy(sent []string) string {
	if k.isList {
		return strings.Join(Split(strings.Join(sent, ",")), ", ")
	}
	return strings.TrimSpace(strings.Join(sent, ""))
}

// shown returns a value of the file as its field has it.
func (k Kind) shown(v *plantfile.Value) string {
	values := []string{v.String()}
	if k.isTally {
		values = v.Keys()
		for x, name := range values {
			values[x] += tallied + v.At(name).String()
		}
	} else if k.isList {
		values = v.Strings()
	}
	if len(values) == 0 && v.Given() && k.Control != Days {
		return none
	}
	for x, value := range values {
		if k.show != nil && value != "" {
			values[x] = k.show(value)
		}
	}
	return strings.ReplaceAll(strings.Join(values, ", "), "\n", " ") // a browser would drop a line's end, and so change the value
}

// write puts what was typed into the file, or says what is wrong with it.
func (k Kind) write(v *plantfile.Value, typed string) (fault phrase.Text) {
	values := []string{typed}
	switch {
	case typed == "":
		v.Remove()
		return nil
	case k.isList && typed == none:
		values = nil
	case k.isList:
		values = Split(typed)
	}
	for x, value := range values {
		ok := !strings.ContainsFunc(value, unicode.IsControl)
		if ok && k.read != nil {
			values[x], ok = k.read(value)
		}
		if !ok {
			return append(phrase.Text{phrase.Of("“{1}” cannot be read.", phrase.Clip(value, 40))}, said(k.want)...)
		}
	}
	switch {
	case k.isTally:
		setTally(v, values)
	case k.isList:
		v.SetStrings(values)
	default:
		v.Set(values[0])
	}
	return nil
}

func setTally(v *plantfile.Value, items []string) {
	left := v.Keys()
	for _, item := range items {
		name, count := cutTally(item)
		v.At(name).Set(count)
		left = slices.DeleteFunc(left, func(key string) bool { return key == name })
	}
	for _, name := range left {
		v.At(name).Remove()
	}
}

// said returns a sentence as a text, which is empty if there is none.
func said(p phrase.Phrase) phrase.Text {
	if p.Pattern == "" {
		return nil
	}
	return phrase.Text{p}
}

// Weekday is a day as a plant file and a person call it.
type Weekday struct {
	Key  string
	Name phrase.Phrase
}

// Weekdays returns the days of a week.
func Weekdays() []Weekday {
	return []Weekday{
		{"mon", phrase.Of("Mon")}, {"tue", phrase.Of("Tue")}, {"wed", phrase.Of("Wed")}, {"thu", phrase.Of("Thu")},
		{"fri", phrase.Of("Fri")}, {"sat", phrase.Of("Sat")}, {"sun", phrase.Of("Sun")},
	}
}
