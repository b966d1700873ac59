package web

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/forecasts"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/web/forms"
	"github.com/retakt/retakt/internal/web/mapping"
	"github.com/retakt/retakt/internal/web/page"
)

// maxUpload leaves room for a form round the largest file that the commands read.
const maxUpload = textfile.MaxSize + 1<<20

func forecastPage(f page.Frame, r request) (page.View, error) {
	if !f.Forecasts() {
		return nil, forbidden(r.user, events.DemandKind)
	}
	return r.grid(r.URL.Query())
}

// grid returns the one that a form or an address asks for.
func (r request) grid(form url.Values) (page.Grid, error) {
	from := plant.DateOf(time.Now().In(r.view.Zone()))
	if text := form.Get("from"); text != "" {
		if err := from.UnmarshalText([]byte(text)); err != nil {
			return page.Grid{}, refuse(http.StatusBadRequest, err.Error())
		}
	}
	return page.GridOf(r.view.State, from, form.Get("by") == string(plant.Week), time.Now()), nil
}

// previewPage shows what the grid and a table would change, and the plan that would follow. It stores nothing.
func (s *server) previewPage(f page.Frame, r request) (page.View, error) {
	var v page.Preview
	var tried engine.Scenario
	if !f.Forecasts() {
		return nil, forbidden(r.user, events.DemandKind)
	}
	err := cmp.Or(r.ParseForm(), r.ParseMultipartForm(maxUpload))
	switch {
	case errors.Is(err, http.ErrNotMultipart):
		tried, err = r.typed(r.PostForm)
	case err == nil:
		tried, err = r.typedAndUploaded(&v)
	}
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		err = fmt.Errorf("the file is larger than %d MB", textfile.MaxSize>>20)
	}
	if err != nil {
		v.Errors = strings.Split(err.Error(), "\n")
		return v, nil
	}
	if len(tried.Forecasts)+len(tried.Stocks) == 0 {
		return v, nil
	}
	outcome, situation, err := s.planScenario(r, tried)
	if err != nil {
		v.Errors = []string{s.problemOf(err).Detail}
		return v, nil
	}
	return v.With(f, r.view.State, tried, situation, outcome), nil
}

// typedAndUploaded reads a table, with the grid's fields on top. Those come as one part, since a form may have few.
func (r request) typedAndUploaded(v *page.Preview) (engine.Scenario, error) {
	fields, err := url.ParseQuery(r.PostFormValue("typed"))
	if err != nil {
		return engine.Scenario{}, err
	}
	tried, typedErr := r.typed(fields)
	table, err := r.uploaded(v)
	v.Read, v.Typed = len(table), len(tried.Forecasts)+len(tried.Stocks)
	if err := errors.Join(typedErr, err); err != nil || v.Mapping != nil && v.Mapping.Asks() {
		return engine.Scenario{}, err
	}
	if table, err = engine.Resolve(table, r.view.Plant, time.Now()); err != nil {
		return tried, err
	}
	typed := map[string][]demand.Forecast{}
	for _, f := range tried.Forecasts {
		typed[f.Product] = append(typed[f.Product], f)
	}
	table = slices.DeleteFunc(table, func(read demand.Forecast) (hidden bool) {
		var overlaid bool
		for _, f := range typed[read.Product] {
			// A rate for all dates lies under the dated figures that come with it.
			if (f.From == 0) == (read.From == 0) {
				overlaid = overlaid || f.Overlaps(read)
				hidden = hidden || f.Hides(read)
			}
		}
		if overlaid {
			v.Overlaid++
		}
		return hidden
	})
	tried.Forecasts = append(table, tried.Forecasts...)
	return tried, nil
}

// typed reads the grid. An empty field changes nothing.
func (r request) typed(form url.Values) (engine.Scenario, error) {
	var tried engine.Scenario
	grid, err := r.grid(form)
	if err != nil {
		return tried, err
	}
	var faults []error
	read := func(product, where, text string, take func(float64) error) {
		quantity, given, err := parseNumber(text)
		if given && err == nil {
			err = take(quantity)
		}
		if err != nil {
			faults = append(faults, fmt.Errorf("%s, %s: %w", product, where, err))
		}
	}
	for _, row := range grid.Rows {
		add := func(f demand.Forecast) func(float64) error {
			return func(quantity float64) error {
				f.Product, f.Quantity = row.Product, quantity
				tried.Forecasts = append(tried.Forecasts, f)
				return r.suits(f)
			}
		}
		read(row.Product, "all dates", form.Get("rate."+row.Product), add(demand.Forecast{Rate: plant.Rate{Per: plant.Year}}))
		for _, period := range grid.Periods {
			text := form.Get(period.From.String() + "." + row.Product)
			read(row.Product, period.Label, text, add(demand.Forecast{From: period.From, To: period.To}))
		}
		read(row.Product, "stock", form.Get("stock."+row.Product), func(quantity float64) error {
			tried.Stocks = append(tried.Stocks, events.Stock{Product: row.Product, Quantity: quantity})
			return plant.CheckStock(row.Product, quantity)
		})
	}
	return tried, errors.Join(faults...)
}

