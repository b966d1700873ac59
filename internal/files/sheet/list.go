package sheet

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/phrase"
)

var (
	mangledNumber = regexp.MustCompile(`^[0-9]+\.[0-9]+(?:[eE]\+?[0-9]+)?$`)
	mangledDate   = regexp.MustCompile(`(?i)^(?:[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{2,4}|[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]|` +
		`[0-9]{1,2}[-. ]+(?:jan|feb|m[aä]r|mrz|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])\b.*|` +
		`(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[- ][0-9]{2,4}|.*[0-9]月[0-9].*)(?:[ T][0-9:]+)?$`)
	errorValue  = regexp.MustCompile(`^(?:#(?:N/A|NV|[A-Z/0]+[!?])|` + notCalculated + `)$`)
	wholeNumber = regexp.MustCompile(`^([0-9]+)[.,]0+$`)
)

// Retype is the remedy for a list that a spreadsheet has converted.
const Retype = "format the column as text and type it again with spaces between the ids"

// None reports whether a cell holds one of the marks that people write for "does not apply".
func None(text string) bool { return slices.Contains(noneMarks, strings.ToLower(text)) }

var noneMarks = strings.Fields("× x ✕ ✗ ｘ - – — / n/a none fixed 固定 无")

// ID reads an identifier.
func (t *Table) ID(r Row, column int) (string, error) {
	c := r.At(column)
	if c.Kind == Date || c.Kind == Clock {
		return "", fmt.Errorf("a spreadsheet turned this id into %q; format the column as text and type it again", c.Text)
	}
	return c.Text, c.failed()
}

// failed returns an error if the cell's formula has no value.
func (c Cell) failed() error {
	if strings.HasPrefix(c.Text, "#") && errorValue.MatchString(c.Text) {
		return fmt.Errorf("the formula here gives %s; mend it in a spreadsheet program and save again", c.Text)
	}
	return nil
}

// Whole returns 3 for 3.0, as some programs write whole numbers.
func Whole(text string) string {
	if strings.HasSuffix(text, "0") && strings.ContainsAny(text, ".,") {
		return wholeNumber.ReplaceAllString(text, "$1")
	}
	return text
}

// List reads the ids in a cell. known tells an id that merely looks like a
// number or a date, or has a space in it, from a list.
func (t *Table) List(r Row, column int, known func(id string) bool) ([]string, error) {
	c := r.At(column)
	if err := c.failed(); err != nil || c.Text == "" {
		return nil, err
	}
	switch text := Whole(plain(c.Text)); {
	case c.Kind == Date || c.Kind == Clock || !known(text) && mangledDate.MatchString(text) && !allKnown(text, known):
		return nil, fmt.Errorf("%q is a list that a spreadsheet turned into a date; %s", c.Text, Retype)
	case known(c.Text):
		return []string{c.Text}, nil
	case known(text):
		return []string{text}, nil
	case None(c.Text):
		return nil, nil
	case c.Kind == Number && strings.Contains(text, ".") && known(text[strings.Index(text, ".")+1:]+"0"):
		return nil, fmt.Errorf("%s is a list that a spreadsheet turned into a number, and it may have lost a final 0; %s", c.Text, Retype)
	case mangledNumber.MatchString(text) && t.ListSeparator != ".":
		return nil, Separates(".", c.Text, c.Text+" may be a list that a spreadsheet turned into a number; "+
			"type it again with spaces between the ids")
	}
	return Split(c.Text, t.ListSeparator, known), nil
}

// Separates returns the doubt whether a mark divides a text into ids.
func Separates(mark, text, cause string) error {
	return &textfile.Doubt{
		Cause:    fmt.Sprintf("%s, or set list_separator (--list-separator) to %q", cause, mark),
		Question: phrase.Of("Is {1} a list of two? If not, type it again in the file, with spaces between the ids.", text),
		Choices:  []textfile.Choice{{Label: phrase.Of("It is a list"), Key: "list_separator", Value: mark}},
	}
}

// LooseKey is the same for 10, 10.0, 1.0E+01 and 0010, and for op1 and OP1.
func LooseKey(text string) string {
	if text = strings.ToLower(plain(text)); strings.Contains(text, "e+") {
		if n, err := strconv.ParseFloat(text, 64); err == nil {
			return strconv.FormatFloat(n, 'f', -1, 64)
		}
	}
	text = Whole(text)
	if short := strings.TrimLeft(text, "0"); short != "" && strings.Trim(short, "0123456789") == "" {
		return short
	}
	return text
}

// allKnown reports whether text is ids joined by slashes.
func allKnown(text string, known func(id string) bool) bool {
	return !slices.ContainsFunc(strings.Split(text, "/"), func(id string) bool { return !known(id) })
}

// Fields divides text at any of the separators, and returns the parts that are not blank, trimmed.
func Fields(text, separators string) (parts []string) {
	for part := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune(separators, r) }) {
		if part = strings.TrimSpace(part); part != "" {
			parts = append(parts, part)
		}
	}
	return parts
}

// Split divides a list at commas and their like, and then at spaces and slashes,
// except within a known id. No id is listed twice.
func Split(text, separator string, known func(id string) bool) []string {
	var ids []string
	seen := map[string]bool{}
	for _, part := range Fields(strings.Trim(text, "[]{}"), ",;|，；、\n"+separator) {
		words := []string{part}
		if !known(part) {
			words = strings.FieldsFunc(part, func(r rune) bool { return unicode.IsSpace(r) || r == '/' })
		}
		for _, id := range words {
			if !known(id) {
				id = plain(id)
			}
			if !seen[id] {
				seen[id], ids = true, append(ids, id)
			}
		}
	}
	return ids
}

// Yes reads a cell that says yes or no. Empty is no.
func Yes(text string) (bool, error) {
	switch strings.ToLower(Whole(text)) {
	case "yes", "y", "true", "1", "x", "×", "✓", "√", "pinned", "是", "ja", "wahr":
		return true, nil
	case "", "no", "n", "false", "0", "-", "否", "nein", "falsch":
		return false, nil
	}
	return false, fmt.Errorf("%.40q is neither yes nor no", text)
}
