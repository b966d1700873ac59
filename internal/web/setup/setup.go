// Package setup writes a plant's files for the page: from a spreadsheet to a plant, a further cell or another routing, and its settings.
// Only the upload is kept between steps. The form carries every answer, and each step is worked out afresh from the two.
package setup

import (
	"context"
	"errors"
	"maps"
	"net/url"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/web/forms"
)

// Folder is the folder of a plant file, which need not be there yet.
type Folder struct {
	Plant string // the plant file
	// Check refuses a plant that does not suit the settings.
	Check func(plant.Plant) error
	// Take has the agent start on the plant file, or read it again. Only if it rejects the file is that put back.
	Take func(context.Context, engine.Edit) (events.Verdict, error)

	// For a first start.
	Settings string // the settings file, if there is one
	Data     string // the data folder
	Mode     string // what a flag or a variable has set; the form then does not ask

	mu      sync.Mutex // one step at a time, which also bounds the memory that reading takes
	uploads []*upload  // the latest first
}

// Step is one page of the way.
type Step string

// The steps, in their order. A cell that only gets another routing skips CellStep.
const (
	UploadStep  Step = "upload"
	TableStep   Step = "table"
	CellStep    Step = "cell"
	PreviewStep Step = "preview"
)

// View is what a step shows.
type View struct {
	Step    Step
	First   bool   // there is no plant yet
	Replace string // the cell that gets another routing
	Form    url.Values
	Refusal
	Wrong    []forms.Fault
	Costs    []*forms.Sheet // what a first start asks about them
	AskMode  bool
	Cells    []string // that are there already
	Table    Table
	Preview  Preview
	Finished bool // the files are written, and the agent has taken them
}

// Field is one value of the form.
type Field struct{ Name, Value string }

// Carried returns the answers of the other steps.
func (v View) Carried() (fields []Field) {
	for _, name := range slices.Sorted(maps.Keys(v.Form)) {
		for _, value := range v.Form[name] {
			if stepOf(name) != v.Step && name != "step" && name != "seen" && value != "" {
				fields = append(fields, Field{name, value})
			}
		}
	}
	return fields
}

// Show returns the step that the form asks for, or an earlier one that is not in order. state is nil at a first start.
func (f *Folder) Show(ctx context.Context, form url.Values, state *engine.State) View {
	f.mu.Lock()
	defer f.mu.Unlock()
	v, _ := f.walk(ctx, form, Step(form.Get("step")), state)
	return v
}

func (f *Folder) walk(ctx context.Context, form url.Values, to Step, state *engine.State) (View, *proposal) {
	v := View{Step: UploadStep, First: state == nil, Form: form, AskMode: state == nil && f.Settings == "" && f.Mode == ""}
	p := &proposal{Folder: f, dir: filepath.Dir(f.Plant), form: form, state: state, today: plant.DateOf(time.Now())}
	if state != nil {
		v.Replace = form.Get("replace")
		for _, c := range state.Plant.Cells {
			v.Cells = append(v.Cells, c.ID)
		}
		p.before, _ = state.Plant.Cell(v.Replace)
		if v.Replace != p.before.ID {
			v.Refuse(phrase.Of("The plant has no cell {1}.", phrase.Clip(v.Replace, 60)), nil)
			v.Replace = ""
			return v, nil
		}
	}
	if p.upload = f.upload(form.Get("upload")); p.upload == nil || p.upload.saved || to == UploadStep {
		if form.Has("upload") && to != UploadStep {
			v.Refuse(phrase.Of("The upload is no longer at hand. Choose the file again."), nil)
		}
		return v, nil
	}
	v.Step = TableStep
	err := p.read(&v.Table)
	switch {
	case errors.Is(err, plantfile.ErrStations) && form.Get("stations") == "":
		v.Refuse(phrase.Of("The table names no stations. Choose their column, or give their number."), nil)
	case err != nil && v.Table.Faults == nil:
		v.Refuse(phrase.Of("The table leaves something open. Answer below, and read it again."), nil)
	case err != nil:
		v.Refuse(phrase.Of("The table cannot be used as it is read now. Correct the choices below, or the file."), nil)
		v.Faults = v.Table.Faults
	}
	if err != nil || to != CellStep && to != PreviewStep {
		return v, nil
	}
	if v.Replace == "" {
		if v.Step = CellStep; !form.Has("cell") {
			suggest(form, v.Cells, state)
			to = CellStep
		}
		if v.First {
			v.Costs, v.Wrong = p.costs(plantfile.Empty())
		}
		if to == CellStep || v.Wrong != nil {
			return v, nil
		}
	}
	if v.Preview, err = p.propose(ctx); err != nil {
		v.Refuse(phrase.Of("The agent would refuse this, so nothing is written."), err)
		return v, nil
	}
	v.Step = PreviewStep
	return v, p
}

// Save writes what the form's preview has shown, and has the agent take it. If the result would
// now be another, it shows that instead. To save the same upload again does nothing.
func (f *Folder) Save(ctx context.Context, form url.Values, state *engine.State, by string) View {
	f.mu.Lock()
	defer f.mu.Unlock()
	if u := f.upload(form.Get("upload")); u != nil && u.saved {
		return View{Finished: true, Replace: form.Get("replace")}
	}
	v, p := f.walk(ctx, form, PreviewStep, state)
	if p == nil {
		return v
	}
	edit := engine.Edit{By: by, Cells: []string{v.Preview.Cell.ID}}
	if v.Replace == "" {
		edit.What = phrase.Text{phrase.Of("Cell {1} is added.", v.Preview.Cell.ID)}
	} else {
		edit.What = phrase.Text{phrase.Of("The routing of {1} is replaced by that of {2}.", v.Replace, p.table.File)}
	}
	v.Refusal = p.save(ctx, v.Preview.Writing, form.Get("seen"), edit)
	if v.Finished = v.Problem == nil; v.Finished {
		*p.upload = upload{token: p.upload.token, saved: true}
	}
	return v
}
