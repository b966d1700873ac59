// Package page renders the supervisors' pages and the self-contained reports.
// The templates escape all text, and nothing in them comes from outside.
package page

import (
	"bytes"
	"cmp"
	"embed"
	"html/template"
	"io/fs"
	"net/url"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/web/access"
	"github.com/retakt/retakt/internal/web/forms"
)

//go:embed templates assets
var files embed.FS

// Assets returns the style sheet, the script and the icon.
func Assets() fs.FS {
	assets, _ := fs.Sub(files, "assets") // the folder is embedded
	return assets
}

// Frame is what surrounds every view.
type Frame struct {
	Language phrase.Language
	Title    string
	Plant    string
	Section  string // which link of the navigation is the current one
	Path     string // of the page
	User     access.User
	Standby  bool
	Editable bool // the reader may change the plant file
	Live     bool // it follows the agent's changes
	Bare     bool // no navigation
	Report   bool // a file by itself: its style inside, no script and no links
	Zone     *time.Location
	Now      time.Time
}

// View is what one of the templates shows.
type View interface{ template() string }

// scope is what a template is given.
type scope[V any] struct {
	Frame
	V V
}

// Time writes a moment as a clock on the plant's wall shows it.
func (f Frame) Time(t time.Time) string {
	return t.In(cmp.Or(f.Zone, time.UTC)).Format("2006-01-02 15:04 MST")
}

// Ago says how long before now a moment was.
func (f Frame) Ago(t time.Time) phrase.Phrase {
	return phrase.Of("{1} ago", phrase.Span(max(0, f.Now.Sub(t).Round(time.Second).Seconds())))
}

// Forecasts reports whether the reader may send forecasts.
func (f Frame) Forecasts() bool { return f.User.May(events.DemandKind) }

var templates = map[phrase.Language]func() *template.Template{
	phrase.English: sync.OnceValue(func() *template.Template { return parse(phrase.English) }),
	phrase.Chinese: sync.OnceValue(func() *template.Template { return parse(phrase.Chinese) }),
}

func parse(language phrase.Language) *template.Template {
	style, _ := files.ReadFile("assets/style.css") // it is embedded
	return template.Must(template.New("").Funcs(template.FuncMap{
		"t": func(pattern string, args ...string) string {
			return phrase.Phrase{Pattern: pattern, Args: args}.In(language)
		},
		"say":      func(p interface{ In(phrase.Language) string }) string { return p.In(language) },
		"n":        phrase.Count[int],
		"count":    phrase.Count[float64],
		"decimal":  phrase.Decimal,
		"number":   phrase.Number,
		"percent":  phrase.Percent,
		"chance":   phrase.Chance,
		"signed":   phrase.Signed,
		"role":     roleTitle,
		"health":   healthOf,
		"outcome":  outcomeOf,
		"list":     phrase.List,
		"asking":   asking,
		"weekdays": forms.Weekdays,
		"versus":   versus,
		"reworded": Reworded,
		"path":     url.PathEscape,
		"has":      slices.Contains[[]string],
		"px":       func(x float64) string { return strconv.FormatFloat(x, 'f', 1, 64) },
		"pc":       func(x float64) string { return strconv.FormatFloat(x, 'f', 2, 64) + "%" },
		"style":    func() template.CSS { return template.CSS(style) },
		// A template takes one argument, so this pairs a part of any kind with the frame.
		"framed": func(f Frame, v any) scope[any] { return scope[any]{f, v} },
	}).ParseFS(files, "templates/*.html"))
}

// Main renders what stands inside a page's main element.
func Main(f Frame, v View) ([]byte, error) {
	var out bytes.Buffer
	err := templates[f.Language]().ExecuteTemplate(&out, v.template(), scope[View]{f, v})
	return out.Bytes(), err
}

// Whole puts the page round what Main has rendered.
func Whole(f Frame, main []byte) ([]byte, error) {
	var out bytes.Buffer
	err := templates[f.Language]().ExecuteTemplate(&out, "frame", scope[template.HTML]{f, template.HTML(main)})
	return out.Bytes(), err
}

// Report renders a view as a file that needs nothing else.
func Report(title string, language phrase.Language, v View) ([]byte, error) {
	f := Frame{Language: language, Title: title, Report: true, Bare: true, Zone: time.Local}
	main, err := Main(f, v)
	if err != nil {
		return nil, err
	}
	return Whole(f, main)
}
