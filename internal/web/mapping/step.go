package mapping

import (
	"cmp"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/phrase"
)

// How much of a table is shown.
const (
	shownRows    = 8
	shownColumns = 100
	shownNotes   = 50
)

// Step is how a table was read, and what is open.
type Step struct {
	FormID  string // of the form that takes the answers
	Name    string
	Sheets  []string
	Letters []Letter
	Rows    []Row // the first, as the file has them
	Columns []Column
	Read    bool // the columns have been looked for

	Questions []Question // those that must be answered come first
	Faults    []string   // that no answer mends
	Notes     []string
	Rules     []Rule

	form url.Values
}

// Letter is a column of the file.
type Letter struct {
	Letter, Header string
	Value          string // by which an option names it
	TakenAs        phrase.Text
}

// Row is a row of the file.
type Row struct {
	Line  int
	Cells []string
}

// Column is one that such a table may have.
type Column struct {
	Name   string
	Title  phrase.Phrase
	Usual  bool
	Letter string // where it was found
	Chosen string // the Value of a Letter, or noColumn
}

// Question is a doubt. Unless it is open, its first choice is what has been assumed.
type Question struct {
	Open    bool
	About   phrase.Text
	Text    phrase.Text
	Choices []Choice
}

// Choice is a button of a question, or a field to type in.
type Choice struct {
	Label        phrase.Phrase
	Field, Value string
	Typed        bool
}

// Rule is an earlier answer that leaves out a column or some rows.
type Rule struct {
	Field, Value string
	Text         phrase.Phrase
}

// Get returns what the form has in a field.
func (s Step) Get(field string) string { return s.form.Get(field) }

// Asks reports whether a question must be answered.
func (s Step) Asks() bool { return len(s.Questions) > 0 && s.Questions[0].Open }

// Table is a file, and what came of reading it as a form says.
type Table struct {
	Name    string
	Data    []byte
	Form    url.Values
	Reading sheet.Reading
	Err     error
	Title   func(column string) phrase.Phrase
	// Columns are the names of those that it may have. The first Usual are always shown.
	Columns []string
	Usual   int
}

// Step describes as much of the reading as there is.
func (t Table) Step(formID string) Step {
	s := Step{FormID: formID, Name: t.Name, Read: t.Reading.Taken != nil, form: t.Form}
	t.sample(&s)
	t.columns(&s)
	t.doubts(&s)
	for _, field := range []string{"ignore", "only", "skip"} {
		for _, value := range t.Form[field] {
			header, kind, _ := strings.Cut(value, "=")
			s.Rules = append(s.Rules, Rule{field, value, map[string]phrase.Phrase{
				"ignore": phrase.Of("Column {1} changes nothing", value),
				"only":   phrase.Of("Only the rows with {2} in column {1}", header, kind),
				"skip":   phrase.Of("No row with {2} in column {1}", header, kind),
			}[field]})
		}
	}
	return s
}

func (t Table) columns(s *Step) {
	names := slices.Clone(t.Columns)
	for _, field := range slices.Sorted(maps.Keys(t.Form)) {
		if name, is := strings.CutPrefix(field, sheet.ColumnKey); is && !slices.Contains(names, name) && len(names) < shownColumns {
			names = append(names, name)
		}
	}
	for x, name := range names {
		base, _, _ := strings.Cut(name, "+")
		chosen := t.Form.Get(sheet.ColumnKey + name)
		c := Column{Name: name, Title: t.Title(base), Chosen: chosen}
		for at, l := range slices.Backward(s.Letters) {
			if t.Reading.Taken[at] == name {
				c.Letter = l.Letter
			}
			if sheet.Fold(chosen) != "" && sheet.Fold(l.Header) == sheet.Fold(clip(chosen)) {
				c.Chosen = l.Value
			}
		}
		c.Usual = x < t.Usual || c.Letter != "" || chosen != ""
		s.Columns = append(s.Columns, c)
	}
}

