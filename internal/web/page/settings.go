package page

import (
	"slices"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/web/forms"
	"github.com/retakt/retakt/internal/web/setup"
)

// Settings is the view that leads to each form of the plant file.
type Settings struct {
	OfPlant, OfCell []forms.Form
	Cells           []string
	Unpriced        bool
	Saved           bool
	Latest          []engine.Entry // the last changes of the plant, newest first
}

func (Settings) template() string { return "settings" }

// SettingsOf builds it. saved says that the reader comes from saving a form.
func SettingsOf(s *engine.State, saved bool) Settings {
	const mostShown = 5
	v := Settings{Cells: cellsOf(s.Plant), Unpriced: s.Plant.Costs == nil, Saved: saved}
	for _, form := range forms.All {
		if form.OfCell {
			v.OfCell = append(v.OfCell, form)
		} else {
			v.OfPlant = append(v.OfPlant, form)
		}
	}
	for _, e := range slices.Backward(s.History) {
		if len(v.Latest) < mostShown && e.Edits() {
			v.Latest = append(v.Latest, e)
		}
	}
	return v
}

// Change is one form of the plant file, with its preview once it is sent.
type Change struct {
	setup.Change
	Form      forms.Form
	Sent      bool
	Following *Following
}

func (Change) template() string { return "change" }

// Following is the plan that would follow a change of the plant file.
type Following struct {
	Standing *plan.Horizon
	Result   *Plan
	Failure  phrase.Text // why there is no result
}

// Asking is an input, and whether to explain it. A list explains each of its fields once.
type Asking struct {
	*forms.Input
	Explain bool
}

func asking(in *forms.Input, explain bool) Asking { return Asking{in, explain} }