func (r request) suits(f demand.Forecast) error {
	_, err := demand.Resolve(f, r.view.Plant, plant.DateOf(time.Now().In(r.view.Zone())))
	return err
}

// uploaded reads a file, or a pasted table, as the commands do. What it leaves open is no error, but a question in the preview.
func (r request) uploaded(v *page.Preview) ([]demand.Forecast, error) {
	name, data := "pasted", []byte(r.PostFormValue("table"))
	pasted := len(bytes.TrimSpace(data)) > 0
	if file, header, err := r.FormFile("file"); err == nil {
		defer func() { _ = file.Close() }()
		if pasted {
			return nil, errors.New("there is both a file and a pasted table; give one")
		}
		if data, err = io.ReadAll(file); err != nil {
			return nil, err
		}
		name = cmp.Or(header.Filename, "file")
	} else if !pasted {
		return nil, nil
	}
	form := url.Values(r.MultipartForm.Value)
	if v.Digest = fmt.Sprintf("%x", sha256.Sum256(data)); form.Get("digest") != v.Digest {
		form = url.Values{}
		if pasted && pageNumber.Match(data) && !otherNumber.Match(data) {
			form.Set("decimal", "point")
		}
	}
	reader := forecasts.Reader{Plant: &r.view.Plant, Today: plant.DateOf(time.Now().In(r.view.Zone()))}
	read, err := reader.Parse(name, data, mapping.Options(form, sheet.Forecasts))
	table := mapping.Table{Name: name, Data: data, Form: form, Reading: read.Reading, Err: err, Title: forecastTitle, Usual: 3}
	for _, c := range forecasts.Columns {
		table.Columns = append(table.Columns, c.Name)
	}
	if v.Mapping = (&page.Mapping{Step: table.Step("upload")}); v.Mapping.Faults != nil {
		return nil, errors.New(strings.Join(v.Mapping.Faults, "\n"))
	}
	return read.Forecasts, nil
}

// A paste that has numbers as the page writes them, and none that only another way explains, is read as the grid's fields are.
var (
	pageNumber  = regexp.MustCompile(`\d,\d{3}\b`)
	otherNumber = regexp.MustCompile(`(?m)(?:^|[\t;])(?:\d{1,3}(?:\.\d{3})+(?:,\d+)?|\d+,\d\d?)\r?(?:$|[\t;])`)
)

func forecastTitle(column string) phrase.Phrase {
	title, known := map[string]phrase.Phrase{
		"product": phrase.Of("Product"), "quantity": phrase.Of("Quantity"), "period": phrase.Of("Period or due date"),
		"year": phrase.Of("Year"), "from": phrase.Of("First day"), "to": phrase.Of("Last day"), "per": phrase.Of("Period of a rate"),
		"yearly": phrase.Of("Quantity in a year"), "cell": phrase.Of("Cell"), "customer": phrase.Of("Customer or order"),
		"unit": phrase.Of("Column of units"), "pieces": phrase.Of("Parts in a unit"), "status": phrase.Of("Status"),
		"past_due": phrase.Of("Past due"), "delivered": phrase.Of("Delivered already"), "plus": phrase.Of("Further quantity"),
		forecasts.ByPeriod: phrase.Of("Quantity"), forecasts.ByProduct: phrase.Of("Quantity"),
	}[column]
	if !known {
		return phrase.Phrase{Pattern: column}
	}
	return title
}

// parseNumber reads a field. given is false for an empty one.
func parseNumber(text string) (x float64, given bool, err error) {
	if text = strings.TrimSpace(text); text == "" {
		return 0, false, nil
	}
	x, ok := forms.Number(text)
	if !ok {
		return 0, true, cmp.Or(plantfile.CheckThousands(text), fmt.Errorf("%.40q is not a number such as 4200 or 4,200", text))
	}
	return x, true, nil
}
