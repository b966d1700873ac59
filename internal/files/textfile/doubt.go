package textfile

import (
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/phrase"
)

// Doubt is something that a file leaves open, and that a table setting settles. Among
// faults it must be answered. Among notes its first choice is what has been assumed.
type Doubt struct {
	Question phrase.Phrase
	Choices  []Choice
	About    string // the name of a column that is looked for, if the question is which that is
	// Cause words it for a command. If it is empty, that is the question with each choice as a flag.
	Cause string
}

// Choice is an answer: a value for a table setting, such as time_unit or column.seconds.
type Choice struct {
	Label      phrase.Phrase
	Key, Value string
	Typed      bool // the value is for the user to write, and Value stands for it
}

// Choose returns a choice whose label needs no translation.
func Choose(label, key, value string) Choice {
	return Choice{Label: phrase.Phrase{Pattern: "{1}", Args: []string{label}}, Key: key, Value: value}
}

// Flag returns the choice as a command takes it.
func (c Choice) Flag() string {
	key, name, isColumn := strings.Cut(c.Key, ".")
	value := c.Value
	if isColumn {
		value = name + "=" + value
	}
	if strings.ContainsAny(value, " ()") {
		value = `"` + value + `"`
	}
	return "--" + strings.ReplaceAll(key, "_", "-") + " " + value
}

func (d *Doubt) Error() string {
	if d.Cause != "" {
		return d.Cause
	}
	var answers []string
	for _, c := range d.Choices[:min(len(d.Choices), 8)] {
		answers = append(answers, c.Label.String()+": "+c.Flag()+".")
	}
	return strings.Join(slices.Insert(answers, 0, d.Question.String()), " ")
}
