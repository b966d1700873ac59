// Package phrase holds sentences for people as values: an English pattern and
// its arguments. They can be journalled, and shown later in another language.
package phrase

import (
	"math"
	"strconv"
	"strings"
)

// Phrase is one sentence. {1}, {2} and so on in the pattern stand for the
// arguments, which are never read as patterns themselves.
type Phrase struct {
	Pattern string   `json:"pattern"`
	Args    []string `json:"args,omitempty"`
}

// Of makes a phrase. The pattern must be a literal, since it is also the key
// of the translations.
func Of(pattern string, args ...string) Phrase { return Phrase{pattern, args} }

// String returns the sentence in English.
func (p Phrase) String() string { return p.Fill(p.agreeing()) }

// Fill puts the arguments into another pattern, such as a translation.
func (p Phrase) Fill(pattern string) string {
	pairs := make([]string, 0, 2*len(p.Args))
	for i, arg := range p.Args {
		pairs = append(pairs, "{"+strconv.Itoa(i+1)+"}", arg)
	}
	return strings.NewReplacer(pairs...).Replace(pattern)
}

// Text is some sentences.
type Text []Phrase

// String returns the sentences in English.
func (t Text) String() string { return t.In(English) }

// Count writes a number rounded to a whole, with commas between thousands.
func Count[N int | int64 | float64](n N) string {
	digits := strconv.FormatFloat(math.Abs(math.Round(float64(n))), 'f', 0, 64)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	if math.Round(float64(n)) < 0 {
		return "-" + digits
	}
	return digits
}

// Decimal writes a number with two decimals, or ∞.
func Decimal(x float64) string {
	if math.IsInf(x, 1) {
		return "∞"
	}
	return strconv.FormatFloat(x, 'f', 2, 64)
}

// Number writes a number with the decimals that it needs, up to two.
func Number(x float64) string { return strconv.FormatFloat(math.Round(x*100)/100, 'f', -1, 64) }

// List joins names, and cuts a long list short.
func List(names []string) string {
	const most = 8
	if len(names) > most {
		return strings.Join(names[:most], ", ") + " … (" + Count(len(names)) + ")"
	}
	return strings.Join(names, ", ")
}

// Clip cuts text that came from outside to at most so many characters.
func Clip(text string, most int) string {
	for at := range text {
		if most--; most < 0 {
			return text[:at] + "…"
		}
	}
	return text
}
