package forms

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/phrase"
)

// Each input is sent with what it first showed. Only those that differ are written, so what others have changed meanwhile stays.
const (
	// Prefix starts the name of everything that a form sends.
	Prefix    = "set/"
	wasSuffix = "?was"
)

// Sheet is a form as it is filled in.
type Sheet struct {
	Form
	Cell     string
	Sections []Section

	shop Shop
}

// Section is a part of a form, or its share for one station.
type Section struct {
	Part
	Rows []*Row
}

// Row is the inputs for one item of a list, or for a part that has none.
type Row struct {
	Name          string
	Title, Note   phrase.Text // the title is empty unless the row is for an item
	Inputs        []*Input
	New           bool
	Removing      bool
	Before        string   // the item that a new one is to come before
	Others        []string // those that it may come before
	list, subject *plantfile.Value
}

// Input is a field as it is filled in.
type Input struct {
	Field
	Name, Value, Was string
	Fault            phrase.Text

	place *plantfile.Value
}

// WasName returns the name under which Was is sent.
func (in *Input) WasName() string { return in.Name + wasSuffix }

// Has reports whether a list's item is chosen.
func (in *Input) Has(item string) bool { return slices.Contains(Split(in.Value), item) }

func (in *Input) changed() bool { return in.Value != in.Was }

// Changed reports whether anything has been typed in the row.
func (r *Row) Changed() bool { return r.Removing || slices.ContainsFunc(r.Inputs, (*Input).changed) }

// Changed reports whether anything has been typed in the sheet.
func (s *Sheet) Changed() bool {
	return slices.ContainsFunc(s.Sections, func(section Section) bool { return slices.ContainsFunc(section.Rows, (*Row).Changed) })
}

// Fill returns the form with the file's values, and what was sent on top. cell is for a form that is of one.
func (f Form) Fill(shop Shop, cell string, sent url.Values) *Sheet {
	s := &Sheet{Form: f, shop: shop}
	subject := shop.File
	if f.OfCell {
		s.Cell = cell
		subject = shop.File.At("cells").Item(cell)
	}
	for _, part := range f.Parts {
		if !part.PerStation {
			s.Sections = append(s.Sections, s.section(part, subject, Prefix, sent))
			continue
		}
		for _, station := range subject.At("stations").Items() {
			part.Title = phrase.Of("Station {1}", station.ID())
			s.Sections = append(s.Sections, s.section(part, station, Prefix+url.PathEscape(station.ID())+"/", sent))
		}
	}
	return s
}

func at(v *plantfile.Value, key string) *plantfile.Value { return v.At(strings.Split(key, ".")...) }

func (s *Sheet) section(part Part, holder *plantfile.Value, prefix string, sent url.Values) Section {
	section := Section{Part: part}
	add := func(row *Row, id string) {
		row.fill(part, sent)
		if part.Note != nil && !row.New {
			row.Note = part.Note(s.shop, id)
		}
		section.Rows = append(section.Rows, row)
	}
	if part.List == "" {
		add(&Row{Name: prefix, subject: holder}, s.Cell)
		return section
	}
	list := at(holder, part.List)
	prefix += part.List + "/"
	var ids []string
	for _, item := range s.items(part, list) {
		id := part.nameOf(item)
		ids = append(ids, id)
		add(&Row{Name: prefix + url.PathEscape(id) + "/", Title: phrase.Text{part.Item(id)}, list: list, subject: item}, id)
	}
	// There is always one more empty row. No id is escaped to a name with a question mark.
	for n, filled := 0, part.Add.Pattern != ""; filled; n++ {
		row := &Row{Name: fmt.Sprint(prefix, "?", n, "/"), New: true, list: list, subject: list.NewItem()}
		if part.Ordered {
			row.Others = ids
		}
		add(row, "")
		filled = row.Changed()
	}
	return section
}

func (s *Sheet) items(part Part, list *plantfile.Value) (items []*plantfile.Value) {
	if part.IDs == nil {
		return list.Items()
	}
	for _, id := range part.IDs(s.shop.Live) {
		items = append(items, list.Item(id))
	}
	return items
}

// RemoveName returns the name of the row's box for that.
func (r *Row) RemoveName() string { return r.Name + "?remove" }

// BeforeName returns the name under which Before is sent.
func (r *Row) BeforeName() string { return r.Name + "?before" }

func (r *Row) fill(part Part, sent url.Values) {
	r.Removing = part.Remove.Pattern != "" && !r.New && sent.Get(r.RemoveName()) != ""
	if r.Others != nil {
		r.Before = sent.Get(r.BeforeName())
	}
	for _, field := range part.Fields {
		if field.Once && !r.New {
			continue
		}
		in := &Input{Field: field, Name: r.Name + field.Key, place: at(r.subject, field.Key)}
		in.Value = field.Kind.tidy(sent[in.Name])
		in.Was = field.Kind.tidy(sent[in.WasName()])
		if !sent.Has(in.Name) || !in.changed() {
			in.Value = field.Kind.shown(in.place)
			in.Was = in.Value
		}
		r.Inputs = append(r.Inputs, in)
	}
}
