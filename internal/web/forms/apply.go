package forms

import (
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/phrase"
)

// Fault is what is wrong with an input, after where that stands.
type Fault struct {
	Input string // its name
	Why   phrase.Text
}

// Apply writes what was typed into the file's values, and says in a text each what that changes.
// With any fault, the values must not be used further.
func (s *Sheet) Apply() (changes []phrase.Text, faults []Fault) {
	machines := machinesOf(s.shop.File)
	before := map[*Input]string{}
	s.each(func(_ Part, row *Row) {
		for _, in := range row.Inputs {
			before[in] = in.Kind.shown(in.place)
		}
	})
	s.each(func(part Part, row *Row) { row.apply(part) })
	s.each(func(part Part, row *Row) {
		place := s.place(part, row)
		switch {
		case row.Removing:
			changes = append(changes, append(joined(place...), phrase.Of("is removed.")))
			return
		case row.New && row.Changed():
			changes = append(changes, append(joined(place...), phrase.Of("is added.")))
		}
		for _, in := range row.Inputs {
			field := joined(slices.Concat(place, phrase.Text{in.Label})...)
			now := in.Kind.shown(in.place)
			if in.Fault == nil && in.changed() && in.Value != "" && now == "" {
				in.Fault = phrase.Text{phrase.Of("This cannot go together with the other fields that you have changed.")}
			}
			if in.Fault != nil {
				faults = append(faults, Fault{in.Name, slices.Concat(field, phrase.Text{dot}, in.Fault)})
			} else if now != before[in] && (!row.New || !part.names(in.Field)) {
				changes = append(changes, in.Kind.describe(field, before[in], now)...)
			}
		}
	})
	if faults != nil {
		return nil, faults
	} else if changes == nil {
		return nil, nil
	}
	return append(changes, s.shop.settle(machines)...), nil
}

func (s *Sheet) each(do func(Part, *Row)) {
	for _, section := range s.Sections {
		for _, row := range section.Rows {
			do(section.Part, row)
		}
	}
}

func (r *Row) apply(part Part) {
	if r.Removing {
		r.subject.Remove()
		return
	} else if !r.Changed() {
		return
	}
	if r.Before != "" {
		if x := slices.IndexFunc(r.list.Items(), func(other *plantfile.Value) bool { return other.ID() == r.Before }); x >= 0 {
			r.list.Insert(x, r.subject)
		}
	}
	for _, in := range r.Inputs {
		switch {
		case in.Value == "" && (part.names(in.Field) || r.New && in.Needed):
			in.Fault = phrase.Text{phrase.Of("This must be filled in.")}
		case in.changed():
			in.Fault = in.Kind.write(in.place, in.Value)
		}
	}
	if r.New {
		r.Title = phrase.Text{part.Item(phrase.Clip(part.nameOf(r.subject), 100))}
	}
}

// place says where a row stands.
func (s *Sheet) place(part Part, row *Row) (place phrase.Text) {
	if s.Cell != "" {
		place = append(place, phrase.Of("Cell {1}", s.Cell))
	}
	if part.PerStation || row.Title == nil {
		place = append(place, said(part.Title)...)
	}
	return append(place, row.Title...)
}

var dot = phrase.Phrase{Pattern: "·"}

// joined puts a dot between some names.
func joined(names ...phrase.Phrase) (text phrase.Text) {
	for x, name := range names {
		if x > 0 {
			text = append(text, dot)
		}
		text = append(text, name)
	}
	return text
}

// describe says what has become of a field.
func (k Kind) describe(field phrase.Text, was, now string) (changes []phrase.Text) {
	const mostShown = 200
	say := func(what phrase.Phrase) { changes = append(changes, slices.Concat(field, phrase.Text{what})) }
	beyond := func(list, other string) string {
		items := slices.DeleteFunc(Split(list), func(item string) bool { return slices.Contains(Split(other), item) })
		return phrase.Clip(strings.Join(items, ", "), mostShown)
	}
	switch {
	case k.Control == Box && now != "":
		say(phrase.Of("is turned on."))
	case k.Control == Box:
		say(phrase.Of("is turned off."))
	case was == "":
		say(phrase.Of("is set to {1}.", phrase.Clip(now, mostShown)))
	case now == "":
		say(phrase.Of("is cleared; it was {1}.", phrase.Clip(was, mostShown)))
	case k.isList && was != none && now != none && beyond(now, was)+beyond(was, now) != "":
		if gained := beyond(now, was); gained != "" {
			say(phrase.Of("now has {1}.", gained))
		}
		if lost := beyond(was, now); lost != "" {
			say(phrase.Of("no longer has {1}.", lost))
		}
	default:
		say(phrase.Of("goes from {1} to {2}.", phrase.Clip(was, mostShown), phrase.Clip(now, mostShown)))
	}
	return changes
}
