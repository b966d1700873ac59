// Package forms has the page's forms for the plant file. Each is data, so a further key is one entry in table.go.
// A form only writes what was typed under its key. Whether the plant is then sound is for the file's reader to say.
package forms

import (
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// Form is one page of settings.
type Form struct {
	Name         string // in its address
	Title, About phrase.Phrase
	OfCell       bool // its keys are a cell's, and not the file's
	Parts        []Part
}

// Part is some fields under a heading, once or for each item of a list.
type Part struct {
	Title, Hint phrase.Phrase
	Fields      []Field

	List       string                        // its key
	Naming     int                           // how many of the first fields tell its items apart, if the first alone does not
	Item       func(id string) phrase.Phrase // names one
	IDs        func(plant.Plant) []string    // the items to show, whether the file lists them or not
	PerStation bool                          // each station has the list
	Ordered    bool                          // a new item is asked for its place

	Add, Remove phrase.Phrase                  // what offers each, if it is offered
	Note        func(Shop, string) phrase.Text // about the item with an id, or the whole
}

// naming returns the fields that tell a list's items apart.
func (p Part) naming() []Field { return p.Fields[:max(p.Naming, 1)] }

// names reports whether a field is one of those, in a list to which items can be added.
func (p Part) names(field Field) bool {
	return p.Add.Pattern != "" && slices.ContainsFunc(p.naming(), func(f Field) bool { return f.Key == field.Key })
}

// nameOf returns what an item has in the fields that name it.
func (p Part) nameOf(item *plantfile.Value) string {
	if p.IDs != nil {
		return item.ID()
	}
	var values []string
	for _, field := range p.naming() {
		values = append(values, at(item, field.Key).String())
	}
	return strings.Join(values, ", ")
}

// Field is one key.
type Field struct {
	Key         string // dots part the keys of nested mappings
	Kind        Kind
	Label, Hint phrase.Phrase
	Example     string
	Once        bool // it is asked only of a new item
	Needed      bool // a new item must have it
}

// Shop is what a form is filled from.
type Shop struct {
	File        *plantfile.Value
	Filed, Live plant.Plant // as the agent has read the file, and with the completed transfers
}

// Named returns the form with a name.
func Named(name string) (Form, bool) {
	at := slices.IndexFunc(All, func(f Form) bool { return f.Name == name })
	if at < 0 {
		return Form{}, false
	}
	return All[at], true
}
