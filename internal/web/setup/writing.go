package setup

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/rogpeppe/go-internal/diff"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/draft"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// Writing is what saving would do to the files and to the agent, whichever form has led to it.
type Writing struct {
	Folder    string
	Files     []string
	Lines     []Line         // of the plant file
	Record    *engine.Record // that the agent would make of it; nil at a first start, and if the plant stays the same
	Withdrawn []string       // open orders that could no longer be carried out
	Unread    bool           // the plant file has other edits, which would take effect too
	Digest    string         // of all that would be written and withdrawn
}

// Line is one of a file that changes, or one beside it. The zero Line stands for those that are left out.
type Line struct {
	Number         int // in the new file; a removed one has none
	Text           string
	Removed, Added bool
}

// changedLines returns the lines in which two texts differ, with a few round them.
func changedLines(old, text string) (lines []Line) {
	ended := func(text string) []byte {
		if text != "" && !strings.HasSuffix(text, "\n") {
			text += "\n"
		}
		return []byte(text)
	}
	number := 0
	for line := range strings.Lines(string(diff.Diff("", ended(old), "", ended(text)))) {
		content := strings.TrimSuffix(line[1:], "\n")
		switch {
		case line[0] == '@':
			_, start, _ := strings.Cut(line, "+")
			_, _ = fmt.Sscanf(start, "%d", &number) // each hunk starts with that
			if lines != nil {
				lines = append(lines, Line{})
			}
		case number == 0: // the heading
		case line[0] == '-':
			lines = append(lines, Line{Text: content, Removed: true})
		default:
			lines = append(lines, Line{Number: number, Text: content, Added: line[0] == '+'})
			number++
		}
	}
	return lines
}

// writing describes the proposal's files. record may be nil.
func (p *proposal) writing(old, text string, record *engine.Record) Writing {
	w := Writing{Lines: changedLines(old, text), Record: record}
	w.Folder, _ = filepath.Abs(p.dir)
	if record != nil {
		for _, o := range record.Orders {
			if !o.Status.Open() {
				w.Withdrawn = append(w.Withdrawn, o.ID)
			}
		}
	}
	digest := sha256.New()
	for _, f := range p.files {
		w.Files = append(w.Files, f.Name)
		_, _ = fmt.Fprintf(digest, "%q %x ", f.Name, sha256.Sum256(f.Data))
	}
	_, _ = fmt.Fprint(digest, w.Withdrawn)
	w.Digest = fmt.Sprintf("%x", digest.Sum(nil))
	return w
}

// revise adds the plant file to the proposal with a new text, which reads as filed, unless the agent would refuse that.
func (p *proposal) revise(was []byte, old, text string, filed plant.Plant) (Writing, error) {
	record, err := p.state.Reload(filed, time.Now())
	if err = cmp.Or(p.Check(filed), err); err != nil {
		return Writing{}, err
	}
	p.files = append(p.files, edited(p.Plant, was, text))
	return p.writing(old, text, record), nil
}

// Refusal is why a form cannot go on.
type Refusal struct {
	Problem phrase.Text
	Faults  []string // as the commands word them
}

// Refuse gives it.
func (r *Refusal) Refuse(problem phrase.Phrase, cause error) {
	r.Problem = phrase.Text{problem}
	if cause != nil {
		r.Faults = strings.Split(cause.Error(), "\n")
	}
}

const takeWait = 30 * time.Second

// save writes the files and has the agent take them, or else says why not. seen is the digest of the preview that the person has seen.
func (p *proposal) save(ctx context.Context, w Writing, seen string, edit engine.Edit) (r Refusal) {
	if w.Digest != seen {
		r.Refuse(phrase.Of("The plant has changed since the preview, and nothing is written. This is the preview now."), nil)
		return r
	}
	undo, err := draft.Write(p.dir, p.files)
	if err != nil {
		r.Refuse(phrase.Of("The files could not be written, and nothing has changed."), err)
		return r
	}
	// Once the files are written, a browser that goes away must not stop the rest.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), takeWait)
	defer cancel()
	verdict, err := p.Take(ctx, edit)
	switch {
	case err != nil:
		r.Refuse(phrase.Of("The files are written, but the agent has not taken them. It will at its next start."), err)
	case verdict.Outcome == events.Rejected:
		if err = undo(); err == nil {
			_, err = p.Take(ctx, engine.Edit{By: edit.By}) // the old file ends the alert about the new one
		}
		r.Refuse(phrase.Of("The agent refused this, and the files are put back."), errors.Join(errors.New(verdict.Detail), err))
	}
	return r
}
