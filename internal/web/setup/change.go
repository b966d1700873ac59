package setup

import (
	"context"
	"net/url"
	"path/filepath"
	"slices"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/web/forms"
)

// Asked is a form of a running plant's settings, with what a person has sent of it.
type Asked struct {
	Form forms.Form
	Cell string
	Sent url.Values // nil shows the file's values
	By   string
}

// Change is such a form, and what saving it would do.
type Change struct {
	Sheet *forms.Sheet // nil if the plant file cannot be read
	Refusal
	Wrong   []forms.Fault
	Changes []phrase.Text
	Writing
	Finished bool // the file is written, and the agent has taken it
}

// Ready reports whether there is something that can be saved.
func (c Change) Ready() bool { return c.Digest != "" }

// Change fills in a form, and previews what was typed in it. It saves that if the form also says which preview was seen.
func (f *Folder) Change(ctx context.Context, asked Asked, state *engine.State) Change {
	f.mu.Lock()
	defer f.mu.Unlock()
	p := &proposal{Folder: f, dir: filepath.Dir(f.Plant), state: state}
	c := p.change(ctx, asked)
	if !c.Ready() || !asked.Sent.Has("seen") {
		return c
	}
	edit := engine.Edit{By: asked.By, What: abridged(c.Changes)}
	if asked.Form.OfCell {
		edit.Cells = []string{asked.Cell}
	}
	c.Refusal = p.save(ctx, c.Writing, asked.Sent.Get("seen"), edit)
	c.Finished = c.Problem == nil
	return c
}

// abridged returns as many changes as a line of the history can take.
func abridged(changes []phrase.Text) phrase.Text {
	const most = 40
	if len(changes) <= most {
		return slices.Concat(changes...)
	}
	return append(slices.Concat(changes[:most]...), phrase.Of("And {1} more.", phrase.Count(len(changes)-most)))
}

func (p *proposal) change(ctx context.Context, asked Asked) (c Change) {
	was, old, err := readText(p.Plant)
	var file plantfile.Document
	if err == nil {
		file, err = plantfile.Open(old)
	}
	if err != nil {
		c.Refuse(phrase.Of("The plant file must be mended by hand first."), err)
		return c
	}
	c.Sheet = asked.Form.Fill(forms.Shop{File: file.Value, Filed: p.state.Filed, Live: p.state.Plant}, asked.Cell, asked.Sent)
	onDisk, err := p.parse(old)
	if err != nil {
		c.Refuse(phrase.Of("The plant file must be mended by hand first."), err)
		return c
	} else if _, listed := onDisk.Cell(asked.Cell); asked.Form.OfCell && !listed {
		c.Refuse(phrase.Of("The plant has no cell {1}.", phrase.Clip(asked.Cell, 60)), nil)
		return c
	}
	c.Changes, c.Wrong = c.Sheet.Apply()
	if c.Changes == nil {
		return c
	} else if !file.At("cells").Given() {
		c.Refuse(phrase.Of("A plant needs at least one cell."), nil)
		return c
	}
	text, err := file.Text()
	if err == nil {
		c.Writing, err = p.reviseTo(was, old, text)
	}
	if err != nil {
		c.Refuse(phrase.Of("The agent would refuse this, so nothing is written."), err)
		return c
	}
	c.Unread = !engine.SamePlant(p.state.Filed, p.settled(ctx, onDisk))
	return c
}

// reviseTo is revise for a text that is yet to be read. Even with an error it gives the lines, since faults go by their numbers.
func (p *proposal) reviseTo(was []byte, old, text string) (w Writing, err error) {
	filed, err := p.parse(text)
	if err == nil {
		w, err = p.revise(was, old, text, filed)
	}
	if err != nil {
		w.Lines = changedLines(old, text)
	}
	return w, err
}
