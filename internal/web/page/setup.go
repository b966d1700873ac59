package page

import (
	"slices"

	"github.com/retakt/retakt/internal/web/forms"
	"github.com/retakt/retakt/internal/web/mapping"
	"github.com/retakt/retakt/internal/web/setup"
)

// Setup is a step on the way from a spreadsheet to a plant, a further cell or another routing.
type Setup struct {
	setup.View
	Following *Following
}

func (Setup) template() string { return "setup" }

// Is reports whether the form has this answer.
func (s Setup) Is(name, value string) bool { return slices.Contains(s.Form[name], value) }

// Priced reports whether anything about costs has been entered.
func (s Setup) Priced() bool { return slices.ContainsFunc(s.Costs, (*forms.Sheet).Changed) }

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
