package sheet

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/phrase"
)

var (
	numeral    = regexp.MustCompile(`[0-9][0-9.,]*`)
	ambiguous  = regexp.MustCompile(`^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$`) // 1,234: thousands or decimals
	spaced     = regexp.MustCompile(`^[+-]?[0-9]{1,3}(?:[ '’][0-9]{3})+(?:[.,][0-9]+)?$`)
	withPoint  = regexp.MustCompile(`^[+-]?(?:[0-9]*|[1-9][0-9]{0,2}(?:,[0-9]{2,3})*,[0-9]{3})(?:\.[0-9]*)?(?:[eE][+-]?[0-9]+)?$`)
	swapMarks  = strings.NewReplacer(",", ".", ".", ",")
	dropSpaces = strings.NewReplacer(" ", "", "'", "", "’", "")
)

// largest keeps sums and products of what is read finite.
const largest = 1e100

// plain writes full-width digits and odd spaces and minus signs the usual way.
func plain(text string) string { return strings.ReplaceAll(norm.NFKC.String(text), "−", "-") }

// marks is what a column's unambiguous numbers show.
type marks struct {
	decimal rune // 0 if they do not tell
	whole   bool // some have no mark at all, so the column has no fixed number of decimals
}

var chosenMarks = map[string]marks{"point": {decimal: '.'}, "comma": {decimal: ','}}

func (t *Table) marksOf(column int) marks {
	m, known := t.decimals[column]
	if known || t.Decimal != "" {
		return cmp.Or(chosenMarks[t.Decimal], m)
	}
	// Columns with one purpose, such as those of the months, write their numbers alike.
	alike := []int{column}
	for at, name := range t.claims {
		if name == t.claims[column] && at != column {
			alike = append(alike, at)
		}
	}
	var point, comma bool
	for _, r := range t.Rows {
		for _, at := range alike {
			c := r.At(at)
			switch text := numeral.FindString(plain(c.Text)); {
			case c.Kind != Text || text == "" || ambiguous.MatchString(text):
			case strings.ContainsAny(text, ".,"):
				point, comma = point || withPoint.MatchString(text), comma || withPoint.MatchString(swapMarks.Replace(text))
			default:
				m.whole = true
			}
		}
	}
	switch {
	case point && !comma:
		m.decimal = '.'
	case comma && !point:
		m.decimal = ','
	}
	for _, at := range alike {
		t.decimals[at] = m
	}
	return m
}

// parse reads a number. fractional says that the column seldom reaches a thousand.
func (t *Table) parse(text string, column int, fractional bool) (float64, error) {
	given := text
	if spaced.MatchString(text) {
		text = dropSpaces.Replace(text)
	}
	comma := !withPoint.MatchString(text)
	if ambiguous.MatchString(text) {
		shown := t.marksOf(column)
		mark := shown.decimal
		// Beside 950, nobody who separates columns by semicolons writes 1.200 for 1.2.
		grouped := shown.whole && strings.HasSuffix(text, "0") && t.delimiter == ';'
		switch hasPoint := strings.Contains(text, "."); {
		case mark != 0:
		case hasPoint && fractional && !grouped, !hasPoint && !fractional && (t.delimiter == ',' || shown.whole && t.delimiter == '\t'):
			mark = '.'
		case t.delimiter == ';' && (!hasPoint && fractional || hasPoint && !fractional && shown.whole):
			mark = ','
		default:
			return 0, &textfile.Doubt{
				Cause:    given + " could have decimals or thousands; set decimal (--decimal) to point or comma",
				Question: phrase.Of("{1} could have decimals or thousands. How does the table write numbers?", given),
				Choices:  []textfile.Choice{textfile.Choose("1,234.5", "decimal", "point"), textfile.Choose("1.234,5", "decimal", "comma")},
			}
		}
		comma = mark == ','
	}
	if comma {
		text = swapMarks.Replace(text)
	}
	value, err := strconv.ParseFloat(strings.ReplaceAll(text, ",", ""), 64)
	if err != nil || math.Abs(value) >= largest || !withPoint.MatchString(text) {
		return 0, fmt.Errorf("%.40q is not a number", given)
	}
	return value, nil
}

const pieceWords = `pc[se]?|pieces?|parts?|units?|ea|each|nos|stk?|stück|件|台|个|只`

var pieces = regexp.MustCompile(`(?i)\s*(?:` + pieceWords + `)\.?$`)

// Quantity reads a count, which may have thousands marks.
func (t *Table) Quantity(r Row, column int) (float64, error) {
	if r.At(column).Merged {
		return 0, errMerged
	}
	return t.number(r, column, false)
}

var errMerged = errors.New("the cell is merged with the one above, " +
	"so its value could be for each row or for all together; give each row its own")

var share = regexp.MustCompile(`^(?:([0-9.,]+) ?(?:/|:|in|of|per) ?([0-9.,]+)|([0-9.,]+) ?%|(?:every|x) ?([0-9.,]+)|([0-9.,]+) ?x)$`)

// Factor reads how often something happens: 8, 0.02, 2%, 1/50 or every 50.
func (t *Table) Factor(r Row, column int) (float64, error) {
	text := strings.ToLower(plain(r.At(column).Text))
	m := share.FindStringSubmatch(text)
	switch {
	case m == nil:
		return t.number(r, column, true)
	case m[3] != "":
		m[2] = "100"
	case strings.HasPrefix(text, "every"):
		m[2], m[4] = m[4], "1"
	}
	times, err := t.parse(m[1]+m[3]+m[4]+m[5], column, true)
	among, unread := t.parse(cmp.Or(m[2], "1"), column, false)
	if unread == nil && among == 0 {
		unread = fmt.Errorf("%.40q is not a number", text)
	}
	return times / among, cmp.Or(err, unread)
}

// Weight reads a small number.
func (t *Table) Weight(r Row, column int) (float64, error) { return t.number(r, column, true) }

func (t *Table) number(r Row, column int, fractional bool) (float64, error) {
	c := r.At(column)
	if err := c.failed(); err != nil {
		return 0, err
	}
	switch c.Kind {
	case Number:
		return c.Value, nil
	case Text:
		return t.parse(pieces.ReplaceAllString(plain(c.Text), ""), column, fractional)
	default:
		return 0, fmt.Errorf("%q is a date or a time, not a number; format the column as a number and type it again", c.Text)
	}
}
