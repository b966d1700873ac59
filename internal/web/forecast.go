package web

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/plant"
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
	table, notes, err := r.uploaded()
	v.Notes, v.Read, v.Typed = notes, len(table), len(tried.Forecasts)+len(tried.Stocks)
	if err := errors.Join(typedErr, err); err != nil {
		return tried, err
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

// uploaded reads a file, or a pasted table, as the commands do.
func (r request) uploaded() ([]demand.Forecast, textfile.Faults, error) {
	get := func(name string) string { return strings.TrimSpace(r.PostFormValue(name)) }
	opts := sheet.Options{
		Sheet: get("sheet"), Encoding: get("encoding"), Decimal: get("decimal"), DateOrder: get("date-order"), Columns: map[string]string{},
	}
	for _, column := range []string{"product", "quantity", "period"} {
		if header := get("column." + column); header != "" {
			opts.Columns[column] = header
		}
	}
	name, data := "pasted", []byte(r.PostFormValue("table"))
	if file, header, err := r.FormFile("file"); err == nil {
		defer func() { _ = file.Close() }()
		if get("table") != "" {
			return nil, nil, errors.New("there is both a file and a pasted table; give one")
		}
		if data, err = io.ReadAll(file); err != nil {
			return nil, nil, err
		}
		name = cmp.Or(header.Filename, "file")
	} else if opts.Encoding = ""; get("table") == "" {
		return nil, nil, nil
	}
	return plantfile.ParseForecasts(name, data, opts, r.suits)
}

// typedNumber has thousands marks as the page writes them, or spaces, or none.
var typedNumber = regexp.MustCompile(`^-?(?:\d+|[1-9]\d{0,2}(?:[,\pZ]\d{3})+)(?:\.\d+)?$`)

// parseNumber reads a field. given is false for an empty one.
func parseNumber(text string) (x float64, given bool, err error) {
	if text = strings.TrimSpace(text); text == "" {
		return 0, false, nil
	}
	x, err = strconv.ParseFloat(strings.Join(strings.Fields(strings.ReplaceAll(text, ",", "")), ""), 64)
	if err != nil || !typedNumber.MatchString(text) {
		return 0, true, fmt.Errorf("%.40q is not a number such as 4200 or 4,200", text)
	}
	return x, true, plantfile.CheckThousands(text)
}
