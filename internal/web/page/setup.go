package page

import (
	"slices"

	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/web/mapping"
	"github.com/retakt/retakt/internal/web/setup"
)

// Setup is a step on the way from a spreadsheet to a plant, a further cell or another routing.
type Setup struct{ setup.View }

func (Setup) template() string { return "setup" }

// Is reports whether the form has this answer.
func (s Setup) Is(name, value string) bool { return slices.Contains(s.Form[name], value) }

// Mapping returns the step that says how the table is read.
func (s Setup) Mapping() Mapping { return Mapping{s.Table.Step} }

// Mapping is the step that says how a table is read.
type Mapping struct{ mapping.Step }

// ColumnChoice is the choice of where the table has one column.
type ColumnChoice struct {
	mapping.Step
	Column mapping.Column
}

// Choice returns the choice for a column.
func (m Mapping) Choice(c mapping.Column) ColumnChoice { return ColumnChoice{m.Step, c} }

// Select is the choice of a setting's value.
type Select struct {
	mapping.Step
	Field, Title string
	Options      []Option
}

// Option is a value of a setting.
type Option struct{ Value, Label string }

// Select returns the choice for a setting. Each of its values is followed by its label.
func (m Mapping) Select(field, title string, values ...string) Select {
	s := Select{Step: m.Step, Field: field, Title: title}
	for pair := range slices.Chunk(values, 2) {
		s.Options = append(s.Options, Option{pair[0], pair[1]})
	}
	return s
}

// Weekday is a day as a plant file and a person call it.
type Weekday struct {
	Key  string
	Name phrase.Phrase
}

// Weekdays returns the days of a week.
func (Setup) Weekdays() []Weekday {
	return []Weekday{
		{"mon", phrase.Of("Mon")}, {"tue", phrase.Of("Tue")}, {"wed", phrase.Of("Wed")}, {"thu", phrase.Of("Thu")},
		{"fri", phrase.Of("Fri")}, {"sat", phrase.Of("Sat")}, {"sun", phrase.Of("Sun")},
	}
}