// doubts sorts the faults and the notes into questions and the rest. Those that have the same choices are asked once.
func (t Table) doubts(s *Step) {
	faults := textfile.At(textfile.Position{}, t.Err)
	asked := map[string]int{}
	var plain textfile.Faults
	for x, f := range slices.Concat(faults, t.Reading.Notes) {
		open, d := x < len(faults), f.Doubt
		switch {
		case d == nil && open:
			plain = append(plain, f)
		case d == nil:
			if len(s.Notes) < shownNotes && !strings.HasPrefix(f.Cause, sheet.ColumnsNote) {
				s.Notes = append(s.Notes, f.Error())
			}
		default:
			key := fmt.Sprint(d.About, d.Choices, d.Question.Pattern)
			if at, known := asked[key]; !known && len(s.Questions) < shownNotes {
				asked[key] = len(s.Questions)
				s.Questions = append(s.Questions, t.question(d, open, len(s.Questions)))
			} else if known && !open && len(s.Questions[at].Text) < shownRows {
				s.Questions[at].Text = append(s.Questions[at].Text, d.Question)
			}
		}
	}
	if plain != nil {
		s.Faults = strings.Split(strings.TrimPrefix(plain.Error(), ": "), "\n")
	}
}

func (t Table) question(d *textfile.Doubt, open bool, number int) Question {
	q := Question{Open: open, Text: phrase.Text{d.Question}}
	if d.About != "" {
		q.About = phrase.Text{t.Title(d.About)}
	}
	for x, c := range d.Choices {
		choice := Choice{Label: c.Label, Field: fmt.Sprint(answerField, number), Value: c.Key + "=" + c.Value}
		if c.Typed {
			choice = Choice{Label: c.Label, Field: typedField + c.Key, Typed: true}
		} else if x == 0 && !open {
			choice.Value = "" // to leave it as it is must not undo another field
		}
		q.Choices = append(q.Choices, choice)
	}
	return q
}

// sample takes the names of the sheets, and the first rows of the one that was read or chosen.
func (t Table) sample(s *Step) {
	opts := sheet.Options{Encoding: t.Form.Get("encoding")}
	sheets, err := sheet.Sheets(t.Name, t.Data, opts)
	if opts.Sheet = cmp.Or(t.Reading.Mapping.Sheet, t.Form.Get("sheet")); err != nil {
		sheets, _ = sheet.Sheets(t.Name, t.Data, opts) // the reading has reported what is wrong
	}
	if len(sheets) == 0 {
		return
	}
	rows := sheets[0].Sample()
	for _, other := range sheets {
		if s.Sheets = append(s.Sheets, other.Name()); other.Name() == opts.Sheet {
			rows = other.Sample()
		}
	}
	header, width := 0, 0 // the row that was taken for it, or else the first of the fullest
	for x, r := range rows {
		width = min(max(width, len(r.Cells)), shownColumns)
		if r.Line == t.Reading.Header || t.Reading.Header == 0 && r.Filled() > rows[header].Filled() {
			header = x
		}
	}
	for at := range width {
		l := Letter{Letter: sheets[0].Describe(at), Header: clip(rows[header].At(at).Text)}
		l.Value = l.Letter
		if slices.ContainsFunc(rows[header].Cells, func(c sheet.Cell) bool { return sheet.Fold(c.Text) == sheet.Fold(l.Letter) }) {
			l.Value = cmp.Or(rows[header].At(at).Text, l.Letter) // a header wins over a letter
		}
		if name := t.Reading.Taken[at]; name != "" {
			l.TakenAs = phrase.Text{t.Title(name)}
		}
		s.Letters = append(s.Letters, l)
	}
	rows = rows[max(header-2, 0):]
	for _, r := range rows[:min(len(rows), shownRows)] {
		row := Row{Line: r.Line}
		for at := range width {
			row.Cells = append(row.Cells, clip(r.At(at).Text))
		}
		s.Rows = append(s.Rows, row)
	}
}

func clip(text string) string { return phrase.Clip(strings.Join(strings.Fields(text), " "), 40) }
